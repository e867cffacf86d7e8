"""A maximum-entropy density on the data's own scale, with any atoms beside it."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.maxent.fitting.legendre import POINTS, Rule, basis, panels
from divcli.engine.maxent.fitting.scales import Scale

SECANT_STEPS = 6  # within one panel the cdf is nearly straight, so these reach rounding error


@dataclass(frozen=True)
class Density:
    """exp(λ·P(t))/Z on the scale's t, times the probability that the atoms leave.

    Z comes from a `rule` that resolves it, whatever the solver reached, so the law has mass 1.
    """

    scale: Scale
    rule: Rule
    coefficients: Floats
    atoms: Floats = field(default_factory=lambda: np.empty(0))
    shares: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def order(self) -> int:
        return len(self.coefficients)

    @property
    def degree(self) -> int:
        """R, the number of polynomials."""
        return self.order - len(self.scale.knots)

    @property
    def rest(self) -> float:
        return float(1 - self.shares.sum())

    @cached_property
    def without_atoms(self) -> "Density":
        """The law of the other values alone."""
        return replace(self, atoms=np.empty(0), shares=np.empty(0))

    @cached_property
    def log_normaliser(self) -> float:
        return self.rule.masses(self.coefficients)[0]

    @cached_property
    def masses(self) -> Floats:
        """Each node's share of the part that is not atoms."""
        return self.rule.masses(self.coefficients)[1]

    @cached_property
    def means(self) -> Floats:
        """Of the polynomials."""
        return self.rule.basis[: self.order] @ self.masses

    def pdf(self, x: Floats) -> Floats:
        exponent = self.coefficients @ self.scale.basis(x, self.order)
        log_pdf = exponent - self.log_normaliser + self.scale.log_jacobian(x)
        return np.where(self.scale.holds(x), self.rest * np.exp(log_pdf), 0.0)

    def log_pdf_gradients(self, x: Floats) -> tuple[Floats, Floats]:
        """By the coefficients and by the atoms' shares, one x to a row."""
        by_shares = np.full((len(x), len(self.atoms)), -1 / self.rest)
        return self.scale.basis(x, self.order).T - self.means, by_shares

    def cdf(self, x: Floats) -> Floats:
        t = self.scale.unit(x)
        above = np.where(t < 1, 1 - self._integrals(t)[0], 0) * self.rest
        return np.clip(1 - above - (self.atoms > x[:, None]) @ self.shares, 0, 1)

    def cdf_gradients(self, x: Floats) -> tuple[Floats, Floats]:
        """By the coefficients and by the atoms' shares, one x to a row."""
        integrals = self._integrals(self.scale.unit(x))
        smooth = integrals[0][:, None]
        by_coefficients = self.rest * (integrals[1:].T - smooth * self.means)
        return by_coefficients, (self.atoms <= x[:, None]) - smooth

    def quantile(self, p: Floats) -> Floats:
        """The least x whose cdf reaches p."""
        tops = self.cdf(self.atoms)
        passed = tops < p[:, None]
        x = self.scale.value(self._invert(np.clip((p - passed @ self.shares) / self.rest, 0, 1)))
        for atom, share, top in zip(self.atoms, self.shares, tops, strict=True):
            x[(p >= top - share - 1e-12) & (p <= top + 1e-12)] = atom
        return x

    @cached_property
    def _cumulative(self) -> Floats:
        """∫f and each ∫Pf, from −1 to each edge of the rule."""
        terms = np.vstack([self.masses, self.rule.basis[: self.order] * self.masses])
        by_panel = terms.reshape(len(terms), -1, POINTS).sum(axis=2)
        return np.cumsum(np.pad(by_panel, ((0, 0), (1, 0))), axis=1)

    def _integrals(self, t: Floats) -> Floats:
        """∫f and each ∫Pf, from −1 to each t."""
        panel = np.searchsorted(self.rule.edges, t, "right") - 1
        nodes, weights = panels(self.rule.edges[panel], t)
        values = basis(nodes, self.order, self.rule.knots)
        masses = weights * np.exp(self.coefficients @ values - self.log_normaliser)
        terms = np.vstack([masses, values * masses]).reshape(self.order + 1, len(t), POINTS)
        return self._cumulative[:, panel] + terms.sum(axis=2)

    def _invert(self, shares: Floats) -> Floats:
        """By false position, which can't leave the panel that holds the answer."""
        table = self._cumulative[0]
        panel = np.clip(np.searchsorted(table, shares) - 1, 0, len(table) - 2)
        low, high = self.rule.edges[panel], self.rule.edges[panel + 1]
        under, over = table[panel] - shares, table[panel + 1] - shares
        for _ in range(SECANT_STEPS):
            t = low + (high - low) * np.clip(-under / np.maximum(over - under, 1e-300), 0, 1)
            excess = self._integrals(t)[0] - shares
            short = excess < 0
            low, under = np.where(short, t, low), np.where(short, excess, under)
            high, over = np.where(short, high, t), np.where(short, over, excess)
        return t
