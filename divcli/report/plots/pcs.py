"""The picture of `pcs`: each criterion's probability of correct selection against n."""

import math

from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.ticker import NullLocator, PercentFormatter

from divcli.engine.result import Results

LABELS = {
    "kl": "kl (likelihood)",
    "ad": "ad",
    "ks": "ks",
    "kl-truth": "kl-truth (needs the true law)",
    "ks-truth": "ks-truth (needs the true law)",
}
COLOURS = {"kl": "C0", "ks": "C1", "ad": "C2"}
MOST_TICKS = 8


def draw(figure: SubFigure, results: Results) -> None:
    shares, sizes = results.named("pcs"), results.named("sample_size")
    # A search for a sample size leaves the probabilities that it met on the way.
    points: dict[str, dict] = {name: {} for name in LABELS}
    points |= {it.of or "": dict(it.curves["shares"]) for it in sizes}
    for it in shares:
        points[it.of or ""][it.at] = (it.estimate, it.ci.low, it.ci.high)
    panels = figure.subplots(1, 2 if shares else 1, squeeze=False)[0]
    _curves(panels[0], points)
    if sizes:
        target = sizes[0].details["target"]
        panels[0].axhline(target, color="0.4", linewidth=0.8)
        for it in sizes:
            if math.isfinite(it.estimate):
                panels[0].plot(it.estimate, target, "D", color=COLOURS[(it.of or "")[:2]])
    if shares:
        _choices(panels[1], shares.named("pcs", of="kl"))


def _curves(axes: Axes, points: dict[str, dict]) -> None:
    for name, label in LABELS.items():
        n = sorted(points[name])
        share, low, high = zip(*(points[name][size] for size in n), strict=True)
        colour, line = COLOURS[name[:2]], "--" if name.endswith("truth") else "-"
        axes.plot(n, share, line, marker="o", markersize=3, color=colour, label=label)
        axes.fill_between(n, low, high, color=colour, alpha=0.15, linewidth=0)
    axes.set(title="How often the true family wins", xlabel="sample size", xscale="log")
    axes.set_ylim(0, 1.02)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    if len(n) <= MOST_TICKS:
        axes.set_xticks(n, [f"{size:,.0f}" for size in n])
        axes.xaxis.set_minor_locator(NullLocator())
    axes.grid(color="0.92")
    axes.legend(loc="best")


def _choices(axes: Axes, results: Results) -> None:
    sizes = [f"{it.at:,.0f}" for it in results]
    below = [0.0] * len(results)
    for colour, name in enumerate(results[0].details["selected"], 4):
        shares = [it.details["selected"][name] for it in results]
        axes.bar(sizes, shares, bottom=below, label=name, color=f"C{colour}")
        below = [a + b for a, b in zip(below, shares, strict=True)]
    axes.set(title="What the likelihood picks", xlabel="sample size", ylim=(0, 1.02))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), reverse=True)
