"""How fast the levels' corrections shrink, and so how much lies beyond the finest."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from divcli.engine.arrays import Floats
from divcli.engine.maxent.data.binned import BinnedSample, Expectation
from divcli.engine.maxent.fitting.fit import MaxentFit

RATES = np.linspace(-2, 8, 1001)  # every α of a real scheme, with room to spare
SLOWEST, FASTEST = 0.5, 2.0  # limits on α for extrapolation
LAST_LEVELS = 3  # these are pooled to extrapolate: the finest alone has too few samples


class Rate(NamedTuple):
    estimate: float
    error: float
    low: float
    high: float


UNKNOWN = Rate(np.nan, np.nan, np.nan, np.nan)


def slope(x: Floats, y: Floats, errors: Floats, confidence: float) -> Rate:
    """A weighted line's slope. Scatter beyond `errors` is added to them (Paule and Mandel)."""
    if len(x) < 2:
        return UNKNOWN
    design = np.column_stack([np.ones(len(x)), x - x.mean()])
    for scatter in np.geomspace(1e-24, 1e3, 136):
        weights = 1 / (errors**2 + scatter)
        inverse = np.linalg.inv(design.T * weights @ design)
        line = inverse @ (design.T * weights @ y)
        if len(x) == 2 or weights @ (y - design @ line) ** 2 <= len(x) - 2:
            break
    error = float(np.sqrt(inverse[1, 1]))
    if error < 1e-9:  # stated costs often lie on the line exactly
        exact = round(float(line[1]), 9)
        return Rate(exact, 0.0, exact, exact)
    scattered = float(np.mean(scatter * weights)) if len(x) > 2 else 0.0
    freedom = max(len(x) - 2, 1) / max(scattered, 1e-3) ** 2  # Satterthwaite's
    half = float(stdtrit(freedom, (1 + confidence) / 2)) * error
    return Rate(float(line[1]), error, line[1] - half, line[1] + half)


def variance_rate(sample: BinnedSample, confidence: float) -> Rate:
    """β: the variance of fine − coarse falls as 2^(−β·level)."""
    levels = [level for level in sample.levels[1:] if level.correction.variance > 0]
    numbers = np.array([level.number for level in levels], float)
    variances = np.array([level.correction.variance for level in levels])
    # A small level understates its own kurtosis, so it borrows that of all the levels.
    pooled = sum(lv.n * lv.correction.kurtosis for lv in levels) / max(
        sum(lv.n for lv in levels), 1
    )
    excess = np.array(
        [(max(lv.correction.kurtosis, pooled, 3) - 1) * lv.tau / lv.n for lv in levels]
    )
    return slope(numbers, -np.log2(variances), np.sqrt(excess) / np.log(2), confidence)


