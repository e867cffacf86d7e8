"""The picture of `kl-spacing`: both densities, and where the divergence comes from."""

from pathlib import PurePath

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from divcli.engine.result import Result, Results
from divcli.report.blocks import estimate, interval, interval_header

X_COLOUR, Y_COLOUR = "tab:blue", "tab:orange"
MOST_COLUMNS = 3  # more would be too narrow to read


def draw(figure: SubFigure, results: Results) -> None:
    shown = first_columns(figure, results)
    axes = figure.subplots(2, len(shown), sharex="col", height_ratios=(3, 2), squeeze=False)
    for result, (upper, lower) in zip(shown, axes.T, strict=True):
        _densities(upper, result)
        _sources(lower, result)
    axes[0, 0].set_ylabel("density")
    axes[1, 0].set_ylabel("nats in each bin")


def first_columns(figure: SubFigure, results: Results) -> list[Result]:
    """The results that there is room for. The title says so if that is not all."""
    if len(results) > MOST_COLUMNS:
        figure.suptitle(f"The first {MOST_COLUMNS} of {len(results):,} columns")
    return list(results[:MOST_COLUMNS])


def title(name: str, result: Result) -> str:
    codes = ", ".join(dict.fromkeys(warning.code for warning in result.warnings))
    lines = [f"{name} {estimate(result)} nats", f"{interval_header(result)} {interval(result)}"]
    return "\n".join([*lines, f"warns {codes}"] if codes else lines)


def _densities(axes: Axes, result: Result) -> None:
    edges, x, y = (result.curves[key] for key in ("edges", "x", "y"))
    x_name, y_name = _names(result)
    axes.stairs(x / np.diff(edges), edges, fill=True, color=X_COLOUR, alpha=0.4, label=x_name)
    axes.stairs(y / np.diff(edges), edges, color=Y_COLOUR, linewidth=1.8, label=y_name)
    axes.set_title(title("Divergence", result))
    tallest, ceiling = np.maximum(x, y).argmax(), result.curves["ceiling"]
    if max(x[tallest], y[tallest]) > ceiling:
        top = ceiling / (edges[1] - edges[0])
        note = f" cut off: {x[tallest]:.0%} of X and {y[tallest]:.0%} of Y"
        axes.set_ylim(0, top)
        axes.text(edges[tallest + 1], top, note, va="top", size="small")
    axes.legend()


def _sources(axes: Axes, result: Result) -> None:
    edges, excess = result.curves["edges"], result.curves["excess"]
    for sign, colour, name in ((-1, X_COLOUR, "Y has too little"), (1, Y_COLOUR, "Y has too much")):
        axes.stairs(np.maximum(sign * excess, 0), edges, fill=True, color=colour, label=name)
    where = "Where it comes from" if result.ci.low > 0 else "Chance can explain these"
    axes.set(title=where, xlabel=result.of or "")
    axes.margins(y=0.4)
    axes.legend()


def _names(result: Result) -> tuple[str, str]:
    files = [PurePath(source).name or source for source in result.curves["sources"]]
    if "against" in result.details:
        files.append(result.details["against"])
    elif files[0] == files[1]:
        files = [result.of or "", result.details["reference_column"]]
    return f"X: {files[0]}", f"Y: {files[1]}"
