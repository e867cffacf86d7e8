"""The picture of `bridge`: the path step by step, and the overlap of its weakest step."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.ticker import MaxNLocator

from divcli.engine.result import Results
from divcli.report.blocks import estimate, interval
from divcli.report.plots import warp_u


def draw(figure: SubFigure, results: Results) -> None:
    steps = results.named("step")
    if not steps:
        warp_u.draw(figure, results)
        return
    total = results.get("log_ratio")
    ends = f"from {total.details['from']} to {total.details['to']}"
    figure.suptitle(f"Log ratio {ends}: {estimate(total)} ({interval(total)})")
    *along, ratios = figure.subplots(1, 3 if len(steps) > 1 else 1, squeeze=False)[0]
    weakest = min(steps, key=lambda step: step.details["overlap"])
    labels = f"drawn in {weakest.details['from']}", f"drawn in {weakest.details['to']}"
    warp_u.histograms(ratios, weakest.curves, labels, weakest.estimate)
    which = f"Weakest step, {weakest.of}: overlap" if along else "Overlap"
    ratios.set(title=f"{which} {weakest.details['overlap']:.2g}", xlabel="energy difference (kT)")
    if along:
        _along(*along, steps=steps)


def _along(changes: Axes, overlaps: Axes, *, steps: Results) -> None:
    middles = np.arange(len(steps)) + 0.5
    values = np.array([step.estimate for step in steps])
    changes.plot(np.append(0, values.cumsum()), marker="o", color="black", label="running total")
    margins = [step.ci.high - step.estimate for step in steps]
    changes.bar(middles, values, 0.8, yerr=margins, alpha=0.6, label="each step")
    changes.set(title="Free energy along the path", ylabel="kT")
    changes.legend()
    overlaps.bar(middles, [step.details["overlap"] for step in steps], 0.8, alpha=0.6)
    overlaps.set(title="Overlap of neighbours (1 is identical)", ylim=(0, 1))
    for axes in (changes, overlaps):
        axes.set(xlabel="state", xlim=(-0.2, len(steps) + 0.2))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
