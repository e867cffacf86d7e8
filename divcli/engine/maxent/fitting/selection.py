"""Choosing the scale and the number of moments R, which the paper leaves open."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.maxent.data.binned import BinnedSample
from divcli.engine.maxent.data.ties import spread_ties
from divcli.engine.maxent.fitting import ends
from divcli.engine.maxent.fitting.fit import MaxentFit
from divcli.engine.maxent.fitting.legendre import Rule
from divcli.engine.maxent.fitting.moments import Moments
from divcli.engine.maxent.fitting.scales import Scale, candidate_scales, published_scale
from divcli.engine.maxent.fitting.solver import is_resolved, solve, solve_as_published
from divcli.engine.maxent.options import MaxentOptions
from divcli.errors import DataError
from divcli.remedies import Option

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


@dataclass(frozen=True)
class MaxentModel:
    """The fit that gives the estimates, and a richer one that gives their intervals.

    The chosen R balances truncation against noise, so its own interval misses the truncation.
    With 2R + 2 moments, little of that is left.
    """

    recorded: BinnedSample
    sample: BinnedSample  # with rounded values spread out
    bounds: tuple[float, float]  # stated, natural or infinite
    fit: MaxentFit
    richer: MaxentFit


def choose_model(recorded: BinnedSample, options: MaxentOptions, paper: bool) -> MaxentModel:
    bounds = _bounds(recorded, options.support)
    if paper:
        scale = published_scale(recorded, bounds, options.support is not None)
        order = options.moments or _best(recorded, [scale], None).order
        moments = Moments.of(recorded, scale, order)
        rule = Rule.chebyshev(max(order, ORDERS[-1]), order, _marks(recorded, scale))
        fit = MaxentFit(moments, rule, solve_as_published(rule, moments.mean(order)))
        return MaxentModel(recorded, recorded, bounds, fit, fit)
    sample = spread_ties(recorded, bounds)
    scales = candidate_scales(sample, bounds, options.transform, options.support is not None)
    best = _best(sample, scales, options.moments)
    firmness = 0.0 if options.moments else FIRM
    fit = _refit(sample, best.moments.scale, best.order, firmness, best.solution.coefficients)
    estimate = _with_tails(sample, fit, bounds, firmness)
    return MaxentModel(recorded, sample, bounds, estimate, _richer(sample, fit))


def _with_tails(
    sample: BinnedSample, fit: MaxentFit, bounds: tuple[float, float], firmness: float
) -> MaxentFit:
    """The same fit with room for its tails, if that costs little more than the mass they take."""
    scale, gained = ends.faded(fit, sample, bounds)
    if scale == fit.moments.scale:
        return fit
    wider = _refit(sample, scale, fit.order, firmness, np.empty(0))
    no_worse = _score(wider, sample) < _score(fit, sample) + gained + 1 / fit.effective_n
    return wider if no_worse and wider.solution.converged else fit


def _richer(sample: BinnedSample, fit: MaxentFit) -> MaxentFit:
    """With 2R + 2 moments. From levels it is one Newton step away, and that step is kept linear.

    A few fine rows can leave a negative mass in a tail, and solving for that would bend the bulk.
    """
    order = 2 * fit.order + 2
    if len(sample.levels) == 1:
        return _refit(sample, fit.moments.scale, order, LOOSE, fit.solution.coefficients)
    scale = ends.trimmed(fit)
    moments = Moments.of(sample, scale, order)
    rule = Rule.chebyshev(max(order, ORDERS[-1]), order, _marks(sample, scale))
    base = _fit(moments, rule, fit.order, LOOSE, np.empty(0), EXACT)
    ridge = _ridge(moments, order, LOOSE)
    solution = solve(base.rule, moments.mean(order), ridge, base.solution.coefficients, np.inf)
    return MaxentFit(moments, base.rule, solution._replace(converged=base.solution.converged))


def _bounds(sample: BinnedSample, support: tuple[float, float] | None) -> tuple[float, float]:
    """The stated support. Without one, values of one sign get no mass beyond 0."""
    if support is None:
        return 0.0 if sample.low >= 0 else -np.inf, 0.0 if sample.high <= 0 else np.inf
    for value in (sample.low, sample.high, *sample.atoms):
        if not support[0] <= value <= support[1]:
            raise DataError(
                f"the value {value:.12g} is outside the support, {support[0]:g} to {support[1]:g}.",
                f"Widen {Option('support')}, or leave it out.",
            )
    return support


def _best(sample: BinnedSample, scales: Sequence[Scale], order: int | None) -> MaxentFit:
    """The fit of least score. Among equals, the first and plainest."""
    fits: list[MaxentFit] = []
    for scale in scales:
        if order:
            *_, last = _ladder(sample, scale, [*(r for r in ORDERS if r < order), order], 0.0)
            fits.append(last)
        else:
            most = _most_moments(sample, scale)
            fits += _ladder(sample, scale, [r for r in ORDERS if r <= most], FIRM)
    scores = np.array([_score(fit, sample) for fit in fits])
    sound = np.array([fit.solution.converged for fit in fits])
    scores[~sound & sound.any()] = np.inf
    return fits[int(np.argmax(scores <= scores.min() + TIED / sample.n))]


def _score(fit: MaxentFit, sample: BinnedSample) -> float:
    """The dual's value less the mean log-Jacobian, plus a penalty for what it fits of the noise.

    Where a tail is a few heavy rows, high moments would cheaply put a spike on each. So a moment
    costs at least what it would if every row were that heavy.
    """
    coefficients, ridge, base = fit.solution.coefficients, fit.solution.ridge, sample.levels[0]
    optimism = max(fit.optimism, fit.order * base.sample.edge_weight / base.n)
    return float(fit.loss + ridge @ coefficients**2 / 2 + PENALTY * optimism)


def _most_moments(sample: BinnedSample, scale: Scale) -> float:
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
    rule = Rule.chebyshev(max(orders[-1], 32), orders[-1], _marks(sample, scale))
    start = np.empty(0)
    for order in orders:
        fit = _fit(moments, rule, order, firmness, start, ROUGH)
        start, rule = fit.solution.coefficients, fit.rule
        yield fit


def _refit(
    sample: BinnedSample, scale: Scale, order: int, firmness: float, start: Floats
) -> MaxentFit:
    """A fit that is good enough to report."""
    rule = Rule.chebyshev(max(order, ORDERS[-1]), order, _marks(sample, scale))
    return _fit(Moments.of(sample, scale, order), rule, order, firmness, start, EXACT)


def _fit(
    moments: Moments, rule: Rule, order: int, firmness: float, start: Floats, precision: float
) -> MaxentFit:
    noise, ridge = _noise(moments, order), _ridge(moments, order, firmness)
    solution = solve(rule, moments.mean(order), ridge, start, max(precision * noise, 1e-14))
    if is_resolved(rule, solution, max(noise / 10, 1e-8)):
        return MaxentFit(moments, rule, solution)
    if rule.refinable:
        return _fit(moments, rule.finer, order, firmness, start, precision)
    return MaxentFit(moments, rule, solution._replace(converged=False))


def _noise(moments: Moments, order: int) -> float:
    """The mean variance of a moment."""
    return max(float(moments.covariance(order).diagonal().mean()), 1e-13)


def _ridge(moments: Moments, order: int, firmness: float) -> Floats:
    variances = moments.covariance(order).diagonal()
    return LEAST * _noise(moments, order) + firmness * variances * (np.arange(order) >= 2)


def _marks(sample: BinnedSample, scale: Scale) -> Floats:
    """Rules are cut at these quantiles too, in case the sample is crowded into a corner."""
    return scale.unit(sample.ranked(np.linspace(0, sample.ranks, 13)[1:-1]))
