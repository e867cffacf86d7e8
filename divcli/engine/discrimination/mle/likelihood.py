"""The log-likelihood and its maximum, the MLE, of one sample or of many replications at once."""

from dataclasses import dataclass

import numpy as np

from divcli.engine.arrays import Flags, Floats, Integers
from divcli.engine.discrimination.mle.newton import maximise
from divcli.engine.discrimination.mle.observations import Observations
from divcli.engine.families.base import Family, Law, Parameter, mean
from divcli.engine.families.gamma import Gamma

# What rounding does to a log-likelihood, for data whose spread is of the order of their size.
ROUNDING_NOISE = 1e-15
# In log x. A gamma law of tiny shape is far wider, yet its likelihood changes over less.
WIDEST_UNIT = 10.0


@dataclass(frozen=True)
class MLE:
    """A law with a row of parameters for each replication.

    Where the maximum was not `found`, the likelihood still rises towards an edge of the family,
    and the law is as far as the search got; or else the parameters are nan.
    """

    law: Family
    found: Flags

    @property
    def single(self) -> Family:
        """The first replication's law."""
        return self.law.first


@np.errstate(all="ignore")
def fit(family: type[Family], sample: Observations, paper: bool = False) -> MLE:
    """The maximum-likelihood fit; with `paper`, that of Andriulli, Starling and Schwartz."""
    law = _paper_gamma(sample) if paper and family is Gamma else family.estimate(*_pooled(sample))
    start = np.concatenate(law.coordinates, axis=-1)
    if family.exact and sample.complete:
        return MLE(law, np.isfinite(start).all(axis=-1))

    def objective(points: Floats, rows: Integers) -> Floats:
        part, laws = sample.rows(rows), law_at(family, points)
        return (log_likelihood(laws, part) + flat(laws.penalty)) / part.observed

    peak = maximise(objective, start, *step_sizes(law))
    point = np.where(np.isfinite(peak.value)[:, None], peak.point, np.nan)
    return MLE(law_at(family, point), peak.found)


def law_at(family: type[Family], points: Floats) -> Family:
    """The laws whose coordinates lie along the last axis of `points`."""
    return family.from_coordinates(*(points[..., i : i + 1] for i in range(points.shape[-1])))


def flat(term: Parameter) -> Parameter:
    """A term that each of many laws has, in the shape of their log-likelihoods."""
    return term[..., 0] if np.ndim(term) else term


def log_likelihood(law: Law, sample: Observations) -> Floats:
    """Σ log P(the life lies in its bounds) − Σ log P(it lies in its window).

    Where the bounds are equal, the density takes the place of the first chance.
    """
    total = mean(law.log_density(sample.values), sample.counts)
    for sign, kind in ((1, sample.censoring), (-1, sample.truncation)):
        for spans in kind:
            total = total + sign * mean(spans.log_mass(law), spans.counts)
    return total[..., 0]


def log_likelihood_terms(law: Law, sample: Observations) -> Floats:
    """What one row adds at each of the `weights` of a single sample that is not truncated."""
    censored = (it.log_mass(law)[0] for it in sample.censoring)
    return np.concatenate([law.log_density(sample.values[0]), *censored])


def aic(law: Family, sample: Observations) -> Floats:
    return 2 * len(law.parameters) - 2 * log_likelihood(law, sample)


def step_sizes(law: Family) -> tuple[Floats, float]:
    """Each coordinate's natural unit, and the share of it over which to take differences."""
    positive = law.base.positive
    low, high = np.atleast_2d(law.base.quantile([0.3, 0.7])).T[:, :, None]
    spread = np.fmin(np.log(high / low), WIDEST_UNIT) if positive else high - low
    units = np.where(np.array(law.names()) == law.position, spread, 1.0)
    size = np.abs(np.log(high)) + 1 if positive else np.abs(high)
    digits_lost = np.nan_to_num(np.median(size / spread), posinf=0)
    return units, float((ROUNDING_NOISE * (1 + digits_lost)) ** 0.25)


def _pooled(sample: Observations) -> tuple[Floats, Floats]:
    """Values and shares for a first estimate, in which survivors count for at most half."""
    x, counts = sample.values, sample.counts
    for spans in sample.censoring:
        middles, more = spans.middles, spans.counts
        if spans.high is None:
            more = more * np.minimum(sample.observed / more.sum(axis=-1), 1)[:, None]
        if spans.high is None and middles.min() <= 0:  # these say next to nothing
            middles, more = (it[:, middles[0] > 0] for it in (middles, more))
        if spans.low is None and middles.min() > 0:
            middles = middles / 2
        x, counts = np.concatenate([x, middles], axis=-1), np.concatenate([counts, more], axis=-1)
    return x, counts / counts.sum(axis=-1, keepdims=True)


def _paper_gamma(sample: Observations) -> Gamma:
    """Equations (4) and (5): Ye and Chen's closed form, with Louzada's bias correction.

    The paper's log-normal (6, 7) and Weibull fits are the maximum-likelihood ones.
    """
    (x, shares), n = _pooled(sample), sample.observed[:, None]
    average, y = mean(x, shares), np.log(x)
    scale = mean((x - average) * (y - mean(y, shares)), shares)
    shape = average / scale
    bias = (3 * shape - 2 / 3 * shape / (1 + shape) - 4 / 5 * shape / (1 + shape) ** 2) / n
    return Gamma(shape - bias, scale * n / (n - 1))
