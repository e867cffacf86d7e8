"""`discriminate`: fit each family, rank them, and say how sure the choice is."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from divcli.engine.arrays import Flags, Floats
from divcli.engine.discrimination import cautions
from divcli.engine.discrimination.comparison import (
    Candidate,
    kl_excess,
    rows_needed,
    weights_and_plausible,
)
from divcli.engine.discrimination.curves import curves
from divcli.engine.discrimination.entrants import chosen_families
from divcli.engine.discrimination.estimates import estimates
from divcli.engine.discrimination.goodness import p_value_of
from divcli.engine.discrimination.lives import Lives, listed
from divcli.engine.discrimination.selection import DATA_CRITERIA, Trial
from divcli.engine.discrimination.truth import kl_divergence, ks_distance
from divcli.engine.families.base import Family, Law
from divcli.engine.laws import parse_law
from divcli.engine.result import Result, Results
from divcli.engine.settings import Settings
from divcli.errors import DataError, UsageError

DEFAULT_QUANTILES = (0.1, 0.5, 0.9)
# Samples simulated for the `pcs` result: its standard error is then at most 0.016.
REPLICATIONS = 1000


@dataclass(frozen=True)
class Question:
    """The options of `discriminate`, checked before any data are read."""

    families: Sequence[type[Family]]
    criterion: str
    quantiles: Sequence[float]
    truth: Law | None

    @classmethod
    def checked(
        cls,
        families: Sequence[str] = (),
        criterion: str = "kl",
        quantiles: Sequence[float] = (),
        truth: str | None = None,
        *,
        censoring: bool = False,
        paper: bool = False,
    ) -> Self:
        if criterion not in DATA_CRITERIA:
            raise UsageError(f"there is no criterion {criterion!r}.", "Choose kl, ks or ad.")
        if censoring and criterion != "kl":
            raise UsageError(
                f"the {criterion} statistic is not defined for censored data.",
                "Leave out --criterion, to rank by likelihood.",
            )
        if censoring and paper:
            raise UsageError("the paper has no fits for censored data.", "Leave out --paper.")
        for p in quantiles:
            if not 0 < p < 1:
                raise UsageError(
                    f"the quantile {p:g} is not between 0 and 1.", "For the B10 life, give 0.1."
                )
        wanted = list(dict.fromkeys(map(float, quantiles))) or DEFAULT_QUANTILES
        law = None if truth is None else parse_law(truth)
        return cls(chosen_families(families, paper), criterion, wanted, law)


def discriminate(
    x: Floats, question: Question, settings: Settings, censored: Flags | None = None
) -> Results:
    """`kl_excess` for each family, best first; then parameters, quantiles and `pcs`."""
    lives = Lives.checked(x, censored, question.families, settings.independent)
    candidates = [Candidate.fitted(family, lives, settings.paper) for family in question.families]
    candidates.sort(key=lambda candidate: candidate.score(question.criterion))
    best = candidates[0]
    if not best.usable:
        raise DataError(
            f"{listed([candidate.name for candidate in candidates])} can't be fitted: "
            "a parameter would be too large for floating-point numbers.",
            "Try --family all.",
            sample=0,
        )
    weights, plausible = weights_and_plausible(candidates, settings.z)
    tests = [p_value_of(c.peak, lives, settings.rng("fit", c.name)) for c in candidates]
    ranking = []
    for rank, (candidate, kl) in enumerate(
        zip(candidates, _kl(candidates, lives, settings), strict=True)
    ):
        standing = {"rank": rank + 1, "weight": weights[rank], "plausible": plausible[rank]}
        p_value = np.nan if lives.sample.censored else tests[rank]
        details = {**standing, **_statistics(candidate, kl, p_value, lives), **_sizes(lives)}
        ranking.append(_standing(candidate, best, details, question.truth, lives, settings))
    if settings.curves:
        ranking[0] = replace(
            ranking[0], curves=curves([c.law for c in candidates if c.usable], lives)
        )
    likely = [candidate for candidate, kept in zip(candidates, plausible, strict=True) if kept]
    return Results(
        [
            *ranking,
            *estimates(candidates, weights, lives, np.array(question.quantiles), settings),
            _pcs(best, likely, question, lives, settings),
        ]
    ).warned(
        *cautions.small_sample(lives),
        *cautions.poor_fit(best, tests[0], lives),
        *cautions.coarse_rounding(likely, lives),
    )


def _standing(
    candidate: Candidate,
    best: Candidate,
    details: dict[str, Any],
    truth: Law | None,
    lives: Lives,
    settings: Settings,
) -> Result:
    doubts = [] if candidate.usable else [cautions.no_maximum(candidate)]
    if truth is not None:
        kl, ks = kl_divergence(truth, candidate.law)[0], ks_distance(truth, candidate.law)[0]
        details |= {"kl_truth": _finite(kl), "ks_truth": _finite(ks)}
        if candidate.usable and not np.isfinite(kl):
            doubts.append(cautions.infinite_divergence(candidate.name))
    estimate, error = kl_excess(candidate, best, lives)
    result = settings.result("kl_excess", estimate, error, of=candidate.name, details=details)
    return result.warned(*doubts)


def _statistics(candidate: Candidate, kl: float, p_value: float, lives: Lives) -> dict[str, Any]:
    total, k = candidate.log_likelihood, len(candidate.law.parameters)
    numbers = {
        "log_likelihood": total,
        "aic": 2 * k - 2 * total,
        "bic": k * np.log(lives.n) - 2 * total,
        "kl": kl,
        "ks": candidate.scores["ks"],
        "ad": candidate.scores["ad"],
        "p_value": p_value,
    }
    law = str(candidate.law) if candidate.found else None
    return {**{name: _finite(value) for name, value in numbers.items()}, "law": law}


def _sizes(lives: Lives) -> dict[str, Any]:
    return {
        "n": lives.n,
        "effective_n": lives.effective_n,
        "censored": len(lives.survivors),
        "rounding_step": lives.step,
    }


def _kl(candidates: Sequence[Candidate], lives: Lives, settings: Settings) -> list[float]:
    return [np.nan for _ in candidates]


def _pcs(
    best: Candidate,
    plausible: Sequence[Candidate],
    question: Question,
    lives: Lives,
    settings: Settings,
) -> Result:
    """How often samples like this one, from the winning fit, would pick the winner."""
    criteria, n = [question.criterion], round(lives.effective_n)
    trial = Trial(best.law, n, question.families, criteria, settings.paper)
    rivals = [candidate for candidate in plausible if candidate is not best]
    needed = {
        rival.name: _finite(np.ceil(rows_needed(best, rival, lives, settings.z)))
        for rival in rivals
    }
    about = {"of": best.name, "details": {"criterion": question.criterion, "needed": needed}}
    if lives.sample.censored:
        picks = trial.count_censored(lives.sample, settings.rng("pcs"), REPLICATIONS)
    else:
        picks = trial.count(settings.rng("pcs"), REPLICATIONS)
    return trial.result(picks[0], REPLICATIONS, settings, **about)


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
