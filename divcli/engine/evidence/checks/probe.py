"""What a check has to go on, and its way to ask the density for more."""

import math
from dataclasses import dataclass, replace

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.evidence.model import Model
from divcli.engine.evidence.ratios import Side
from divcli.engine.evidence.target import LogDensity
from divcli.engine.evidence.warps import Evaluator
from divcli.engine.runner import Runner
from divcli.engine.sampling.dependence import Dependence
from divcli.errors import PluginError

# A batch that fails is tried a row at a time, if it has no more rows than this.
MOST_RETRIED = 400


@dataclass(frozen=True)
class Bridged:
    """Draws, in their chains, and proposals from a reference that was fitted to other draws."""

    model: Model
    dependence: Dependence
    draws: Side
    proposals: Side
    log_reference: LogDensity
    log_constant: float
    std_error: float  # of the results, as a share of the mass: missing far less does no harm
    eager: bool = False  # whether a false alarm costs only time, so that a hint of a neck will do


@dataclass(frozen=True)
class MissedMass:
    """A region where the density has mass and the draws have none."""

    mass: float  # as a multiple of what the draws cover
    finding: str
    advice: str  # what it does to a log constant, and the remedy
    points: Floats  # some that follow the density there


@dataclass
class Probe:
    """log q far from the draws, where the user's code need not work: a failure counts as zero."""

    model: Model
    runner: Runner
    allowance: float = math.inf
    evaluations: int = 0

    @property
    def left(self) -> float:
        return self.allowance - self.evaluations

    def __call__(self, points: Floats) -> Floats:
        if not len(points):
            return np.empty(0)
        target = replace(self.model.target, strict=False)
        self.evaluations += len(points)
        try:
            return Evaluator(self.runner, self.model.batch, lambda done: None)(target, points, 1)
        except PluginError:
            if 1 < len(points) <= min(MOST_RETRIED, self.left):
                return np.concatenate([self(point[None]) for point in points])
            return np.full(len(points), -np.inf)
