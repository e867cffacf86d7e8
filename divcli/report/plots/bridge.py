"""The picture of `bridge`: the path, its convergence in time, and how its states overlap."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import SubFigure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from divcli.engine.arrays import Floats
from divcli.engine.result import Result, Results
from divcli.report.blocks import estimate, interval
from divcli.report.plots import warp_u

PATH = [["path"] * 3 + ["time"] * 3, ["matrix"] * 2 + ["overlaps"] * 2 + ["weakest"] * 2]
PAIR = [["time", "matrix", "weakest"]]
SECOND_ROW_INCHES = 3.2
MOST_LABELLED = 8  # states; with more, the matrix's cells are too small for their numbers


def draw(figure: SubFigure, results: Results) -> None:
    steps = results.named("step")
    if not steps:
        warp_u.draw(figure, results)
        return
    total = results.get("log_ratio")
    shown = next(iter(results.named("free_energy")), total)
    scale, unit = shown.details.get("kt", 1.0), shown.details.get("unit", "kT") or "units of --kt"
    ends = f"from {total.details['from']} to {total.details['to']}"
    what = "Log ratio" if shown is total else "Free energy"
    value = estimate(shown) + ("" if shown is total else f" {unit}")
    figure.suptitle(f"{what} {ends}: {value} ({interval(shown)})")
    axes: dict[Any, Axes] = figure.subplot_mosaic(PATH if len(steps) > 1 else PAIR)  # type: ignore
    _convergence(axes["time"], total.curves, scale, unit)
    _matrix(axes["matrix"], total.curves["overlap"])
    _weakest(axes["weakest"], min(steps, key=lambda step: step.details["overlap"]), len(steps) > 1)
    if len(steps) > 1:
        figure.figure.set_figheight(figure.figure.get_figheight() + SECOND_ROW_INCHES)
        _along(axes["path"], axes["overlaps"], steps, scale, unit)


def _along(changes: Axes, overlaps: Axes, steps: Results, scale: float, unit: str) -> None:
    middles = np.arange(len(steps)) + 0.5
    values = scale * np.array([step.estimate for step in steps])
    totals = np.append(0, values.cumsum())
    changes.plot(totals, marker="o", markersize=4, color="black", label="running total")
    margins = [scale * (step.ci.high - step.estimate) for step in steps]
    changes.bar(middles, values, 0.8, yerr=margins, alpha=0.6, label="each step")
    changes.set(title="Free energy along the path", ylabel=unit)
    changes.legend()
    overlaps.bar(middles, [step.details["overlap"] for step in steps], 0.8, alpha=0.6)
    overlaps.set(title="Overlap of neighbours (1 is identical)", ylim=(0, 1))
    for axes in (changes, overlaps):
        axes.set(xlabel="state", xlim=(-0.2, len(steps) + 0.2))
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True))


def _convergence(axes: Axes, curves: Mapping[str, Floats], scale: float, unit: str) -> None:
    final, margin = scale * curves["forward"][-1]
    if np.isfinite(final + margin):
        axes.axhspan(final - margin, final + margin, color="0.9", label="final interval")
    for name, end, shift in (("forward", "start", -0.006), ("backward", "end", 0.006)):
        values, margins = scale * curves[name].T
        label = f"{name}, from the {end}"
        axes.errorbar(curves["shares"] + shift, values, margins, marker="o", ms=4, label=label)
    axes.set(title="Convergence", xlabel="share of each run used", ylabel=unit)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.legend()


def _matrix(axes: Axes, overlap: Floats) -> None:
    largest = np.nanmax(overlap, initial=1e-3)
    # On a linear scale, an overlap of 0.03, which is still usable, would look like none.
    image = axes.imshow(overlap, cmap="Blues", norm=PowerNorm(0.5, 0, largest))
    if len(overlap) > MOST_LABELLED:
        axes.figure.colorbar(image, ax=axes, shrink=0.8)
    else:
        for (i, j), value in np.ndenumerate(overlap):
            if value >= 0.005:
                colour = "white" if value > largest / 3 else "black"
                text = f"{value:.2f}".lstrip("0")
                axes.text(j, i, text, ha="center", va="center", color=colour, size="x-small")
    title = "Overlap matrix" + (", neighbours only" if np.isnan(overlap).any() else "")
    axes.set(title=title, xlabel="state", ylabel="state")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator("auto", integer=True))


def _weakest(axes: Axes, step: Result, of_several: bool) -> None:
    names = step.details["from"], step.details["to"]
    first, second = (f"state {it}" for it in (step.of or "").split("-")) if of_several else names
    warp_u.histograms(axes, step.curves, (f"drawn in {first}", f"drawn in {second}"), step.estimate)
    which = f"Weakest step, {step.of}: overlap" if of_several else "Overlap"
    axes.set(title=f"{which} {step.details['overlap']:.2g}", xlabel="energy difference (kT)")
