"""Chooses a mixture's shape by how well it predicts draws that it was not fitted to."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.bridge.choices import Covariance, Tails
from divcli.engine.mixture.em import Shape, fit_mixture
from divcli.engine.mixture.initialisation import Seeds
from divcli.engine.mixture.margins import Margins
from divcli.engine.mixture.model import NORMAL, Mixture
from divcli.engine.runner import Runner
from divcli.errors import UsageError

# Each is up to half as many again as the last: closer sizes score alike.
SIZES = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48)
DRAWS_PER_COMPONENT = 16  # with fewer, a component's scale is mostly noise
# EM starts from the first, which no outlier can upset.
T_DEGREES = (4.0, 2.0, 3.0, 6.0, 10.0, 20.0)
# The search ends after this many sizes in a row that are no better.
PATIENCE = 2
LOOK_AHEAD = 4  # sizes, which is four times the components
# A gain per draw below this many nats is not worth more density evaluations.
LEAST_GAIN = 0.003
# Gains beyond this many nats are tempered: one would swell the error as much as the mean.
OUTLIER = 5.0
# A fit is plainly worse than another beyond this many standard errors.
PLAINLY = 3.0


@dataclass(frozen=True)
class MixtureChoices:
    """What the user has fixed. The rest is searched."""

    components: int | None = None
    covariance: Covariance | None = None
    tails: Tails | None = None
    shared_degrees: float | None = None  # to give two mixtures one base density

    def __post_init__(self) -> None:
        if self.components is not None and self.components < 1:
            raise UsageError(f"{self.components} components are too few.", "Give 1 or more.")

    @property
    def degrees(self) -> tuple[float, ...]:
        choices = {Tails.NORMAL: (NORMAL,), Tails.T: T_DEGREES, None: (*T_DEGREES, NORMAL)}
        return (self.shared_degrees,) if self.shared_degrees else choices[self.tails]


@dataclass(frozen=True)
class MixtureFit:
    shape: Shape
    mixture: Mixture
    scores: Floats  # log density at the held-out draws

    def beats(self, other: "MixtureFit") -> bool:
        """Whether this fit predicts the same held-out draws better, beyond a near tie."""
        gains = np.arcsinh((self.scores - other.scores) / OUTLIER) * OUTLIER
        return bool(gains.mean() > LEAST_GAIN + gains.std() / math.sqrt(len(gains)))


def select_mixtures(
    splits: list[tuple[Floats, Floats]],
    choices: MixtureChoices,
    rng: np.random.Generator,
    runner: Runner,
) -> list[Mixture]:
    """A mixture for each pair of training and held-out draws.

    The shape found on the first pair serves the others, unless it predicts plainly worse there.
    """
    fits: list[MixtureFit] = []
    with runner.progress("Fitting the mixture", len(splits)) as advance:
        for training, held_out in splits:
            seeds = Seeds(training, choices.components or 1, rng)
            fit = cache(partial(_fit, training, held_out, seeds))
            if fits and not _falls_short(fit(fits[0].shape), fits[0]):
                fits.append(fit(fits[0].shape))
            else:
                fits.append(_search(fit, len(training), training.shape[1], choices))
            advance(1)
    return [each.mixture for each in fits]


def margins_pay(
    margins: Margins,
    plain: Mixture,
    training: Floats,
    held_out: Floats,
    choices: MixtureChoices,
    rng: np.random.Generator,
) -> bool:
    """Whether one component, or as many as `plain` has, predicts better after this map."""
    if not len(margins.columns):
        return False
    shape = Shape(len(plain), plain.diagonal, choices.degrees)
    rival = MixtureFit(shape, plain, plain.log_density(held_out))
    mapped, (others, log_slope) = margins.forward(training)[0], margins.forward(held_out)
    seeds = Seeds(mapped, len(plain), rng)
    for size in dict.fromkeys([choices.components or 1, len(plain)]):
        fit = _fit(mapped, others, seeds, replace(shape, components=size))
        if replace(fit, scores=fit.scores + log_slope).beats(rival):
            return True
    return False


def _search(
    fit: Callable[[Shape], MixtureFit], n: int, dimension: int, choices: MixtureChoices
) -> MixtureFit:
    """The best full and the best diagonal mixture; on a near tie, the one with fewer components."""

    def shapes(diagonal: bool) -> list[Shape]:
        most = max(1, n // max(DRAWS_PER_COMPONENT, 0 if diagonal else dimension))
        sizes = [choices.components] if choices.components else [k for k in SIZES if k <= most]
        return [Shape(size, diagonal, choices.degrees) for size in sizes]

    if choices.covariance or dimension == 1:
        return _climb(shapes(choices.covariance is not Covariance.FULL), fit)
    full = _climb(shapes(False), fit)
    diagonal = _climb(shapes(True), fit, rival=full)
    simpler, other = sorted((diagonal, full), key=lambda leader: leader.shape.components)
    return other if other.beats(simpler) else simpler


def _climb(
    shapes: list[Shape], fit: Callable[[Shape], MixtureFit], rival: MixtureFit | None = None
) -> MixtureFit:
    """Try ever more components, until they stop paying or trail a rival with half as many.

    A grid of many modes gains nothing until most have a component, so look far ahead first.
    """
    leader, stale = fit(shapes[0]), 0
    for place, shape in enumerate(shapes[1:], 1):
        if rival and shape.components > 2 * rival.shape.components and not leader.beats(rival):
            break
        leader, stale = (fit(shape), 0) if fit(shape).beats(leader) else (leader, stale + 1)
        far = shapes[min(place + LOOK_AHEAD, len(shapes) - 1)]
        if stale >= PATIENCE and not fit(far).beats(leader):
            break
    return leader


def _fit(training: Floats, held_out: Floats, seeds: Seeds, shape: Shape) -> MixtureFit:
    mixture = fit_mixture(training, shape, seeds.labels(shape.components))
    return MixtureFit(shape, mixture, mixture.log_density(held_out))


def _falls_short(fit: MixtureFit, first: MixtureFit) -> bool:
    error = math.sqrt(sum(each.scores.var() / len(each.scores) for each in (fit, first)))
    return bool(first.scores.mean() - fit.scores.mean() > PLAINLY * error)
