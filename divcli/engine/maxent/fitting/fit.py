"""A density fitted to a sample's moments, and how their noise carries into it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.maxent.fitting.density import Density
from divcli.engine.maxent.fitting.legendre import Rule
from divcli.engine.maxent.fitting.moments import Moments
from divcli.engine.maxent.fitting.solver import DualSolution


@dataclass(frozen=True)
class MaxentFit:
    moments: Moments
    rule: Rule
    solution: DualSolution

    @property
    def order(self) -> int:
        return len(self.solution.coefficients)

    @property
    def degree(self) -> int:
        return self.order - len(self.rule.knots)

    @cached_property
    def density(self) -> Density:
        moments, coefficients = self.moments, self.solution.coefficients
        rule = self.rule.finer.resolving(coefficients)
        return Density(moments.scale, rule, coefficients, moments.atoms, moments.shares)

    @cached_property
    def inverse(self) -> Floats:
        """H⁻¹, which turns a change in the moments into one in the coefficients."""
        return np.asarray(np.linalg.inv(self.solution.hessian), float)

    @property
    def loss(self) -> float:
        """The sample's mean of −log density, off the atoms."""
        matched = self.solution.coefficients @ self.moments.mean(self.order)
        return float(self.solution.log_normaliser - matched - self.moments.log_jacobian)

    @property
    def gain(self) -> float:
        """How much lower the loss would be after the untaken step."""
        step = self.solution.step
        return float(step @ self.solution.hessian @ step / 2)

    @cached_property
    def optimism(self) -> float:
        """tr(H⁻¹Σ): how much lower the loss is on this sample than on a fresh one."""
        return float((self.inverse * self.moments.covariance(self.order)).sum())

    @cached_property
    def effective_n(self) -> float:
        """How many exact, independent values would pin the coefficients down as well."""
        free = self.order - float(self.inverse.diagonal() @ self.solution.ridge)
        return float(max(free, 1e-3) / max(self.optimism, 1e-300))

    def resolution(self, x: Floats) -> Floats:
        """About the distance between the zeros of the last polynomial, near each x."""
        scale = self.moments.scale
        angles, step = np.arccos(scale.unit(x)), np.pi / (self.degree + 1)
        first = np.clip(angles - step / 2, 0, np.pi - step)
        widths = scale.value(np.cos(first)) - scale.value(np.cos(first + step))
        return np.maximum(widths, np.spacing(np.abs(x)))

    def gradients(self, by_coefficients: Floats, by_shares: Floats) -> Floats:
        """Gradients by the features that `moments` holds the means of."""
        return self.moments.gradients(by_coefficients @ self.inverse, by_shares)

    def errors(self, by_coefficients: Floats, by_shares: Floats) -> Floats:
        """The delta method with Cov λ = H⁻¹ΣH⁻¹, plus the doubt that the ridge stands in for."""
        sampling = self.moments.expectation.errors(self.gradients(by_coefficients, by_shares))
        prior = (by_coefficients @ self.inverse) ** 2 @ self.solution.ridge / self.effective_n
        return np.sqrt(sampling**2 + prior)
