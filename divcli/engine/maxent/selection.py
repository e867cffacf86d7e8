"""Choosing the scale and the number of moments R, which the paper leaves open."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.maxent.fit import Fit
from divcli.engine.maxent.legendre import Rule, legendre
from divcli.engine.maxent.moments import Moments
from divcli.engine.maxent.request import Request
from divcli.engine.maxent.sample import Sample
from divcli.engine.maxent.scales import Scale, candidate_scales, published_scale
from divcli.engine.maxent.solver import is_resolved, solve, solve_as_published
from divcli.engine.maxent.ties import spread_ties
from divcli.errors import DataError

ORDERS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 18, 22, 26, 32, 38, 46, 56, 68, 82, 100)
# Takeuchi's criterion has 1 here. The best of many noisy scores needs more, or it overfits.
PENALTY = 1.5
# The ridge on λ_k, in variances of the k-th moment. The least keeps the dual bounded when no
# density has the moments. From k = 3 up, the firm one stills the polynomial where values are
# scarce, and the loose one does so for the intervals' fit, which must be all but unbiased.
LEAST, LOOSE, FIRM = 1e-3, 0.3, 3.0
# Newton stops with this much left to gain, in variances of a moment: a thousandth of a standard
# error for a fit that is reported, and less for one that is only compared.
EXACT, ROUGH = 1e-6, 1e-3
# A tail is followed until log density has fallen by this much more, unless it would hold more than
# this many of the sample's values, or this share: then the end is an edge.
FADE, UNSEEN, MOST_UNSEEN = 8, 10, 0.01


@dataclass(frozen=True)
class Model:
    """The fit that gives the estimates, and a richer one that gives their intervals.

    The chosen R balances truncation against noise, so its own interval misses the truncation.
    With 2R + 2 moments, little of that is left.
    """

    recorded: Sample
    sample: Sample  # with rounded values spread out
    bounds: tuple[float, float]  # stated, natural or infinite
    fit: Fit
    richer: Fit


def choose_model(recorded: Sample, request: Request, paper: bool) -> Model:
    bounds = _bounds(recorded, request.support)
    if paper:
        scale = published_scale(recorded, bounds, request.support is not None)
        order = request.moments or _best(recorded, [scale], None).order
        moments = Moments.of(recorded, scale, order)
        rule = _rule(recorded, scale, max(order, ORDERS[-1]))
        fit = Fit(moments, rule, solve_as_published(rule, moments.mean(order)))
        return Model(recorded, recorded, bounds, fit, fit)
    sample = spread_ties(recorded, bounds)
    scales = candidate_scales(sample, bounds, request.transform, request.support is not None)
    best = _best(sample, scales, request.moments)
    order, start = best.order, best.solution.coefficients
    moments = Moments.of(sample, best.moments.scale, 2 * order + 2)
    rule = _rule(sample, moments.scale, max(moments.order, ORDERS[-1]))
    firmness = 0.0 if request.moments else FIRM
    fit = _fit(moments, rule, order, firmness, start, EXACT)
    richer = _fit(moments, rule, moments.order, LOOSE, start, EXACT)
    if request.support is None or not np.isfinite(bounds).all():
        fit = _with_tails(sample, fit, bounds, firmness)
    return Model(recorded, sample, bounds, fit, richer)


def _with_tails(sample: Sample, fit: Fit, bounds: tuple[float, float], firmness: float) -> Fit:
    """The same fit on a support that lets its tails fade out, if that fits no worse.

    A fresh sample would pass the ends of this one, where a density of 0 is infinitely wrong.
    """
    scale = fit.moments.scale
    # The lowest level may end where the finer ones, with far fewer rows, still have a tail.
    unseen = max([UNSEEN / fit.worth, *(2 / level.n for level in sample.levels[1:2])])
    unseen = min(unseen, MOST_UNSEEN)
    (low, lost), (high, spilt) = (_fading(fit, sign, unseen) for sign in (-1, 1))
    ends = scale.start + (np.array([low, high]) + 1) * (scale.stop - scale.start) / 2
    start, stop = np.clip(ends, *scale.stretch(np.array(bounds))).tolist()
    if (low, high) == (-1, 1):
        return fit
    wide = replace(
        scale, start=start if low < -1 else scale.start, stop=stop if high > 1 else scale.stop
    )
    moments, rule = Moments.of(sample, wide, fit.order), _rule(sample, wide, fit.rule.order)
    wider = _fit(moments, rule, fit.order, firmness, np.empty(0), EXACT)
    no_worse = _score(wider) < _score(fit) + lost + spilt + 1 / fit.worth
    return wider if no_worse and wider.solution.converged else fit


def _fading(fit: Fit, sign: int, unseen: float) -> tuple[float, float]:
    """How far past one end the density would go on falling, and the mass that lies there."""
    t, step = np.linspace(sign, 2 * sign, 201, retstep=True)
    exponent = fit.solution.coefficients @ legendre(t, fit.order) - fit.solution.log_normaliser
    steps = int(
        np.argmin(np.append((np.diff(exponent) < 0) & (exponent[1:] > exponent[0] - FADE), 0))
    )
    mass = float(np.exp(exponent[:steps]).sum() * abs(step))
    return (float(t[steps]), mass) if mass < unseen else (sign, 0.0)


def _bounds(sample: Sample, support: tuple[float, float] | None) -> tuple[float, float]:
    """The stated support. Without one, values of one sign get no mass beyond 0."""
    if support is None:
        return 0.0 if sample.low >= 0 else -np.inf, 0.0 if sample.high <= 0 else np.inf
    for value in (sample.low, sample.high, *sample.atoms):
        if not support[0] <= value <= support[1]:
            raise DataError(
                f"the value {value:.12g} is outside the support, {support[0]:g} to {support[1]:g}.",
                "Widen --support, leave it out, or leave such rows out with --where.",
            )
    return support


def _best(sample: Sample, scales: Sequence[Scale], order: int | None) -> Fit:
    """The fit of least score. Among equals, the first and plainest."""
    fits: list[Fit] = []
    for scale in scales:
        if order:
            *_, last = _ladder(sample, scale, [*(r for r in ORDERS if r < order), order], 0.0)
            fits.append(last)
        else:
            most = _most_moments(sample, scale)
            fits += _ladder(sample, scale, [r for r in ORDERS if r <= most], FIRM)
    scores = np.array([_score(fit) for fit in fits])
    sound = np.array([fit.solution.converged for fit in fits])
    scores[~sound & sound.any()] = np.inf
    return fits[int(np.argmax(scores <= scores.min() + 0.05 / sample.n))]


def _score(fit: Fit) -> float:
    """The dual's value less the mean log-Jacobian, plus a penalty for what it fits of the noise."""
    coefficients, ridge = fit.solution.coefficients, fit.solution.ridge
    return float(fit.loss + ridge @ coefficients**2 / 2 + PENALTY * fit.optimism)


