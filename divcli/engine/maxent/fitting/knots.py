"""Jumps and corners: a step or a hinge beside the polynomials, at a place found from the data."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.maxent.data.binned import BinnedSample
from divcli.engine.maxent.fitting.fit import MaxentFit
from divcli.engine.maxent.fitting.gaps import steps_at_gaps
from divcli.engine.maxent.fitting.ladder import FIRM, best_fit, most_moments, refit, score
from divcli.engine.maxent.fitting.legendre import Knot
from divcli.engine.maxent.fitting.scales import Scale
from divcli.engine.maxent.fitting.screen import KnotScreen, Suggestion, price

# A suggestion is fitted if it falls short of its price by less than this, as the screen is rough.
PROMISING = 3.0
# Beside twice the moments, a step (True) or a hinge must keep this χ².
CONFIRMED = {True: 12.0, False: 8.0}
# The finest level blurs a jump over about this many times the size of its corrections there.
BLUR, NEAREST = 4.0, 0.2
WIDEST = 0.2  # of the mass; a rise over more is no jump
MASSES = (
    0.16,
    0.08,
    0.04,
    0.02,
    0.0,
)  # that a step from levels may span: a wider one has less noise
WITHIN = 20  # rows
STEEPEST = 200  # a step in the log density that is as good as infinite
PLACES = 1000  # evenly spaced ones that are tried, beside the bins


def with_knots(sample: BinnedSample, scales: Sequence[Scale], fit: MaxentFit) -> MaxentFit:
    """The fit with every knot that pays for itself."""
    if gaps := steps_at_gaps(sample):
        parted = best_fit(sample, [replace(scale, knots=gaps) for scale in scales], None)
        fit = parted if parted.solution.converged and _profit(sample, fit, parted) > 0 else fit
    while True:
        screen = KnotScreen(sample, fit)
        found = screen.suggestions(scales)
        found.sort(key=lambda it: it.profit)
        leaders = {(it.knots[0][1], it.degree <= screen.few): it for it in found}.values()
        tried = (it for it in leaders if it.profit > -PROMISING)
        better = [new for it in tried if (new := _accepted(sample, scales, fit, it)) is not None]
        if not better:
            return fit
        fit = max(better, key=partial(_profit, sample, fit))


def partners(sample: BinnedSample, knots: tuple[Knot, ...]) -> tuple[Knot, ...]:
    """A hinge at each step, for a change of slope; and a step at each hinge, for its place."""
    return tuple(
        Knot(it.place, it.place)
        if it.is_step
        else Knot.about(it.place, least_width(sample, it.place))
        for it in knots
    )


def blur(sample: BinnedSample, place: float, index: int = -1) -> float:
    """How far a level, by default the finest, may have moved or smeared a jump at this place."""
    if (pairs := sample.levels[index].pairs) is None:
        return 0.0
    near = np.argsort(np.abs(pairs.fine - place))[: int(NEAREST * len(pairs.fine)) + 1]
    squares = (pairs.fine - pairs.coarse)[near] ** 2
    return BLUR * float(np.sqrt(np.average(squares, weights=pairs.weights[near])))


def _span(sample: BinnedSample, share: float, mass: float) -> float:
    """The width of the range about this quantile that has this mass."""
    return float(np.ptp(sample.ranked(sample.ranks * (share + np.array([-mass, mass]) / 2))))


def _heap_mass(sample: BinnedSample) -> float:
    """At least that of the two largest heaps. Knots that were any finer would box a heap in."""
    return 2 * sample.heaping**0.5


def least_width(sample: BinnedSample, place: float) -> float:
    """No step is sharper than the bins, the rounding, the heaps, or the finest level."""
    values = np.sort(sample.levels[0].fine.values)
    beside = np.diff(values)[max(int(values.searchsorted(place)) - 3, 0) :][:5]
    spacing = float(np.median(beside)) if len(beside) else 0.0
    share = float(sample.rank(np.array(place))) / sample.ranks
    # A level's noise in a step shows only if enough of its rows lie within, or none can leap it.
    seen = [
        min(2 * blur(sample, place, index), _span(sample, share, min(WITHIN / level.n, MASSES[0])))
        for index, level in enumerate(sample.levels)
    ]
    heaps = _span(sample, share, _heap_mass(sample))
    return max(
        spacing, sample.step, heaps, blur(sample, place), *seen, 16 * float(np.spacing(abs(place)))
    )


def profile(sample: BinnedSample, fit: MaxentFit, index: int) -> tuple[Floats, Floats]:
    """Places for one of the fit's steps, and the log-likelihood of each, with the rest held."""
    density = fit.density.without_atoms
    knot, size = density.scale.knots[index], density.coefficients[index].clip(-STEEPEST, STEEPEST)
    others = [it.place for it in density.scale.knots if it.is_step and it != knot]
    low = max([sample.low, *((it + knot.place) / 2 for it in others if it < knot.place)])
    high = min([sample.high, *((it + knot.place) / 2 for it in others if it > knot.place)])
    x = np.union1d(np.linspace(low, high, PLACES), sample.levels[0].fine.values.clip(low, high))
    middles = (x[1:] + x[:-1]) / 2
    stepless = density.pdf(middles) * np.exp(-size * density.scale.basis(middles, fit.order)[index])
    moved = np.append(0, np.cumsum(stepless * np.diff(x)))
    total = 1 - np.expm1(size) * (moved - np.interp(knot.place, x, moved))
    found = -size * sample.share_below(x) / fit.density.rest - np.log(total.clip(min=1e-300))
    if len(sample.levels) > 1:  # a slanting step's is about the mean over its width
        area, half = (
            np.append(0, np.cumsum((found[1:] + found[:-1]) / 2 * np.diff(x))),
            (knot.stop - knot.start) / 2,
        )
        starts, stops = np.maximum(x - half, low), np.minimum(x + half, high)
        found = (np.interp(stops, x, area) - np.interp(starts, x, area)) / (stops - starts)
    return x, (found - found.max()) / noise_of(fit, index)


