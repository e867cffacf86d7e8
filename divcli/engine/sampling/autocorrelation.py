"""The integrated autocorrelation time τ. The effective sample size (ESS) of n rows is n/τ."""

from collections.abc import Callable, Sequence

import numpy as np

from divcli.engine.arrays import Floats

# Below this many rows, dependence can't be told from chance.
FEWEST_ROWS = 16
# Dependence counts only beyond this many standard errors, so that independent rows, nearly
# always, get exactly the interval that they should.
SIGNIFICANT = 3.0
# A longer series is measured on evenly spaced stretches, which keeps the cost constant.
STRETCHES, STRETCH = 8, 1 << 15


def autocorrelation_time(series: Floats, lengths: Sequence[int] | None = None) -> float:
    """τ ≥ 1 with Var(mean) = τ·var/n, by Geyer's initial monotone sequence.

    `lengths` cuts the series into chains. All are centred on the common mean, so chains that
    disagree count as dependence. Rows sorted by value count as independent.
    """
    return _measure(series, lengths, lambda values: values)


def rank_autocorrelation_time(
    values: Floats,
    lengths: Sequence[int] | None = None,
    *,
    score: Callable[[Floats], Floats] = lambda ranks: ranks,
) -> float:
    """τ of a `score` of the ranks, scaled to (0, 1): unmoved by long tails or a change of units."""
    return _measure(values, lengths, lambda part: score(midranks(part)))


def is_sorted(values: Floats) -> bool:
    """Whether the rows rise, or fall, throughout."""
    for part in (values[:64], values):  # the first few rows nearly always settle it
        if not ((part[1:] >= part[:-1]).all() or (part[1:] <= part[:-1]).all()):
            return False
    return True


def _measure(
    series: Floats, lengths: Sequence[int] | None, transform: Callable[[Floats], Floats]
) -> float:
    n = len(series)
    if n < FEWEST_ROWS or is_sorted(series):
        return 1.0
    edges = np.cumsum([0, *(lengths if lengths is not None else [n])])
    if n <= STRETCHES * STRETCH:
        return _geyer(transform(series), edges)
    starts = np.linspace(0, n - STRETCH, STRETCHES).astype(int)
    rows = (starts[:, None] + np.arange(STRETCH)).ravel()
    cuts = np.union1d(np.searchsorted(rows, edges), np.arange(STRETCHES + 1) * STRETCH)
    tau = _geyer(transform(series[rows]), cuts)
    if tau < STRETCH / 100:
        return tau
    # τ is long beside a stretch, so it still shows after thinning.
    stride = -(-n // (STRETCHES * STRETCH))
    return max(tau, stride * _geyer(transform(series[::stride]), -(-edges // stride)))


def _geyer(series: Floats, edges: np.ndarray) -> float:
    n = len(series)
    centred = series - series.mean()
    spread = np.abs(centred).max()
    if not 0 < spread < np.inf:
        return 1.0
    lags = int(np.diff(edges).max())
    size = 1 << (2 * lags - 1).bit_length()
    power = np.zeros(size // 2 + 1)
    for chain in np.split(centred / spread, edges[1:-1]):
        power += np.abs(np.fft.rfft(chain, size)) ** 2
    covariance = np.fft.irfft(power, size)[: lags + lags % 2]
    rho = covariance / covariance[0]
    pairs = rho[0::2] + rho[1::2]
    kept = max(1, int(np.argmax(np.append(pairs, 0) <= 0)))
    tau = 2 * float(np.minimum.accumulate(pairs[:kept]).sum()) - 1
    # Of independent rows, the sum of the first k autocorrelations has variance k/n.
    sums = np.cumsum(rho[1 : 2 * kept])
    if not (sums > SIGNIFICANT * np.sqrt(np.arange(1, 2 * kept) / n)).any():
        return 1.0
    return min(max(tau, 1.0), float(n))


def midranks(values: Floats) -> Floats:
    """Ranks scaled to (0, 1), with ties sharing theirs."""
    _, positions, counts = np.unique(values, return_inverse=True, return_counts=True)
    return ((np.cumsum(counts) - counts / 2) / len(values))[positions]
