"""How far a fit lies from a known law: the two criteria of the paper's Algorithm 1."""

import numpy as np
from scipy.special import digamma, gammaln, ndtr, polygamma

from divcli.engine.arrays import Floats
from divcli.engine.discrimination.mle.population import population
from divcli.engine.families.base import Law, Parameter, mean
from divcli.engine.families.gamma import Gamma
from divcli.engine.families.lognormal import Lognormal
from divcli.engine.families.weibull import Weibull

ClosedForm = Gamma | Lognormal | Weibull

# Beyond this, the closed forms cancel: gamma's terms grow as shape·log(shape).
LARGEST_CLOSED_SHAPE = 1e6
# If the outermost nodes carry this share of a divergence, its integral does not converge.
DIVERGING = 1e-3


@np.errstate(all="ignore")
def kl_divergence(truth: Law, fitted: Law) -> Floats:
    """Equation (2), KL(truth ‖ fitted), for each row of the fit's parameters."""
    if isinstance(truth, ClosedForm) and isinstance(fitted, ClosedForm):
        shapes = [np.ravel(law.shape) for law in (truth, fitted) if isinstance(law, Gamma)]
        if not any((shape > LARGEST_CLOSED_SHAPE).any() for shape in shapes):
            return np.ravel(_mean_log_density(truth, truth) - _mean_log_density(truth, fitted))
    return kl_by_quadrature(truth, fitted)


@np.errstate(all="ignore")
def kl_by_quadrature(truth: Law, fitted: Law) -> Floats:
    nodes = population(truth)
    terms = truth.log_density(nodes.values) - fitted.log_density(nodes.values)
    total = mean(terms, nodes.counts)[:, 0]
    edge = (terms * nodes.counts)[:, [0, -1]].max(axis=-1)
    return np.where(edge > DIVERGING * np.maximum(total, DIVERGING), np.inf, total)


@np.errstate(all="ignore")
def ks_distance(truth: Law, fitted: Law, reach: float = 6.0, points: int = 2001) -> Floats:
    """Equation (3), sup |F − G|: on a grid of normal scores, with a parabola through each peak."""
    p = ndtr(np.linspace(-reach, reach, points))
    gap = np.abs(np.exp(np.atleast_2d(fitted.log_cdf(truth.quantile(p)))) - p)
    left, middle, right = gap[:, :-2], gap[:, 1:-1], gap[:, 2:]
    peaks = middle + (right - left) ** 2 / (8 * (2 * middle - left - right))
    peaks = np.where((middle > left) & (middle > right), peaks, 0)
    return np.maximum(gap.max(axis=-1), peaks.max(axis=-1))


def _mean_log_density(truth: ClosedForm, law: ClosedForm) -> Parameter:
    """E log g(X), which needs only E log X, Var log X and E X^k under the truth."""
    mean_log, variance_log = _log_moments(truth)
    if isinstance(law, Lognormal):
        squares = (variance_log + (mean_log - law.mu) ** 2) / law.sigma**2
        return -mean_log - np.log(law.sigma) - (np.log(2 * np.pi) + squares) / 2
    log_scale = np.log(law.scale)
    power, constant = (
        (1, -gammaln(law.shape)) if isinstance(law, Gamma) else (law.shape, np.log(law.shape))
    )
    moment = np.exp(_log_power_moment(truth, power) - power * log_scale)
    return constant + law.shape * (mean_log - log_scale) - mean_log - moment


def _log_moments(law: ClosedForm) -> tuple[float, float]:
    """E log X and Var log X."""
    if isinstance(law, Lognormal):
        return law.mu, law.sigma**2
    if isinstance(law, Gamma):
        return np.log(law.scale) + digamma(law.shape), polygamma(1, law.shape)
    return np.log(law.scale) - np.euler_gamma / law.shape, (np.pi / law.shape) ** 2 / 6


def _log_power_moment(law: ClosedForm, k: Parameter) -> Parameter:
    """log E X^k."""
    if isinstance(law, Lognormal):
        return k * law.mu + (k * law.sigma) ** 2 / 2
    if isinstance(law, Gamma):
        return k * np.log(law.scale) + gammaln(law.shape + k) - gammaln(law.shape)
    return k * np.log(law.scale) + gammaln(1 + k / law.shape)
