"""Where a step or a hinge would help most, and on which scale, by regression.

Near a good fit, the loss of any other is a weighted sum of squares, as in iteratively reweighted
least squares. So one QR decomposition gives the gain of a knot at every place and every R at once.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from divcli.engine.arrays import Flags, Floats
from divcli.engine.maxent.data.binned import BinnedSample
from divcli.engine.maxent.fitting.fit import MaxentFit
from divcli.engine.maxent.fitting.ladder import PENALTY, most_moments
from divcli.engine.maxent.fitting.scales import Scale

MOST_KNOTS = 6
CELLS = 200  # of equal mass; the outer two are cut up, down to single values
MOST_DEGREE = 18  # beside a knot, which is there to take the place of the higher ones
FEWEST_BESIDE = 15  # independent values on each side of a knot
# Levels are smoothed over up to this many cells, as a fine level's few pairs make narrower spikes.
SMOOTHED = 17


class Suggestion(NamedTuple):
    """Knots to add. Each is a place, and whether it is a step."""

    scale: Scale
    degree: int = 0
    knots: tuple[tuple[float, bool], ...] = ()
    gain: float = 0.0  # in the score, times the effective size
    price: float = 0.0

    @property
    def profit(self) -> float:
        return self.gain - self.price


def price(is_sharp: bool, share: Floats | float) -> Floats:
    """What a knot pays beyond a moment, in variances of its own, since a search finds noise too.

    A sharp step has far more places to try than a hinge or the levels' slanting step, and a tail
    has more than the middle.
    """
    return np.asarray((6.5 if is_sharp else 4.5) - 0.6 * np.log(4 * share * (1 - share) + 1e-12))


class KnotScreen:
    """The data as a working response on some cells."""

    def __init__(self, sample: BinnedSample, fit: MaxentFit) -> None:
        density = fit.density.without_atoms
        self.sample, self.fit, self._plain = sample, fit, len(sample.levels) == 1
        # From levels, many moments follow the noise, so knots are also tried beside only this many.
        self.few = 0 if self._plain else max(fit.degree // 3, 4)
        halvings = np.arange(0.5, self._plain * np.log2(max(fit.effective_n / CELLS, 1)), 0.5)
        tails = 0.5**halvings / CELLS
        shares = np.concatenate([np.linspace(0, 1, CELLS + 1), tails, 1 - tails])
        edges = np.unique(sample.ranked(sample.ranks * shares))
        self.cuts = edges[1:-1]
        self.x = sample.ranked((sample.rank(edges[:-1]) + sample.rank(edges[1:])) / 2)
        self._below = density.cdf(self.cuts)
        width = 1 if self._plain else min(SMOOTHED, CELLS // fit.degree // 2 * 2 + 1)
        self._steps = _ramps(np.arange(len(self.x)) - 0.5, np.arange(len(self.cuts)), width)
        gaps = sample.share_below(self.cuts) / fit.density.rest - self._below
        gaps = np.diff(self._steps, axis=1) @ gaps * np.minimum(self._reach / width, 1)
        excess = np.diff(gaps, prepend=0, append=0)
        self._weights = np.diff(self._below, prepend=0, append=1).clip(
            min=0.01 / max(fit.effective_n, CELLS)
        )
        self._response = np.log(density.pdf(self.x).clip(min=1e-300)) + excess / self._weights
        self._own = (
            fit.effective_n * float(excess**2 @ (1 / self._weights)) / 2 + PENALTY * fit.order
        )
        beside = np.minimum(self._below, 1 - self._below) * fit.effective_n
        self._inner = (beside >= FEWEST_BESIDE) & (self._reach >= width)

    def suggestions(self, scales: Sequence[Scale]) -> list[Suggestion]:
        """The best step and the best hinge on each scale; and more knots while they promise to pay.

        One of two jumps gains little on a fit that has followed both with many moments.
        """
        found: list[Suggestion] = []
        for scale in scales if self._inner.any() else ():
            last = Suggestion(replace(scale, knots=self.fit.moments.scale.knots), gain=-np.inf)
            degree = max(
                int(min(MOST_DEGREE, most_moments(self.sample, scale), len(self.x) // 4)), 1
            )
            if 0 < self.few < degree and len(self.fit.rule.knots) < MOST_KNOTS:
                found += self._extended(last, range(1, self.few + 1), self._inner)
            while len(last.knots) < MOST_KNOTS - len(self.fit.rule.knots):
                step, hinge = self._extended(last, range(1, degree + 1), self._inner)
                found += [step, hinge]
                best = max(step, hinge, key=lambda it: it.profit)
                if best.profit <= last.profit or not self._plain:  # levels have too much noise
                    break
                last = best
        return found

    @property
    def _reach(self) -> Floats:
        """How many cells each cut is from the nearer end."""
        counts = np.arange(1.0, len(self.cuts) + 1)
        return np.minimum(counts, counts[::-1])

    def _extended(self, last: Suggestion, degrees: range, allowed: Flags) -> list[Suggestion]:
        """With one more step, and with one more hinge."""
        scale, roots, n = last.scale, np.sqrt(self._weights), self.fit.effective_n
        hinges = (scale.unit(self.x) - scale.unit(self.cuts)[:, None]).clip(min=0)
        knots = [
            (self._steps if is_step else hinges)[self.cuts.searchsorted(place)]
            for place, is_step in last.knots
        ]
        rows = [np.ones(len(self.x)), *knots, scale.basis(self.x, degrees[-1] + len(scale.knots))]
        directions = np.linalg.qr((np.vstack(rows) * roots).T)[0].T
        response = roots * (self._response - scale.log_jacobian(self.x))
        fitted = np.cumsum(directions * (directions @ response)[:, None], axis=0)
        residuals, sizes = (
            response - fitted[-len(degrees) :],
            np.arange(len(fitted))[-len(degrees) :],
        )
        scores = n * (residuals**2).sum(axis=1) / 2 + PENALTY * (sizes + 1)
        found = []
        for is_step, shapes in ((True, self._steps * roots), (False, hinges * roots)):
            lengths = (shapes**2).sum(axis=1)
            left = lengths - np.cumsum((directions @ shapes.T) ** 2, axis=0)[-len(degrees) :]
            left = np.maximum(left, 1e-9 * lengths + 1e-300)
            gains = self._own - scores[:, None] + n * (residuals @ shapes.T) ** 2 / left / 2
            prices = last.price + price(is_step and self._plain, self._below)
            at = np.unravel_index(np.where(allowed, gains - prices, -np.inf).argmax(), gains.shape)
            added = (*last.knots, (float(self.cuts[at[1]]), is_step))
            found.append(Suggestion(scale, degrees[at[0]], added, gains[at], prices[at[1]]))
        return found


def _ramps(places: np.ndarray, middles: np.ndarray, width: float) -> Floats:
    """For each middle, a step of this width, at the places."""
    return np.asarray(((places - middles[:, None]) / width + 0.5).clip(0, 1))
