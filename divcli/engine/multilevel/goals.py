"""A run that is aimed at one number: its root mean squared error, and how to lower it cheaply."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.maxent.data.binned import BinnedSample, Expectation
from divcli.engine.multilevel.allocation import MOST_NEW_LEVELS, Levels, Plan
from divcli.engine.multilevel.decay import Decay, variance_rate
from divcli.errors import DataError, UsageError
from divcli.remedies import Option

# A run stops on an estimate of its error, and so more often on a low one. It stops at the first
# share of the tolerance, and plans for the second, which saves many rounds that each just miss.
ENOUGH, AIM = 0.96, 0.94
# Before the levels speak, their corrections are taken to fall at about Euler's rate α = 1. The
# prior is Student's on 2 degrees of freedom: noise does not move it, and clear levels do.
RATES, USUAL_RATE, RATE_SPREAD = np.linspace(0.5, 3, 51), 1.0, 0.1
# The bias is extrapolated from this many levels, each of which may be this share off the line.
LAST_LEVELS, OFF_LINE = 4, 0.1
ALLOWED = 2.7  # in χ²: a rate that fits worse than the best by more is ruled out, at 5%
CLEAR = 2.5  # standard errors, by which a bias must show before the samples are ample
# A quantile's density and variance are taken over this share of its tail either way.
NEIGHBOURHOOD, NEIGHBOURS = 0.25, 9
BORROWED = 20  # the level below counts as this many of the rows that decide a level's variance
MISSED = 10  # rare rows that a level may lack, if it has half as many: too few end a run early
# Where rows are counted the fine levels stay noisy, and noise that hides the bias adds to it in the
# result. So the error of a run that stops is about this many times what it seems.
COUNTED = 1.06


@dataclass(frozen=True)
class Goal:
    """What a tolerance bounds. `name` is that of the result."""

    name: str = "density"
    at: float | None = None

    @classmethod
    def parse(cls, text: str) -> Self:
        name, colon, number = (it.strip() for it in text.partition(":"))
        if name in ("density", "mean") and not colon:
            return cls(name)
        with suppress(ValueError):
            if name == "quantile" and 0 < float(number) < 1:
                return cls(name, float(number))
            if name == "exceed" and math.isfinite(float(number)):
                return cls("exceedance", float(number))
        raise UsageError(
            f"there is no goal {text!r}.",
            "Give density, mean, a quantile between 0 and 1 such as quantile:0.99, or the chance "
            "of passing a value, such as exceed:200.",
        )

    @property
    def thresholds(self) -> Floats:
        return np.array([self.at] if self.name == "exceedance" else [], float)

    def check(self, tolerance: float | None) -> None:
        if tolerance is None or (1e-15 if self.name == "density" else 0) < tolerance < math.inf:
            return
        remedy = f"Give the root mean squared error of the {self.name}, in its own units."
        if self.name == "density":
            remedy = "Give the density's error in nats: 1e-3 is fair, and 1e-5 is very close."
        raise UsageError(f"a tolerance of {tolerance:g} is out of range.", remedy)


class Remainder(NamedTuple):
    """The sum of the corrections of the levels that were not run."""

    mean: float
    variance: float
    rate: float  # α
    most: float  # a standard error past the mean, were α the lowest that the levels allow


@dataclass(frozen=True)
class GoalBudget:
    """The error of one number, in its own units."""

    sample: BinnedSample
    goal: Goal
    estimate: float
    terms: Floats  # each level's part of the estimate
    levels: Levels
    margin: float  # the run aims at the tolerance over this

    @classmethod
    def of(cls, sample: BinnedSample, goal: Goal) -> Self:
        if goal.name == "mean":
            found = [
                (it.correction.mean, it.correction.variance * it.tau * it.run_effect)
                for it in sample.levels
            ]
            terms, variances = np.array(found).T
            estimate, step = terms.sum(), np.diff(sample.outcomes).min(initial=math.inf)
            step = step if math.isfinite(step) else 0.0
        elif goal.name == "exceedance":
            above = sample.expect(lambda x: (x > goal.thresholds[:, None]).astype(float))
            terms, variances, step = above.terms[:, 0], above.spreads[:, 0, 0], 1.0
            estimate = np.clip(terms.sum(), 0, 1)
        else:
            estimate, terms, variances, step = _of_quantile(sample, goal.at or 0.5)
        levels = Levels.of(sample, _steadied(sample, variances, step))
        return cls(sample, goal, float(estimate), terms, levels, COUNTED if step else 1.0)

    @cached_property
    def decay(self) -> Decay:
        spreads = self.levels.variances[:, None, None]
        return Decay(self.sample, Expectation(self.terms[:, None], spreads, self.levels.sizes))

    @cached_property
    def remainder(self) -> Remainder:
        """From a geometric series through the last levels, averaged over the likely rates."""
        terms = self.terms[1:][-LAST_LEVELS:]
        noise = (self.levels.variances / self.levels.sizes)[1:][-LAST_LEVELS:]
        if not (unit := float(np.sqrt(terms**2 + noise).max(initial=0))):
            return Remainder(0.0, 0.0, USUAL_RATE, 0.0)
        terms, noise = terms / unit, noise / unit**2
        back = np.arange(len(terms))[::-1]
        noise = noise + (OFF_LINE * (1 + back / 2)) ** 2 * (terms**2 - noise).clip(min=0) + 1e-24
        shapes = 2 ** np.outer(RATES, back)
        information = shapes**2 @ (1 / noise)
        last = shapes @ (terms / noise) / information
        misfits = (last[:, None] * shapes - terms) ** 2 @ (1 / noise)
        slowest = np.argmax(misfits <= misfits.min() + ALLOWED)
        most = last[slowest] + np.sign(last[slowest]) / information[slowest] ** 0.5
        most *= unit / (2 ** max(RATES[slowest], self.decay.assured_rate) - 1)
        misfits += 3 * np.log1p(((RATES - USUAL_RATE) / RATE_SPREAD) ** 2 / 2)
        weights = np.exp((misfits.min() - misfits) / 2)
        weights /= weights.sum()
        # Beyond the levels, a slower term may take over from a fast one.
        rate = float(min(weights @ RATES, max(USUAL_RATE, self.decay.assured_rate)))
        mean, factor = weights @ last, unit / (2**rate - 1)
        variance = weights @ ((last - mean) ** 2 + 1 / information)
        shift = float(mean * factor)
        return Remainder(shift, float(variance * factor**2), rate, max(shift, float(most), key=abs))

    @property
    def bias(self) -> float:
        """Its root mean square, given the doubt about it."""
        return math.sqrt(self.remainder.mean**2 + self.remainder.variance)

    @property
    def error(self) -> float:
        return math.sqrt(self.levels.sampling + self.bias**2)

    def plan(self, tolerance: float, most_new: int = MOST_NEW_LEVELS) -> Plan:
        """The cheapest over the number of levels. Sampling gets what the bias leaves."""
        tolerance /= self.margin
        aim, (mean, variance, rate, _) = (AIM * tolerance) ** 2, self.remainder
        alone = float(self.levels.variances[0])
        if self.error <= ENOUGH * tolerance:
            return self.levels.plan(math.inf, 0, alone)
        # The samples to come will shrink the doubt about the bias, so a level is not added for it.
        kept = min(aim / max(self.levels.sampling, 1e-300), 1.0)
        squared = max(abs(mean) - CLEAR * (1 - kept) * variance**0.5, 0) ** 2 + kept * variance
        left = [aim - squared / 4 ** (rate * new) for new in range(most_new + 1)]
        plans = [self.levels.plan(it, new, alone) for new, it in enumerate(left) if it > aim / 4]
        return min(
            plans, key=lambda it: it.cost, default=self.levels.plan(aim / 4, most_new, alone)
        )


def _steadied(sample: BinnedSample, variances: Floats, step: float) -> Floats:
    """A level with few samples may have missed the rare pairs that make its variance.

    So each has at least what one row that differs by `step` would give, and the first correction
    some more. Each later one borrows from the level below.
    """
    sizes = np.array([level.n for level in sample.levels])
    steadied = np.maximum(variances, step**2 / sizes)
    steadied[1:2] += np.minimum(MISSED * step**2 / sizes, 2 * variances)[1:2]
    beta = np.nanmax([variance_rate(sample, 0.68).estimate, 0.5]) if not step else 0.5
    for index, level in enumerate(sample.levels[2:], 2):
        below = steadied[index - 1]
        kurtosis = step**2 / below if step else sample.levels[index - 1].correction.kurtosis
        own = level.n / (level.n + BORROWED * kurtosis)
        steadied[index] = own * variances[index] + (1 - own) * below / 2**beta
    return steadied


def _of_quantile(sample: BinnedSample, p: float) -> tuple[float, Floats, Floats, float]:
    """The quantile; and by the delta method its terms, their variances, and one row's step."""
    if len(sample.outcomes):
        raise DataError(
            "the output takes only a few values, so its quantile moves in jumps that no tolerance "
            "suits.",
            f"Aim at a chance instead, as with {Option('goal', f'exceed:{sample.outcomes[0]:g}')}.",
        )
    reach = NEIGHBOURHOOD * min(p, 1 - p)
    places = sample.quantiles(p + reach * np.linspace(-1, 1, NEIGHBOURS))
    slope = (places[-1] - places[0]) / (2 * reach)
    above = sample.expect(lambda x: (x > places[:, None]).astype(float))
    variances = np.diagonal(above.spreads, axis1=1, axis2=2).mean(axis=1)
    middle = NEIGHBOURS // 2
    return places[middle], slope * above.terms[:, middle], slope**2 * variances, slope
