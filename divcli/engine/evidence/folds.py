"""A sample cut into folds, each with warps that were fitted to another."""

import math
from dataclasses import dataclass

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.bridge.pair import Pair
from divcli.engine.evidence.posterior import Posterior
from divcli.engine.evidence.ratios import Crossing, cross
from divcli.engine.evidence.warps import Evaluator
from divcli.engine.mixture.model import Mixture
from divcli.engine.runner import Runner
from divcli.engine.sampling.variance import Layout

FEWEST_PROPOSALS = 20  # in a fold


@dataclass(frozen=True)
class Crossed:
    """Every fold's crossing before and after its warps, and what they cost."""

    plain: list[Crossing]
    warped: list[Crossing]
    evaluations: int


@dataclass(frozen=True)
class Folds:
    posterior: Posterior
    layout: Layout
    warps: list[list[Mixture]]

    def cross(self, ratio: float, warp: bool, rng: np.random.Generator, runner: Runner) -> Crossed:
        """Meet each fold with `ratio` proposals for each draw."""
        posterior, crossings = self.posterior, []
        images = max(math.prod(map(len, mixtures)) for mixtures in self.warps) if warp else 1
        total = len(posterior.points) * ((1 + ratio) * images - 1)
        with runner.progress("Evaluating the density", total) as advance:
            evaluate = Evaluator(runner, posterior.model.batch, advance)
            for fold, mixtures in enumerate(self.warps):
                rows = self.layout.folds == fold
                draws, log_q = posterior.points[rows], posterior.log_q[rows]
                count = max(round(ratio * len(draws)), FEWEST_PROPOSALS)
                crossings.append(
                    cross(posterior.target, draws, log_q, mixtures, count, evaluate, rng, warp)
                )
        plain, warped = map(list, zip(*crossings, strict=True))
        return Crossed(plain, warped, evaluate.evaluations)

    def pair(self, crossings: list[Crossing]) -> Pair:
        """Every fold has the same constant, so one equation takes them all."""
        draws = self.in_row_order([crossing.draws.ratios for crossing in crossings])
        proposals = [crossing.proposals.ratios for crossing in crossings]
        folds = np.repeat(np.arange(len(proposals)), list(map(len, proposals)))
        return Pair(draws, np.concatenate(proposals), (self.layout, Layout(folds=folds)))

    def in_row_order(self, parts: list[Floats]) -> Floats:
        """The folds' values, put back into their chains."""
        values = np.empty(len(self.posterior.points))
        for fold, part in enumerate(parts):
            values[self.layout.folds == fold] = part
        return values
