from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import digamma, gammainc, gammaincc, gammaincinv, gammaln

from divcli.engine.arrays import Floats
from divcli.engine.families.base import Family, Parameter, both_tails, mean

# From this shape on, Stirling's series are exact to a double, and the direct forms cancel.
LARGE_SHAPE = 50.0
# A tail this small is taken from a continued fraction. SciPy's underflows in the end, and for
# a large shape loses digits from 4.5 standard deviations on.
FAR_TAIL, FAR_TAIL_OF_LARGE_SHAPE = 1e-280, 1e-5
FRACTION_DEPTH = 40  # ample, as the fractions are used only in the far tails
# Above this, 1 − P(X ≤ x) would lose more than three digits.
NEARLY_ONE = 0.999


@dataclass(frozen=True)
class Gamma(Family):
    shape: Parameter
    scale: Parameter

    name = "gamma"
    exact = True

    @classmethod
    def estimate(cls, x: Floats, shares: Floats) -> Self:
        """Solves log k − ψ(k) = log mean(x) − mean(log x), by the secant method in 1/k."""
        average = mean(x, shares)
        t = np.log(x / average)
        gap = mean(np.expm1(t) - t, shares)
        u = 12 * gap / (3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap))  # within 1.5% (Minka)
        for _ in range(3):
            here, nearby = _log_minus_digamma(1 / u), _log_minus_digamma(1 / (1.0001 * u))
            u = u - (here - gap) * 0.0001 * u / (nearby - here)
        return cls(1 / u, average * u)

    # Shape and mean are orthogonal, where shape and scale lie along a narrow ridge.
    @classmethod
    def from_coordinates(cls, *coordinates: Parameter) -> Self:
        log_shape, log_mean = coordinates
        return cls(np.exp(log_shape), np.exp(log_mean - log_shape))

    @property
    def coordinates(self) -> tuple[Parameter, ...]:
        return np.log(self.shape), np.log(self.shape * self.scale)

    @property
    def expectation(self) -> Parameter:
        return self.shape * self.scale

    def sample(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        return rng.gamma(self.shape, self.scale, size)

    def _log_density(self, x: Floats) -> Floats:
        y = np.log(x)
        return gamma_log_kernel(self.shape, y - np.log(self.shape * self.scale)) - y

    def _log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        return gamma_log_tails(self.shape, x / self.scale, np.log(x) - np.log(self.expectation))

    def _quantile(self, p: Floats) -> Floats:
        return self.scale * gammaincinv(self.shape, p)


def gamma_log_tails(shape: Parameter, z: Floats, t: Floats) -> tuple[Floats, Floats]:
    """The tails of gamma(shape, 1) at z = shape·e^t. t serves where z underflows."""
    k, z = np.broadcast_arrays(shape, z)
    nearer = np.array(gammainc(k, z))
    lower = nearer < NEARLY_ONE
    nearer[~lower] = gammaincc(k[~lower], z[~lower])
    far = nearer < np.where(shape > LARGE_SHAPE, FAR_TAIL_OF_LARGE_SHAPE, FAR_TAIL)
    log_nearer = np.log(nearer, out=nearer)
    for side, fraction in ((far & lower, _lower_fraction), (far & ~lower, _upper_fraction)):
        if side.any():
            kernel = gamma_log_kernel(k[side], t[side])
            log_nearer[side] = kernel - np.log(fraction(k[side], z[side]))
    return both_tails(log_nearer, lower)


def _log_minus_digamma(k: Floats) -> Floats:
    series = (0.5 + (1 / 12 - (1 / 120 - 1 / 252 / k**2) / k**2) / k) / k
    return np.where(k > LARGE_SHAPE, series, np.log(k) - digamma(k))


def gamma_log_kernel(k: Parameter, t: Floats) -> Floats:
    """log(z^k·e^−z / Γ(k)) at z = k·e^t, arranged so that nothing large cancels."""
    series = 0.5 * np.log(k / (2 * np.pi)) - (1 / 12 - (1 / 360 - 1 / 1260 / k / k) / k / k) / k
    peak = np.where(k > LARGE_SHAPE, series, k * np.log(k) - k - gammaln(k))
    return peak - k * (np.expm1(t) - t)


def _lower_fraction(k: Floats, z: Floats) -> Floats:
    """z^k·e^−z / γ(k, z), DLMF 8.9.1."""
    rest = k + 2 * FRACTION_DEPTH
    for j in range(FRACTION_DEPTH, 0, -1):
        rest = k + 2 * j - 2 - (k + j - 1) * z / (k + 2 * j - 1 + j * z / rest)
    return rest


def _upper_fraction(k: Floats, z: Floats) -> Floats:
    """z^k·e^−z / Γ(k, z), by Legendre's continued fraction."""
    rest = z - k + 2 * FRACTION_DEPTH + 1
    for j in range(FRACTION_DEPTH, 0, -1):
        rest = z - k + 2 * j - 1 + j * (k - j) / rest
    return rest
