"""The picture of `kl-spacing`: both densities, and where the divergence comes from."""

from collections.abc import Sequence
from pathlib import PurePath
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import SubFigure

from divcli.engine.arrays import Floats, Labels
from divcli.engine.result import Result, Results
from divcli.engine.tables.data import MISSING
from divcli.report.blocks import estimate, interval, interval_header
from divcli.report.tables.kl_spacing import span

X_COLOUR, Y_COLOUR = "tab:blue", "tab:orange"
MOST_COLUMNS = 3  # more would be too narrow to read
MOST_BANDS = 8
LEVEL_LETTERS = 24  # that fit along an axis


def draw(figure: SubFigure, results: Results) -> None:
    if results[0].name == "joint_kl":
        _joint(figure, results[0])
        return
    shown = first_columns(figure, results)
    axes = figure.subplots(2, len(shown), sharex="col", height_ratios=(3, 2), squeeze=False)
    for result, (upper, lower) in zip(shown, axes.T, strict=True):
        laws(upper, result)
        upper.set_title(title("Divergence", result))
        _sources(lower, result)
    axes[0, 0].set_ylabel("share" if "labels" in shown[0].curves else "density")
    axes[1, 0].set_ylabel("nats in each bin")


def laws(axes: Axes, result: Result) -> None:
    """X's and Y's densities, or their shares of each label."""
    (_shares if "labels" in result.curves else _densities)(axes, result)


def pair(axes: Axes, result: Result) -> None:
    """Some rows of the two columns that carry most of a joint result."""
    (across, first), (up, second) = result.curves["pair"].items()
    rng = np.random.default_rng(0)
    places = [
        _places(axis, sides, rng) for axis, sides in ((axes.xaxis, first), (axes.yaxis, second))
    ]
    for x, y, colour, name in zip(*places, (X_COLOUR, Y_COLOUR), names(result), strict=True):
        axes.scatter(
            x, y, 4, colour, alpha=0.4, linewidths=0, label=name, zorder=2 + (colour == X_COLOUR)
        )
    axes.set(xlabel=across, ylabel=up)
    axes.legend(markerscale=3)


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
    x_name, y_name = names(result)
    axes.stairs(x / np.diff(edges), edges, fill=True, color=X_COLOUR, alpha=0.4, label=x_name)
    axes.stairs(y / np.diff(edges), edges, color=Y_COLOUR, linewidth=1.8, label=y_name)
    tallest, ceiling = np.maximum(x, y).argmax(), result.curves["ceiling"]
    if max(x[tallest], y[tallest]) > ceiling:
        top = ceiling / (edges[1] - edges[0])
        note = f" cut off: {x[tallest]:.0%} of X and {y[tallest]:.0%} of Y"
        axes.set_ylim(0, top)
        axes.text(edges[tallest + 1], top, note, va="top", size="small")
    axes.legend()


def _shares(axes: Axes, result: Result) -> None:
    labels = [span({"label": it}) for it in result.curves["labels"]]
    places = np.arange(len(labels)) + 0.5
    for shift, key, colour, name in zip(
        (-0.2, 0.2), "xy", (X_COLOUR, Y_COLOUR), names(result), strict=True
    ):
        axes.bar(places + shift, result.curves[key], 0.4, color=colour, label=name)
    axes.set_xticks(places, labels)
    _slant(axes, labels)
    axes.margins(y=0.25)
    axes.legend()


def _slant(axes: Axes, labels: Sequence[str]) -> None:
    for text in axes.get_xticklabels() if len(" ".join(labels)) > LEVEL_LETTERS else ():
        text.set(rotation=45, ha="right", rotation_mode="anchor")


def _joint(figure: SubFigure, result: Result) -> None:
    first, *second = figure.subplots(1, 1 + ("pair" in result.curves), squeeze=False)[0]
    terms = result.details["terms"][::-1]
    first.barh([" with ".join(it["columns"]) for it in terms], [it["share"] for it in terms])
    first.set(title=title("Joint divergence found:", result), xlabel="share of it", xlim=(0, 1))
    first.set_ylim(len(terms) - max(len(terms), 5) - 0.6, len(terms) - 0.4)
    if not terms:
        first.set_yticks([])
        first.text(0.5, 0.5, "No difference was found", ha="center", transform=first.transAxes)
    for axes in second:
        pair(axes, result)


def _places(axis: Axis, sides: Sequence[Any], rng: np.random.Generator) -> list[Floats]:
    """Numbers as they are, short of the far tails; and labels as bands, commonest first."""
    if not isinstance(sides[0], Labels):
        if len(values := np.concatenate([it[np.isfinite(it)] for it in sides])):
            low, high = np.quantile(values, [0.005, 0.995])
            margin = (high - low) / 20 or 1.0
            axis.axes.set(**{f"{axis.axis_name}lim": (low - margin, high + margin)})  # type: ignore[attr-defined]
        return list(sides)
    labels = [MISSING, *sides[0].values]
    sizes = np.bincount(np.concatenate([it.codes for it in sides]) + 1, minlength=len(labels))
    order = np.argsort(-sizes, kind="stable")
    shown = [span({"label": labels[it]}) for it in order[:MOST_BANDS] if sizes[it]]
    shown += ["(others)"] * bool(np.count_nonzero(sizes) > MOST_BANDS)
    axis.set_ticks(range(len(shown)), shown, size="small", rotation=45 * (axis.axis_name == "x"))  # type: ignore[attr-defined]
    bands = np.argsort(order).clip(max=MOST_BANDS)
    return [
        bands[it.codes + 1] + rng.uniform(low, low + 0.35, len(it))
        for it, low in zip(sides, (-0.37, 0.02), strict=True)
    ]


def _sources(axes: Axes, result: Result) -> None:
    excess = result.curves["excess"]
    edges = result.curves.get("edges", np.arange(len(excess) + 1))
    for sign, colour, name in ((-1, X_COLOUR, "Y has too little"), (1, Y_COLOUR, "Y has too much")):
        axes.stairs(np.maximum(sign * excess, 0), edges, fill=True, color=colour, label=name)
    where = "Where it comes from" if result.ci.low > 0 else "Chance can explain these"
    axes.set(title=where, xlabel=result.of or "")
    axes.margins(y=0.4)
    _slant(axes, result.curves.get("labels", ()))
    axes.legend()


def names(result: Result) -> tuple[str, str]:
    files = [PurePath(source).name or source for source in result.curves["sources"]]
    if "against" in result.details:
        files.append(result.details["against"])
    elif files[0] == files[1] and result.details.get("reference_column", result.of) != result.of:
        files = [result.of or "", result.details["reference_column"]]
    return f"X: {files[0]}", f"Y: {files[1]}"
