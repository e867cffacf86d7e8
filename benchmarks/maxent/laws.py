"""The laws that the benchmarks draw from, each with `pdf`, `cdf`, `ppf` and `rvs`."""

from functools import cached_property

import numpy as np
from scipy import stats


class Tabulated:
    """Draws and quantiles for a law that has a cdf, by inverting it on a fine table."""

    def ppf(self, p):
        return np.interp(p, *self._table)

    @cached_property
    def _table(self):
        x = np.linspace(*self.range, 200_001)
        return self.cdf(x), x

    def rvs(self, size, random_state):
        return self.ppf(random_state.random(size))


class Normals(Tabulated):
    """A mixture of normal laws."""

    def __init__(self, weights, means, sds):
        self.weights, self.means, self.sds = map(np.array, (weights, means, sds))
        self.range = (self.means - 7 * self.sds).min(), (self.means + 7 * self.sds).max()

    def pdf(self, x):
        return stats.norm.pdf(np.asarray(x)[..., None], self.means, self.sds) @ self.weights

    def cdf(self, x):
        return stats.norm.cdf(np.asarray(x)[..., None], self.means, self.sds) @ self.weights

    def support(self):
        return -np.inf, np.inf

    def rvs(self, size, random_state):
        part = random_state.choice(len(self.weights), size, p=self.weights)
        return random_state.normal(self.means[part], self.sds[part])


class Kinked(Tabulated):
    """On [−1, 1], one straight line (value at the knot, slope) up to a knot and another after."""

    range = (-1, 1)

    def __init__(self, knot, left, right):
        self.knot, self.left, self.right = knot, left, right

    def support(self):
        return -1 if self.left[0] else self.knot, 1

    def pdf(self, x):
        u = np.asarray(x) - self.knot
        lines = [height + slope * u for height, slope in (self.left, self.right)]
        return np.where(np.abs(x) <= 1, np.where(u < 0, *lines), 0)

    def cdf(self, x):
        def area(line, u):
            return line[0] * u + line[1] * u * u / 2

        u = np.clip(x, -1, 1) - self.knot
        before = area(self.left, np.minimum(u, 0)) - area(self.left, -1 - self.knot)
        return before + area(self.right, np.maximum(u, 0))


def _rho3():
    """The slope after the knot is computed: the paper prints it rounded."""
    knot = 0.5**0.5
    peak = 0.5 * knot + 0.55
    rest, length = 1 - (0.05 + peak) / 2 * (1 + knot), 1 - knot
    return Kinked(knot, (peak, 0.5), (peak, 2 * (rest - peak * length) / length**2))


# Table 1 of Bierig and Chernov.
PAPER = {
    "rho1": stats.loguniform(1, 3, loc=-2),
    "rho2": Kinked(0.5**0.5 - 1, (0.5**0.5, 0), (1 / (4 - 2**0.5), 0)),
    "rho3": _rho3(),
    "rho4": Kinked(0.8, (0, 0), (0, 50)),
}
SMOOTH = {
    "normal": stats.norm(),
    "log-normal": stats.lognorm(1),
    "gamma(3)": stats.gamma(3),
    "t(3)": stats.t(3),
    "Gumbel": stats.gumbel_r(),
    "exponential": stats.expon(),
    "beta(2,5)": stats.beta(2, 5),
    "two modes": Normals([0.5, 0.5], [-1, 1], [2 / 3, 2 / 3]),
}
ROUGH = {
    "uniform": stats.uniform(3, 4),
    "Laplace": stats.laplace(),
    "triangular": stats.triang(0.3, -1, 2),
    "arcsine": stats.beta(0.5, 0.5),
    "far modes": Normals([0.7, 0.3], [0, 8], [1, 0.5]),
    # These three are from Marron and Wand, "Exact mean integrated squared error".
    "kurtotic": Normals([2 / 3, 1 / 3], [0, 0], [1, 0.1]),
    "skewed bimodal": Normals([0.75, 0.25], [0, 1.5], [1, 1 / 3]),
    "claw": Normals([0.5] + [0.1] * 5, [0, -1, -0.5, 0, 0.5, 1], [1] + [0.1] * 5),
}


class Mixed(Tabulated):
    """A mixture of any laws, on the range that holds it."""

    def __init__(self, weights, laws, range):
        self.parts, self.range = list(zip(weights, laws, strict=True)), range

    def support(self):
        return min(it.support()[0] for _, it in self.parts), max(
            it.support()[1] for _, it in self.parts
        )

    def pdf(self, x):
        return sum(weight * law.pdf(x) for weight, law in self.parts)

    def cdf(self, x):
        return sum(weight * law.cdf(x) for weight, law in self.parts)


# Laws with jumps or corners inside their support, and where those are.
KNOTTED = {
    "rho2": (PAPER["rho2"], [PAPER["rho2"].knot]),
    "rho3": (PAPER["rho3"], [PAPER["rho3"].knot]),
    "Laplace": (ROUGH["Laplace"], [0.0]),
    "triangular": (ROUGH["triangular"], [-0.4]),
    "retry after 2": (Mixed([0.8, 0.2], [stats.expon(), stats.expon(2)], (0, 25)), [2.0]),
    "plateau": (Mixed([0.7, 0.3], [stats.norm(), stats.uniform(0.3, 0.9)], (-7, 7)), [0.3, 1.2]),
    "gap": (Mixed([0.6, 0.4], [stats.uniform(0, 1), stats.expon(1.5, 0.5)], (0, 12)), [1.0, 1.5]),
}
# A kernel estimate's grid can't span these, so they are not compared with one.
WILD = {"Pareto(2)": stats.pareto(2), "Cauchy": stats.cauchy()}
LAWS = PAPER | SMOOTH | ROUGH
