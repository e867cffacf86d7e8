"""The fits side by side: their ranking by AIC, their Akaike weights, and Vuong's comparison."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtri, softmax

from divcli.engine.discrimination.distances import distances, gap
from divcli.engine.discrimination.lifetimes import Lifetimes
from divcli.engine.discrimination.mle.likelihood import fit, log_likelihood, log_likelihood_terms
from divcli.engine.discrimination.mle.observations import Observations
from divcli.engine.discrimination.mle.population import population
from divcli.engine.discrimination.self_consistency import self_consistency
from divcli.engine.families.base import Family, mean_and_sd
from divcli.engine.families.variants.variant import EXTENSIONS
from divcli.engine.phrases import listed
from divcli.engine.result import Result
from divcli.engine.sampling.describe import Data
from divcli.engine.settings import Settings
from divcli.engine.spacing import kl_against
from divcli.engine.spacing import windows as spacing_windows
from divcli.errors import DataError
from divcli.remedies import Option

# "About how many values would separate them" means with this chance, the usual power of a study.
POWER = 0.8
# A family that comes within this many nats of a law contains it, but for rounding.
SAME_LAW = 1e-11
NEARLY_SAME_LAW = 1e-8  # the same, for a fit that is found by search
# Where two fits differ wildly in their tails, the spread that they predict is no guide.
MOST_INFLATION = 4
# A lower end errs mostly when the wrong family has won, which it seldom does decisively.
MOST_INFLATION_IF_DECIDED = 1.5
# Spacings of more rows than this would cost several times all the rest of the analysis.
SPACED_ROWS = 500_000


@dataclass(frozen=True)
class Candidate:
    """One family's fit to the data. Where it has none, the numbers are nan."""

    law: Family  # as reported, which is the paper's fit if that was asked for
    peak: Family  # the maximum-likelihood fit
    found: bool  # whether the likelihood has a maximum inside the family
    log_likelihood: float
    scores: dict[str, float]  # by criterion; the least is best
    expected: Observations | None  # what a row would be, were the fit true, if that is known
    weight: float = np.nan
    plausible: bool = False

    @classmethod
    @np.errstate(all="ignore")
    def fitted(cls, family: type[Family], lifetimes: Lifetimes, paper: bool) -> Self:
        sample, recorded = lifetimes.observations, lifetimes.recorded.observations
        best = fit(family, sample)
        law = fit(family, sample, paper=True).single if paper else best.single
        total = float(log_likelihood(law, sample)[0])
        ks, ad = (np.nan, np.nan) if lifetimes.bounds else distances(law, lifetimes.recorded.exact)
        simulable = np.isfinite(total) and recorded.at_most_right_censored and family.regular
        expected = population(law, recorded) if simulable else None
        # A threshold's penalty ensures a maximum, and a share of 1 is as good a fit as any other.
        found = bool(best.found[0] or (EXTENSIONS & {*law.names()} and np.isfinite(total)))
        return cls(law, best.single, found, total, {"ks": ks, "ad": ad}, expected)

    def distances(self, lifetimes: Lifetimes) -> tuple[float, float]:
        """KS and AD. Under censoring they are measured against the Turnbull estimate."""
        if not lifetimes.bounds or not self.usable:
            return self.scores["ks"], self.scores["ad"]
        return gap(self.law, lifetimes.turnbull), self_consistency(self.law, lifetimes.in_cells)[0]

    @property
    def name(self) -> str:
        return self.law.name

    @property
    def usable(self) -> bool:
        return bool(np.isfinite(self.log_likelihood))

    def score(self, criterion: str) -> float:
        return self.scores[criterion] if self.usable else np.inf


def ranked(
    families: Sequence[type[Family]], criterion: str, lifetimes: Lifetimes, settings: Settings
) -> tuple[list[Candidate], Lifetimes]:
    """The fits, best first, with their Akaike weights. Plausible ones are within z² in AIC.

    AIC counts the rows by their effective number, which the lifetimes that are returned hold.
    """
    candidates = [Candidate.fitted(family, lifetimes, settings.paper) for family in families]
    likeliest = sorted((it for it in candidates if it.usable), key=lambda it: -it.log_likelihood)
    lifetimes = lifetimes.comparing([it.peak for it in likeliest])
    for it in candidates:
        it.scores["kl"] = 2 * len(it.law.parameters) - 2 * it.log_likelihood / lifetimes.tau
    candidates.sort(key=lambda candidate: candidate.score(criterion))
    if not candidates[0].usable:
        raise DataError(
            f"{listed([candidate.name for candidate in candidates])} can't be fitted: "
            "a parameter would be too large for floating-point numbers.",
            f"Try {Option('family', 'all')}.",
            sample=0,
        )
    aic = np.array([candidate.score("kl") for candidate in candidates])
    weights, plausible = softmax(-aic / 2).tolist(), (aic <= aic.min() + settings.z**2).tolist()
    return [
        replace(candidate, weight=weights[i], plausible=plausible[i])
        for i, candidate in enumerate(candidates)
    ], lifetimes


