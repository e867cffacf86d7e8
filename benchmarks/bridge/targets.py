"""Normalised densities with exact draws, so that log c = 0 for each."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import gammaln, logsumexp, stdtr

LOG_TWO_PI = np.log(2 * np.pi)


@dataclass(frozen=True)
class Elliptical:
    """A mixture of normal (df = inf), t and skew-t components, as Azzalini defines them."""

    weights: np.ndarray
    centres: np.ndarray
    factors: np.ndarray  # Cholesky factors of the scale matrices
    df: np.ndarray
    slants: np.ndarray | None = None  # in each component's whitened coordinates

    def draw(self, n, rng):
        k = rng.choice(len(self.weights), n, p=self.weights)
        z = rng.standard_normal((n, self.centres.shape[1]))
        if self.slants is not None:
            z *= np.where(rng.standard_normal(n) < (z * self.slants[k]).sum(axis=1), 1, -1)[:, None]
        heavy = np.isfinite(self.df[k])
        z[heavy] /= np.sqrt(rng.chisquare(self.df[k][heavy]) / self.df[k][heavy])[:, None]
        for j, (centre, factor) in enumerate(zip(self.centres, self.factors, strict=True)):
            z[k == j] = centre + z[k == j] @ factor.T
        return z

    def __post_init__(self):
        object.__setattr__(self, "inverses", np.linalg.inv(self.factors))

    def __call__(self, x):
        d = x.shape[1]
        terms = np.empty((len(self.weights), len(x)))
        slopes = np.zeros_like(terms)
        for k, df in enumerate(self.df):
            z = self.inverses[k] @ x.T - (self.inverses[k] @ self.centres[k])[:, None]
            q = np.einsum("dn,dn->n", z, z)
            if np.isinf(df):
                terms[k] = -(q + d * LOG_TWO_PI) / 2
            else:
                terms[k] = gammaln((df + d) / 2) - gammaln(df / 2) - d / 2 * np.log(df * np.pi)
                terms[k] -= (df + d) / 2 * np.log(1 + q / df)
            if self.slants is not None:
                slopes[k] = self.slants[k] @ z * np.sqrt((df + d) / (df + q))
            terms[k] += np.log(self.weights[k] / np.diag(self.factors[k]).prod())
        if self.slants is not None:
            terms += self.log_skewing(slopes, self.df[:, None] + d)
        top = terms.max(axis=0)
        return top + np.log(np.exp(np.maximum(terms - top, -60)).sum(axis=0))

    def log_skewing(self, slopes, df):
        return np.log(2 * stdtr(df, slopes))


class Tabulated(Elliptical):
    """The same, with the t distribution function interpolated to 1e-6. Replications afford it."""

    def log_skewing(self, slopes, df):
        table = _skewing_table(tuple(df.ravel()))
        place = (np.arcsinh(slopes) + REACH) * (NODES / (2 * REACH))
        node = place.astype(int)
        place -= node
        node += np.arange(len(df))[:, None] * (NODES + 1)
        low = table.take(node)
        return low + place * (table.take(node + 1) - low)


REACH, NODES = 10.0, 1 << 14


@cache
def _skewing_table(df):
    slopes = np.sinh(np.linspace(-REACH, REACH, NODES + 1))
    return np.log(2 * stdtr(np.array(df)[:, None], slopes)).ravel()


@dataclass(frozen=True)
class Funnel:
    """Neal's funnel: v is N(0, 3²), and the other columns are N(0, exp v)."""

    dimension: int = 10

    def draw(self, n, rng):
        v = 3 * rng.standard_normal((n, 1))
        return np.hstack([v, np.exp(v / 2) * rng.standard_normal((n, self.dimension - 1))])

    def __call__(self, x):
        v, squares = x[:, 0], (x[:, 1:] ** 2).sum(axis=1)
        energy = v**2 / 9 + squares * np.exp(-v) + (self.dimension - 1) * v
        return -(energy + self.dimension * LOG_TWO_PI) / 2 - np.log(3)


