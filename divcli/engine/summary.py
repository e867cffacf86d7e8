"""A column at a glance: its mean, range, ties and effective size."""

import math

import numpy as np
from scipy.special import stdtrit

from divcli.engine.arrays import Floats, unusable_rows
from divcli.engine.result import Caution, Code, Result
from divcli.engine.sampling.autocorrelation import autocorrelation_time
from divcli.engine.sampling.rounding import tied_share
from divcli.engine.settings import Settings


def summarise(values: Floats, missing: int, settings: Settings) -> Result:
    """The mean with Student's interval on the effective size. It refuses no column."""
    n, ordered = len(values), np.sort(values)
    low, high = (float(ordered[0]), float(ordered[-1])) if n else (math.nan, math.nan)
    details = {"n": n, "missing": missing, "min": low, "max": high, "effective_n": float(n)}
    details["tied_share"] = tied_share(ordered) if n else 0.0
    if math.isinf(low) or math.isinf(high):
        remedy = unusable_rows(high if math.isinf(high) else low)
        warning = Caution(Code.INFINITE, f"a value is infinite. {remedy}")
        return settings.result("mean", math.nan, math.nan, details=details, warnings=(warning,))
    if n < 2:
        warning = Caution(
            Code.SMALL_SAMPLE, "an interval needs two values or more. Give more rows."
        )
        return settings.result("mean", low, math.nan, details=details, warnings=(warning,))
    unit = 2.0 ** (math.frexp(max(abs(low), abs(high)))[1] - 1)  # so that no square overflows
    scaled = np.divide(values, unit, out=ordered)  # in place: fresh memory costs more than sums
    effective = n / (1.0 if settings.independent else autocorrelation_time(scaled))
    scaled -= (centre := scaled.mean())
    mean, error = centre * unit, math.sqrt(scaled @ scaled / (n - 1) / effective) * unit
    half = stdtrit(max(effective - 1, 1), (1 + settings.confidence) / 2) * error
    details["effective_n"] = effective
    return settings.result("mean", mean, error, (mean - half, mean + half), details=details)
