"""The picture of `maxent`: the density with its band, over the sample's histogram."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from divcli.engine.result import Result, Results

MOST_COLUMNS = 3  # side by side; more would be too narrow


def draw(figure: SubFigure, results: Results) -> None:
    fits = results.named("entropy")
    if len(fits) > MOST_COLUMNS:
        figure.suptitle(f"The first {MOST_COLUMNS} of {len(fits)} columns")
    panels = figure.subplots(1, len(fits[:MOST_COLUMNS]), squeeze=False)[0]
    for axes, fit in zip(panels, fits, strict=False):
        own = Results(result for result in results if result.of == fit.of)
        if "outcomes" in fit.details:
            _chances(axes, own.named("atom"))
        else:
            _density(axes, fit)
            _marks(axes, own)
        axes.legend()


def _chances(axes: Axes, atoms: Results) -> None:
    values, chances = [it.at or 0.0 for it in atoms], [it.estimate for it in atoms]
    axes.bar(values, chances, 0.7 * min(np.diff(values)), color="0.8", label="chance")
    lows, highs = zip(*((it.ci.low, it.ci.high) for it in atoms), strict=True)
    axes.vlines(values, lows, highs, label=f"{atoms[0].ci.level * 100:g}% interval")
    axes.locator_params("x", integer=True)
    axes.set(title="The chance of each value", xlabel=atoms[0].of or "output", ylabel="chance")


def _density(axes: Axes, fit: Result) -> None:
    curves, x = fit.curves, fit.curves["x"]
    if "edges" in curves:
        label = "multilevel histogram" if fit.details["levels"] > 1 else "histogram"
        axes.stairs(curves["heights"], curves["edges"], fill=True, color="0.87", label=label)
        band = f"{fit.ci.level * 100:g}% interval at each point"
        axes.fill_between(x, curves["low"], curves["high"], alpha=0.35, lw=0, label=band)
    axes.plot(x, curves["density"], lw=1.3, label="density")
    transform = "" if fit.details["transform"] == "none" else f", {fit.details['transform']} scale"
    axes.set_title(f"Maximum-entropy density: R = {fit.details['moments']}{transform}")
    axes.set(xlabel=fit.of or "output", ylabel="density", ylim=(0, 1.3 * curves["density"].max()))


def _marks(axes: Axes, results: Results) -> None:
    """The middle 90% and the median along the axis, and a line at each atom."""
    low, median, high = (results.get("quantile", at=p).estimate for p in (0.05, 0.5, 0.95))
    height = [0.03 * axes.get_ylim()[1]] * 3
    label = "5%, 50% and 95% quantiles"
    axes.plot([low, median, high], height, "|-", color="0.2", lw=0.8, ms=8, label=label)
    for atom in results.named("atom")[:4]:
        label = f"{atom.estimate:.1%} are exactly {atom.at:g}"
        axes.axvline(atom.at or 0.0, color="C1", ls="--", lw=1.2, label=label)
