"""The data that no fit can be made to."""

from collections.abc import Sequence

import numpy as np

from divcli.engine.arrays import Flags, Floats
from divcli.engine.discrimination.data.bounds import Bounds
from divcli.engine.discrimination.data.life_table import LifeTable
from divcli.engine.families.base import Family
from divcli.engine.phrases import listed
from divcli.errors import DataError
from divcli.remedies import Keep, Option

# Values that agree to more digits than this leave too few for a likelihood's derivatives.
LEAST_SPREAD = 1e-10
# Beyond these, squares overflow or underflow.
LARGEST, SMALLEST = 1e150, 1e-150


def within_windows(bounds: Bounds) -> Bounds:
    """Cut down to their windows. Bounds that contradict each other are refused."""
    low, high, window = bounds.low, bounds.high, bounds.window

    def refuse(bad: Flags, first: Floats, cause: str, second: Floats, remedy: str) -> None:
        if bad.any():
            row = int(bad.argmax())
            raise DataError(cause.format(first[row], second[row]), remedy, sample=0, row=row)

    remedy = f"Check {Option('low')} and {Option('high')}. For no bound, leave the cell empty."
    refuse(low > high, low, "the low bound, {:g}, is above the high one, {:g}.", high, remedy)
    if window is None:
        return bounds
    below, above = f"{Option('truncated_below')}", f"{Option('truncated_above')}"
    cause = "no life is both beyond {:g} and before {:g}."
    refuse(window.low >= window.high, window.low, cause, window.high, f"Check {below} and {above}.")
    last_seen = np.where(high < np.inf, high, low)
    early = (last_seen < window.low) | ((high == window.low) & ~bounds.exact)
    cause = "this unit was last seen at {:g}, but entered the sample only at {:g}."
    remedy = f"{below} is the age at entry, and the values must be ages too, not times since entry."
    refuse(early, last_seen, cause, window.low, remedy)
    late = (low > window.high) | ((low == window.high) & ~bounds.exact)
    cause = "this unit reached {:g}, but the sample holds only lives that ended before {:g}."
    refuse(late, low, cause, window.high, f"If survivors were recorded too, leave out {above}.")
    return Bounds(np.maximum(low, window.low), np.minimum(high, window.high), window)


def check_range(x: Floats, bounds: Bounds | None, positive: Sequence[str]) -> None:
    """`x` holds a value for each row, and `positive` names the families that need it above 0."""
    least, most = x.min(), x.max()
    if (
        positive
        and least <= 0
        and (bad := x <= 0 if not bounds else (bounds.high <= 0) | (x < 0)).any()
    ):
        row = int(bad.argmax())
        raise DataError(
            f"{x[row]:g} is not positive, and {listed(positive)} "
            f"need{'s' * (len(positive) == 1)} positive values.",
            f"If such rows are no measurements, leave them out with {Keep('>', 0)}. If they are, "
            f"that would bias the fit: use {Option('family', ['normal', 'gumbel'])}."
            + " For a value too small to measure, write its limit, as in <0.05."
            * (not x[row]),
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


def check_failures(table: LifeTable) -> None:
    """Refuse data whose likelihood rises for ever as the law slides one way."""
    if not table.failures:
        raise DataError(
            f"{table.n:.0f} of {table.n:.0f} rows are censored, and a fit needs a failure.",
            f"Check that {Option('censored')} marks the survivors; {Option('observed')} marks the "
            "failures.",
            sample=0,
        )
    if table.last_alive == -np.inf:
        raise DataError(
            "every value lies below its limit, and a fit needs one that was measured.",
            "Check the column, or measure with a lower limit.",
            sample=0,
        )


def check_spread(table: LifeTable, families: Sequence[type[Family]]) -> None:
    """Refuse data that one single life would explain, if a family can shrink to a point."""
    first, last = table.first_failure, table.last_alive
    if last - first >= LEAST_SPREAD * max(abs(first), abs(last)) and last > first:
        return
    if table.observations.complete and first == last:
        raise DataError(
            f"every value is {first:g}, and constant data have no fit.",
            "Check that this is the column you meant, and that it was saved with enough digits.",
            sample=0,
        )
    if last > first:
        raise DataError(
            f"the values all agree with {first:.10g} to ten digits, too closely for a fit.",
            "Subtract their common part first.",
            sample=0,
        )
    if shrinking := [it.name for it in families if it.names() != (it.position,)]:
        raise DataError(
            f"every unit may have the same life, {first:g}, so these data can't show the spread "
            f"of {listed(shrinking)}.",
            f"If the failure rate is constant, use {Option('family', 'exponential')}. If earlier "
            f"tests give the shape, use {Option('family', 'weibull')} and give it to "
            f"{Option('fix')}.",
            sample=0,
        )