@dataclass(frozen=True)
class Copulas:
    """A mixture whose components have gamma margins joined by a normal copula, or are elliptical.

    Margins are Wilson and Hilferty's cubes of normals, which are gamma but for a sliver below 0.
    """

    elliptical: Elliptical
    share: float  # of the elliptical components
    centres: np.ndarray
    factors: np.ndarray
    shapes: np.ndarray

    def draw(self, n, rng):
        x = self.elliptical.draw(n, rng)
        k = np.where(rng.random(n) < self.share, -1, rng.integers(len(self.centres), size=n))
        for j, shape in enumerate(self.shapes):
            z = rng.standard_normal(x[k == j].shape) @ self.factors[j].T
            x[k == j] = self.centres[j] + np.sqrt(shape) * (1 + z / (3 * np.sqrt(shape))) ** 3
        return x

    def __call__(self, x):
        terms = [np.log(self.share) + self.elliptical(x)]
        for centre, factor, shape in zip(self.centres, self.factors, self.shapes, strict=True):
            root = np.cbrt((x - centre) / np.sqrt(shape))
            z = (3 * np.sqrt(shape) * (root - 1)) @ np.linalg.inv(factor).T
            normal = -((z**2).sum(axis=1) + x.shape[1] * LOG_TWO_PI) / 2
            jacobian = -np.log(root**2).sum(axis=1) - np.log(np.diag(factor)).sum()
            terms.append(np.log((1 - self.share) / len(self.centres)) + normal + jacobian)
        return logsumexp(terms, axis=0)


def scale_factors(count, d, rng):
    """Cholesky factors of AAᵀ/2d · U(0.3, 1.5), with A a d × 2d standard normal matrix."""
    a = rng.standard_normal((count, d, 2 * d))
    sizes = rng.uniform(0.3, 1.5, (count, 1, 1))
    return np.linalg.cholesky(a @ a.transpose(0, 2, 1) / (2 * d) * sizes)


def normals(weights, centres, factors):
    return Elliptical(
        np.array(weights, float),
        np.array(centres, float),
        np.array(factors, float),
        np.full(len(weights), np.inf),
    )


def correlated_normal(d=10):
    lags = np.abs(np.subtract.outer(np.arange(d), np.arange(d)))
    return normals([1], [np.arange(d)], [np.linalg.cholesky(0.9**lags)])


def four_modes(d=5):
    rng = np.random.default_rng(4)
    return normals([0.4, 0.3, 0.2, 0.1], rng.normal(0, 6, (4, d)), scale_factors(4, d, rng))


def three_modes():
    """One dimension, off centre and lopsided, like the example of the paper's Section 3.4."""
    return normals([0.5, 0.3, 0.2], [[3], [7], [14]], [[[0.6]], [[1.0]], [[1.4]]])


def skew_t(kind=Tabulated, components=25, d=10):
    """Like the target of the paper's Section 4.2."""
    rng = np.random.default_rng(25)
    weights, centres = rng.dirichlet(np.full(components, 5)), rng.normal(0, 6, (components, d))
    factors, df = scale_factors(components, d, rng), rng.uniform(1, 4, components)
    skewness = rng.uniform(-100, 200, (components, d)) / np.linalg.norm(factors, axis=2)
    return kind(weights, centres, factors, df, np.einsum("kij,ki->kj", factors, skewness))


def fifty_dimensions(d=50):
    """Ten normal, ten t (three of them Cauchy) and ten gamma components, like Section 5.4's."""
    rng = np.random.default_rng(50)
    df = np.array([np.inf] * 10 + [1, 1, 1, 2, 3, 4, 5, 6, 8, 10])
    elliptical = Elliptical(
        rng.dirichlet(np.full(20, 5)), rng.normal(0, 4, (20, d)), scale_factors(20, d, rng), df
    )
    factors = scale_factors(10, d, rng)
    factors /= np.linalg.norm(factors, axis=2, keepdims=True)
    return Copulas(elliptical, 2 / 3, rng.normal(0, 4, (10, d)), factors, rng.uniform(2, 9, 10))


