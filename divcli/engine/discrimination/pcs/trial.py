"""The paper's Algorithm 1: simulate, fit every family, and count which one each criterion picks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.discrimination.distances import anderson_darling, kolmogorov_smirnov
from divcli.engine.discrimination.mle.likelihood import aic, fit
from divcli.engine.discrimination.mle.observations import Observations
from divcli.engine.discrimination.mle.population import draw_counts, population
from divcli.engine.discrimination.order_statistics import (
    KS_SPACING,
    SIMULATION_SPACING,
    OrderedDraws,
    Ranks,
)
from divcli.engine.discrimination.truth import kl_divergence, ks_distance
from divcli.engine.families.base import Family
from divcli.engine.result import Result
from divcli.engine.settings import Settings
from divcli.engine.wilson import wilson

DATA_CRITERIA = ("kl", "ks", "ad")
CRITERIA = ("kl-truth", "ks-truth", *DATA_CRITERIA)

# Values simulated at a time: enough to hide Python's overhead, few enough to stay in the cache.
BLOCK = 50_000
# The grid for `ks-truth`, in normal scores. It finds the distance to about a thousandth of itself.
KS_REACH, KS_POINTS = 3.0, 25


@dataclass(frozen=True)
class Trial:
    """Samples of n values from `truth`, and the families and criteria that compete on each."""

    truth: Family
    n: int
    families: Sequence[type[Family]]
    criteria: Sequence[str]
    paper: bool = False

    def count(self, rng: np.random.Generator, replications: int) -> Integers:
        """How often each criterion (row) picks each family (column)."""
        ranks = Ranks.spaced(self.n, KS_SPACING if "ks" in self.criteria else SIMULATION_SPACING)
        draws, block = OrderedDraws(self.truth, ranks), BLOCK // len(ranks.ranks) + 1
        sizes = np.diff([*range(0, replications, block), replications])
        return np.sum([_picks(self.scores(draws(rng, size), ranks)) for size in sizes], axis=0)

    def count_censored(
        self, like: Observations, rng: np.random.Generator, replications: int
    ) -> Integers:
        """The same by likelihood, for samples that are censored as `like` was."""
        samples = draw_counts(population(self.truth, like), self.n, rng, replications)
        usable = np.flatnonzero(np.count_nonzero(samples.counts, axis=-1) >= 2)
        samples = samples.rows(usable)
        with np.errstate(all="ignore"):
            return _picks(np.array([[aic(fit(f, samples).law, samples)] for f in self.families]))

    @np.errstate(all="ignore")
    def scores(self, samples: Observations, ranks: Ranks) -> Floats:
        """By family, criterion and replication. The least wins."""
        laws = (fit(family, samples, self.paper).law for family in self.families)
        return np.array([self._scores_of(law, samples, ranks) for law in laws])

    def _scores_of(self, law: Family, samples: Observations, ranks: Ranks) -> list[Floats]:
        log_cdf, log_sf = law.log_tails(samples.values if {"ks", "ad"} & {*self.criteria} else 1.0)
        score: dict[str, Callable[[], Floats]] = {
            "kl-truth": partial(kl_divergence, self.truth, law),
            "ks-truth": partial(ks_distance, self.truth, law, KS_REACH, KS_POINTS),
            "kl": partial(aic, law, samples),
            "ks": partial(kolmogorov_smirnov, log_cdf, ranks),
            "ad": partial(anderson_darling, log_cdf, log_sf, ranks),
        }
        return [score[criterion]() for criterion in self.criteria]

    def result(
        self, picks: Integers, replications: int, settings: Settings, **fields: Any
    ) -> Result:
        """The probability of correct selection, from one criterion's row of counts."""
        shares = {f.name: int(k) / replications for f, k in zip(self.families, picks, strict=True)}
        p = shares[self.truth.name]
        details = {"selected": shares, "replications": replications, **fields.pop("details", {})}
        error = np.sqrt(p * (1 - p) / replications)
        low, high = wilson(p, replications, settings.z)
        return settings.result("pcs", p, error, (low, high), details=details, **fields)


def _picks(scores: Floats) -> Integers:
    """A family with no finite score, such as a positive one on negative values, is never picked."""
    scores = np.where(np.isfinite(scores), scores, np.inf)
    winners = np.where(np.isfinite(scores).any(axis=0), scores.argmin(axis=0), -1)
    return (winners[:, None, :] == np.arange(len(scores))[:, None]).sum(axis=-1)
