"""The density at some points, with intervals that allow for what the fit can't resolve."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaincinv, ndtr

from divcli.engine.arrays import Floats
from divcli.engine.maxent.fitting.knots import least_width
from divcli.engine.maxent.fitting.selection import MaxentModel
from divcli.engine.maxent.inference.hints import Hints
from divcli.engine.maxent.inference.jumps import KnotPlace, places
from divcli.engine.maxent.inference.points import Points

# With fewer values than this within the fit's resolution of a point, its estimate is not normal.
SPARSE = 2
# A corner may stand this share of a bend's height above it. Past a standard error it would show,
# or past two at a peak, where an asinh scale can pass for one.
CORNER = 0.7
# Within this many values of an end, if the resolution there holds no more, the density is also
# counted in a window of the second number.
NEAR_END, WINDOW = 25, 12


@dataclass(frozen=True)
class Band:
    """Intervals are the richer fit's, widened to hold whatever else may be at a point."""

    model: MaxentModel
    z: float

    @cached_property
    def places(self) -> list[KnotPlace]:
        return places(self.model.sample, self.model.richer, self.z)

    @cached_property
    def _hints(self) -> Hints:
        return Hints.of(self.model)

    def at(self, x: Floats) -> Points:
        found = self._of_richer(x)
        if self.model.richer is self.model.fit or not len(x):
            return found
        ends = [found.lows, found.highs, self._at_a_bend(x, found), *self._near_jumps(x)]
        ends += [*self._near_an_end(x, found), *self._hints.ends(x, self.z)]
        lows, highs = np.nanmin(ends, axis=0), np.nanmax(ends, axis=0)
        widened = (highs > found.highs) | (lows < found.lows)
        errors = np.where(widened, (highs - lows) / (2 * self.z), found.errors)
        return found._replace(errors=errors, lows=lows, highs=highs)

    def _of_richer(self, x: Floats) -> Points:
        """By the delta method, skewed as for a Poisson count. Where rows are sparse, from 0 up."""
        model, fit, z = self.model, self.model.richer, self.z
        heights, slopes = fit.density.pdf(x), fit.density.log_pdf_gradients(x)
        centres = heights * np.maximum(1 + slopes[0] @ fit.solution.step, 0)
        reach = z * fit.errors(*slopes)
        skewed = reach * (reach / 2 + np.outer([-1, 1], np.hypot(1, reach / 2)))
        lows, highs = centres + heights * skewed
        exposure = fit.effective_n / fit.density.rest * fit.resolution(x)
        counts = centres * exposure
        sparse = heights * exposure < SPARSE
        ceiling = (counts + z**2 / 2 + z * np.sqrt(counts + z**2 / 4)) / exposure
        lows = np.where(sparse | (reach > z), 0, np.maximum(lows, 0))
        highs = np.where(sparse, ceiling, highs)
        errors = np.where(sparse, highs - centres, heights * reach) / z
        possible = (x >= model.bounds[0]) & (x <= model.bounds[1])
        gradients = heights[:, None] * fit.gradients(*slopes)
        estimates = model.fit.density.pdf(x)
        return Points(estimates, errors * possible, lows, highs * possible, gradients).holding()

    def _near_jumps(self, x: Floats) -> Iterator[Floats]:
        """Where a jump may lie on either side of x, the intervals of both sides."""
        for knot, low, high in self.places:
            if knot.is_step and (inside := (x >= low) & (x <= high)).any():
                half = least_width(self.model.sample, knot.place) / 2
                sides = [min(knot.start, knot.place - half), max(knot.stop, knot.place + half)]
                found = self._of_richer(np.array(sides))
                # Each side goes on at its own slope, as far as the jump may lie.
                outer = self.model.fit.density.pdf(sides + np.array([-0.5, 0.5]) * (high - low))
                drifts = np.where(outer > 0, found.estimates - outer, 0)
                lows, highs = found.lows + drifts.clip(max=0), found.highs + drifts.clip(min=0)
                yield from np.where(inside, [[max(lows.min(), 0)], [highs.max()]], np.nan)

    def _at_a_bend(self, x: Floats, found: Points) -> Floats:
        """Any bend in log density may be a corner that the fit has rounded off."""
        density = self.model.fit.density
        low, high = density.scale.ends
        reach = np.minimum(self.model.richer.resolution(x), np.minimum(x - low, high - x).clip(0))
        below, above = density.pdf(x - reach), density.pdf(x + reach)
        bends = found.estimates - np.sqrt(below) * np.sqrt(above)
        peaked = (found.estimates - np.maximum(below, above)).clip(min=0) / bends.clip(min=1e-300)
        shifts = np.clip(CORNER * bends, -found.errors, (1 + peaked.clip(max=1)) * found.errors)
        return (np.where(shifts > 0, found.highs, found.lows) + shifts).clip(min=0)

    def _near_an_end(self, x: Floats, found: Points) -> Iterator[Floats]:
        """So few values can't tell an edge from a tail, but their spacing needs no fit."""
        sample, fit = self.model.sample, self.model.fit
        if len(sample.levels) > 1 or fit.effective_n < 4 * NEAR_END:
            return
        row, ranks = sample.ranks / fit.effective_n, sample.rank(x)
        first = np.clip(ranks - WINDOW * row / 2, 0, sample.ranks - WINDOW * row)
        widths = sample.ranked(first + WINDOW * row) - sample.ranked(first)
        near = (np.minimum(ranks, sample.ranks - ranks) < NEAR_END * row) & (widths > 0)
        resolved = found.estimates * self.model.richer.resolution(x) * fit.effective_n
        near &= (x >= sample.low) & (x <= sample.high) & (resolved < NEAR_END)
        exposure = np.where(near, widths, np.nan) * fit.effective_n / fit.density.rest
        yield from gammaincinv(WINDOW, ndtr([[-self.z], [self.z]])) / exposure