def noise_of(fit: MaxentFit, index: int) -> float:
    """What one knot adds to the optimism: 1/n, for plain rows."""
    row = fit.inverse[index]
    return max(
        float(row @ fit.moments.covariance(fit.order) @ row / row[index]), 1 / fit.effective_n
    )


def _fitted(sample: BinnedSample, suggestion: Suggestion) -> MaxentFit | None:
    """With the suggested knots, each moved to its best place. None if there is no room for them."""
    fits: list[MaxentFit] = []
    for mass in MASSES if len(sample.levels) > 1 else [0]:
        scale = suggestion.scale
        for place, is_step in suggestion.knots:
            wide = _span(sample, float(sample.rank(np.array(place))) / sample.ranks, mass)
            knot = Knot.about(place, is_step * max(wide, least_width(sample, place)))
            scale = (
                replace(scale, knots=(*scale.knots, knot))
                if _fits_in(sample, scale, knot)
                else scale
            )
        if scale != suggestion.scale and all(scale != it.moments.scale for it in fits):
            fits.append(
                refit(sample, scale, suggestion.degree + len(scale.knots), FIRM, np.empty(0))
            )
    if not fits:
        return None
    fit = min(
        fits,
        key=lambda it: score(it, sample) + price(False, 0.5) * noise_of(it, len(it.rule.knots) - 1),
    )
    for index in reversed(range(len(fit.rule.knots))):
        fit = _moved(sample, fit, index)
    return fit


def _accepted(
    sample: BinnedSample, scales: Sequence[Scale], old: MaxentFit, suggestion: Suggestion
) -> MaxentFit | None:
    """The best fit with those of the suggested knots that are confirmed, if it pays for them."""
    new = _fitted(sample, suggestion)
    if new is None or len(knots := _confirmed(sample, old, new)) <= len(old.rule.knots):
        return None
    knotted = [replace(scale, knots=knots) for scale in scales]
    new = best_fit(sample, knotted, None, most=max(old.degree, 2 * suggestion.degree))
    return new if new.solution.converged and _profit(sample, old, new) > 0 else None


