"""What a picture of the fits needs: a histogram, densities, and a probability plot."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.discrimination.lifetimes import Lifetimes
from divcli.engine.discrimination.order_statistics import Ranks
from divcli.engine.families.base import Family, complement
from divcli.engine.families.normal import normal_scores
from divcli.engine.sampling.tally import Tally

CURVE_POINTS = 300
# The spacing, in logits, of the failures that are plotted: all of them up to 240.
DOT_SPACING = 0.05
MOST_BARS = 60
# The histogram stops at this share of the failures, so that one far value can't flatten it.
SHOWN = 0.998


@np.errstate(all="ignore")
def curves(laws: Sequence[Family], lifetimes: Lifetimes) -> dict[str, Any]:
    """Shares failed are normal scores, and those of the data are Kaplan and Meier's."""
    x, log_sf = lifetimes.failures, _log_survival(lifetimes)
    positive = bool(x[0] > 0) and any(law.positive for law in laws)
    edges = _bar_edges(lifetimes, positive)
    failed = -np.expm1(log_sf(x.searchsorted(edges, "right")))
    failed[0] = 0
    dots = Ranks.spaced(len(x), DOT_SPACING).ranks
    middles = np.logaddexp(log_sf(dots - 1), log_sf(dots)) - np.log(2)
    last = max(x[-1], lifetimes.survivors[-1:].max(initial=-np.inf))
    along = (np.geomspace if positive else np.linspace)(x[0], last, CURVE_POINTS)
    across = np.linspace(edges[0], edges[-1], CURVE_POINTS)[1:]
    return {
        "positive": positive,
        "bars": (edges, np.diff(failed) / np.diff(edges)),
        "densities": {law.name: (across, np.exp(law.log_density(across))) for law in laws},
        "dots": (x[dots - 1], normal_scores(complement(middles), middles)),
        "lines": {law.name: (along, normal_scores(*law.log_tails(along))) for law in laws},
    }


def _log_survival(lifetimes: Lifetimes) -> Callable[[Any], Floats]:
    """Kaplan and Meier's estimate, as a function of how many have failed."""
    tally, survivors = Tally.of(lifetimes.failures), Tally.of(lifetimes.survivors)
    later = survivors.counts.sum() - survivors.searchsorted(tally.values)
    at_risk, failed = np.cumsum(tally.counts[::-1])[::-1] + later, np.cumsum(tally.counts)
    before = np.append(0, np.log1p(-np.minimum(tally.counts / at_risk, 1)).cumsum())

    def log_sf(count: Any) -> Floats:
        at = failed.searchsorted(count).clip(max=len(failed) - 1)
        gone = (count - failed[at] + tally.counts[at]) / at_risk[at]
        return before[at] + np.log1p(-gone.clip(0, 1))

    return log_sf


def _bar_edges(lifetimes: Lifetimes, positive: bool) -> Floats:
    x = lifetimes.failures
    low, high = x[0], x[int(SHOWN * len(x))]
    high = high if high > low else x[-1]
    width = (high - low) / min(MOST_BARS, np.ceil(2 * len(x) ** (1 / 3)) + 2)
    if lifetimes.step:  # or some bars would hold more of the possible values than others
        width, low = lifetimes.step * np.ceil(width / lifetimes.step), low - lifetimes.step / 2
    elif positive and low < width:
        low = 0.0
    return low + width * np.arange(np.ceil((high - low) / width * (1 + 1e-9)) + 1)
