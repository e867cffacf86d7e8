"""The numbers that get intervals, and what the likelihood says of one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.families.base import Family, Parameter
from divcli.engine.sampling.dependence import DesignEffect


class Estimand(NamedTuple):
    """A parameter by name, `quantile` at a probability, `exceedance` at an age, or `mean`."""

    name: str
    at: float | None = None

    @np.errstate(all="ignore")
    def of(self, law: Family) -> Parameter:
        if self.at is None:
            return law.expectation if self.name == "mean" else law.parameters[self.name]
        return law.quantile(self.at) if self.name == "quantile" else np.exp(law.log_sf([self.at]))


@dataclass(frozen=True)
class Profile:
    """What the data say of one target: a normal score at rising `nodes`."""

    std_error: float
    nodes: Floats
    scores: Floats
    effect: DesignEffect
    from_node: Callable[[Floats], Floats] = np.asarray  # as exp, if the nodes are logarithms

    @np.errstate(all="ignore")
    def value_at(self, score: Floats | Sequence[float]) -> Floats:
        """The target at this normal score; or the end of its range, if the score is not reached."""
        reach = self.effect.reach(score)
        return self.from_node(np.interp(reach, self.scores, self.nodes, left=-np.inf, right=np.inf))
