"""Quantiles and chances of heaped values, as they were recorded.

The cdf is a Dirichlet process's posterior mean: between the fit's and the rows' own, and nearer the
latter the more they are heaped. Intervals are from the rows alone.
"""

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.maxent.fitting.selection import MaxentModel
from divcli.engine.maxent.inference import points
from divcli.engine.maxent.inference.points import Points
from divcli.engine.wilson import wilson

RESOLVED = 1e7  # a count of this many rows is about as precise as the bins are fine


def exceedances(model: MaxentModel, x: Floats, z: float) -> Points:
    fitted, (shares, sizes) = points.exceedances(model, x, z), _above(model, x)
    estimates = fitted.estimates + _trust(model) * (shares - fitted.estimates)
    lows, highs = np.where(fitted.errors > 0, wilson(shares, sizes, z), fitted.estimates)
    return Points(estimates, (highs - lows) / (2 * z), lows, highs, fitted.gradients).holding()


def quantiles(model: MaxentModel, p: Floats, z: float) -> tuple[Points, Floats]:
    """Also how many values each one has beyond it. Where those are few, the fit has a say."""
    (fitted, _), estimates = points.quantiles(model, p, z), _inverse(model, p)
    sizes = np.minimum(
        *(_above(model, it)[1] for it in (estimates, np.nextafter(estimates, -np.inf)))
    )
    beyond = sizes * np.minimum(p, 1 - p)
    lows, highs = points.order_statistics(model.recorded, wilson(p, sizes, z))
    thin = beyond < points.THIN_TAIL
    lows = np.where(thin, np.minimum(lows, fitted.lows), lows)
    highs = np.where(thin, np.maximum(highs, fitted.highs), highs)
    found = Points(estimates, (highs - lows) / (2 * z), lows, highs, fitted.gradients)
    return found.holding(), beyond


def _trust(model: MaxentModel) -> float:
    """The weight of the rows' own cdf."""
    excess = model.sample.heaping * model.sample.effective_n * model.fit.density.rest
    return excess / (1 + excess)


def _above(model: MaxentModel, x: Floats) -> tuple[Floats, Floats]:
    """The rows' share above each x, and the size of a plain sample that would count it as well."""

    def events(values: Floats) -> Floats:
        return (values > x[:, None]).astype(float)

    found = model.recorded.expect(events)
    shares, errors = found.mean.clip(0, 1), found.errors(np.eye(len(x)))
    sizes = points.counted_sizes(
        model.recorded, shares, errors, lambda rows: (rows > it for it in x)
    )
    return shares, 1 / (1 / sizes + 1 / RESOLVED)


def _inverse(model: MaxentModel, p: Floats) -> Floats:
    """The cdf reaches p by a step at a recorded value, or else on the fit's rise before it."""
    histogram, density, trust = model.recorded.levels[0].fine, model.fit.density, _trust(model)
    counted = trust * np.append(0, np.cumsum(histogram.counts)) / histogram.counts.sum()
    reached = counted[1:] + (1 - trust) * density.cdf(histogram.values)
    index = np.maximum.accumulate(reached).searchsorted(p)
    needed = (p - counted[index]) / (1 - trust)
    rising = np.where(needed <= 1, density.quantile(needed.clip(0, 1)), np.inf)
    return np.minimum(rising, np.append(histogram.values, np.inf)[index])
