"""Order statistics: all of a short sample's, or enough of a long one's to stand for them all."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import expit

from divcli.engine.arrays import Floats, Integers
from divcli.engine.discrimination.mle.condensing import logit_grid
from divcli.engine.discrimination.mle.observations import Observations
from divcli.engine.families.base import Family

# The spacing, in logits, of simulated ranks: all of them up to n = 200, and 440 of 10⁷.
SIMULATION_SPACING = 0.06
# Kolmogorov–Smirnov is a maximum, not a sum, and needs closer ranks: all of them up to n = 1200.
KS_SPACING = 0.01
# Thinning pays only once it skips a few ranks in the middle of the sample.
LEAST_SKIP = 3
# Logits at which a quantile function is tabulated. Interpolation is good to about 1e-6.
TABLE = np.linspace(-30, 30, 8001)


@dataclass(frozen=True)
class Ranks:
    """Some of the ranks 1 to n, with weights that turn a sum over them into one over all."""

    n: int
    ranks: Integers
    weights: Floats

    @classmethod
    def spaced(cls, n: int, step: float) -> Self:
        """Ranks whose logits are `step` apart, and so every rank in both tails."""
        if n * step / 4 < LEAST_SKIP:
            return cls(n, np.arange(1, n + 1), np.ones(n))
        ranks = (logit_grid(np.log(n) + 1, step) * n).astype(np.int64) + 1
        ranks = ranks[np.diff(ranks, prepend=0) > 0]
        # The trapezoid rule, with the spacing from a fourth-order central difference.
        padded = np.concatenate([[-1, 0], ranks, [n + 1, n + 2]])
        return cls(n, ranks, (8 * (padded[3:-1] - padded[1:-3]) - (padded[4:] - padded[:-4])) / 12)

    @property
    def complete(self) -> bool:
        return len(self.ranks) == self.n

    def sample(self, values: Floats) -> Observations:
        """The sample that has these `values` at these ranks."""
        return Observations(np.atleast_2d(values), self.weights[None])


class OrderedDraws:
    """Simulates the order statistics of a law at given ranks, at a cost that is free of n."""

    def __init__(self, law: Family, ranks: Ranks) -> None:
        self.law, self.ranks = law, ranks
        if not ranks.complete:
            table = self._inside(law.quantile(expit(TABLE)))
            self.table = np.log(table) if law.positive else table

    def __call__(self, rng: np.random.Generator, replications: int) -> Observations:
        n, ranks = self.ranks.n, self.ranks.ranks
        if self.ranks.complete:
            return self.ranks.sample(self._inside(np.sort(self.law.sample(rng, (replications, n)))))
        # Rényi: uniform order statistics are partial sums of n + 1 exponentials over their total.
        gaps = np.diff(ranks, prepend=0, append=n + 1)
        sums = rng.standard_gamma(gaps, (replications, len(gaps))).cumsum(axis=-1)
        y = np.interp(np.log(sums[:, :-1] / (sums[:, -1:] - sums[:, :-1])), TABLE, self.table)
        return self.ranks.sample(np.exp(y) if self.law.positive else y)

    def _inside(self, x: Floats) -> Floats:
        """A law with a tiny shape gives values that underflow to 0."""
        return np.maximum(x, np.finfo(float).tiny) if self.law.positive else x
