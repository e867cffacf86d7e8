"""He and Song's estimators as published, with their published variances. Samples come sorted."""

import math

import numpy as np
from scipy.special import digamma

from divcli.engine.arrays import Floats, Integers
from divcli.engine.result import Caution, Code, Result
from divcli.engine.settings import Settings
from divcli.engine.spacing.interval import infinite_result
from divcli.engine.spacing.reference import Known, log_mass
from divcli.engine.spacing.windows import checked_window
from divcli.remedies import Option

# The theorems give one variance for equal laws and one for unequal laws, and no way to choose.
# The laws count as equal while the terms vary less than this many times their own noise.
EQUAL_LAWS = 2.5


def entropy(x: Floats, settings: Settings, window: int | None) -> Result:
    """Vasicek's estimator (3) less its bias (5), which is the estimator of Lemma 2."""
    n = len(x)
    m, low, high = _windows(n, window)
    with np.errstate(divide="ignore"):
        log_lengths = np.log(x[high] - x[low])
    uncorrected = float(log_lengths.mean()) + math.log(n / (2 * m))
    details = {"uncorrected": uncorrected} if math.isfinite(uncorrected) else {}
    terms = log_lengths - _expected_log_share(high - low, n)
    return _result("entropy", terms, 1 / (2 * m), 1 / (3 * m * n), m, settings, details)


def kl_against(x: Floats, known: Known, settings: Settings, window: int | None) -> Result:
    """Equation (7), with the variances of Theorem 8."""
    n = len(x)
    m, low, high = _windows(n, window)
    if infinite := known.excludes(x):
        return infinite_result("kl", math.inf, settings, {"window": m}, infinite)
    below, above = known.log_tails(x)
    masses = log_mass((below[low], above[low]), (below[high], above[high]))
    terms = _expected_log_share(high - low, n) - masses
    return _result("kl", terms, 1 / (2 * m), 1 / (6 * m * n), m, settings, {})


def kl_between(
    x: Floats,
    y: Floats,
    settings: Settings,
    window: int | None,
    support: tuple[float, float] | None,
) -> Result:
    """Equation (12) with Section 5's interpolated G_s, and the variances of Theorem 11.

    The printed G_s lacks a division of its fraction by s + 1. An end of the support that is not
    given is the pooled samples' own.
    """
    n, s = len(x), len(y)
    m, low, high = _windows(n, window)
    start, end = support or (-math.inf, math.inf)
    start = start if math.isfinite(start) else min(x[0], y[0])
    end = end if math.isfinite(end) else max(x[-1], y[-1])
    cdf = np.interp(x, np.concatenate(([start], y, [end])), np.arange(s + 2) / (s + 1))
    with np.errstate(divide="ignore"):
        terms = _expected_log_share(high - low, n) - np.log(cdf[high] - cdf[low])
    return _result("kl", terms, (1 + n / s) / (2 * m), 1 / (6 * m * n), m, settings, {})


def _windows(n: int, window: int | None) -> tuple[int, Integers, Integers]:
    """m = √n·log log n, and the rows i − m and i + m, held within the sample."""
    m = checked_window(window, int(math.sqrt(n) * math.log(math.log(n))), n, (n - 1) // 2)
    rows = np.arange(n)
    return m, np.maximum(rows - m, 0), np.minimum(rows + m, n - 1)


def _expected_log_share(gaps: Integers, n: int) -> Floats:
    """E log(U_(j+k) − U_(j)). Its mean over the rows is equation (5) less log(n/2m)."""
    return digamma(gaps) - digamma(n + 1)


def _result(
    name: str,
    terms: Floats,
    roughness: float,
    if_equal: float,
    m: int,
    settings: Settings,
    details: dict[str, float],
) -> Result:
    estimate, details = float(terms.mean()), {"window": m, **details}
    if not math.isfinite(estimate):
        message = (
            "tied values leave a window empty, which makes the published estimate infinite. "
            f"Leave out {Option('paper')}: the default allows for ties."
        )
        warnings = (Caution(Code.INFINITE, message),)
        return settings.result(name, estimate, math.nan, details=details, warnings=warnings)
    equal = bool(terms.var() < EQUAL_LAWS * roughness)
    variance = if_equal if equal else terms.var() / len(terms)
    details |= {"degenerate": equal, "degenerate_std_error": math.sqrt(if_equal)}
    return settings.result(name, estimate, math.sqrt(variance), details=details)
