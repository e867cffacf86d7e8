"""The user's rows, checked once and put in the forms that the rest of the analysis needs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from divcli.engine.arrays import Flags, Floats, check_sample
from divcli.engine.discrimination.mle.observations import Observations
from divcli.engine.families.base import Family
from divcli.engine.phrases import listed
from divcli.engine.sampling.autocorrelation import rank_autocorrelation_time
from divcli.engine.sampling.rounding import rounding_step
from divcli.errors import DataError
from divcli.remedies import Keep, Option

FEWEST_ROWS = 3
# Values that agree to more digits than this leave too few for a likelihood's derivatives.
LEAST_SPREAD = 1e-10
# Beyond these, squares overflow or underflow.
LARGEST, SMALLEST = 1e150, 1e-150
# Up to this many rows, a grid through 0 is tried first. Values must be this close to it, in steps.
FEW_ROWS, ON_GRID = 100, 1e-4


@dataclass(frozen=True)
class Lifetimes:
    failures: Floats  # the observed values, sorted
    survivors: Floats  # the censored ones, sorted
    in_order: Floats  # the observed values, as they came
    sample: Observations
    step: float  # what they were rounded to, or 0
    tau: float  # how many successive rows are worth one independent row

    @classmethod
    def checked(
        cls, x: Floats, censored: Flags | None, families: Sequence[type[Family]], independent: bool
    ) -> Self:
        check_sample(x, FEWEST_ROWS)
        _check_range(x, [family.name for family in families if family.positive])
        observed, survivors = (x, x[:0]) if censored is None else (x[~censored], x[censored])
        failures, survivors = np.sort(observed), np.sort(survivors)
        _check_spread(failures, len(survivors))
        # Files often list the survivors after the failures, so only the failures' order tells.
        tau = 1.0 if independent else rank_autocorrelation_time(observed)
        tau = min(tau, max(1.0, len(failures) / FEWEST_ROWS))
        sample = Observations.of(failures, survivors)
        return cls(failures, survivors, observed, sample, _step(failures), tau)

    @property
    def n(self) -> int:
        return len(self.failures) + len(self.survivors)

    @property
    def effective_n(self) -> float:
        return self.n / self.tau

    def independent_rows(self) -> tuple[Floats, Floats]:
        """Sorted failures and survivors, thinned until the failures are nearly independent."""
        if self.tau == 1:
            return self.failures, self.survivors
        stride = int(np.ceil(self.tau))
        return np.sort(self.in_order[::stride]), self.survivors[::stride]


def censored_rows(flags: Floats, meaning: str) -> Flags:
    """Which rows are censored, from flags whose 1 means "censored" or "observed"."""
    odd = (flags != 0) & (flags != 1)
    if odd.any():
        row = int(np.argmax(odd))
        raise DataError(
            f"{flags[row]:g} is neither 0 nor 1, so it does not say whether the row is {meaning}.",
            f"Give {Option(meaning)} a column of 0 and 1, or of TRUE and FALSE.",
            sample=0,
            row=row,
        )
    return flags == (meaning == "censored")


def _step(failures: Floats) -> float:
    """A few values don't show their grid unaided, but a tie and a common divisor are enough."""
    if len(failures) <= FEW_ROWS and not (gaps := np.diff(failures)).all():
        least = min(gaps[gaps > 0].min(), np.abs(failures[failures != 0]).min())
        for step in least / np.arange(1, 5):
            if np.abs(failures / step - np.rint(failures / step)).max() < ON_GRID:
                return float(step)
    return rounding_step(failures)


def _check_range(x: Floats, positive: Sequence[str]) -> None:
    least, most = x.min(), x.max()
    if positive and least <= 0:
        row = int(np.argmax(x <= 0))
        raise DataError(
            f"{x[row]:g} is not positive, and {listed(positive)} "
            f"need{'s' * (len(positive) == 1)} positive values.",
            f"If such rows are no measurements, leave them out with {Keep('>', 0)}. If they are, "
            f"that would bias the fit: use {Option('family', ['normal', 'gumbel'])}.",
            sample=0,
            row=row,
        )
    if max(most, -least) > LARGEST or 0 < max(most, -least) < SMALLEST:
        row = int(np.argmax(np.abs(x)))
        raise DataError(
            f"{x[row]:g} is too {'large' if abs(x[row]) > 1 else 'small'} to compute with.",
            f"Change the units, or leave the row out with {Keep()} if it stands for a missing "
            "value.",
            sample=0,
            row=row,
        )


def _check_spread(failures: Floats, survivors: int) -> None:
    if survivors and (len(failures) < 2 or failures[0] == failures[-1]):
        raise DataError(
            f"{survivors} of {survivors + len(failures)} rows are censored, and a fit needs "
            "failures at two or more different times.",
            f"Check that {Option('censored')} marks the survivors; {Option('observed')} marks the "
            "failures.",
            sample=0,
        )
    if failures[0] == failures[-1]:
        raise DataError(
            f"every value is {failures[0]:g}, and constant data have no fit.",
            "Check that this is the column you meant, and that it was saved with enough digits.",
            sample=0,
        )
    if failures[-1] - failures[0] < LEAST_SPREAD * np.abs(failures[[0, -1]]).max():
        raise DataError(
            f"the values all agree with {failures[0]:.10g} to ten digits, too closely for a fit.",
            "Subtract their common part first.",
            sample=0,
        )
