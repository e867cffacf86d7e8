"""The picture of `discriminate`: the fits over the data, and on probability paper."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from divcli.engine.result import Results

# Labels on the paper keep this share of the axis between them.
TICK_ROOM = 0.055


def draw(figure: SubFigure, results: Results) -> None:
    standings = results.named("kl_excess")
    curves, details = standings[0].curves, standings[0].details
    styles = {
        it.of: {
            "color": f"C{rank}",
            "linestyle": "-" if it.details["plausible"] else ":",
            "linewidth": 2.0 if rank == 0 else 1.1,
            "zorder": 3 - rank / 100,
        }
        for rank, it in enumerate(standings)
    }
    labels = {it.of: f"{it.of}, weight {it.details['weight']:.0%}" for it in standings}
    left, right = figure.subplots(1, 2)
    lines = _survival(left, curves, details) if "steps" in curves else _histogram(left, curves)
    for name, line in lines.items():
        left.plot(*line, label=labels[name], **styles[name])
    dotted = any(style["linestyle"] == ":" for style in styles.values())
    left.set(title="The fits over the data" + " (dotted: not plausible)" * dotted)
    left.set_xlabel(details["column"])
    _label_ages(left, curves["skewed"])
    left.legend()
    _paper(right, curves, styles, results)


def _histogram(axes: Axes, curves: Mapping[str, Any]) -> Mapping[str, Any]:
    edges, heights = curves["bars"]
    axes.stairs(heights, edges, fill=True, color="0.85", label="data")
    label = "share per tenfold step" if curves["skewed"] else "density"
    axes.set(ylabel=label, ylim=(0, 1.45 * max(heights)))
    return curves["densities"]


def _survival(
    axes: Axes, curves: Mapping[str, Any], details: Mapping[str, Any]
) -> Mapping[str, Any]:
    ages, shares = curves["steps"]
    axes.plot(ages, shares, color="0.15", lw=1.2, label=f"data ({details['against']})", zorder=4)
    lost = 1 - shares.min()
    axes.set(ylabel="share surviving", ylim=(max(0, 1 - 1.3 * lost), 1 + 0.03 * lost))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{share * 100:.6g}%"))
    return curves["survivals"]


def _paper(axes: Axes, curves: Mapping[str, Any], styles: dict, results: Results) -> None:
    best, origin = results[0], curves["origin"]
    for name, (x, heights) in curves["lines"].items():
        axes.plot(x - origin, heights, **styles[name])
    (x, *band), level = curves["band"], f"{best.ci.level * 100:g}%"
    axes.fill_between(
        x - origin, *band, color="C0", alpha=0.15, lw=0, label=f"{level} band of {best.of}"
    )
    ages, heights = curves["dots"]
    axes.plot(ages - origin, heights, "o", color="0.15", markersize=3, zorder=4, label="data")
    axes.set_xscale("log" if curves["logarithmic"] else "linear")
    axes.set_xlim(axes.get_xlim())  # or an interval with a far end would flatten the rest
    left, right = axes.get_xlim()
    for count, (p, height) in enumerate(curves["marks"].items()):
        it = results.get("quantile", of="average", at=p)
        low, estimate, high = np.clip(
            np.array([it.ci.low, it.estimate, it.ci.high]) - origin, left, right
        )
        label = f"quantile, with {level} interval" if not count else None
        axes.plot(
            [low, estimate, high],
            [height] * 3,
            "-D",
            color="C3",
            markevery=[1],
            ms=5,
            zorder=5,
            label=label,
        )
        text = f"{p * 100:.6g}%: {_short(it.estimate)}"
        beside: dict[str, Any] = {"xytext": (20, -13), "textcoords": "offset points", "ha": "left"}
        if axes.transLimits.transform(axes.transScale.transform((estimate, height)))[0] > 0.75:
            beside |= {"xytext": (-8, 5), "ha": "right"}
        beside["bbox"] = {"color": "white", "alpha": 0.75, "pad": 0.5, "linewidth": 0}
        axes.annotate(text, (estimate, height), color="C3", fontsize="small", zorder=3.5, **beside)
    low, high = curves["limits"]
    ticks: dict[float, str] = {}
    for share, height in curves["ticks"].items():
        if all(abs(height - it) > TICK_ROOM * (high - low) for it in ticks):
            ticks[height] = f"{share * 100:.8g}%"
    axes.set_yticks(list(ticks), list(ticks.values()))
    shift = f" {'−' if origin > 0 else '+'} {abs(origin):.5g} (the threshold)" if origin else ""
    axes.set(
        title=f"{str(best.of).capitalize().replace('Gev', 'GEV')} probability paper",
        xlabel=best.details["column"] + shift,
        ylabel="share failed" if "steps" in curves else "share at or below",
        ylim=(low, high),
    )
    _label_ages(axes, curves["logarithmic"])
    axes.grid(color="0.92")
    axes.legend(loc="lower right" if "susceptible" in {it.name for it in results} else "upper left")


def _label_ages(axes: Axes, logarithmic: bool) -> None:
    """A few round labels, so that none runs into the next."""
    if logarithmic and axes.get_xscale() != "log":
        axes.set_xscale("log")
    low, high = axes.get_xlim()
    decades = np.log10(high / low) if logarithmic else 0
    if decades < 1:
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    else:
        steps = (1, 2, 5) if decades < 2.4 else (1, 3) if decades < 3.5 else (1,)
        axes.xaxis.set_major_locator(LogLocator(subs=steps, numticks=8))
    if logarithmic:
        axes.xaxis.set_major_formatter(FuncFormatter(lambda age, _: f"{age:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())


def _short(value: float) -> str:
    return f"{float(f'{value:.3g}'):g}"
