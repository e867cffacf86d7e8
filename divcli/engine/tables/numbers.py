"""D(X‖Y) of a numeric column in which missing and infinite cells are values like any other."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from divcli.engine.arrays import Floats, Labels
from divcli.engine.result import Result
from divcli.engine.sampling.tally import Ordered, Tally
from divcli.engine.settings import Settings
from divcli.engine.spacing.blind_spots import restated
from divcli.engine.spacing.reference import Sampled
from divcli.engine.spacing.regions import LEAST_SHARE, labelled_regions, located
from divcli.engine.spacing.series import Series, checked_sample
from divcli.engine.spacing.two_sample import kl_between, kl_of_series
from divcli.engine.tables.data import MISSING, DataTable
from divcli.engine.tables.labels import kl_of_labels, shares_curves

LARGEST = 1e300  # leaves room for marks beyond the values
SPECIAL = ["-inf", "inf", MISSING]


def kl_of_numbers(
    tables: Sequence[DataTable], sides: Sequence[Floats], settings: Settings
) -> Result:
    """The result `kl`. Its ranges and its curves are those of the finite values alone."""
    least, most = np.min([it.min() for it in sides]), np.max([it.max() for it in sides])
    if -math.inf < least < most < math.inf:
        x, y = (table.rows(it) for table, it in zip(tables, sides, strict=True))
        result = kl_between(x, y, settings)
        return replace(result, warnings=restated(result.warnings))
    least, most = _finite_range(sides)
    marks = _marks(least, most)
    marked = [with_marks(it, marks) for it in sides]
    if not least < most:  # a constant, which only its gaps can change
        names = [*SPECIAL[:2], f"{least:.15g}"]
        choices = ([it == marks[0], it == marks[1], it == marks[2]] for it in marked)
        labels = [Labels(np.select(it, [0, 1, -1], 2), names) for it in choices]
        return kl_of_labels(tables, labels, settings)
    of_x, of_y = (
        Series.of(checked_sample(table.rows(it), settings, number))
        for number, (table, it) in enumerate(zip(tables, marked, strict=True))
    )
    result = kl_of_series(of_x, of_y, settings)
    p, q = (_shares(it.ordered, marks) for it in (of_x, of_y))
    lacking = [
        f"{100 * a:.3g}% of X is {it.strip('()')}"
        for it, a, b in zip(SPECIAL, p, q, strict=True)
        if a > b == 0
    ]
    cause = f"{lacking[-1]}, and none of Y" if lacking else ""
    result = replace(result, warnings=restated(result.warnings, cause))
    regions = labelled_regions(result, SPECIAL, p, q, whole=False)
    x_finite, y_finite = (_between(it.ordered, *marks[:2]) for it in (of_x, of_y))
    if min(len(x_finite), len(y_finite)) > 1:
        reference = Sampled(y_finite, result.details["reference_effective_n"])
        result = located(result, x_finite, reference, settings)
        regions += [it for it in result.details["regions"] if it["share"] >= LEAST_SHARE]
    elif settings.curves:
        p, q = (np.append(it, 1 - it.sum()) for it in (p, q))
        result = replace(result, curves=shares_curves([*SPECIAL, "a number"], p, q, [], result))
    regions.sort(key=lambda it: -it["share"])
    return replace(result, details={**result.details, "regions": regions})


def finite(values: Floats) -> Floats:
    """With a number beyond the others for each of -inf, inf and nan, in that order."""
    return with_marks(values, _marks(*_finite_range([values])))


def with_marks(values: Floats, marks: Floats) -> Floats:
    clipped = np.where(np.isfinite(values), values.clip(-LARGEST, LARGEST), values)
    return np.nan_to_num(clipped, False, neginf=marks[0], posinf=marks[1], nan=marks[2])


def _finite_range(sides: Sequence[Floats]) -> tuple[float, float]:
    kept = [it[np.isfinite(it)] for it in sides]
    ends = [float(end) for it in kept if len(it) for end in (it.min(), it.max())] or [0.0]
    return max(min(ends), -LARGEST), min(max(ends), LARGEST)


def _marks(least: float, most: float) -> Floats:
    """Just beyond the values, so that a gap in the first row is no warm-up. They are round numbers,
    whose repeats are not taken for copies of a row.
    """
    width = max((most - least) / 20, 1e-12 * max(abs(least), abs(most))) or 1.0
    step = 10.0 ** max(math.floor(math.log10(width)), -300)
    return step * np.array(
        [math.floor(least / step) - 1, *(math.ceil(most / step) + it for it in (1, 2))]
    )


def _shares(ordered: Ordered, marks: Floats) -> Floats:
    return (ordered.searchsorted(marks, "right") - ordered.searchsorted(marks)) / len(ordered)


def _between(ordered: Ordered, low: float, high: float) -> Ordered:
    values = ordered.values if isinstance(ordered, Tally) else ordered
    inside = slice(values.searchsorted(low, "right"), values.searchsorted(high))
    return (
        Tally(values[inside], ordered.counts[inside])
        if isinstance(ordered, Tally)
        else values[inside]
    )
