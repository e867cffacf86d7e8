"""Choosing the scale, the knots and the number of moments R, which the paper leaves open."""

from dataclasses import dataclass, replace

import numpy as np

from divcli.engine.maxent.data.binned import BinnedSample
from divcli.engine.maxent.data.ties import spread_ties
from divcli.engine.maxent.fitting import ends
from divcli.engine.maxent.fitting.fit import MaxentFit
from divcli.engine.maxent.fitting.knots import partners, with_knots
from divcli.engine.maxent.fitting.ladder import (
    EXACT,
    FIRM,
    LOOSE,
    best_fit,
    refit,
    ridge_of,
    rule_for,
    score,
    solved,
)
from divcli.engine.maxent.fitting.moments import Moments
from divcli.engine.maxent.fitting.scales import candidate_scales, published_scale
from divcli.engine.maxent.fitting.solver import solve, solve_as_published
from divcli.engine.maxent.options import MaxentOptions
from divcli.errors import DataError
from divcli.remedies import Option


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
        order = options.moments or best_fit(recorded, [scale], None).order
        moments, rule = Moments.of(recorded, scale, order), rule_for(recorded, scale, order)
        fit = MaxentFit(moments, rule, solve_as_published(rule, moments.mean(order)))
        return MaxentModel(recorded, recorded, bounds, fit, fit)
    sample = spread_ties(recorded, bounds)
    scales = candidate_scales(sample, bounds, options.transform, options.support is not None)
    best = best_fit(sample, scales, options.moments)
    best = best if options.moments else with_knots(sample, scales, best)
    firmness = 0.0 if options.moments else FIRM
    fit = refit(sample, best.moments.scale, best.order, firmness, best.solution.coefficients)
    estimate = _with_tails(sample, fit, bounds, firmness)
    return MaxentModel(recorded, sample, bounds, estimate, _richer(sample, fit))


def _with_tails(
    sample: BinnedSample, fit: MaxentFit, bounds: tuple[float, float], firmness: float
) -> MaxentFit:
    """The same fit with room for its tails, if that costs little more than the mass they take."""
    scale, gained = ends.faded(fit, sample, bounds)
    if scale == fit.moments.scale:
        return fit
    wider = refit(sample, scale, fit.order, firmness, np.empty(0))
    no_worse = score(wider, sample) < score(fit, sample) + gained + 1 / fit.effective_n
    return wider if no_worse and wider.solution.converged else fit


def _richer(sample: BinnedSample, fit: MaxentFit) -> MaxentFit:
    """With 2R + 2 moments, and both a step and a hinge at each knot.

    From levels it is one Newton step away, and that step is kept linear. A few fine rows can
    leave a negative mass in a tail, and solving for that would bend the bulk.
    """
    own, extra = fit.moments.scale.knots, partners(sample, fit.moments.scale.knots)
    knots, order = own + extra, 2 * fit.degree + 2 + len(own + extra)
    if len(sample.levels) == 1:
        start = np.insert(fit.solution.coefficients, len(own), np.zeros(len(extra)))
        return refit(sample, replace(fit.moments.scale, knots=knots), order, LOOSE, start)
    scale = replace(ends.trimmed(fit), knots=knots)
    moments, rule = Moments.of(sample, scale, order), rule_for(sample, scale, order)
    base = solved(moments, rule, fit.order + len(extra), LOOSE, np.empty(0), EXACT)
    ridge = ridge_of(moments, order, LOOSE)
    solution = solve(base.rule, moments.mean(order), ridge, base.solution.coefficients, np.inf)
    return MaxentFit(moments, base.rule, solution._replace(converged=base.solution.converged))


def _bounds(sample: BinnedSample, support: tuple[float, float] | None) -> tuple[float, float]:
    """The stated support. Without one, values of one sign get no mass beyond 0."""
    if support is None:
        return 0.0 if sample.low >= 0 else -np.inf, 0.0 if sample.high <= 0 else np.inf
    check_support(sample, support)
    return support


def check_support(sample: BinnedSample, support: tuple[float, float] | None) -> None:
    for value in (sample.low, sample.high, *sample.atoms):
        if support is not None and not support[0] <= value <= support[1]:
            raise DataError(
                f"the value {value:.12g} is outside the support, {support[0]:g} to {support[1]:g}.",
                f"Widen {Option('support')}, or leave it out.",
            )
