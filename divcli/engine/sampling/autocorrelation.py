"""The integrated autocorrelation time τ. The effective sample size (ESS) of n rows is n/τ."""

from collections.abc import Callable, Sequence

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.sampling.order import is_sorted

# Below this many rows, dependence can't be told from chance.
FEWEST_ROWS = 16
# Dependence counts only beyond this many standard errors, so that independent rows, nearly
# always, get exactly the interval that they should.
SIGNIFICANT = 3.0
# A longer series is measured on evenly spaced stretches, which keeps the cost constant.
STRETCHES, STRETCH = 8, 1 << 15


def autocorrelation_time(
    series: Floats,
    lengths: Sequence[int] | Integers | None = None,
    *,
    transform: Callable[[Floats], Floats] = lambda values: values,
    weights: Floats | None = None,
    within: bool = False,
) -> float:
    """τ ≥ 1 with Var(mean) = τ·var/n, by Geyer's (1992) initial monotone sequence.

    `lengths` cuts the series into chains. All are centred on the common mean, so chains that
    disagree count as dependence; `within` centres each on its own. Rows sorted by value count as
    independent. With `weights`, it is τ of the terms of the weighted mean.
    """
    n = len(series)
    if n < FEWEST_ROWS or is_sorted(series):
        return 1.0
    edges = np.append(0, np.cumsum(lengths if lengths is not None else [n]))

    def measure(rows: slice | Integers, cuts: Integers) -> float:
        part = transform(series[rows])
        if weights is None and not within:
            return _geyer(part - part.mean(), cuts)
        masses = np.ones(len(part)) if weights is None else weights[rows]
        starts = np.unique(cuts[cuts < len(part)]) if within else [0]
        means = np.add.reduceat(part * masses, starts) / np.add.reduceat(masses, starts)
        terms = masses * (part - np.repeat(means, np.diff(starts, append=len(part))))
        # Centred runs are unrelated, so they can pass for one series, however many they are.
        return _geyer(terms, cuts[[0, -1]], len(starts)) if within else _geyer(terms, cuts)

    if n <= STRETCHES * STRETCH:
        return measure(slice(None), edges)
    starts = np.linspace(0, n - STRETCH, STRETCHES).astype(int)
    rows = (starts[:, None] + np.arange(STRETCH)).ravel()
    tau = measure(
        rows, np.union1d(np.searchsorted(rows, edges), np.arange(STRETCHES + 1) * STRETCH)
    )
    if tau < STRETCH / 100:
        return tau
    # τ is long beside a stretch, so it still shows after thinning.
    stride = -(-n // (STRETCHES * STRETCH))
    return max(tau, stride * measure(slice(None, None, stride), -(-edges // stride)))


def _geyer(centred: Floats, edges: np.ndarray, centres: int = 0) -> float:
    """Centring that many runs, each on its own mean, hides a share of τ at every lag summed."""
    n = len(centred)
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
    return min(max(tau / max(1 - (4 * kept - 1) * centres / n, 0.5), 1.0), float(n))