def _confirmed(sample: BinnedSample, old: MaxentFit, fit: MaxentFit) -> tuple[Knot, ...]:
    """The knots that pass Wald's test beside more moments, which would follow a smooth feature."""
    scale, start = fit.moments.scale, fit.solution.coefficients
    # Long tails crowd a smooth peak into what passes for a corner, beside all but many moments.
    crowded = scale.transform == "asinh" and not any(it.is_step for it in scale.knots)
    wanted = 2 * max(fit.degree, crowded * old.degree) + 2
    degree = max(int(min(wanted, most_moments(sample, scale))), fit.degree)
    while knots := scale.knots:
        fit = refit(sample, scale, degree + len(knots), FIRM, start)
        ratios = fit.solution.coefficients**2 / fit.inverse.diagonal()
        shown = [ratios[i] / noise_of(fit, i) / CONFIRMED[it.is_step] for i, it in enumerate(knots)]
        if shown[least := int(np.argmin(shown))] > 1:
            break
        scale, start = replace(scale, knots=knots[:least] + knots[least + 1 :]), np.empty(0)
    return scale.knots


def _profit(sample: BinnedSample, old: MaxentFit, new: MaxentFit) -> float:
    """What the new knots gain in the score, less their prices."""
    added = list(enumerate(new.moments.scale.knots))[len(old.rule.knots) :]
    shares = sample.rank(np.array([knot.place for _, knot in added])) / sample.ranks
    pairs = zip(added, shares, strict=True)
    paid = sum(
        price(knot.is_step and not sample.levels[1:], share) * noise_of(new, i)
        for (i, knot), share in pairs
    )
    return float(score(old, sample) - score(new, sample) - paid)


def _moved(sample: BinnedSample, fit: MaxentFit, index: int) -> MaxentFit:
    """A step goes to the mean of its likelihood, and a hinge by one step of Gauss and Newton."""
    scale, start = fit.moments.scale, fit.solution.coefficients
    knot, count = scale.knots[index], len(scale.knots)
    if knot.is_step:
        x, logs = profile(sample, fit, index)
        place = float(np.average(x, weights=np.exp(logs) * np.gradient(x)))
        width = knot.stop - knot.start if len(sample.levels) > 1 else least_width(sample, place)
    else:
        both = replace(scale, knots=(*scale.knots, *partners(sample, (knot,))))
        sizes = refit(
            sample, both, fit.order + 1, FIRM, np.insert(start, count, 0)
        ).solution.coefficients
        t = scale.unit_knots[index].place - sizes[count] / (sizes[index] or np.inf)
        place, width = float(scale.value(np.clip([t], -1, 1))[0]), 0.0
    others = replace(scale, knots=scale.knots[:index] + scale.knots[index + 1 :])
    if not _fits_in(sample, others, knot := Knot.about(place, width)):
        return fit
    knots = (*scale.knots[:index], knot, *scale.knots[index + 1 :])
    moved = refit(sample, replace(scale, knots=knots), fit.order, FIRM, start)
    return moved if knot.is_step or score(moved, sample) < score(fit, sample) else fit


def _fits_in(sample: BinnedSample, scale: Scale, knot: Knot) -> bool:
    """Whether it lies among the values, is narrow, and is clear of the steps that there are."""
    clear = all(
        it.stop < knot.start or knot.stop < it.start or it.is_step != knot.is_step
        for it in scale.knots
    )
    narrow = max(np.ptp(sample.rank(np.array(knot))) / sample.ranks, _heap_mass(sample)) <= WIDEST
    return bool(clear and narrow and sample.low < knot.start <= knot.stop < sample.high)
