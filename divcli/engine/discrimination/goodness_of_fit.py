"""Whether a family fits at all: Anderson–Darling's p-value, by a bootstrap that refits."""

from dataclasses import replace

import numpy as np
from scipy.special import chdtrc, kl_div

from divcli.engine.arrays import Floats, Integers
from divcli.engine.discrimination.distances import anderson_darling, data_ranks
from divcli.engine.discrimination.lifetimes import FEWEST_ROWS, Lifetimes
from divcli.engine.discrimination.mle.likelihood import cell, fit
from divcli.engine.discrimination.mle.observations import Observations
from divcli.engine.discrimination.order_statistics import SIMULATION_SPACING, OrderedDraws, Ranks
from divcli.engine.families.base import Family
from divcli.engine.sampling.tally import Ordered, Tally

# 999 samples in all, so that p comes in thousandths.
BATCHES, BATCH = 9, 111
# A² has an exponential tail. At this many times a batch's largest, no later batch will reach it.
HOPELESS = 4.0
# Under censoring: enough failures in a span for the χ² law, and few enough spans for power.
FAILURES_PER_SPAN, MOST_SPANS = 5, 8


@np.errstate(all="ignore")
def p_value_of(law: Family, lifetimes: Lifetimes, rng: np.random.Generator) -> float:
    """The p-value of a maximum-likelihood fit, or nan if there is no testing it."""
    failures, survivors = lifetimes.independent_rows()
    sample = lifetimes.observations
    if len(failures) < FEWEST_ROWS - 1:
        return np.nan
    if failures is not lifetimes.failures:
        sample = Observations.of(failures, survivors)
        law = fit(type(law), sample).single
    if failures[0] == failures[-1] or not np.isfinite(law.coordinates).all():
        return np.nan
    if sample.censored:
        return censored_p_value(law, failures, sample)
    if lifetimes.step:
        law = fit(type(law), replace(sample, step=lifetimes.step)).single
    return bootstrap_p_value(law, failures, lifetimes.step, rng)


def bootstrap_p_value(
    law: Family, sorted_values: Ordered, step: float, rng: np.random.Generator
) -> float:
    """How often a sample from the family strays as far from its own fit as these values do.

    `step` is what they were rounded to, or 0, and `law` their likeliest fit given that.
    """
    at = data_ranks(len(sorted_values))
    values = sorted_values[at.ranks - 1]
    if step:
        values = _unrounded(law, sorted_values, step, at, rng)
        law = fit(type(law), at.sample(values)).single
    observed = anderson_darling(*law.log_tails(values), at)
    if not np.isfinite(observed):
        return np.nan
    draws = OrderedDraws(law, Ranks.spaced(at.n, SIMULATION_SPACING))
    reached = 0
    for _ in range(BATCHES):
        samples = draws(rng, BATCH)
        tails = fit(type(law), samples).law.log_tails(samples.values)
        simulated = anderson_darling(*tails, draws.ranks)
        reached += int(np.count_nonzero(~(simulated < observed)))
        if not reached and observed > HOPELESS * simulated.max():
            break
    return (reached + 1) / (BATCHES * BATCH + 1)


def censored_p_value(law: Family, failures: Ordered, sample: Observations) -> float:
    """A χ² test of the sorted failures against their expected number, in spans of time.

    Fitting takes up one to two degrees of freedom. With one, the test is cautious: good for a
    warning, not for a report.
    """
    spans = min(MOST_SPANS, len(failures) // FAILURES_PER_SPAN)
    gaps = np.cumsum(Tally.of(failures).counts)[:-1].astype(np.int64) - 1
    wanted = np.searchsorted(gaps, np.arange(1, spans) * len(failures) / spans - 1)
    before = gaps[np.unique(wanted[wanted < len(gaps)])]
    if not len(before):
        return np.nan
    observed = np.diff(before + 1, prepend=0, append=len(failures))
    ends = np.append(-law.log_sf((failures[before] + failures[before + 1]) / 2), np.inf)
    hazards = -law.log_sf(np.append(sample.values, sample.survivors))
    expected = np.diff(np.minimum(hazards, ends[:, None]) @ sample.weights, prepend=0)
    return float(chdtrc(len(before), 2 * kl_div(observed, expected).sum()))


def _unrounded(
    law: Family, sorted_values: Ordered, step: float, at: Ranks, rng: np.random.Generator
) -> Floats:
    """The values at these ranks, after each is drawn anew from the law within its own cell.

    If the family is right, this undoes the rounding in distribution, however coarse it was.
    """
    values = sorted_values[at.ranks - 1]
    if at.complete:
        cells = np.append(0, np.cumsum(np.diff(values) > step / 2))
        places = np.sort(cells + rng.random(at.n)) % 1
    else:
        first, after = (sorted_values.searchsorted(values + it) for it in (-step / 2, step / 2))
        places = _uniform_order_statistics(at.ranks, first, after, rng)
    low, high = cell(law, values, step)
    start, end = np.exp(law.log_cdf(low)), np.exp(law.log_cdf(high))
    p = np.clip(start + places * (end - start), np.finfo(float).tiny, 1 - np.finfo(float).epsneg)
    return np.sort(np.clip(law.quantile(p), low, high))


def _uniform_order_statistics(
    ranks: Integers, before: np.ndarray, through: np.ndarray, rng: np.random.Generator
) -> Floats:
    """At these ranks, each in a cell that holds the ranks above `before` and up to `through`.

    As Rényi showed, they are partial sums of exponentials over their total.
    """
    firsts = np.flatnonzero(np.diff(before, prepend=-1))
    sizes = np.diff(firsts, append=len(ranks))
    gaps = rng.standard_gamma(ranks - np.maximum(np.append(0, ranks[:-1]), before))
    lasts = firsts + sizes - 1
    sums = np.cumsum(gaps)
    sums -= np.repeat(sums[firsts] - gaps[firsts], sizes)
    return sums / np.repeat(sums[lasts] + rng.standard_gamma((through + 1 - ranks)[lasts]), sizes)
