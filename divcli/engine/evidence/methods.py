"""The two ways to fit a reference to draws: a classical warp, or Warp-U's mixture."""

import math
from dataclasses import dataclass, field

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.bridge.choices import BridgeKind, Covariance, Estimator, Tails
from divcli.engine.evidence.posterior import Posterior
from divcli.engine.evidence.warps import Reference, classical_warp
from divcli.engine.mixture.margins import IDENTITY, Margins, fit_margins
from divcli.engine.mixture.model import Mixture
from divcli.engine.mixture.paper import default_components, published_mixture
from divcli.engine.mixture.selection import MixtureChoices, margins_pay, select_mixtures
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
    ) -> list[Reference]:
        """The warps of each fold, fitted on the fold before it."""
        return [
            Reference(IDENTITY, [classical_warp(draws, self.order)])
            for draws in _trainings(posterior, folds)
        ]

    def describe(self, references: list[Reference]) -> dict[str, object]:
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
    ) -> list[Reference]:
        """The warps of each fold, fitted on the fold before it and chosen on the fold after."""
        trainings = _trainings(posterior, folds)
        # Fold 1 leads, since its training and held-out folds are not neighbours in a chain.
        splits = list(zip(trainings[1:] + trainings[:1], trainings, strict=True))
        margins, mixtures = self._fit(splits, len(folds), settings, rng)
        references, order = [], int(self.estimator[-1]) if "+" in self.estimator else 0
        for fold, training in enumerate(trainings):
            own, warps = margins[fold - 1], [m := mixtures[fold - 1]]
            if order:
                draws = own.forward(training)[0]
                warps.append(classical_warp(m.warp(draws, m.assign(draws, rng)), order, m.degrees))
            references.append(Reference(own, warps))
        return references

    def _fit(
        self,
        splits: list[tuple[Floats, Floats]],
        n: int,
        settings: Settings,
        rng: np.random.Generator,
    ) -> tuple[list[Margins], list[Mixture]]:
        """On the columns as they are, or on nearly normal ones if that predicts better."""
        plain = [IDENTITY] * len(splits), fit_mixtures(splits, n, self.choices, settings, rng)
        first = IDENTITY if settings.paper else fit_margins(splits[0][0])
        if not margins_pay(first, plain[1][0], *splits[0], self.choices, rng):
            return plain
        margins = [first, *(fit_margins(training) for training, _ in splits[1:])]
        mapped = [
            (own.forward(training)[0], own.forward(held_out)[0])
            for own, (training, held_out) in zip(margins, splits, strict=True)
        ]
        return margins, fit_mixtures(mapped, n, self.choices, settings, rng)

    def describe(self, references: list[Reference]) -> dict[str, object]:
        return {
            "estimator": str(self.estimator),
            "normalised_columns": max(len(it.margins.columns) for it in references),
            **describe_mixture(max((it.warps[0] for it in references), key=len)),
        }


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
