"""Whether a family fits at all: Anderson–Darling's p-value, by a bootstrap that refits.

Censored samples can't be simulated without knowing how they were censored, and a family with no
regular likelihood is slow to refit. Those get the test of `self_consistency`.
"""

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.discrimination.data.rounding import Rounding
from divcli.engine.discrimination.distances import anderson_darling, data_ranks
from divcli.engine.discrimination.lifetimes import FEWEST_ROWS, Lifetimes
from divcli.engine.discrimination.mle.likelihood import fit
from divcli.engine.discrimination.order_statistics import SIMULATION_SPACING, OrderedDraws, Ranks
from divcli.engine.discrimination.self_consistency import self_consistency
from divcli.engine.families.base import Family
from divcli.engine.sampling.tally import Ordered

# 999 samples in all, so that p comes in thousandths.
BATCHES, BATCH = 9, 111
LEAST_P = 0.001
# A² has an exponential tail. At this many times a batch's largest, no later batch will reach it.
HOPELESS = 4.0


@np.errstate(all="ignore")
def p_value_of(law: Family, lifetimes: Lifetimes, rng: np.random.Generator | None) -> float:
    """The p-value of a maximum-likelihood fit, or nan if there is no testing it.

    Without a generator, nothing is simulated.
    """
    recorded, table = lifetimes.independent_rows
    if table.failures < FEWEST_ROWS - 1 or table.last_alive <= table.first_failure:
        return np.nan
    if table is not lifetimes.table:
        law = fit(type(law), table.observations).single
    if not np.isfinite(law.coordinates).all():
        return np.nan
    if rng is None or lifetimes.bounds or lifetimes.as_intervals or not law.regular:
        return float(np.maximum(self_consistency(law, table)[1], LEAST_P))
    if recorded.exact[0] == recorded.exact[-1]:
        return np.nan
    return bootstrap_p_value(law, recorded.exact, lifetimes.rounding, rng)


def bootstrap_p_value(
    law: Family, sorted_values: Ordered, rounding: Rounding | None, rng: np.random.Generator
) -> float:
    """How often a sample from the family strays as far from its own fit as these values do.

    `law` is their likeliest fit, given how they were rounded.
    """
    at = data_ranks(len(sorted_values))
    values = sorted_values[at.ranks - 1]
    if rounding:
        values = _unrounded(law, sorted_values, rounding, at, rng)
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


def _unrounded(
    law: Family, sorted_values: Ordered, rounding: Rounding, at: Ranks, rng: np.random.Generator
) -> Floats:
    """The values at these ranks, after each is drawn anew from the law within its own cell.

    If the family is right, this undoes the rounding in distribution, however coarse it was.
    """
    values, step = sorted_values[at.ranks - 1], rounding.step
    if at.complete:
        cells = np.append(0, np.cumsum(np.diff(values) > step / 2))
        places = np.sort(cells + rng.random(at.n)) % 1
    else:
        first, after = (sorted_values.searchsorted(values + it) for it in (-step / 2, step / 2))
        places = _uniform_order_statistics(at.ranks, first, after, rng)
    low, high = rounding.cells(values)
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
