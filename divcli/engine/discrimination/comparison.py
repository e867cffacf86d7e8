"""The fits side by side: their ranking, their weights, and what each loses against the best."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from scipy.special import ndtri, softmax

from divcli.engine.discrimination.distances import distances
from divcli.engine.discrimination.fitting import fit, log_likelihood, log_likelihood_terms
from divcli.engine.discrimination.lives import Lives
from divcli.engine.discrimination.population import population
from divcli.engine.discrimination.sample import Sample
from divcli.engine.families.base import Family, mean_and_sd

# "About how many values would separate them" means with this chance, the usual power of a study.
POWER = 0.8
# A family that comes within this many nats of a law contains it, but for rounding.
SAME_LAW = 1e-11


@dataclass(frozen=True)
class Candidate:
    """One family's fit to the data. Where it has none, the numbers are nan."""

    law: Family  # as reported, which is the paper's fit if that was asked for
    peak: Family  # the maximum-likelihood fit
    found: bool  # whether the likelihood has a maximum inside the family
    log_likelihood: float
    scores: dict[str, float] = field(default_factory=dict)  # by criterion; the least is best

    @classmethod
    @np.errstate(all="ignore")
    def fitted(cls, family: type[Family], lives: Lives, paper: bool) -> Self:
        best = fit(family, lives.sample)
        law = fit(family, lives.sample, paper=True).single if paper else best.single
        total = float(log_likelihood(law, lives.sample)[0])
        ks, ad = (np.nan, np.nan) if lives.sample.censored else distances(law, lives.failures)
        # AIC, with dependent rows counted for what they are worth.
        scores = {"kl": 2 * len(law.parameters) - 2 * total / lives.tau, "ks": ks, "ad": ad}
        return cls(law, best.single, bool(best.found[0]), total, scores)

    @property
    def name(self) -> str:
        return self.law.name

    @property
    def usable(self) -> bool:
        return bool(np.isfinite(self.log_likelihood))

    def score(self, criterion: str) -> float:
        return self.scores[criterion] if self.usable else np.inf


def weights_and_plausible(
    candidates: Sequence[Candidate], z: float
) -> tuple[list[float], list[bool]]:
    """Akaike weights, and whether each family's AIC is within z² of the least."""
    aic = np.array([candidate.score("kl") for candidate in candidates])
    return softmax(-aic / 2).tolist(), (aic - aic.min() <= z * z).tolist()


@np.errstate(all="ignore")
def kl_excess(candidate: Candidate, best: Candidate, lives: Lives) -> tuple[float, float]:
    """Nats per row lost against the best family, with AIC's penalty, and Vuong's standard error."""
    n = lives.effective_n
    _, sd = _log_ratio(best.law, candidate.law, lives.sample)
    return (candidate.scores["kl"] - best.scores["kl"]) / (2 * n), sd / np.sqrt(n - 1)


def separation(
    truth: Family, rival: type[Family], like: Sample | None = None
) -> tuple[float, float]:
    """Mean and sd of the evidence, in nats, that one row gives against the rival's closest law."""
    expected = population(truth, like)
    if rival.positive and expected.values.min() <= 0:
        return np.inf, 0.0
    return _log_ratio(truth, fit(rival, expected).single, expected)


def rows_needed(best: Candidate, rival: Candidate, lives: Lives, z: float) -> float:
    """How many rows in all would probably make the rival implausible, if the best fit is true.

    m more rows add m·gain ± √m·sd to the log-likelihood ratio, which has to reach z²/2.
    """
    gain, sd = separation(best.peak, type(rival.law), lives.sample)
    if not gain > SAME_LAW:
        return np.inf
    missing = (z * z - (rival.scores["kl"] - best.scores["kl"])) / 2
    half = ndtri(POWER) * sd / gain / 2
    return float(lives.n + 1 + lives.tau * (half + np.sqrt(half**2 + missing / gain)) ** 2)


@np.errstate(all="ignore")
def _log_ratio(first: Family, second: Family, sample: Sample) -> tuple[float, float]:
    """Mean and sd, over the rows, of the log-likelihood ratio."""
    ratio = log_likelihood_terms(first, sample) - log_likelihood_terms(second, sample)
    centre, sd = mean_and_sd(ratio, sample.weights / sample.weights.sum())
    return float(centre[0]), float(sd[0])
