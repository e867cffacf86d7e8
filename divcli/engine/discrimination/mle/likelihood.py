"""The log-likelihood and its maximum, the MLE, of one sample or of many replications at once."""

from dataclasses import dataclass

import numpy as np

from divcli.engine.arrays import Flags, Floats, Integers
from divcli.engine.discrimination.mle.newton import maximise
from divcli.engine.discrimination.mle.observations import Observations
from divcli.engine.families.base import Family, Law, complement, mean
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
        return type(self.law)(*(value[0, 0] for value in self.law.parameters.values()))


@np.errstate(all="ignore")
def fit(family: type[Family], sample: Observations, paper: bool = False) -> MLE:
    """The maximum-likelihood fit; with `paper`, that of Andriulli, Starling and Schwartz."""
    law = _paper_gamma(sample) if paper and family is Gamma else family.estimate(*_pooled(sample))
    start = np.concatenate(law.coordinates, axis=-1)
    if family.exact and not sample.censored and not sample.step:
        return MLE(law, np.isfinite(start).all(axis=-1))

    def objective(points: Floats, rows: Integers) -> Floats:
        part = sample.rows(rows)
        return log_likelihood(law_at(family, points), part) / part.observed

    peak = maximise(objective, start, *step_sizes(law))
    point = np.where(np.isfinite(peak.value)[:, None], peak.point, np.nan)
    return MLE(law_at(family, point), peak.found)


def law_at(family: type[Family], points: Floats) -> Family:
    """The laws whose coordinates lie along the last axis of `points`."""
    return family.from_coordinates(*(points[..., i : i + 1] for i in range(points.shape[-1])))


def log_likelihood(law: Law, sample: Observations) -> Floats:
    total = mean(_observed_terms(law, sample), sample.counts)
    if sample.censored:
        total = total + mean(law.log_sf(sample.survivors), sample.survivor_counts)
    return total[..., 0]


def log_likelihood_terms(law: Law, sample: Observations) -> Floats:
    """What one row adds at each of a single sample's values, and then at each survivor."""
    return np.concatenate([_observed_terms(law, sample)[0], law.log_sf(sample.survivors[0])])


def aic(law: Family, sample: Observations) -> Floats:
    return 2 * len(law.parameters) - 2 * log_likelihood(law, sample)


def cell(law: Law, x: Floats, step: float) -> tuple[Floats, Floats]:
    """What rounds to x. The first cell above 0 reaches down to it, as none is recorded there."""
    low, edge = x - step / 2, law.support[0]
    return np.where(low < edge + 0.99 * step, edge, low), x + step / 2


def step_sizes(law: Family) -> tuple[Floats, float]:
    """Each coordinate's natural unit, and the share of it over which to take differences."""
    low, high = np.atleast_2d(law.quantile([0.3, 0.7])).T[:, :, None]
    spread = np.fmin(np.log(high / low), WIDEST_UNIT) if law.positive else high - low
    units = np.where(np.array(law.names()) == law.position, spread, 1.0)
    size = np.abs(np.log(high)) + 1 if law.positive else np.abs(high)
    digits_lost = np.nan_to_num(np.median(size / spread), posinf=0)
    return units, float((ROUNDING_NOISE * (1 + digits_lost)) ** 0.25)


def _observed_terms(law: Law, sample: Observations) -> Floats:
    if not sample.step:
        return law.log_density(sample.values)
    (below_low, above_low), (below_high, above_high) = (
        law.log_tails(edge) for edge in cell(law, sample.values, sample.step)
    )
    lower = below_high < above_low
    outer, inner = np.where(lower, below_high, above_low), np.where(lower, below_low, above_high)
    return outer + complement(inner - outer)


def _pooled(sample: Observations) -> tuple[Floats, Floats]:
    """Values and shares for a first estimate, in which survivors count for at most half."""
    x, counts = sample.values, sample.counts
    if sample.censored:
        surviving = np.maximum(sample.survivor_counts.sum(axis=-1), sample.observed)
        discount = (sample.observed / surviving)[:, None]
        x = np.concatenate([x, sample.survivors], axis=-1)
        counts = np.concatenate([counts, sample.survivor_counts * discount], axis=-1)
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
