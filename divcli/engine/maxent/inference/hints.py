"""Jumps and corners that the data hint at but don't show, and what they would make of a density."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from divcli.engine.arrays import Flags, Floats
from divcli.engine.maxent.data.binned import BinnedSample
from divcli.engine.maxent.fitting.fit import MaxentFit
from divcli.engine.maxent.fitting.legendre import Knot
from divcli.engine.maxent.fitting.probes import Probes, ramps
from divcli.engine.maxent.fitting.screen import FEWEST_BESIDE
from divcli.engine.maxent.fitting.selection import MaxentModel

PLACES = 80  # at which knots are tried
PARTS_OF_LEVELS = 11  # levels blur a step, so there each rises over one such part of the mass
# A knot that scores this many standard errors may well be there. A real one leaves its mark on the
# fit, so one that goes with the fit's slope or bend needs less than one against it.
ALONG, AGAINST, OF_LEVELS = 1.3, 2.5, 3.0
NEIGHBOURS = 6  # places on each side, from which a jump can make the fit ring at a point
SHARE = 0.85  # of the usual half-width: only a high score is looked at, which errs outwards


@dataclass(frozen=True)
class Hints:
    places: Floats
    hinted: Flags  # a step at each place, and then a hinge at each
    probes: Probes  # of those, beside the richer fit

    @classmethod
    def of(cls, model: MaxentModel) -> Self:
        sample, fit, plain = model.sample, model.fit, len(model.sample.levels) == 1
        steps = _sharp_steps(sample, fit) if plain else ramps(fit, PARTS_OF_LEVELS)
        places = np.array([it.place for it in steps])
        knots = [*steps, *(Knot(it, it) for it in places)]
        tests, reach = Probes.of(sample, fit, knots), model.richer.resolution(places) / 2
        below, at, above = (fit.density.pdf(places + it * reach) for it in (-1, 0, 1))
        scores = tests.misfits.mean / tests.errors
        along = scores * np.append(above - below, above * below - at**2) > 0
        least = np.where(along, ALONG, AGAINST) if plain else OF_LEVELS
        return cls(places, np.abs(scores) > least, Probes.of(sample, model.richer, knots))

    def ends(self, x: Floats, z: float) -> Iterator[Floats]:
        """For each knot near x, the end of the interval that it pulls out; NaN unless hinted."""
        fit, count = self.probes.fit, len(self.places)
        slopes, unit = fit.density.log_pdf_gradients(x), fit.density.scale.unit
        heights, errors, reach = fit.density.pdf(x), fit.errors(*slopes), fit.resolution(x) / 2
        centres, after = 1 + slopes[0] @ fit.solution.step, self.places.searchsorted(x)
        for offset in range(-NEIGHBOURS, NEIGHBOURS) if count else ():
            index = np.clip(after + offset, 0, count - 1)
            places = self.places[index]
            tried = [(index, (x > places).astype(float))]
            if offset in (-1, 0):  # the jump may lie on the other side of x, or be a corner
                hinge = (unit(x) - unit(places)).clip(min=0)
                tried += [(index, (x <= places).astype(float)), (index + count, hinge)]
            for which, values in tried:
                shifts, doubts = self.probes.effects(which, slopes[0], values)
                ends = centres + shifts + np.sign(shifts) * SHARE * z * np.hypot(errors, doubts)
                near = self.hinted[which] & (np.abs(x - places) < reach)
                yield np.where(near, heights * ends.clip(min=0), np.nan)


def _sharp_steps(sample: BinnedSample, fit: MaxentFit) -> list[Knot]:
    """Each starts where the last stops, which is several bins on."""
    shares = np.arange(1, PLACES) / PLACES
    shares = shares[np.minimum(shares, 1 - shares) * fit.effective_n >= FEWEST_BESIDE]
    starts, stops = sample.ranked(sample.ranks * (shares + np.array([[-0.5], [0.5]]) / PLACES))
    return [Knot(*it) for it in zip(starts, stops, strict=True) if it[0] < it[1]]
