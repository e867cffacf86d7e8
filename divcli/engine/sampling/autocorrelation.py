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
# Independent rows nearly always settle it within this many lags, at a fraction of an FFT's cost.
DIRECT_LAGS = 24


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

    def measure(cuts: Integers, *spans: slice) -> float:
        def taken(values: Floats) -> Floats:
            return np.concatenate([values[it] for it in spans]) if spans[1:] else values[spans[0]]

        part = transform(taken(series))
        if weights is None and not within:
            return _geyer(part - part.mean(), cuts)
        masses = np.ones(len(part)) if weights is None else taken(weights)
        starts = np.unique(cuts[cuts < len(part)]) if within else [0]
        means = np.add.reduceat(part * masses, starts) / np.add.reduceat(masses, starts)
        terms = masses * (part - np.repeat(means, np.diff(starts, append=len(part))))
        # Centred runs are unrelated, so they can pass for one series, however many they are.
        return _geyer(terms, cuts[[0, -1]], len(starts)) if within else _geyer(terms, cuts)

    if n <= STRETCHES * STRETCH:
        return measure(edges, slice(None))
    starts = np.linspace(0, n - STRETCH, STRETCHES).astype(int)
    inside = (edges[:, None] - starts).clip(0, STRETCH).sum(axis=1)
    cuts = np.union1d(inside, np.arange(STRETCHES + 1) * STRETCH)
    tau = measure(cuts, *(slice(it, it + STRETCH) for it in starts))
    if tau < STRETCH / 100:
        return tau
    # τ is long beside a stretch, so it still shows after thinning.
    stride = -(-n // (STRETCHES * STRETCH))
    return max(tau, stride * measure(-(-edges // stride), slice(None, None, stride)))


def _geyer(centred: Floats, edges: np.ndarray, centres: int = 0) -> float:
    """Centring that many runs, each on its own mean, hides a share of τ at every lag summed."""
    n = len(centred)
    spread = np.abs(centred).max()
    if not 0 < spread < np.inf:
        return 1.0
    rho = _autocorrelations(np.split(centred / spread, edges[1:-1]))
    pairs = rho[0::2] + rho[1::2]
    kept = max(1, int(np.argmax(np.append(pairs, 0) <= 0)))
    tau = 2 * float(np.minimum.accumulate(pairs[:kept]).sum()) - 1
    # Of independent rows, the sum of the first k autocorrelations has variance k/n.
    sums = np.cumsum(rho[1 : 2 * kept])
    if not (sums > SIGNIFICANT * np.sqrt(np.arange(1, 2 * kept) / n)).any():
        return 1.0
    return min(max(tau / max(1 - (4 * kept - 1) * centres / n, 0.5), 1.0), float(n))


def _autocorrelations(chains: list[Floats]) -> Floats:
    """An even number of them from lag 0, up to a pair whose sum is not positive, or else all."""
    covariance: list[float] = []
    for lag in range(DIRECT_LAGS if len(chains) <= DIRECT_LAGS else 0):
        covariance.append(sum(float(it[lag:] @ it[: max(len(it) - lag, 0)]) for it in chains))
        if lag % 2 and covariance[-2] + covariance[-1] <= 0:
            return np.array(covariance) / covariance[0]
    lags = max(map(len, chains))
    size = 1 << (2 * lags - 1).bit_length()
    power = sum(np.abs(np.fft.rfft(chain, size)) ** 2 for chain in chains)
    covariances = np.fft.irfft(power, size)[: lags + lags % 2]
    return covariances / covariances[0]
