"""Quantiles, exceedances and atoms, each with its interval."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from divcli.engine.arrays import Flags, Floats
from divcli.engine.maxent.data.binned import BinnedSample
from divcli.engine.maxent.fitting.selection import MaxentModel
from divcli.engine.sampling.runs import reliance
from divcli.engine.sampling.sample import Sample
from divcli.engine.wilson import wilson

# With fewer values than this beyond a point, the fit's tail is a guess, and it is not trusted
# further than a count of those values would be.
THIN_TAIL = 10
# With fewer values beyond it, a quantile's interval also holds that of the order statistics.
ROUGH = 25


class Points(NamedTuple):
    """Estimates at several points. `gradients` are by the features of the richer fit's moments."""

    estimates: Floats
    errors: Floats
    lows: Floats
    highs: Floats
    gradients: Floats

    def holding(self) -> "Points":
        """With each interval widened to hold its estimate, which comes from another fit."""
        return self._replace(
            lows=np.minimum(self.lows, self.estimates), highs=np.maximum(self.highs, self.estimates)
        )


def atoms(model: MaxentModel, z: float) -> Points:
    moments = model.richer.moments
    shares = moments.shares
    gradients = moments.gradients(np.zeros((len(shares), 0)), np.eye(len(shares)))
    errors = moments.expectation.errors(gradients)
    sizes = np.maximum(shares * (1 - shares), errors**2) / errors**2
    lows, highs = wilson(shares, sizes, z)
    return Points(shares, errors, lows, highs, gradients).holding()


def exceedances(model: MaxentModel, x: Floats, z: float) -> Points:
    cdf = _cdf(model, x)
    above = np.clip(1 - cdf.values - cdf.shifts, 0, 1)
    lows, highs = wilson(above, cdf.sizes, z)
    errors = (highs - lows) / (2 * z)
    low, high = np.sort(np.r_[model.bounds, model.sample.atoms])[[0, -1]]
    known = (x < low) | (x >= high) | ((x == low) & ~np.isin(x, model.sample.atoms))
    estimates = np.where(known, x <= low, 1 - model.fit.density.cdf(x))
    lows, highs = np.where(known, estimates, [lows, highs])
    return Points(estimates, errors * ~known, lows, highs, -cdf.gradients).holding()


def quantiles(model: MaxentModel, p: Floats, z: float) -> tuple[Points, Floats]:
    """By inverting the cdf's interval (Woodruff). Also how many values each one has beyond it."""
    density = model.richer.density
    x = density.quantile(p)
    _, shifts, sizes, gradients = _cdf(model, x)
    if len(density.atoms):  # at an atom, the cdf just below it matters too
        sizes = np.minimum(sizes, _cdf(model, np.nextafter(x, -np.inf)).sizes)
    band = np.clip(wilson(p, sizes, z) - shifts, 0, 1).ravel()
    lows, highs = density.quantile(band).reshape(2, -1)
    beyond = sizes * np.minimum(p, 1 - p)
    if (thin := beyond < THIN_TAIL).any():  # the richer fit stops short where the values do
        outer = model.fit.density.quantile(band).reshape(2, -1)
        lows = np.where(thin, np.minimum(lows, outer[0]), lows)
        highs = np.where(thin, np.maximum(highs, outer[1]), highs)
    if model.richer is not model.fit and len(model.sample.levels) == 1:
        # Clumps and caps in a tail are finer than any fit, but order statistics need none.
        shares = wilson(p, np.minimum(sizes, model.sample.effective_n), z)
        counted = order_statistics(model.recorded, shares)
        lows = np.where(beyond < ROUGH, np.minimum(lows, counted[0]), lows)
        highs = np.where(beyond < ROUGH, np.maximum(highs, counted[1]), highs)
    errors = (highs - lows) / (2 * z)
    gradients = -gradients * (errors / np.sqrt(p * (1 - p) / sizes))[:, None]
    return Points(model.fit.density.quantile(p), errors, lows, highs, gradients).holding(), beyond


def order_statistics(sample: BinnedSample, shares: Floats) -> Floats:
    """Of a plain sample: the least value with each of these shares at or below it."""
    histogram = sample.levels[0].fine
    below = np.cumsum(histogram.counts) / histogram.counts.sum()
    return histogram.values[below[:-1].searchsorted(shares)]


class _Cdf(NamedTuple):
    values: Floats
    shifts: Floats  # by the fit's untaken step
    sizes: Floats  # of the plain sample that would count it as precisely
    gradients: Floats


def _cdf(model: MaxentModel, x: Floats) -> _Cdf:
    fit = model.richer
    below, slopes = fit.density.cdf(x), fit.density.cdf_gradients(x)
    binomial, variances = below * (1 - below), fit.errors(*slopes) ** 2
    whole = min(fit.effective_n / fit.density.rest, model.sample.effective_n)
    sizes = np.where(binomial > 1e-9, binomial / np.maximum(variances, 1e-300), whole)
    thin = whole * np.minimum(below, 1 - below) < THIN_TAIL
    sizes = np.where(thin, np.minimum(sizes, whole), sizes)
    if (drawn := model.sample.drawn) is not None and drawn.dependence.has_runs:
        sizes = np.minimum(sizes, [_size_in_runs(drawn, drawn.values <= it) for it in x])
    return _Cdf(below, slopes[0] @ fit.solution.step, sizes, fit.gradients(*slopes))


def counted_sizes(
    sample: BinnedSample,
    shares: Floats,
    errors: Floats,
    events: Callable[[Floats], Iterable[Flags]],
) -> Floats:
    """The sizes of plain samples that would count some events as precisely as this one does."""
    base, binomial = sample.levels[0], shares * (1 - shares)
    whole = base.n / base.tau / base.run_effect
    # Where an event is all but absent, its own scatter says nothing of the rows' dependence.
    sizes = np.where(binomial * whole > 1, binomial / np.maximum(errors**2, 1e-300), whole)
    if (drawn := sample.drawn) is None or not drawn.dependence.has_runs:
        return sizes
    return np.minimum(sizes, [_size_in_runs(drawn, it) for it in events(drawn.values)])


def _size_in_runs(drawn: Sample, event: np.ndarray) -> float:
    """A limit from runs that differ. In a tail, their own scatter understates what they cost."""
    effect = drawn.dependence.design_effect(event.astype(float))
    cost = effect.value - (1 - reliance(effect.value / effect.within)) * effect.within
    return drawn.dependence.n / cost if cost > 0 else np.inf
