"""The picture of `pcs`: each criterion's probability of correct selection against n."""

import math

from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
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
OVERVIEW_COLUMNS, OVERVIEW_ROW_INCHES = 4, 1.8


def draw(figure: SubFigure, results: Results) -> None:
    shares, sizes = results.named("pcs"), results.named("sample_size")
    panels = figure.subplots(1, 2 if shares else 1, squeeze=False)[0]
    _curves(panels[0], _points(results))
    if sizes:
        target = sizes[0].details["target"]
        panels[0].axhline(target, color="0.4", linewidth=0.8)
        for it in sizes:
            if math.isfinite(it.estimate):
                panels[0].plot(it.estimate, target, "D", color=COLOURS[(it.of or "")[:2]])
    if shares:
        _choices(panels[1], shares.named("pcs", of="kl"))


def overview(figure: Figure, groups: list[Results]) -> None:
    """Many laws: a small panel for each, under one legend."""
    rows = math.ceil(len(groups) / OVERVIEW_COLUMNS)
    figure.set_figheight(OVERVIEW_ROW_INCHES * rows + 1)
    for position, results in enumerate(groups, 1):
        axes = figure.add_subplot(rows, OVERVIEW_COLUMNS, position)
        _curves(axes, _points(results), legend=False)
        axes.set(title=(results[0].group or {})["truth"], xlabel="")
        axes.tick_params(labelsize="small")
    figure.suptitle("How often the true family wins, by sample size")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=len(LABELS))


def _points(results: Results) -> dict[str, dict]:
    """Each criterion's probability and interval by n, with those that a search for n met."""
    points: dict[str, dict] = {name: {} for name in LABELS}
    points |= {it.of or "": dict(it.curves["shares"]) for it in results.named("sample_size")}
    for it in results.named("pcs"):
        points[it.of or ""][it.at] = (it.estimate, it.ci.low, it.ci.high)
    return points


def _curves(axes: Axes, points: dict[str, dict], legend: bool = True) -> None:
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
    if legend:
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
