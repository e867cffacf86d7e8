"""The picture of `discriminate`: the fits over the data, and a probability plot."""

from collections.abc import Mapping
from statistics import NormalDist
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from divcli.engine.result import Results

SHARES = (1e-6, 1e-4, 0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 0.999, 0.9999, 1 - 1e-6)


def draw(figure: SubFigure, results: Results) -> None:
    standings = results.named("kl_excess")
    curves, details = standings[0].curves, standings[0].details
    styles = {
        it.of: {
            "color": f"C{rank}",
            "label": f"{it.of}, weight {it.details['weight']:.0%}",
            "linestyle": "-" if it.details["plausible"] else ":",
            "linewidth": 2.2 if rank == 0 else 1.3,
            "zorder": 3 - rank / 100,
        }
        for rank, it in enumerate(standings)
    }
    left, right = figure.subplots(1, 2)
    _densities(left, curves, styles, bool(details["censored"]))
    _probabilities(right, curves, styles)
    for axes in (left, right):
        axes.set_xlabel(details["column"])


def _densities(axes: Axes, curves: Mapping[str, Any], styles: dict, censored: bool) -> None:
    edges, heights = curves["bars"]
    label = "data, allowing for censoring" if censored else "data"
    axes.stairs(heights, edges, fill=True, color="0.85", label=label)
    for name, (x, density) in curves["densities"].items():
        axes.plot(x, density, **styles[name])
    dotted = any(style["linestyle"] == ":" for style in styles.values())
    axes.set(
        title="The fits over the data" + " (dotted: not plausible)" * dotted,
        ylabel="density",
        ylim=(0, 1.45 * max(heights)),
    )
    axes.legend()


def _probabilities(axes: Axes, curves: Mapping[str, Any], styles: dict) -> None:
    x, scores = curves["dots"]
    for name, line in curves["lines"].items():
        axes.plot(*line, **styles[name])
    axes.plot(x, scores, "o", color="0.15", markersize=3, zorder=4)
    low, high = min(scores) - 0.5, max(scores) + 0.5
    ticks: dict[float, str] = {}
    for share in SHARES:
        score = NormalDist().inv_cdf(share)
        if low < score < high and score - max(ticks, default=-99) > (high - low) / 20:
            ticks[score] = f"{share * 100:.6g}%"
    axes.set_yticks(list(ticks), list(ticks.values()))
    axes.set(
        title="Probability plot: a good fit follows the dots",
        xscale="log" if curves["positive"] else "linear",
        ylabel="share at or below",
        ylim=(low, high),
    )
    axes.grid(color="0.92")
