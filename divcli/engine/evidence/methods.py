"""The two ways to fit a reference to draws: a classical warp, or Warp-U's mixture."""

import math
from dataclasses import dataclass, field

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.bridge.choices import BridgeKind, Covariance, Estimator, Tails
from divcli.engine.evidence.posterior import Posterior
from divcli.engine.evidence.warps import classical_warp
from divcli.engine.mixture.model import Mixture
from divcli.engine.mixture.paper import default_components, published_mixture
from divcli.engine.mixture.selection import MixtureChoices, select_mixtures
from divcli.engine.settings import Settings
from divcli.errors import DataError, UsageError
from divcli.remedies import Option

# Proposals per draw. The mixture bridge evaluates each only once, so Section 5.3 gives it ten.
PROPOSALS, MIXTURE_PROPOSALS = 1.0, 10.0
# Beyond this the draws' own error dominates, whatever the proposals.
MOST_PROPOSALS = 1000.0
MOST_COMPONENTS = 1000


@dataclass(frozen=True)
class ClassicalWarp:
    order: int = 3
    proposals: float | None = None
    kind: BridgeKind = BridgeKind.OPTIMAL
    warps = True

    def __post_init__(self) -> None:
        _check_proposals(self.proposals)
        if self.order not in range(4):
            raise UsageError(f"there is no warp {self.order}.", "Give 0, 1, 2 or 3.")

    def fit(
        self, posterior: Posterior, folds: Integers, settings: Settings, rng: np.random.Generator
    ) -> list[list[Mixture]]:
        """The warps of each fold, fitted on the fold before it."""
        return [[classical_warp(draws, self.order)] for draws in _trainings(posterior, folds)]

    def describe(self, mixtures: list[Mixture]) -> dict[str, object]:
        return {"warp": self.order, "bridge": str(self.kind)}


@dataclass(frozen=True)
class WarpU:
    choices: MixtureChoices = field(default_factory=MixtureChoices)
    estimator: Estimator = Estimator.U
    proposals: float | None = None
    kind = BridgeKind.OPTIMAL

    def __post_init__(self) -> None:
        _check_proposals(self.proposals)

    @property
    def warps(self) -> bool:
        return self.estimator is not Estimator.MIXTURE

    def fit(
        self, posterior: Posterior, folds: Integers, settings: Settings, rng: np.random.Generator
    ) -> list[list[Mixture]]:
        """The warps of each fold, fitted on the fold before it and chosen on the fold after."""
        trainings = _trainings(posterior, folds)
        # Fold 1 leads, since its training and held-out folds are not neighbours in a chain.
        splits = list(zip(trainings[1:] + trainings[:1], trainings, strict=True))
        mixtures = fit_mixtures(splits, len(folds), self.choices, settings, rng)
        mixtures = mixtures[-1:] + mixtures[:-1]
        if "+" not in self.estimator:
            return [[mixture] for mixture in mixtures]
        order = int(self.estimator[-1])
        return [
            [m, classical_warp(m.warp(draws, m.assign(draws, rng)), order, m.degrees)]
            for m, draws in zip(mixtures, trainings, strict=True)
        ]

    def describe(self, mixtures: list[Mixture]) -> dict[str, object]:
        return {"estimator": str(self.estimator), **describe_mixture(max(mixtures, key=len))}


Method = ClassicalWarp | WarpU


def fit_mixtures(
    splits: list[tuple[Floats, Floats]],
    n: int,
    choices: MixtureChoices,
    settings: Settings,
    rng: np.random.Generator,
) -> list[Mixture]:
    """A mixture for each pair of training and held-out draws, out of a sample of n."""
    most = min(MOST_COMPONENTS, *(len(training) // 2 for training, _ in splits))
    if (choices.components or 1) > most:
        raise DataError(
            f"{choices.components} components are too many for these draws.",
            f"Give {Option('components', most)} or fewer, or leave it out.",
        )
    if not settings.paper:
        return select_mixtures(splits, choices, rng, settings.runner)
    if choices.covariance is Covariance.FULL or choices.tails is Tails.T:
        raise UsageError(
            f"{Option('paper')} fits diagonal normal components.",
            f"Leave out {Option('covariance')} and {Option('tails')}.",
        )
    components = choices.components or default_components(n)
    return [published_mixture(training, components, rng) for training, _ in splits]


def describe_mixture(mixture: Mixture) -> dict[str, object]:
    heavy = math.isfinite(mixture.degrees)
    return {
        "components": len(mixture),
        "covariance": "diagonal" if mixture.diagonal else "full",
        "tails": "t" if heavy else "normal",
        **({"degrees_of_freedom": mixture.degrees} if heavy else {}),
    }


def proposals_per_draw(method: Method) -> float:
    return method.proposals or (PROPOSALS if method.warps else MIXTURE_PROPOSALS)


def _trainings(posterior: Posterior, folds: Integers) -> list[Floats]:
    count = int(folds.max()) + 1
    return [posterior.training(folds, (fold - 1) % count) for fold in range(count)]


def _check_proposals(ratio: float | None) -> None:
    if ratio is not None and not 0 < ratio <= MOST_PROPOSALS:
        raise UsageError(
            f"{ratio:g} proposals for each draw is not above 0 and at most {MOST_PROPOSALS:g}.",
            "It is a ratio, not a count: 2 gives twice as many proposals as draws.",
        )
