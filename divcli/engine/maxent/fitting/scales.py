"""The maps from the data's range onto [−1, 1] that a fit is tried on."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import expit

from divcli.engine.arrays import Flags, Floats
from divcli.engine.maxent.data.binned import BinnedSample
from divcli.engine.maxent.fitting.legendre import Knot, basis
from divcli.errors import DataError
from divcli.remedies import Option

MARGIN = 0.1  # the paper widens the range by this share on each side
# An end is judged by how much further in the 4k-th value lies than the k-th: 4 times where the
# density is flat, 2.3 where it falls linearly to 0, 1.6 in a normal tail, 16 at a pole x^(-1/2).
# The limits lie between those, nearer the gentler shape: taking an edge for a tail costs more.
HARD, POLE = 2.7, 6.0
FEWEST_FOR_EDGES = 80  # below this, the 4k-th value is no longer near the end
# Values that place the centre and width of an asinh scale: six or more between its 33 marks.
FEWEST_FOR_PEAK = 200
REACH = 6  # spacings: a hard edge is further than this from the last value once in 400 times
ROUNDNESS = 4  # a round number's last digit is worth this many reaches, so few are there by chance
# A thinning end is widened by the span of this many values, or by the margin if that is less. An
# exponential tail falls eightfold over such a span, so little of the law is left outside.
SOFT_DEPTH = 8
# A logarithm from further off than this many ranges bends by under a quarter, which the polynomials
# can do as well.
FARTHEST_ORIGIN = 4
# An end is judged at rank √n/1.5, so that 4 times that is a third of the smallest sample judged;
# and at most at this one, where the ratio of depths is already good to a tenth.
DEEPEST_RANK = 100


@dataclass(frozen=True)
class Scale:
    """y = transform(x), then linearly from `start`..`stop` onto −1..1.

    `log` is log(x − below) − log(above − x), less the term of an infinite bound.
    `asinh` is asinh((x − centre)/width).
    """

    transform: str = "none"
    start: float = -1.0
    stop: float = 1.0
    below: float = -np.inf
    above: float = np.inf
    centre: float = 0.0
    width: float = 1.0
    knots: tuple[Knot, ...] = ()  # at values of x

    @cached_property
    def unit_knots(self) -> tuple[Knot, ...]:
        return tuple(Knot(*self.unit(np.array(knot)).tolist()) for knot in self.knots)

    def basis(self, x: Floats, order: int) -> Floats:
        return basis(self.unit(x), order, self.unit_knots)

    def stretch(self, x: Floats) -> Floats:
        if self.transform == "asinh":
            return np.arcsinh((x - self.centre) / self.width)
        if self.transform == "none":
            return x
        with np.errstate(divide="ignore"):
            return sum((sign * np.log(gap) for sign, gap in self._gaps(x)), np.zeros(len(x)))

    def unit(self, x: Floats) -> Floats:
        """Where each x falls in [−1, 1]. Values outside go to the nearer end."""
        return np.clip(2 * (self.stretch(x) - self.start) / (self.stop - self.start) - 1, -1, 1)

    def value(self, t: Floats) -> Floats:
        """The inverse of `unit`."""
        y = (self.start * (1 - t) + self.stop * (1 + t)) / 2
        if self.transform == "asinh":
            return self.centre + self.width * np.sinh(y)
        if self.transform == "none":
            return y
        if self.above == np.inf:
            return self.below + np.exp(y)
        if self.below == -np.inf:
            return self.above - np.exp(-y)
        return self.below + (self.above - self.below) * expit(y)

    def log_jacobian(self, x: Floats) -> Floats:
        """log dt/dx, at the nearest point of the scale."""
        x = np.clip(x, *self.ends)
        slope = np.zeros(len(x))
        if self.transform == "asinh":
            slope = -np.log(np.hypot(x - self.centre, self.width))
        elif self.transform == "log":
            slope = np.log(sum(1 / np.maximum(gap, 1e-300) for _, gap in self._gaps(x)))
        return slope + np.log(2 / (self.stop - self.start))

    @property
    def ends(self) -> tuple[float, float]:
        low, high = self.value(np.array([-1.0, 1.0])).tolist()
        return low, high

    def holds(self, x: Floats) -> Flags:
        """Whether each x is on the scale, give or take the rounding of its ends."""
        low, high = self.ends
        slack = 1e-13 * (abs(self.centre) + np.abs([low, high]))
        return (x >= low - slack[0]) & (x <= high + slack[1])

    def describe(self) -> dict[str, Any]:
        """What it takes to evaluate a density from its coefficients."""
        names = {"none": (), "log": ("below", "above"), "asinh": ("centre", "width")}
        fields = {name: float(getattr(self, name)) for name in names[self.transform]}
        finite = {name: value for name, value in fields.items() if np.isfinite(value)}
        return {**finite, "start": float(self.start), "stop": float(self.stop)}

    def _gaps(self, x: Floats) -> list[tuple[int, Floats]]:
        sides = ((1, self.below), (-1, self.above))
        return [(sign, np.maximum(sign * (x - end), 0)) for sign, end in sides if np.isfinite(end)]


def published_scale(sample: BinnedSample, bounds: tuple[float, float], given: bool) -> Scale:
    """Section 5.4: no transform, on the given support or the range widened by a tenth each way."""
    margin = MARGIN * (sample.high - sample.low)
    widened = np.clip([sample.low - margin, sample.high + margin], *bounds)
    start, stop = np.where(given & np.isfinite(bounds), bounds, widened).tolist()
    return Scale("none", start, stop)


def candidate_scales(
    sample: BinnedSample, bounds: tuple[float, float], transform: str | None, given: bool
) -> list[Scale]:
    """Every scale worth a fit. `given` says that the bounds are the user's own."""
    whole = [Scale("none", *bounds)] if given and np.isfinite(bounds).all() else []
    if whole and transform == "none":
        return whole
    shapes = [Scale(), *_log_shapes(sample, bounds, transform == "log"), *_asinh_shapes(sample)]
    scales = whole + [_fit_ends(shape, sample, bounds) for shape in shapes]
    return [scale for scale in dict.fromkeys(scales) if transform in (None, scale.transform)]


