"""Sparing a slow density: its stored values, and a limit on new evaluations."""

from dataclasses import dataclass

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.sampling.weights import GOLDEN
from divcli.engine.variance import Variance
from divcli.errors import DataError, UsageError
from divcli.remedies import Option

CHECKED = 24  # stored values that are computed again
# Stored values may differ from the density by this much, and by rounding to six digits.
AGREEMENT, DIGITS = 0.003, 1e-5
TRIAL_CALLS = 16  # the most rows that a function is tried on, to learn whether it takes a batch
# Of a limit, this share is kept for the checks; it costs the estimate 2% in precision.
FOR_CHECKS, MOST_FOR_CHECKS = 0.04, 5000
FEWEST = 200  # evaluations: the checks, and a few dozen draws and proposals in each fold
MOST_PROPOSALS = 100.0  # for each draw; the error is then a tenth of the usual


@dataclass(frozen=True)
class EvaluationBudget:
    """At most `evaluations` new ones of each density."""

    evaluations: int

    def __post_init__(self) -> None:
        if self.evaluations < FEWEST:
            raise UsageError(
                f"{self.evaluations:,} evaluations are too few for an interval.",
                f"Give {Option('evaluations', FEWEST)} or more.",
            )

    @property
    def usable(self) -> int:
        return self.evaluations - TRIAL_CALLS

    @property
    def for_bridge(self) -> int:
        return self.usable - min(int(FOR_CHECKS * self.evaluations), MOST_FOR_CHECKS)

    def rows(self, n: int, effective_n: float) -> Integers:
        """The draws to evaluate. A fresh proposal is worth more than a draw that is much like
        its neighbour, so a chain gets at most twice its effective size."""
        count = int(min(n, self.for_bridge / 2, max(2 * effective_n, FEWEST)))
        edges = np.arange(count + 1) * n // count
        # One from each stretch, at no fixed place in it: that could be the same fold of each chain.
        return edges[:-1] + (GOLDEN * np.arange(count) % 1 * np.diff(edges)).astype(int)


@dataclass(frozen=True)
class Stored:
    """log q at every draw, from the values that the sampler saved."""

    log_q: Floats
    offset: float  # the constant that they lacked
    variance: Variance  # that it adds, as it is known only from rounded values


def rows_to_check(stored: Floats) -> Integers:
    """Evenly through the values' range, where a wrong temperature shows, and through the rows."""
    if not np.isfinite(stored).all():
        row = int(np.argmin(np.isfinite(stored)))
        raise DataError(
            f"the stored log density is {'missing' if np.isnan(stored[row]) else stored[row]}.",
            f"Mend it, or leave out {Option('log_density')}.",
            row=row,
        )
    even = np.linspace(0, len(stored) - 1, CHECKED // 2).astype(int)
    return np.unique([*np.argsort(stored)[even], *even])


def reconcile(stored: Floats, log_jacobian: Floats, rows: Integers, computed: Floats) -> Stored:
    """They may be on the draws' own scale, or like Stan's and PyMC's on the unconstrained one."""
    forms = [stored + log_jacobian, stored]
    log_q = min(forms, key=lambda it: float(np.ptp(computed - it[rows])))
    gaps, allowed = computed - log_q[rows], AGREEMENT + DIGITS * np.abs(stored[rows])
    departures = np.abs(gaps - np.median(gaps)) / allowed
    if departures.max() > 2:
        worst = int(departures.argmax())
        raise DataError(
            f"the stored log density is not this density: over {len(rows)} draws their difference "
            f"varies by {np.ptp(gaps):.2g}, and most at this one.",
            "Check that the column holds log likelihood plus log prior, and that the draws are "
            f"saved with enough digits; or leave out {Option('log_density')}.",
            row=int(rows[worst]),
        )
    offset, variance = float(gaps.mean()), float(gaps.var(ddof=1)) / len(rows)
    if offset**2 <= max(16 * variance, 1e-18):  # within four standard errors of none
        return Stored(log_q, 0.0, Variance())
    return Stored(log_q + offset, offset, Variance(variance))
