"""What a picture of the fits needs: the data's own distribution, and a probability plot."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.special import expit, logit

from divcli.engine.arrays import Floats
from divcli.engine.discrimination.comparison import Candidate
from divcli.engine.discrimination.intervals.estimates import profiles_of
from divcli.engine.discrimination.lifetimes import Lifetimes
from divcli.engine.discrimination.mle.estimands import Estimand
from divcli.engine.discrimination.order_statistics import Ranks
from divcli.engine.families.base import Family
from divcli.engine.families.variants.variant import known_of
from divcli.engine.settings import Settings

CURVE_POINTS, BAND_POINTS = 300, 25
# The spacing, in logits, of the failures that are plotted: all of them up to 240.
DOT_SPACING = 0.05
MOST_BARS = 60
# The histogram stops at this share of the failures, so that one far value can't flatten it.
SHOWN = 0.998
# Data get a logarithmic axis if their top lies this many times further from the median than their
# foot does.
SKEWED = 6.0
# The probabilities that the paper's axis may be labelled with, the roundest first.
_LOW_TICKS = [10.0**-power for power in range(1, 9)]
TICKS = [0.5, *_LOW_TICKS, *(1 - it for it in _LOW_TICKS), 0.05, 0.2, 0.3, 0.7, 0.02, 0.95, 0.8]
TICKS += [factor * it for it in _LOW_TICKS[2:] for factor in (5, 2)]
# The paper reaches this many logits beyond the dots and the quantiles that are marked.
MARGIN = 0.6


@np.errstate(all="ignore")
def curves(
    candidates: Sequence[Candidate],
    lifetimes: Lifetimes,
    probabilities: Sequence[float],
    settings: Settings,
) -> dict[str, Any]:
    laws, best = [it.law for it in candidates if it.usable], candidates[0].law
    ages, shares = lifetimes.turnbull.ages, lifetimes.turnbull.of_all(best)
    positive = bool(ages[0] > 0)
    foot, middle, top = np.interp([0.02, 0.5, 0.98], np.linspace(0, 1, len(ages)), ages)
    if not lifetimes.bounds:
        foot, middle, top = np.interp([0.02, 0.5, 0.98], shares, ages)
    skewed = positive and bool(top - middle > SKEWED * (middle - foot))
    view = _survival if lifetimes.bounds else _histogram
    paper = _paper(candidates[0], laws, lifetimes, probabilities, settings)
    return {"skewed": skewed, **view(laws, lifetimes, skewed), **paper}


def _survival(laws: Sequence[Family], lifetimes: Lifetimes, skewed: bool) -> dict[str, Any]:
    curve = lifetimes.turnbull
    (before, through), (ages, shares) = curve.seen(laws[0]), curve.outline
    start = ages[0] / 1.5 if skewed else ages[0] - (ages[-1] - ages[0]) / 4
    start = max(start, 0.0) if ages[0] >= 0 else start
    x = (np.geomspace if skewed else np.linspace)(start, ages[-1], CURVE_POINTS)
    return {
        "steps": (ages, 1 - before - (through - before) * shares),
        "survivals": {law.name: (x, np.exp(law.log_sf(x))) for law in laws},
    }


def _histogram(laws: Sequence[Family], lifetimes: Lifetimes, skewed: bool) -> dict[str, Any]:
    """On a logarithmic axis, densities are those of log₁₀ x."""
    x, step = lifetimes.recorded.exact, lifetimes.rounding.step if lifetimes.rounding else 0.0
    low, high = x[0], x[int(SHOWN * len(x))]
    high, bars = high if high > low else x[-1], min(MOST_BARS, int(2 * len(x) ** (1 / 3)) + 3)
    edges = (np.geomspace if skewed else np.linspace)(low, high, bars + 1)
    if step:  # or some bars would hold more of the possible values than others
        steps = np.unique(np.rint((edges - low) / step))
        if not skewed:
            each = np.ceil(steps[-1] / bars)
            steps = each * np.arange(np.ceil(steps[-1] / each) + 1)
        steps[-1] = max(steps[-1], np.rint((high - low) / step) + 1)
        edges = (low + (steps - 0.5) * step).clip(low / 2 if skewed else -np.inf)
    counts = np.diff(np.append(0, x.searchsorted(edges[1:], "right")))
    along = (np.geomspace if skewed else np.linspace)(edges[0], edges[-1], CURVE_POINTS)
    stretch = along * np.log(10) if skewed else 1.0
    return {
        "bars": (edges, counts / len(x) / np.diff(np.log10(edges) if skewed else edges)),
        "densities": {it.name: (along, np.exp(it.log_density(along)) * stretch) for it in laws},
    }


def _paper(
    best: Candidate,
    laws: Sequence[Family],
    lifetimes: Lifetimes,
    probabilities: Sequence[float],
    settings: Settings,
) -> dict[str, Any]:
    """On the best family's paper, a share stands at the height of its own quantile."""
    law, curve = best.law, lifetimes.turnbull
    origin = float({**known_of(type(law)), **law.parameters}.get("threshold", 0.0))
    height: Callable[[Any], Floats] = law.base.quantile
    if law.base.positive:
        height = lambda p: np.log(law.base.quantile(p))  # noqa: E731
    ages, shares = curve.ages, curve.of_all(law)
    risen = np.append(True, np.diff(shares) > 0) & (shares > 0) & (shares < 1)
    if ages[-1] == lifetimes.table.last_alive > lifetimes.table.last_failure:
        risen[-1] = False  # the end of the test is no failure
    dots = np.flatnonzero(risen)[Ranks.spaced(int(risen.sum()), DOT_SPACING).ranks - 1]
    marked = [p for p in probabilities if np.isfinite(law.quantile(p))]
    logits = logit([*shares[dots], *marked] or [0.5])
    least, most = expit([logits.min() - MARGIN, logits.max() + MARGIN])
    ends = np.array([least, most])
    first, last = np.fmin(law.quantile(least), ages[0]), law.quantile(most)
    last = np.fmax(ages[-1], last if last < np.inf else -np.inf)
    spaced = np.geomspace if law.base.positive else np.linspace
    first = first if first > origin or not law.base.positive else law.quantile(least)
    along, grid = (
        origin + spaced(first - origin, last - origin, it) for it in (CURVE_POINTS, BAND_POINTS)
    )
    targets = [Estimand("exceedance", it) for it in grid.tolist()]
    found = profiles_of(best, lifetimes, targets, settings).values()
    band = [it.value_at([settings.z, -settings.z]) if it else np.full(2, np.nan) for it in found]
    return {
        "origin": origin,
        "logarithmic": law.base.positive,
        "limits": height(ends),
        "ticks": {p: float(height(p)) for p in TICKS if least <= p <= most},
        "marks": {p: float(height(p)) for p in marked},
        "dots": (ages[dots], height(shares[dots])),
        "lines": {it.name: (along, height(np.exp(it.log_cdf(along)))) for it in laws},
        "band": (grid, *height(np.clip(1 - np.transpose(band), least / 100, 1 - (1 - most) / 100))),
    }
