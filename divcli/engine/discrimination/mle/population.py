"""A law as a few weighted values with its expectations, right-censored as a given sample was."""

from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from divcli.engine.arrays import Floats
from divcli.engine.discrimination.mle.condensing import gauss_nodes, logit_grid
from divcli.engine.discrimination.mle.observations import Observations, Spans
from divcli.engine.families.base import Law

# The trapezoid rule in the logit of the probability, out to where 1 − p still has a digit.
REACH, STEP = 35.0, 0.25
# Censoring puts jumps in the integrand, so the midpoint rule is used, on a finer grid.
FINE_REACH, FINE_STEP = 25.0, 0.01
# Bins in the logit of the cumulative share. Survivors' terms are smoother, and cost more.
FAILURE_BINS, SURVIVOR_BINS = logit_grid(9, 0.75), logit_grid(3, 1.0)


def population(law: Law, like: Observations | None = None) -> Observations:
    """What one row is expected to be: a sample whose counts sum to 1."""
    if like is not None and like.survivors:
        return _censored_population(law, *_censoring_law(like, like.survivors))
    p = logit_grid(REACH, STEP)
    x, weights = _inside(law, law.quantile(p), p * p[::-1])
    return Observations(x[None], weights[None] / weights.sum())


def draw_counts(
    expected: Observations, n: int, rng: np.random.Generator, replications: int
) -> Observations:
    """Samples of n rows from a population, as counts of its values."""
    counts = rng.multinomial(n, expected.weights / expected.weights.sum(), replications)
    observed, surviving = np.split(counts.astype(float), [expected.values.size], axis=-1)
    censoring = tuple(replace(it, counts=surviving) for it in expected.censoring)
    return Observations(expected.values, observed, censoring)


def _censoring_law(sample: Observations, survivors: Spans) -> tuple[Floats, Floats]:
    """Censoring times, and the chance of being watched beyond each (reverse Kaplan–Meier)."""
    times, counts = survivors.ends[0], survivors.counts[0]
    failed = np.append(0, sample.counts[0].cumsum())
    failing_later = failed[-1] - failed[np.searchsorted(sample.values[0], times, "right")]
    at_risk = counts[::-1].cumsum()[::-1] + failing_later
    return times, np.cumprod(1 - counts / at_risk)


def _censored_population(law: Law, times: Floats, watched: Floats) -> Observations:
    log_cdf, log_sf = law.log_tails(times)
    watched = np.append(1, watched)
    edges = np.union1d(logit_grid(FINE_REACH, FINE_STEP), np.exp(log_cdf))
    p = expit((logit(edges[1:]) + logit(edges[:-1])) / 2)
    masses = np.diff(edges) * watched[np.searchsorted(np.exp(log_cdf), p)]
    x, counts = _binned(*_inside(law, law.quantile(p), masses), FAILURE_BINS)
    ages, left = _binned(*_inside(law, times, -np.diff(watched) * np.exp(log_sf)), SURVIVOR_BINS)
    return Observations(x[None], counts[None], (Spans.single(ages, None, left),))


def _inside(law: Law, x: Floats, masses: Floats) -> tuple[Floats, Floats]:
    """Without the nodes that carry nothing, or that rounding has put on the support's edge."""
    kept = (masses > 0) & (law.support[0] < x) & (x < law.support[1])
    return x[kept], masses[kept]


def _binned(x: Floats, masses: Floats, cuts: Floats) -> tuple[Floats, Floats]:
    if len(x) <= len(cuts):
        return x, masses
    starts = np.searchsorted(masses.cumsum(), np.append(0, cuts) * masses.sum())
    return gauss_nodes(x, masses, np.unique(starts))
