"""A column at a glance: its mean, range, ties and effective size."""

import math

import numpy as np

from divcli.engine.arrays import unusable_rows
from divcli.engine.result import Caution, Code, Result
from divcli.engine.sampling.describe import Data, describe
from divcli.engine.sampling.rounding import tied_share
from divcli.engine.settings import Settings


def summarise(data: Data, missing: int, settings: Settings) -> Result:
    """The mean with Student's interval on the effective size. It refuses no column."""
    sample = describe(data, settings.independent)
    values, n, ordered = sample.values, sample.n, sample.recorded
    low, high = (float(ordered[0]), float(ordered[-1])) if n else (math.nan, math.nan)
    details = {"n": n, "missing": missing, "min": low, "max": high, "effective_n": float(n)}
    details |= {"tied_share": tied_share(ordered) if n else 0.0, **sample.details()}
    if math.isinf(low) or math.isinf(high):
        remedy = unusable_rows(high if math.isinf(high) else low)
        warning = Caution(Code.INFINITE, f"a value is infinite. {remedy}")
        return settings.result("mean", math.nan, math.nan, details=details, warnings=(warning,))
    if sample.dependence.n < 2:
        warning = Caution(
            Code.SMALL_SAMPLE, "an interval needs two values or more. Give more rows."
        )
        return settings.result("mean", low, math.nan, details=details, warnings=(warning,))
    unit = 2.0 ** (math.frexp(max(abs(low), abs(high)))[1] - 1)  # so that no square overflows
    # In place, as the sorted values are done with: fresh memory costs more than the sums.
    scaled = np.divide(values, unit, out=ordered if isinstance(ordered, np.ndarray) else None)
    dependence = sample.dependence
    effect = dependence.design_effect(scaled)
    effective = dependence.n / effect.value
    scaled -= (centre := dependence.mean(scaled))
    variance = dependence.mean(np.square(scaled, out=scaled)) * dependence.n / (dependence.n - 1)
    mean, error = centre * unit, math.sqrt(variance / effective) * unit
    effect = effect._replace(degrees=min(effect.degrees, max(dependence.n / effect.within - 1, 1)))
    below, above = mean + error * effect.reach([-settings.z, settings.z])
    details["effective_n"] = effective
    result = settings.result("mean", mean, error, (below, above), details=details)
    return result.warned(*sample.cautions())
