"""Score tests of knots that a fit does not have, each alone, with the sample's own noise."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.maxent.data.binned import BinnedSample, Expectation
from divcli.engine.maxent.fitting.fit import MaxentFit
from divcli.engine.maxent.fitting.ladder import rule_for
from divcli.engine.maxent.fitting.legendre import Knot
from divcli.engine.maxent.fitting.moments import Moments


@dataclass(frozen=True)
class Probes:
    """Only what the fit's own functions can't follow of a knot counts: its residual."""

    fit: MaxentFit
    misfits: Expectation  # the mean of each residual, under the sample
    variances: Floats  # of each residual, under the fit
    followed: Floats  # each knot's regression on the fit's functions
    means: Floats  # of the knots, under the fit

    @classmethod
    def of(cls, sample: BinnedSample, fit: MaxentFit, knots: Sequence[Knot]) -> Self:
        density, tried = fit.density, len(knots)
        scale = replace(density.scale, knots=(*knots, *density.scale.knots))
        moments = Moments.of(sample, scale, tried + fit.order)
        rule = rule_for(sample, scale, tried + fit.order)
        masses = rule.masses(np.append(np.zeros(tried), density.coefficients))[1]
        means = rule.basis @ masses
        centred = (rule.basis - means[:, None]) * masses**0.5
        followed = np.asarray(np.linalg.lstsq(centred[tried:].T, centred[:tried].T)[0].T, float)
        rows = np.hstack([np.eye(tried), -followed])
        misfits = moments.expectation.along(moments.gradients(rows))
        misfits.terms[0] -= rows @ means
        return cls(fit, misfits, ((rows @ centred) ** 2).sum(axis=1), followed, means[:tried])

    @cached_property
    def errors(self) -> Floats:
        return np.sqrt(self.misfits.covariance.diagonal().clip(min=1e-300))

    def effects(self, which: Integers, centred: Floats, values: Floats) -> tuple[Floats, Floats]:
        """How far a knot would move log density at each of some points, with the standard error.

        There the knot has these values, and the fit's functions lie `centred` from their means.
        """
        residuals = values - self.means[which] - (self.followed[which] * centred).sum(axis=1)
        slopes = residuals / self.variances[which].clip(min=1e-300)
        return slopes * self.misfits.mean[which], np.abs(slopes) * self.errors[which]


def ramps(fit: MaxentFit, parts: int) -> list[Knot]:
    """Steps that each rise over 1/parts of the mass, and overlap by half."""
    marks = fit.density.without_atoms.quantile(np.arange(1, 2 * parts) / (2 * parts)).tolist()
    return [Knot(*it) for it in zip(marks[:-2], marks[2:], strict=True) if it[0] < it[1]]
