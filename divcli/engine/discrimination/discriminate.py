"""`discriminate`: fit each family, rank them, and say how sure the choice is."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.discrimination import cautions
from divcli.engine.discrimination.comparison import (
    Candidate,
    divergences,
    kl_excess,
    ranked,
    rows_needed,
)
from divcli.engine.discrimination.curves import curves
from divcli.engine.discrimination.estimates import estimates
from divcli.engine.discrimination.goodness_of_fit import p_value_of
from divcli.engine.discrimination.lifetimes import FEWEST_ROWS, Lifetimes, censored_rows
from divcli.engine.discrimination.options import DiscriminateOptions
from divcli.engine.discrimination.pcs.trial import Trial
from divcli.engine.discrimination.truth import kl_divergence, ks_distance
from divcli.engine.families.base import Law
from divcli.engine.result import Caution, Result, Results
from divcli.engine.sampling.describe import Data
from divcli.engine.settings import Settings

# Samples simulated for the `pcs` result: its standard error is then at most 0.016.
REPLICATIONS = 1000


def discriminate(
    x: Data, options: DiscriminateOptions, settings: Settings, flags: Floats | None = None
) -> Results:
    """`kl_excess` for each family, best first; then parameters, quantiles and `pcs`."""
    censored = None if flags is None else censored_rows(flags, options.flag)
    lifetimes = Lifetimes.checked(x, censored, options.families, settings.independent)
    candidates, lifetimes = ranked(options.families, options.criterion, lifetimes, settings)
    p_values = [p_value_of(c.peak, lifetimes, settings.rng("fit", c.name)) for c in candidates]
    standings = _standings(candidates, p_values, lifetimes, settings)
    if options.truth is not None:
        pairs = zip(standings, candidates, strict=True)
        standings = [_against_truth(*pair, options.truth) for pair in pairs]
    if settings.curves:
        laws = [candidate.law for candidate in candidates if candidate.usable]
        standings[0] = replace(standings[0], curves=curves(laws, lifetimes))
    results = [
        *standings,
        *estimates(candidates, lifetimes, np.array(options.quantiles), settings),
        _pcs(candidates, options, lifetimes, settings),
    ]
    runs = {key: lifetimes.sample.details()[key] for key in ("runs", "discarded")}
    return Results(replace(it, details={**it.details, **runs}) for it in results).warned(
        *doubts_of(candidates, p_values[0], lifetimes)
    )


def doubts_of(
    candidates: Sequence[Candidate], p_value: float, lifetimes: Lifetimes
) -> list[Caution]:
    """The warnings on every result. `p_value` is that of the best family."""
    return [
        *lifetimes.sample.cautions(),
        *cautions.small_sample(lifetimes),
        *cautions.poor_fit(candidates[0], p_value, lifetimes),
        *cautions.coarse_rounding([c for c in candidates if c.plausible], lifetimes),
    ]


def _standings(
    candidates: Sequence[Candidate],
    p_values: Sequence[float],
    lifetimes: Lifetimes,
    settings: Settings,
) -> list[Result]:
    standings = []
    rows = zip(candidates, p_values, divergences(candidates, lifetimes, settings), strict=True)
    for rank, (candidate, p_value, kl) in enumerate(rows, 1):
        details = {
            "rank": rank,
            **_statistics(candidate, kl, p_value, lifetimes),
            **_sizes(lifetimes),
        }
        result = replace(kl_excess(candidate, candidates, lifetimes, settings), details=details)
        doubts = [] if candidate.usable else [cautions.no_maximum(candidate)]
        standings.append(result.warned(*doubts))
    return standings


def _statistics(
    candidate: Candidate, kl: float, p_value: float, lifetimes: Lifetimes
) -> dict[str, Any]:
    total, k = candidate.log_likelihood, len(candidate.law.parameters)
    return {
        "law": str(candidate.law) if candidate.found else None,
        "weight": candidate.weight,
        "plausible": candidate.plausible,
        "log_likelihood": _finite(total),
        "aic": _finite(2 * k - 2 * total),
        "bic": _finite(k * np.log(lifetimes.n) - 2 * total),
        "kl": _finite(kl),
        "ks": _finite(candidate.scores["ks"]),
        "ad": _finite(candidate.scores["ad"]),
        "p_value": None if lifetimes.observations.censored else _finite(p_value),
    }


def _sizes(lifetimes: Lifetimes) -> dict[str, Any]:
    return {
        "n": lifetimes.sample.n,
        "effective_n": lifetimes.n / lifetimes.level_effect,
        "censored": len(lifetimes.survivors),
        "rounding_step": lifetimes.step,
        **lifetimes.sample.details(),
    }


def _against_truth(standing: Result, candidate: Candidate, truth: Law) -> Result:
    kl, ks = kl_divergence(truth, candidate.law)[0], ks_distance(truth, candidate.law)[0]
    distances = {"truth": str(truth), "kl_truth": _finite(kl), "ks_truth": _finite(ks)}
    standing = replace(standing, details={**standing.details, **distances})
    if candidate.usable and not np.isfinite(kl):
        return standing.warned(cautions.infinite_divergence(candidate.name))
    return standing


def _pcs(
    candidates: Sequence[Candidate],
    options: DiscriminateOptions,
    lifetimes: Lifetimes,
    settings: Settings,
) -> Result:
    """How often samples like this one, from the winning fit, would pick the winner."""
    best, *rivals = candidates
    entrants = [type(c.law) for c in sorted(candidates, key=lambda c: c.name) if c.usable]
    n = max(round(lifetimes.effective_n), FEWEST_ROWS)
    trial = Trial(best.law, n, entrants, [options.criterion], settings.paper)
    if lifetimes.observations.censored:
        [picks] = trial.count_censored(lifetimes.observations, settings.rng("pcs"), REPLICATIONS)
    else:
        [picks] = trial.count(settings.rng("pcs"), REPLICATIONS)
    needed = {c.name: rows_needed(best, c, lifetimes, settings.z) for c in rivals if c.plausible}
    details = {"criterion": options.criterion, "needed": needed}
    return trial.result(picks, REPLICATIONS, settings, of=best.name, details=details)


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