def _most_moments(sample: Sample, scale: Scale) -> float:
    """No more than the sample could support, nor enough to resolve one cell of its rounding."""
    most = 2 * sample.effective_n**0.5
    if sample.cells is not None and sample.cells.size:
        low, high = (np.arccos(scale.unit(ends)) for ends in sample.cells)
        most = min(most, np.pi / max((low - high).max(), 1e-9))
    return max(most, 2)


def _ladder(sample: Sample, scale: Scale, orders: Sequence[int], firmness: float) -> Iterator[Fit]:
    """A fit for each R, each started from the last."""
    moments = Moments.of(sample, scale, orders[-1])
    rule = _rule(sample, scale, orders[-1])
    start = np.empty(0)
    for order in orders:
        fit = _fit(moments, rule, order, firmness, start, ROUGH)
        start, rule = fit.solution.coefficients, fit.rule
        yield fit


def _fit(
    moments: Moments, rule: Rule, order: int, firmness: float, start: Floats, precision: float
) -> Fit:
    variances = moments.covariance(order).diagonal()
    noise = max(float(variances.mean()), 1e-13)
    ridge = LEAST * noise + firmness * variances * (np.arange(order) >= 2)
    solution = solve(rule, moments.mean(order), ridge, start, max(precision * noise, 1e-14))
    if is_resolved(rule, solution, max(noise / 10, 1e-8)):
        return Fit(moments, rule, solution)
    if rule.refinable:
        return _fit(moments, rule.finer, order, firmness, start, precision)
    return Fit(moments, rule, solution._replace(converged=False))


def _rule(sample: Sample, scale: Scale, order: int) -> Rule:
    """Cut at the sample's quantiles too, in case it is crowded into a corner of the scale."""
    marks = scale.unit(sample.ranked(np.linspace(0, sample.ranks, 13)[1:-1]))
    return Rule.chebyshev(max(32, order), order, marks)
