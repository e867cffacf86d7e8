"""The mean, the standard deviation and the entropy, each with its interval."""

import numpy as np
from scipy.special import stdtrit

from divcli.engine.arrays import Floats
from divcli.engine.maxent.data.binned import BinnedSample, Expectation, Features, Level
from divcli.engine.maxent.data.tails import Tail, unseen_variance
from divcli.engine.maxent.fitting.fit import MaxentFit
from divcli.engine.maxent.fitting.selection import MaxentModel
from divcli.engine.maxent.inference.points import Points
from divcli.engine.sampling.sample import Sample
from divcli.engine.settings import Settings

# With no variance, skewness grows as √n and kurtosis as n, typically with this factor.
WILD = 0.4
USUAL_Z = 1.96  # the allowance for unseen values is for a 95% interval


def mean(sample: BinnedSample, tail: Tail, settings: Settings) -> tuple[Points, Expectation]:
    """Of the values as recorded, not of the fit: the sum of the levels' mean corrections."""
    centre, unit = _centre(sample), _span(sample)
    first, error, lows, highs, terms = _average(
        sample, lambda x: (x - centre) / unit, tail.lacks_variance(1), settings
    )
    estimates, lows, highs = centre + unit * np.array([first, lows, highs])
    return Points(estimates, unit * error, lows, highs, np.array([[unit]])), terms


def standard_deviation(
    sample: BinnedSample, tail: Tail, settings: Settings
) -> tuple[Points, Expectation]:
    """The root of the mean squared deviation, with Bessel's correction."""
    centre, unit = _centre(sample), _span(sample)
    variance, error, lows, highs, terms = _average(
        sample, lambda x: ((x - centre) / unit) ** 2, tail.lacks_variance(2), settings
    )
    if not settings.paper:  # a tail with no variance would leave no limit, so there is a cap
        above = highs - variance
        unseen = np.minimum(unseen_variance(sample) * variance, np.maximum(variance, above))
        highs = variance + np.hypot(above, unseen * settings.z / USUAL_Z)
    bessel = sample.expect(lambda x: (x[None] - centre) / unit).covariance[0]
    estimates, lows, highs = unit * np.sqrt(
        np.maximum(bessel + np.array([variance, lows, highs]), 0)
    )
    slope = unit / (2 * np.sqrt(np.maximum(variance + bessel, error)))
    return Points(estimates, slope * error, lows, highs, slope[None]), terms


def entropy(model: MaxentModel, z: float, settings: Settings) -> Points:
    """Of the part that is not atoms. Each fit's loss understates it by half the optimism."""
    fit, moments = model.richer, model.richer.moments
    gradients = moments.gradients(-fit.solution.coefficients[None])
    gradients[0, len(moments.atoms)] = -1  # the log-Jacobian
    errors = moments.expectation.errors(gradients)
    if settings.paper:
        centre = np.array([fit.loss])
        return Points(centre, errors, centre - z * errors, centre + z * errors, gradients)
    # A flat density has no first-order error. Its χ² term remains, and the places of its edges.
    errors = np.sqrt(errors**2 + (fit.order / 2 + 2) / fit.effective_n**2)
    centre, below, above = _corrected(fit), -z * errors, z * errors
    if (drawn := model.sample.drawn) is not None:
        level = model.sample.levels[0]
        places = np.sort(level.fine.values)
        losses = -np.log(np.maximum(model.fit.density.pdf(places), 1e-300))
        terms = np.interp(drawn.values, places, losses) * ~np.isin(drawn.values, moments.atoms)
        terms += np.isin(drawn.values, moments.atoms) * model.fit.loss
        ends = _design_reach(drawn, terms, settings.z) / model.fit.density.rest
        below, above = np.minimum(below, ends[0]), np.maximum(above, ends[1])
    return Points(
        _corrected(model.fit), errors, centre + below, centre + above, gradients
    ).holding()


def _corrected(fit: MaxentFit) -> Floats:
    return np.array([fit.loss - fit.gain + fit.optimism / 2])


def _centre(sample: BinnedSample) -> float:
    return sum(level.correction.mean for level in sample.levels)


def _span(sample: BinnedSample) -> float:
    return float(np.ptp(np.r_[sample.low, sample.high, sample.atoms]))


def _average(
    sample: BinnedSample, function: Features, wild: bool, settings: Settings
) -> tuple[Floats, Floats, Floats, Floats, Expectation]:
    """The mean of a function, its standard error and interval, and the levels' terms."""
    terms = sample.expect(lambda x: function(x)[None])
    error = np.sqrt(terms.covariance[0])
    base = sample.levels[0]
    weights = base.fine.counts / base.n
    deviations = function(base.fine.values) - terms.terms[0, 0]
    deviations /= np.sqrt(weights @ deviations**2) or 1.0
    skewness, kurtosis = weights @ deviations**3, weights @ deviations**4
    if wild:  # the sample that most understates the mean also understates these two
        size = base.n / base.tau
        skewness = np.copysign(max(abs(skewness), WILD * size**0.5), skewness)
        kurtosis = max(kurtosis, WILD * size)
    low, high = reach(base, skewness, kurtosis, settings)
    if sample.drawn is not None and not settings.paper:
        ends = _design_reach(sample.drawn, function(sample.drawn.values), settings.z)
        low, high = np.minimum(low, ends[0] / error), np.maximum(high, ends[1] / error)
    return terms.mean, error, terms.mean + low * error, terms.mean + high * error, terms


def _design_reach(drawn: Sample, terms: Floats, z: float) -> Floats:
    """The ends of the interval for the terms' mean, from it, as skewed by runs and weights."""
    dependence = drawn.dependence
    effect = dependence.design_effect(terms)
    variance = effect.value * dependence.mean(dependence.centred(terms) ** 2) / dependence.n
    return effect.reach([-z, z]) * variance**0.5


def reach(level: Level, skewness: float, kurtosis: float, settings: Settings) -> Floats:
    """The ends of the interval for a mean over a level, in standard errors from the estimate.

    Skewness is removed by Hall's transformation ("On the removal of skewness by transformation").
    Kurtosis makes the standard error itself noisy, and so lowers the degrees of freedom.
    """
    if settings.paper:
        return np.array([-settings.z, settings.z])
    size = level.n / level.tau
    skew = skewness / size**0.5
    freedom = min(max(2 * size / max(kurtosis - 1, 2), 2), level.freedom)
    pivots = stdtrit(freedom, (1 + settings.confidence) / 2) * np.array([1, -1]) - skew / 6
    roots = np.cbrt(1 + skew * pivots)
    return -3 * pivots / (roots**2 + roots + 1)
