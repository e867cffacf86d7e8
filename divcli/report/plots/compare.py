"""The picture of `compare`: the ranking, then the worst columns and the worst pair."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from divcli.engine.result import Result, Results
from divcli.report.blocks import interval_header
from divcli.report.plots.kl_spacing import laws, pair
from divcli.report.tables.compare import worst_first
from divcli.report.tables.kl_spacing import percent

PANEL_HEIGHT = 1.6  # times the usual
MOST_RANKED, PANELS = 20, 4
FOUND, CALM = "tab:red", "tab:gray"


def draw(figure: SubFigure, results: Results) -> None:
    columns, joint = worst_first(results), results.get("joint_kl")
    left, right = figure.subfigures(1, 2, squeeze=False, width_ratios=(2, 3))[0]
    _ranking(left.subplots(), [joint, *columns[:MOST_RANKED]], len(columns))
    has_pair = "pair" in joint.curves
    shown = columns[: PANELS - has_pair]
    count = len(shown) + has_pair
    panels = right.subplots(min(count, 2), (count + 1) // 2, squeeze=False).ravel()
    for axes, result in zip(panels, shown, strict=False):
        _column(axes, result)
    if has_pair:
        pair(panels[count - 1], joint)
        panels[count - 1].set_title("The worst pair")
    for axes in panels[count:]:
        axes.remove()


def _ranking(axes: Axes, results: Sequence[Result], columns: int) -> None:
    places = -np.arange(len(results))
    for place, it in zip(places, results, strict=True):
        colour = FOUND if it.details.get("unusual", it.ci.low > 0) else CALM
        # The joint result has no true upper end, and an infinite one can't be drawn.
        open_ended = it.of is None or np.isinf(it.ci.high)
        high = it.ci.high if np.isfinite(it.ci.high) else 2 * it.estimate
        axes.plot([it.ci.low, high], [place, place], color=colour)
        axes.plot(it.estimate, place, "o", color=colour, markersize=4, clip_on=False)
        if open_ended:
            axes.plot(high, place, ">", color=colour, markersize=4)
    usual = [it.details.get("usual", np.nan) for it in results]
    if np.isfinite(usual).any():
        axes.plot(usual, places, "|", color="black", markersize=9, label="on a usual night")
        axes.legend(loc="lower right")
    axes.set_yticks(places, [(it.of or "together, at least")[:24] for it in results])
    axes.set_xscale("function", functions=(lambda d: np.sqrt(np.maximum(d, 0)), np.square))
    axes.set_xlim(left=0)
    axes.set_xticks([float(f"{it**2 * axes.get_xlim()[1]:.1g}") for it in (0, 0.25, 0.5, 0.8)])
    axes.xaxis.set_major_formatter("{x:g}")
    which = f"The worst {MOST_RANKED} of {columns:,}" if columns > MOST_RANKED else "All"
    title = f"{which} columns\n{interval_header(results[0])}s that hold together"
    axes.set(title=title, xlabel="divergence in nats, on a square-root scale")


def _column(axes: Axes, result: Result) -> None:
    laws(axes, result)
    gaps = [result.details[key] for key in ("missing", "reference_missing")]
    note = f"\nmissing in {percent(gaps[0])} of X, {percent(gaps[1])} of Y" if any(gaps) else ""
    axes.set_title(f"{result.of}{note}")
