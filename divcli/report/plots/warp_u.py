"""The picture of `warp-u`, and of `bridge` with a density: overlap before and after the warp."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from divcli.engine.result import Results
from divcli.report.blocks import estimate, interval

COLOURS = ("tab:blue", "tab:orange")
MOST_MODELS = 2  # more would be too small to read


def draw(figure: SubFigure, results: Results) -> None:
    constants = results.named("log_constant")
    shown = constants[:MOST_MODELS]
    for row, constant in zip(figure.subplots(len(shown), 3, squeeze=False), shown, strict=True):
        curves, details = constant.curves, constant.details
        before, after, ratios = row
        _clouds(before, curves["before"], ("draws", "one normal"), curves["columns"])
        before.set_title("Before" if len(constants) == 1 else f"Before: {constant.of}")
        warped = details.get("estimator") != "mixture"
        axes = [f"{name}, warped" if warped else name for name in curves["columns"]]
        _clouds(after, curves["after"], ("warped draws" if warped else "draws", "reference"), axes)
        after.set_title(f"After: overlap {details['overlap']:.3g}")
        histograms(ratios, curves, ("draws", "reference"), constant.estimate)
        ratios.set(title=f"Log constant {estimate(constant)}", xlabel="log(density / reference)")
    if len(constants) == 1:
        figure.suptitle(f"{shown[0].of}: log constant from {interval(shown[0])}")
    elif len(constants) > len(shown):
        figure.suptitle(f"The first {len(shown)} of {len(constants)} models")


def histograms(axes: Axes, curves: Mapping[str, Any], labels: tuple[str, str], at: float) -> None:
    """Both samples' log ratios, which cross at the estimate."""
    for key, label, colour in zip(("first", "second"), labels, COLOURS, strict=True):
        axes.stairs(curves[key], curves["edges"], fill=True, alpha=0.5, color=colour, label=label)
    axes.axvline(at, ymax=0.8, color="black", linewidth=1, label="estimate")
    axes.set(ylabel="share of draws", yticks=[])
    axes.locator_params("x", nbins=4)
    axes.margins(y=0.3)
    axes.legend(loc="upper left")


def _clouds(axes: Axes, clouds: Any, labels: tuple[str, str], columns: list[str]) -> None:
    """Two samples as points, or as histograms if there is one column. Far outliers are cut off."""
    low, high = np.quantile(np.concatenate(clouds), [0.005, 0.995], axis=0)
    low, high = low - (high - low) / 8, high + (high - low) / 8
    for points, label, colour, layer in zip(clouds, labels, COLOURS, (2, 1), strict=True):
        style: Any = {"color": colour, "label": label, "alpha": 0.45, "zorder": layer}
        if len(columns) == 1:
            axes.hist(points[:, 0], 40, range=(low[0], high[0]), density=True, **style)
        else:
            axes.scatter(points[:, 0], points[:, 1], s=4, linewidths=0, **style)
    if len(columns) == 1:
        axes.set(xlabel=columns[0], ylabel="share of draws", yticks=[])
        axes.margins(y=0.2)
    else:
        top = high[1] + (high[1] - low[1]) / 8  # room for the legend
        axes.set(xlabel=columns[0], ylabel=columns[1], xlim=(low[0], high[0]), ylim=(low[1], top))
    axes.locator_params("x", nbins=5)
    axes.legend(loc="upper left", markerscale=3, ncols=2, columnspacing=0.8, handletextpad=0.2)
