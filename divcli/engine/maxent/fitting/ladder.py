"""Fits with more and more moments on each scale, and the criterion that compares them."""

from collections.abc import Iterator, Sequence

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.maxent.data.binned import BinnedSample
from divcli.engine.maxent.fitting.fit import MaxentFit
from divcli.engine.maxent.fitting.legendre import Rule
from divcli.engine.maxent.fitting.moments import Moments
from divcli.engine.maxent.fitting.scales import Scale
from divcli.engine.maxent.fitting.solver import is_resolved, solve

# From 10 on, each is a fifth more than the last: closer orders score alike.
ORDERS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 18, 22, 26, 32, 38, 46, 56, 68, 82, 100)
# Takeuchi's criterion has 1 here. The best of many noisy scores needs more, or it overfits.
PENALTY = 1.5
TIED = 0.05  # scores this close, in nats over the whole sample, count as equal
# The ridge on λ_k, in variances of the k-th moment. The least keeps the dual bounded when no
# density has the moments. From k = 3 up, the firm one keeps the polynomial from swinging where
# values are scarce. The intervals' fit gets the loose one, as it must be all but unbiased.
LEAST, LOOSE, FIRM = 1e-3, 0.3, 3.0
# Newton stops with this much left to gain, in variances of a moment: a thousandth of a standard
# error for a fit that is reported, and a thirtieth for one that is only compared.
EXACT, ROUGH = 1e-6, 1e-3


def best_fit(
    sample: BinnedSample, scales: Sequence[Scale], order: int | None, most: float = np.inf
) -> MaxentFit:
    """The fit of least score. Among equals, the first and plainest."""
    fits: list[MaxentFit] = []
    for scale in scales:
        if order:
            *_, last = _ladder(sample, scale, [*(r for r in ORDERS if r < order), order], 0.0)
            fits.append(last)
        else:
            limit = min(most, most_moments(sample, scale))
            fits += _ladder(
                sample, scale, [r + len(scale.knots) for r in ORDERS if r <= limit], FIRM
            )
    scores = np.array([score(fit, sample) for fit in fits])
    sound = np.array([fit.solution.converged for fit in fits])
    scores[~sound & sound.any()] = np.inf
    return fits[int(np.argmax(scores <= scores.min() + TIED / sample.n))]


def score(fit: MaxentFit, sample: BinnedSample) -> float:
    """The dual's value less the mean log-Jacobian, plus a penalty for what it fits of the noise.

    Where a tail is a few heavy rows, high moments would cheaply put a spike on each. So a moment
    costs at least what it would if every row were that heavy.
    """
    coefficients, ridge, base = fit.solution.coefficients, fit.solution.ridge, sample.levels[0]
    optimism = max(fit.optimism, fit.order * base.sample.edge_weight / base.n)
    return float(fit.loss + ridge @ coefficients**2 / 2 + PENALTY * optimism)


def most_moments(sample: BinnedSample, scale: Scale) -> float:
    """No more than the sample could support, nor enough to resolve one cell of its rounding."""
    most = 2 * sample.effective_n**0.5
    if sample.cells is not None and sample.cells.size:
        low, high = (np.arccos(scale.unit(ends)) for ends in sample.cells)
        most = min(most, np.pi / max((low - high).max(), 1e-9))
    return max(most, 2)


def _ladder(
    sample: BinnedSample, scale: Scale, orders: Sequence[int], firmness: float
) -> Iterator[MaxentFit]:
    """A fit for each R, each started from the last."""
    moments = Moments.of(sample, scale, orders[-1])
    rule = rule_for(sample, scale, orders[-1], 32)
    start = np.empty(0)
    for order in orders:
        fit = solved(moments, rule, order, firmness, start, ROUGH)
        start, rule = fit.solution.coefficients, fit.rule
        yield fit


def refit(
    sample: BinnedSample, scale: Scale, order: int, firmness: float, start: Floats
) -> MaxentFit:
    """A fit that is good enough to report."""
    rule = rule_for(sample, scale, order)
    return solved(Moments.of(sample, scale, order), rule, order, firmness, start, EXACT)


def solved(
    moments: Moments, rule: Rule, order: int, firmness: float, start: Floats, precision: float
) -> MaxentFit:
    noise, ridge = _noise(moments, order), ridge_of(moments, order, firmness)
    solution = solve(rule, moments.mean(order), ridge, start, max(precision * noise, 1e-14))
    if is_resolved(rule, solution, max(noise / 10, 1e-8)):
        return MaxentFit(moments, rule, solution)
    if rule.refinable:
        return solved(moments, rule.finer, order, firmness, start, precision)
    return MaxentFit(moments, rule, solution._replace(converged=False))


def _noise(moments: Moments, order: int) -> float:
    """The mean variance of a moment."""
    return max(float(moments.covariance(order).diagonal().mean()), 1e-13)


def ridge_of(moments: Moments, order: int, firmness: float) -> Floats:
    variances = moments.covariance(order).diagonal()
    return LEAST * _noise(moments, order) + firmness * variances * (
        np.arange(order) >= 2 + len(moments.scale.knots)
    )


def rule_for(sample: BinnedSample, scale: Scale, order: int, panels: int = ORDERS[-1]) -> Rule:
    """It is cut at some quantiles too, in case the sample is crowded into a corner."""
    marks = scale.unit(sample.ranked(np.linspace(0, sample.ranks, 13)[1:-1]))
    return Rule.chebyshev(max(order, panels), order, marks, scale.unit_knots)
