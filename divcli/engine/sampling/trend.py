"""Whether a series has a start-up transient or a drift, so that its rows have no one law."""

import math

import numpy as np
from scipy.special import stdtr

from divcli.engine.arrays import Floats, Integers
from divcli.engine.sampling.autocorrelation import autocorrelation_time
from divcli.engine.sampling.order import midranks
from divcli.engine.sampling.warm_up import batch_means

# Each of the three tests may pass this often by chance, so that together they stay under 1%.
FALSE_ALARM = 0.003
FEWEST_ROWS = 20  # in a run, for a test on the mean of the runs
# A test on how the runs agree needs a few of them. From the second number on it is the only test:
# it assumes nothing of their autocorrelation, which a short run shows poorly.
FEWEST_RUNS, AMPLE_RUNS = 4, 10
# A start that moves the mean by fewer standard errors than this costs under 3% of coverage.
MATERIAL = 0.5
# A drift is looked for in this many batches: few enough to be near normal and near AR(1).
BATCHES = 64
# No series with even a few independent stretches follows a line as closely as this.
STEADY = 0.93
# The starts that are compared with the rest, as shares of a run.
STARTS = (1 / 32, 1 / 8, 1 / 2)
# A trend is a drift if the second half of the runs still shows it, at this level.
STILL_MOVING = 0.05


def find_trend(series: Floats, lengths: Integers, tests: int = 1) -> str | None:
    """The kind of trend, "start" or "drift", if there is one. `tests` counts the series tried."""
    table, _ = batch_means(series, lengths)
    mean, level = table.mean(axis=0), FALSE_ALARM / tests
    if len(mean) >= FEWEST_ROWS and len(table) < AMPLE_RUNS:
        if _start_p_value(mean) < level:
            return "start"
        if _drift_p_value(mean) < level:
            return "drift"
    if len(table) >= FEWEST_RUNS and len(mean) > 1:
        return _shared_trend(table, level)
    return None


def _start_p_value(series: Floats) -> float:
    """The chance of starting so much further out than the series ever goes once it has settled.

    If it starts r times as far out as the largest of N later excursions, and those have
    exponential tails, as a queue's do, that chance is about Γ(1 + r)/Nʳ.
    """
    half = len(series) // 2
    if series[half:].min() <= series[0] <= series[half:].max():
        return 1.0
    away = series - np.median(series[half:])
    away *= np.sign(away[0])
    later = away[int(np.argmax(away <= 0)) :]
    if away[0] <= later.max():
        return 1.0
    if not later.std() > 0:
        return 0.0
    effective = len(later) / autocorrelation_time(later)
    if away.mean() - later.mean() < MATERIAL * later.std() / math.sqrt(effective):
        return 1.0
    ratio = min(away[0] / max(later.max(), later.std()), 2 * effective)
    return math.exp(min(math.lgamma(1 + ratio) - ratio * math.log(2 * effective), 0))


def _drift_p_value(series: Floats) -> float:
    """For the slope of the ranks, with AR(1) errors whose coefficient is taken on the high side."""
    size = max(1, len(series) // BATCHES)
    ranks = midranks(series[: len(series) // size * size].reshape(-1, size).mean(axis=1)) - 0.5
    n, time = len(ranks), np.arange(len(ranks)) - (len(ranks) - 1) / 2
    if not ranks.any():
        return 1.0
    if abs(ranks @ time) > STEADY * math.sqrt((ranks @ ranks) * (time @ time)):
        return 0.0
    slope = ranks @ time / (time @ time)
    residuals = ranks - slope * time
    rho = float(residuals[1:] @ residuals[:-1] / (residuals @ residuals))
    rho = max(rho + (2 + 4 * rho) / n + math.sqrt((1 - rho**2) / n) / 2, 0)  # bias, and half an SE
    if rho >= 1:
        return 1.0
    variance = residuals @ residuals / (n - 2) / (time @ time) * (1 + rho) / (1 - rho)
    return float(2 * stdtr(max(n * (1 - rho) / 2, 1), -abs(slope) / math.sqrt(variance)))


def _shared_trend(table: Floats, level: float) -> str | None:
    """Whether the runs all start above, or all below, where they go on. Each is its own control."""
    runs, length = table.shape
    error = table.mean(axis=1).std(ddof=1) / math.sqrt(runs)

    def differ(ranks: Floats, start: int, level: float) -> bool:
        gaps = ranks[:, :start].mean(axis=1) - ranks[:, start:].mean(axis=1)
        t = abs(gaps.mean()) * math.sqrt(runs) / max(gaps.std(ddof=1), 1e-12)
        return bool(2 * stdtr(runs - 1, -t) < level)

    starts = {max(1, round(share * length)) for share in STARTS}
    starts = {it for it in starts if abs(table.mean() - table[:, it:].mean()) > MATERIAL * error}
    if not starts:
        return None
    ranks = midranks(table.ravel()).reshape(runs, length)
    if not any(differ(ranks, start, level / len(STARTS)) for start in starts):
        return None
    goes_on = length >= 4 and differ(ranks[:, length // 2 :], length // 4, STILL_MOVING)
    return "drift" if goes_on else "start"
