"""The basis on [−1, 1], of Legendre polynomials and knots, and rules to integrate exponentials."""

from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from divcli.engine.arrays import Floats

POINTS = 6  # Gauss points to a panel
# A panel is integrated to 1e-9 if log density varies on it by less than GENTLE, or lies NEGLIGIBLE
# below the peak.
GENTLE, NEGLIGIBLE, MOST_HALVINGS = 4, 35, 40
MOST_PANELS = 300  # a density that needs more than thrice this many is a spike


def legendre(t: Floats, order: int) -> Floats:
    """P₁ to P_order at each t, one polynomial to a row, by Bonnet's recursion."""
    rows = np.empty((order + 1, len(t)))
    rows[0], rows[1] = 1, t
    for k in range(1, order):
        np.multiply(t, rows[k], out=rows[k + 1])
        rows[k + 1] *= (2 * k + 1) / (k + 1)
        rows[k + 1] -= k / (k + 1) * rows[k - 1]
    rows *= np.sqrt(np.arange(order + 1) + 0.5)[:, None]
    return rows[1:]


class Knot(NamedTuple):
    """A step that rises from 0 to 1 between `start` and `stop`; or if they are equal, a hinge."""

    start: float
    stop: float

    @classmethod
    def about(cls, place: float, width: float) -> "Knot":
        return cls(place - width / 2, place + width / 2)

    @property
    def is_step(self) -> bool:
        return self.start < self.stop

    @property
    def place(self) -> float:
        return (self.start + self.stop) / 2

    def __call__(self, t: Floats) -> Floats:
        if self.is_step:
            return np.clip((t - self.start) / (self.stop - self.start), 0, 1)
        return np.maximum(t - self.start, 0)


def basis(t: Floats, order: int, knots: tuple[Knot, ...]) -> Floats:
    """The first `order` functions: the knots, and then P₁, P₂ and so on."""
    polynomials = legendre(t, order - len(knots))
    return np.vstack([*(knot(t) for knot in knots), polynomials]) if knots else polynomials


@cache
def gauss(points: int) -> tuple[Floats, Floats]:
    """The nodes and weights of the Gauss–Legendre rule, by Golub and Welsch's eigenproblem."""
    k = np.arange(1, points)
    nodes, vectors = np.linalg.eigh(np.diag(k / np.sqrt(4.0 * k * k - 1), -1))
    return nodes, 2 * vectors[0] ** 2


def panels(starts: Floats, stops: Floats) -> tuple[Floats, Floats]:
    """The nodes and weights of one Gauss rule on each interval, interval by interval."""
    nodes, weights = gauss(POINTS)
    half = (stops - starts)[:, None] / 2
    return (starts[:, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()


class Rule:
    """A composite Gauss rule on [−1, 1], with the basis at its nodes. No panel spans a knot."""

    def __init__(self, edges: Floats, order: int, knots: tuple[Knot, ...] = ()) -> None:
        edges = np.union1d(edges, knots) if knots else edges
        self.edges, self.order, self.knots = edges, order, knots
        self.nodes, self.weights = panels(edges[:-1], edges[1:])
        self.basis = basis(self.nodes, order, knots)

    @classmethod
    def chebyshev(
        cls, count: int, order: int, marks: Floats | None = None, knots: tuple[Knot, ...] = ()
    ) -> "Rule":
        """Panels that narrow towards the ends, as the polynomials do, cut again at `marks`."""
        edges = -np.cos(np.linspace(0, np.pi, count + 1))
        return cls(edges if marks is None else np.union1d(edges, marks), order, knots)

    @property
    def refinable(self) -> bool:
        return len(self.edges) <= MOST_PANELS

    @cached_property
    def finer(self) -> "Rule":
        """Each panel cut in three: it shows what a fit has hidden between this rule's nodes."""
        thirds = np.arange(3 * len(self.edges) - 2) / 3
        return Rule(
            np.interp(thirds, np.arange(len(self.edges)), self.edges), self.order, self.knots
        )

    def resolving(self, coefficients: Floats) -> "Rule":
        """This rule, with panels halved until exp(λ·P) is gentle on all that have any mass."""
        rule, order = self, len(coefficients)
        for _ in range(MOST_HALVINGS):
            inner = (coefficients @ rule.basis[:order]).reshape(-1, POINTS)
            outer = coefficients @ basis(rule.edges, order, self.knots)
            exponents = np.column_stack([outer[:-1], inner, outer[1:]])
            tops = exponents.max(axis=1)
            steep = (np.ptp(exponents, axis=1) > GENTLE) & (tops > tops.max() - NEGLIGIBLE)
            if not steep.any():
                break
            middles = (rule.edges[:-1] + rule.edges[1:])[steep] / 2
            rule = Rule(np.union1d(rule.edges, middles), order, self.knots)
        return rule

    def masses(self, coefficients: Floats) -> tuple[float, Floats]:
        """log Z, and each node's share of the density exp(λ·P)/Z."""
        exponent = coefficients @ self.basis[: len(coefficients)]
        top = exponent.max()
        # The floor keeps clear of subnormal numbers, which are slow.
        masses = self.weights * np.exp(np.maximum(exponent - top, -300))
        total = masses.sum()
        return float(top + np.log(total)), masses / total