@dataclass(frozen=True)
class Decay:
    """Each level's effect on the density, in nats: a change d in the moments costs ½dᵀH⁻¹d."""

    sample: BinnedSample
    effects: Expectation  # the levels' terms, in coordinates where that cost is the squared length

    @classmethod
    def of_fit(cls, sample: BinnedSample, fit: MaxentFit) -> "Decay":
        density = fit.density
        curvatures, directions = np.linalg.eigh(fit.solution.hessian)
        whitening = directions.T * np.sqrt(density.rest / (2 * np.abs(curvatures)))[:, None]
        rows = [fit.moments.gradients(whitening)]
        if len(density.atoms):  # the same cost for the atoms' shares and for what they leave
            shares = np.append(np.maximum(density.shares, 1 / sample.n), density.rest)
            steps = np.vstack([np.eye(len(shares) - 1), -np.ones(len(shares) - 1)])
            by_shares = steps / np.sqrt(2 * shares)[:, None]
            rows.append(fit.moments.gradients(np.zeros((len(shares), 0)), by_shares))
        return cls(sample, fit.moments.expectation.along(np.vstack(rows)))

    @classmethod
    def of_outcomes(cls, sample: BinnedSample) -> "Decay":
        """For counts, a change d in a chance p costs d²/2p."""
        chances = sample.chances
        least = np.maximum(np.sqrt(chances.covariance.diagonal()), 1 / sample.n)
        return cls(sample, chances.along(np.diag((2 * np.maximum(chances.mean, least)) ** -0.5)))

    @cached_property
    def variances(self) -> Floats:
        """V_ℓ = ½tr(H⁻¹Cov_ℓ): M_ℓ samples of level ℓ add V_ℓ/M_ℓ to the density's error."""
        return np.trace(self.effects.spreads, axis1=1, axis2=2)

    def cost(self, weights: Floats) -> tuple[float, float]:
        """The cost of a weighted sum of the levels' terms, less its noise; and its error."""
        shift = weights @ self.effects.terms
        noise = np.tensordot(weights**2 / self.effects.sizes, self.effects.spreads, 1)
        cost = max(shift @ shift - np.trace(noise), 0.0)
        along = shift @ noise @ shift * cost / max(shift @ shift, 1e-300)
        return float(cost), float(np.sqrt(4 * along + 2 * (noise**2).sum()))

    def mean_rate(self, z: float) -> Rate:
        """α: the mean correction to the density falls as 2^(−α·level).

        Fine levels' corrections are often lost in noise, and have no logarithm to fit a line to.
        So this profiles χ² over α, with a faint pull towards 1 for when the levels say nothing.
        """
        levels = len(self.sample.levels)
        costs, errors = np.array([self.cost(row) for row in np.eye(levels)])[1:].T
        if levels < 3 or not costs.any() | errors.any():
            return UNKNOWN
        sizes = np.sqrt(costs)
        noise = np.sqrt(costs + errors) - sizes + 1e-9 * np.sqrt(costs + errors).max()
        shapes = 2.0 ** -np.outer(RATES, np.arange(levels - 1)) / noise
        fitted = shapes * (shapes @ (sizes / noise) / (shapes**2).sum(axis=1))[:, None]
        misfit = ((fitted - sizes / noise) ** 2).sum(axis=1)
        misfit /= max(misfit.min() / max(levels - 3, 1), 1)
        inside = RATES[misfit <= misfit.min() + z**2]
        best = RATES[np.argmin(misfit + ((RATES - 1) / 4) ** 2)]
        low, high = min(inside[0], best) - 0.005, max(inside[-1], best) + 0.005
        return Rate(float(best), (high - low) / (2 * z), low, high)

    @cached_property
    def assured_rate(self) -> float:
        """β/2, since a mean is at most a root mean square; or Giles's floor."""
        beta = variance_rate(self.sample, 0.68).estimate
        return float(np.nanmax([SLOWEST, min(beta / 2, FASTEST)]))

    @cached_property
    def rate(self) -> float:
        """A low estimate of α among the levels that were run."""
        if len(self.sample.levels) < 3:
            return 1.0
        return float(np.nanmax([self.assured_rate, min(self.mean_rate(1).low, FASTEST)]))

    @property
    def further_rate(self) -> float:
        """The α to count on beyond them, where a slower term may take over from a faster."""
        return min(self.rate, max(self.assured_rate, 1.0))

    @cached_property
    def beyond(self) -> Floats:
        """Weights on the levels' terms, whose sum estimates all the corrections yet to come."""
        levels = len(self.sample.levels)
        weights = np.zeros(levels)
        last = np.arange(max(1, levels - LAST_LEVELS), levels)
        if len(last):
            growth = 2.0 ** (self.rate * (levels - 1 - last))
            noise = (self.variances / self.effects.sizes)[last]
            precision = growth**2 / (noise + 1e-9 * noise.max() + 1e-100)
            weights[last] = precision / precision.sum() / growth / (2**self.further_rate - 1)
        return weights

    def biases(self, expectation: Expectation, gradients: Floats) -> Floats:
        """The least discretisation bias of each linear combination that the levels leave likely."""
        estimates = gradients @ (self.beyond @ expectation.terms)
        noise = np.tensordot(self.beyond**2 / expectation.sizes, expectation.spreads, 1)
        errors = np.sqrt(np.maximum(((gradients @ noise) * gradients).sum(axis=1), 0))
        return np.maximum(np.abs(estimates) - errors, 0)
