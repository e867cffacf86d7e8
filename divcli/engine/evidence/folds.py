"""A sample cut into folds, each with warps that were fitted to another."""

import math
from dataclasses import dataclass

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.bridge.pair import Pair
from divcli.engine.evidence.posterior import Posterior
from divcli.engine.evidence.ratios import LogRatios, Side, log_ratios
from divcli.engine.evidence.warps import Evaluator, Normalised, Reference
from divcli.engine.logspace import log_sum
from divcli.engine.runner import Runner
from divcli.engine.sampling.dependence import Dependence

FEWEST_PROPOSALS = 20  # in a fold


@dataclass(frozen=True)
class FoldRatios:
    """Every fold's log ratios before and after its warps, and what they cost."""

    plain: list[LogRatios]
    warped: list[LogRatios]
    evaluations: int


@dataclass(frozen=True)
class Folds:
    posterior: Posterior
    dependence: Dependence
    references: list[Reference]

    @property
    def images(self) -> int:
        """The most evaluations that warping one point takes."""
        return max(math.prod(map(len, it.warps)) for it in self.references)

    def log_ratios(
        self, ratio: float, warp: bool, rng: np.random.Generator, runner: Runner
    ) -> FoldRatios:
        """Meet each fold with `ratio` proposals for each draw."""
        posterior, fold_ratios = self.posterior, []
        images = self.images if warp else 1
        total = len(posterior.points) * ((1 + ratio) * images - 1)
        with runner.progress("Evaluating the density", total) as advance:
            evaluate = Evaluator(runner, posterior.model.batch, advance)
            for fold, reference in enumerate(self.references):
                rows = self.dependence.folds == fold
                draws, log_slope = reference.margins.forward(posterior.points[rows])
                target, log_q = (
                    Normalised(posterior.target, reference.margins),
                    posterior.log_q[rows] - log_slope,
                )
                count = max(int(ratio * len(draws) + 1e-9), FEWEST_PROPOSALS)
                fold_ratios.append(
                    log_ratios(target, draws, log_q, reference.warps, count, evaluate, rng, warp)
                )
        plain, warped = map(list, zip(*fold_ratios, strict=True))
        return FoldRatios(plain, warped, evaluate.evaluations)

    def pair(self, fold_ratios: list[LogRatios]) -> Pair:
        """Every fold has the same constant, so one equation takes them all."""
        draws = self.in_row_order([each.draws.ratios for each in fold_ratios])
        proposals = [each.proposals.ratios for each in fold_ratios]
        folds = np.repeat(np.arange(len(proposals)), list(map(len, proposals)))
        return Pair(
            draws,
            np.concatenate(proposals),
            (self.dependence, Dependence(np.array([len(folds)]), folds=folds)),
        )

    def sides(self, plain: list[LogRatios]) -> tuple[Side, Side]:
        """All the folds' draws, in their chains, and all their proposals, before any warp."""
        ratios = self.in_row_order([each.draws.ratios for each in plain])
        parts = []
        for each, reference in zip(plain, self.references, strict=True):
            points, log_slope = reference.margins.backward(each.proposals.points)
            parts.append((points, each.proposals.log_q + log_slope, each.proposals.ratios))
        proposals = zip(*parts, strict=True)
        draws = Side(self.posterior.points, self.posterior.log_q, ratios)
        return draws, Side(*map(np.concatenate, proposals))

    def log_reference(self, points: Floats) -> Floats:
        """Of all the folds' references together."""
        logs = np.array([it.log_density(points) for it in self.references])
        return log_sum(logs) - math.log(len(logs))

    def in_row_order(self, parts: list[Floats]) -> Floats:
        """The folds' values, put back into their chains."""
        values = np.empty(len(self.posterior.points))
        for fold, part in enumerate(parts):
            values[self.dependence.folds == fold] = part
        return values
