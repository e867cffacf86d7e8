"""Small counts and yes-or-no outputs: the chance of each value, and what follows from those.

Gradients are by the chances.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import entr

from divcli.engine.arrays import Flags, Floats
from divcli.engine.maxent.data.binned import BinnedSample
from divcli.engine.maxent.inference.points import Points, counted_sizes
from divcli.engine.wilson import wilson


def chances(sample: BinnedSample, events: Floats, z: float) -> Points:
    """Of each event, which is a row with 1 for the outcomes in it."""
    shares, errors = (events @ sample.chances.mean).clip(0, 1), sample.chances.errors(events)

    def on_rows(values: Floats) -> Iterator[Flags]:
        outcomes = sample.outcomes.searchsorted(values)
        return (it[outcomes] for it in events)

    sizes = counted_sizes(sample, shares, errors, on_rows)
    lows, highs = wilson(shares, sizes, z)
    return Points(
        shares, np.where(errors > 0, errors, (highs - lows) / (2 * z)), lows, highs, events
    )


def exceedances(sample: BinnedSample, x: Floats, z: float) -> Points:
    return chances(sample, (sample.outcomes > x[:, None]).astype(float), z)


def quantiles(sample: BinnedSample, p: Floats, z: float) -> Points:
    """The least value whose cdf reaches p; and those whose cdf may, and surely does."""
    above, last = exceedances(sample, sample.outcomes, z), len(sample.outcomes) - 1
    estimates, lows, highs = (
        sample.outcomes[np.maximum.accumulate(1 - it).searchsorted(p - 1e-12).clip(max=last)]
        for it in (above.estimates, above.lows, above.highs)
    )
    unmoved = np.zeros((len(p), last + 1))  # a small change in the chances moves no quantile
    return Points(estimates, (highs - lows) / (2 * z), lows, highs, unmoved)


def entropy(sample: BinnedSample, z: float) -> Points:
    """Shannon's, with Miller and Madow's correction. Equal chances leave only its χ² term."""
    shares = sample.chances.mean.clip(min=0)
    shares /= shares.sum()
    floored = np.maximum(shares, 1 / sample.n)
    noise = sample.chances.covariance / np.sqrt(np.outer(floored, floored))
    gradients = -np.log(floored)[None]
    errors = np.sqrt(sample.chances.errors(gradients) ** 2 + (noise**2).sum() / 2)
    estimates = np.array([entr(shares).sum() + np.trace(noise) / 2])
    # A rare value's share is skewed as a Poisson count is, and so is what it adds.
    skew = z**2 / 2 * -np.log(floored.min()) / sample.effective_n
    lows, highs = np.maximum(estimates - z * errors, 0), estimates + z * errors + skew
    return Points(estimates, errors, lows, highs, gradients)