# The four targets, each with its number of draws.
TARGETS = {
    "correlated-normal": (correlated_normal, 4000),
    "four-modes": (four_modes, 4000),
    "funnel": (Funnel, 4000),
    "skew-t": (skew_t, 2500),
}


@dataclass(frozen=True)
class Banana:
    """A curved ridge: standard normal columns, the second bent by the square of the first."""

    dimension: int = 3

    def draw(self, n, rng):
        x = rng.standard_normal((n, self.dimension))
        x[:, 1] += x[:, 0] ** 2 / 2
        return x

    def __call__(self, x):
        squares = (x**2).sum(axis=1) - x[:, 1] ** 2 + (x[:, 1] - x[:, 0] ** 2 / 2) ** 2
        return -(squares + self.dimension * LOG_TWO_PI) / 2


@dataclass(frozen=True)
class LogExponentials:
    """Independent columns, each skewed on its own: the logs of exponential variables."""

    dimension: int = 20

    def draw(self, n, rng):
        return np.log(rng.exponential(size=(n, self.dimension)))

    def __call__(self, x):
        return (x - np.exp(x)).sum(axis=1)


@dataclass(frozen=True)
class Rosenbrock:
    """exp(-(100(y - x²)² + (1 - x)²)/20), a long and thin curved ridge."""

    def draw(self, n, rng):
        x = rng.normal(1, np.sqrt(10), n)
        return np.column_stack([x, rng.normal(x**2, np.sqrt(0.1))])

    def __call__(self, x):
        return -(100 * (x[:, 1] - x[:, 0] ** 2) ** 2 + (1 - x[:, 0]) ** 2) / 20 - LOG_TWO_PI


@dataclass(frozen=True)
class Shells:
    """Two rings in the plane, of radius 2 and width 0.1, whose centres are 7 apart."""

    def draw(self, n, rng):
        radii = rng.normal(2, 0.1, 4 * n)
        radii = radii[rng.uniform(0, 3, 4 * n) < radii][:n]
        rings = radii * np.exp(2j * np.pi * rng.random(n)) + rng.choice([-3.5, 3.5], n)
        return np.column_stack([rings.real, rings.imag])

    def __call__(self, x):
        terms = [-((np.hypot(x[:, 0] - c, x[:, 1]) - 2) ** 2) / 0.02 for c in (-3.5, 3.5)]
        return np.logaddexp(*terms) - np.log(2 * 4 * np.pi * 0.1) - LOG_TWO_PI / 2


@dataclass(frozen=True)
class Eggbox:
    """exp((2 + cos(x/2)·cos(y/2))⁵) on a square of side 10π: 18 modes, ten of them on its edge."""

    def draw(self, n, rng):
        """By rejection near one peak, all of which are alike."""
        near = rng.uniform(-0.7, 0.7, (80 * n, 2))
        near = near[np.log(rng.random(len(near))) < self._height(near) - 243]
        peaks = 2 * np.pi * np.array([(i, j) for i in range(6) for j in range(i % 2, 6, 2)])
        x = near + rng.choice(peaks, len(near))
        return x[np.isfinite(self(x))][:n]

    def __call__(self, x):
        inside = ((x > 0) & (x < 10 * np.pi)).all(axis=1)
        return np.where(inside, self._height(x) - _eggbox_constant(), -np.inf)

    @staticmethod
    def _height(x):
        return (2 + np.cos(x[:, 0] / 2) * np.cos(x[:, 1] / 2)) ** 5


@cache
def _eggbox_constant():
    """By the trapezoid rule over one peak. The square holds 12½ whole ones."""
    grid = np.stack(np.meshgrid(*[np.linspace(-1, 1, 201)] * 2), axis=2).reshape(-1, 2)
    return logsumexp(Eggbox._height(grid)) + np.log(12.5 * 0.01**2)
