"""A sample's Legendre moments on one scale, with their covariance."""

from dataclasses import dataclass

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.maxent.data.binned import BinnedSample, Expectation
from divcli.engine.maxent.fitting.scales import Scale
from divcli.errors import DataError


@dataclass(frozen=True)
class Moments:
    """The means of the atoms' indicators, then of the log-Jacobian and the basis off the atoms.

    The terms and covariances of the latter are those of the ratio that gives the mean among the
    values that are not atoms.
    """

    scale: Scale
    atoms: Floats
    expectation: Expectation

    @classmethod
    def of(cls, sample: BinnedSample, scale: Scale, order: int) -> "Moments":
        atoms = len(sample.atoms)

        def features(x: Floats) -> Floats:
            hits = x == sample.atoms[:, None]
            rows = np.vstack([hits, scale.log_jacobian(x), scale.basis(x, order)])
            rows[atoms:, hits.any(axis=0)] = 0
            return rows

        raw = sample.expect_smooth(features)
        return cls(scale, sample.atoms, _off_atoms(raw, atoms) if atoms else raw)

    @property
    def shares(self) -> Floats:
        return np.maximum(self.expectation.mean[: len(self.atoms)], 0)

    @property
    def log_jacobian(self) -> float:
        return float(self.expectation.mean[len(self.atoms)])

    @property
    def order(self) -> int:
        return len(self.expectation.mean) - len(self.atoms) - 1

    def mean(self, order: int) -> Floats:
        return self.expectation.mean[self.rows(order)]

    def covariance(self, order: int) -> Floats:
        return self.expectation.covariance[self.rows(order), self.rows(order)]

    def rows(self, order: int) -> slice:
        """Where P₁ to P_order are among the features."""
        return slice(len(self.atoms) + 1, len(self.atoms) + 1 + order)

    def gradients(self, moments: Floats, shares: Floats | float = 0.0) -> Floats:
        """Gradients by the moments and by the atoms' shares, laid out as the features are."""
        rows = np.zeros((len(moments), len(self.expectation.mean)))
        rows[:, : len(self.atoms)] = shares
        rows[:, self.rows(moments.shape[1])] = moments
        return rows


def _off_atoms(raw: Expectation, atoms: int) -> Expectation:
    """The delta method for E[f; not an atom]/P(not an atom)."""
    rest = 1 - raw.mean[:atoms].sum()
    if rest <= 0:
        raise DataError(
            "the levels leave no probability for the values that don't repeat.",
            "Add samples on the finer levels.",
        )
    ratio = raw.mean[atoms:] / rest
    jacobian = np.eye(len(raw.mean))
    jacobian[atoms:, atoms:] /= rest
    jacobian[atoms:, :atoms] = ratio[:, None] / rest
    linear = raw.along(jacobian)
    linear.terms[0, atoms:] += ratio - linear.terms[:, atoms:].sum(axis=0)
    return linear