def _log_shapes(sample: BinnedSample, bounds: tuple[float, float], required: bool) -> list[Scale]:
    """Logarithms of the distance to a bound that is near, or to a pole of the density."""
    span = sample.high - sample.low
    reach = np.inf if required else FARTHEST_ORIGIN * span
    below = bounds[0] if 0 < sample.low - bounds[0] < reach else -np.inf
    above = bounds[1] if 0 < bounds[1] - sample.high < reach else np.inf
    origins = [(below, np.inf), (-np.inf, above), (below, above)]
    lower, upper = (_depths(Scale(), sample, side) for side in (0, 1))
    least = 4 * np.spacing(max(abs(sample.low), abs(sample.high)))
    poles = [
        edge + sign * max(depths[0], least) if depths[2] > POLE * depths[1] else sign * np.inf
        for edge, sign, depths in ((sample.low, -1, lower), (sample.high, 1, upper))
    ]
    if sample.cells is None and np.isfinite(poles).any():
        near = sample.low - below < lower[1], above - sample.high < upper[1]
        origins.append((below if near[0] else poles[0], above if near[1] else poles[1]))
    shapes = [Scale("log", below=a, above=b) for a, b in origins if np.isfinite([a, b]).any()]
    if required and not shapes:
        raise DataError(
            f"the values run from {sample.low:g} to {sample.high:g}, and the log transform needs "
            "them clear of 0 or of a stated bound.",
            f"Leave out {Option('transform')}, use {Option('transform', 'asinh')}, or state a "
            f"bound with {Option('support')}.",
        )
    return shapes


def _asinh_shapes(sample: BinnedSample) -> list[Scale]:
    """One for long tails about the median, and one for a sharp peak wherever it is."""
    finest = (replace(sample, levels=sample.levels[first:]) for first in range(len(sample.levels)))
    # Coarse levels have most of the rows, but may have their peak elsewhere.
    used = [sample, *(it for it in finest if it.ranks >= FEWEST_FOR_PEAK)][-1]
    marks = used.ranked(np.linspace(0, used.ranks, 33))
    spans = marks[8:] - marks[:-8]
    peak = int(np.argmin(spans))
    least = (sample.high - sample.low) * 1e-100
    return [
        Scale("asinh", centre=marks[16], width=max(marks[24] - marks[8], least)),
        Scale("asinh", centre=marks[peak + 4], width=max(spans[peak] / 2, least)),
    ]


def _fit_ends(shape: Scale, sample: BinnedSample, bounds: tuple[float, float]) -> Scale:
    """Stop at a hard edge, and leave room where the values thin out."""
    edges = shape.stretch(np.array([sample.low, sample.high]))
    limits = shape.stretch(np.array(bounds))
    ends = []
    for side, sign in enumerate((-1, 1)):
        soft, near, far = _depths(shape, sample, side, SOFT_DEPTH)
        end = edges[side] + sign * min(MARGIN * (edges[1] - edges[0]), soft)
        if far > HARD * near:
            end = _hard_end(shape, edges[side], sign * near / _edge_rank(sample), limits[side])
        ends.append(float(np.clip(end, *limits)))
    return replace(shape, start=ends[0], stop=ends[1])


def _hard_end(shape: Scale, edge: float, spacing: float, limit: float) -> float:
    """A bound or a round number that is within reach of the last value; else one spacing on."""
    if abs(limit - edge) <= REACH * abs(spacing):
        return limit
    low, high = sorted(replace(shape, start=edge, stop=edge + REACH * spacing).ends)
    if 0 < high - low < np.inf:
        unit = 10 ** np.ceil(np.log10(ROUNDNESS * (high - low)))
        rounded = np.ceil(low / unit) * unit
        if rounded <= high and np.isfinite(end := shape.stretch(np.array([rounded]))[0]):
            return float(end)
    return edge + spacing


def _edge_rank(sample: BinnedSample) -> float:
    return min((sample.ranks / _edge_unit(sample)) ** 0.5 / 1.5, DEEPEST_RANK)


def _edge_unit(sample: BinnedSample) -> float:
    """What counts as one value at an end. A heavy row there would otherwise pass for a pole."""
    return max(sample.levels[0].sample.edge_weight, 1.0)


def _depths(shape: Scale, sample: BinnedSample, side: int, first: int = 2) -> Floats:
    """How far from one end the `first`, the k-th and the 4k-th values lie."""
    k, unit = _edge_rank(sample), _edge_unit(sample)
    ranks = unit * np.array([0, first, k, 4 * k if sample.ranks >= FEWEST_FOR_EDGES * unit else k])
    positions = shape.stretch(sample.ranked(sample.ranks - ranks if side else ranks))
    return np.abs(positions[1:] - positions[0])