@np.errstate(all="ignore")
def kl_excess(
    candidate: Candidate, candidates: Sequence[Candidate], lifetimes: Lifetimes, settings: Settings
) -> Result:
    """Nats per row lost against the first of the candidates, with AIC's penalty.

    The standard error is Vuong's, with two floors. Fits differ most in the tails, which a short
    sample seldom visits, so his sd is raised towards what the fits predict. And where one family
    contains the other, the sd vanishes while a χ² term and the penalty remain.
    """
    best, n = candidates[0], lifetimes.effective_n
    if candidate is best or not candidate.usable:
        none = 0.0 if candidate is best else np.nan
        return settings.result("kl_excess", none, none, of=candidate.name)
    seen = _seen_sd(best.law, candidate.law, lifetimes)
    most = [MOST_INFLATION if candidate.plausible else MOST_INFLATION_IF_DECIDED, MOST_INFLATION]
    sd = np.clip(_predicted_sd(candidate, candidates), seen, seen * np.array(most))
    nested = 2 * abs(len(best.law.parameters) - len(candidate.law.parameters)) / n**2
    below, above = np.sqrt(sd**2 / (n - 1) + nested)
    excess = (candidate.scores["kl"] - best.scores["kl"]) / (2 * n)
    reach = float(lifetimes.effect._replace(skewness=0.0).reach(settings.z))
    bounds = (excess - reach * below, excess + reach * above)
    return settings.result("kl_excess", excess, (below + above) / 2, bounds, of=candidate.name)


def _predicted_sd(candidate: Candidate, candidates: Sequence[Candidate]) -> float:
    """Of the log ratio: the lesser under the two fits, unless a plausible third predicts more."""
    best, *rest = candidates

    def under(truth: Candidate) -> float:
        return _log_ratio(best.law, candidate.law, truth.expected)[1] if truth.expected else np.nan

    if best.expected is None and candidate.expected is None:
        return 0.0
    own = np.fmin.reduce([under(best), under(candidate), np.inf])
    thirds = [under(third) for third in rest if third.plausible and third is not candidate]
    return np.fmax.reduce([own, *thirds])


def divergences(
    candidates: Sequence[Candidate], lifetimes: Lifetimes, settings: Settings
) -> list[float]:
    """KL(data ‖ fit): from spacings for the likeliest fit, and for the rest by their likelihoods.

    The data's entropy is common to all, so the differences need no estimate of it.
    """
    limited = candidates[0].law.is_defective
    if lifetimes.bounds or limited or lifetimes.n < spacing_windows.FEWEST_ROWS:
        return [np.nan] * len(candidates)
    top = max((c for c in candidates if c.usable), key=lambda c: c.log_likelihood)
    x: Data = lifetimes.sample
    if lifetimes.n > SPACED_ROWS and lifetimes.sample.dependence.weights is None:
        rows = np.sort(settings.rng("kl").choice(lifetimes.n, SPACED_ROWS, replace=False))
        values = lifetimes.recorded.exact if lifetimes.serial_tau == 1 else lifetimes.sample.values
        x = values[rows]
    elif lifetimes.serial_tau == 1:
        x = replace(lifetimes.sample, dependence=replace(lifetimes.sample.dependence, serial=False))
    try:
        plain = Settings(seed=settings.seed, independent=lifetimes.serial_tau == 1)
        least = kl_against(x, top.law, plain).estimate
    except DataError:  # a few rows have all the weight
        least = np.nan
    return [least + (top.log_likelihood - c.log_likelihood) / lifetimes.n for c in candidates]


def separation(
    truth: Family, rival: type[Family], like: Observations | None = None
) -> tuple[float, float]:
    """Mean and sd of the evidence, in nats, that one row gives against the rival's closest law."""
    expected = population(truth, like)
    if rival.positive and not truth.positive:
        # A value below 0 would settle it at once. Until one comes, the rest must do.
        above = expected.values[0] > 0
        values, counts = expected.values[:, above], expected.counts[:, above]
        expected = replace(expected, values=values, counts=counts)
    return _log_ratio(truth, fit(rival, expected).single, expected)


def contains(rival: Family, law: Family) -> bool:
    """Whether the rival's family, with more parameters, has this very law."""
    if len(rival.parameters) <= len(law.parameters):
        return False
    return abs(separation(law.base, type(rival.base))[0]) < NEARLY_SAME_LAW


def rows_needed(best: Candidate, rival: Candidate, lifetimes: Lifetimes, z: float) -> int | None:
    """How many rows in all would probably make the rival implausible, if the best fit is true.

    m more rows add m·gain ± √m·sd to the log-likelihood ratio, which has to reach z²/2.
    None if the rival contains the best fit, so that no number would.
    """
    if best.expected and rival.expected:
        gain, sd = separation(best.peak, type(rival.law), lifetimes.recorded.observations)
    else:  # between laws that are close, the mean is half the variance
        sd = _seen_sd(best.peak, rival.peak, lifetimes)
        gain = 0.0 if contains(rival.peak, best.peak) else sd * sd / 2
    if not gain > SAME_LAW:
        return None
    missing = max(0, z * z - (rival.scores["kl"] - best.scores["kl"])) / 2
    half = ndtri(POWER) * sd / gain / 2
    return int(lifetimes.n + 1 + lifetimes.tau * (half + np.sqrt(half**2 + missing / gain)) ** 2)


def _seen_sd(first: Family, second: Family, lifetimes: Lifetimes) -> float:
    return float(mean_and_sd(*lifetimes.log_ratios(first, [second]))[1][0, 0])


@np.errstate(all="ignore")
def _log_ratio(first: Family, second: Family, sample: Observations) -> tuple[float, float]:
    """Mean and sd, over the rows, of the log-likelihood ratio."""
    ratio = log_likelihood_terms(first, sample) - log_likelihood_terms(second, sample)
    centre, sd = mean_and_sd(ratio, sample.weights / sample.weights.sum())
    return float(centre[0]), float(sd[0])
