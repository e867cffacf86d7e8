"""`discriminate`: fit each family, rank them, and say how sure the choice is."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from divcli.engine.discrimination import alternatives, cautions
from divcli.engine.discrimination.comparison import (
    Candidate,
    divergences,
    kl_excess,
    ranked,
    rows_needed,
)
from divcli.engine.discrimination.curves import curves
from divcli.engine.discrimination.data import checks
from divcli.engine.discrimination.data.bounds import Bounds
from divcli.engine.discrimination.goodness_of_fit import p_value_of
from divcli.engine.discrimination.intervals.estimates import estimates
from divcli.engine.discrimination.lifetimes import FEWEST_ROWS, Lifetimes
from divcli.engine.discrimination.options import DiscriminateOptions
from divcli.engine.discrimination.pcs import large_sample
from divcli.engine.discrimination.pcs.trial import Trial
from divcli.engine.discrimination.truth import kl_divergence, ks_distance
from divcli.engine.families.base import Law
from divcli.engine.families.variants.variant import is_extended
from divcli.engine.result import Caution, Result, Results
from divcli.engine.sampling.describe import Data
from divcli.engine.settings import Settings

# Samples simulated for the `pcs` result: its standard error is then at most 0.016.
REPLICATIONS = 1000


def discriminate(
    x: Data, options: DiscriminateOptions, settings: Settings, bounds: Bounds | None = None
) -> Results:
    """`kl_excess` for each family, best first; then parameters, the other estimates and `pcs`.

    With `bounds`, the values of `x` are their `middles`.
    """
    candidates, lifetimes, p_value = fitted(x, bounds, options, settings)
    p_values = [p_value, *(_p_value(it, lifetimes, settings) for it in candidates[1:])]
    standings = _standings(candidates, p_values, lifetimes, settings)
    if options.truth is not None:
        pairs = zip(standings, candidates, strict=True)
        standings = [_against_truth(*pair, options.truth) for pair in pairs]
    if settings.curves:
        standings[0] = replace(
            standings[0], curves=curves(candidates, lifetimes, options.quantiles, settings)
        )
    found = estimates(candidates, lifetimes, options.quantiles, settings, options.ages)
    results = [*standings, *found, _pcs(candidates, options, lifetimes, settings)]
    runs = {key: lifetimes.sample.details()[key] for key in ("runs", "discarded")}
    of_mean = {"asked": not options.specific, "among": "susceptible" if options.limited else "all"}
    return Results(
        replace(it, details={**it.details, **runs, **(of_mean if it.name == "mean" else {})})
        for it in results
    ).warned(*doubts_of(candidates, p_value, lifetimes, options))


def fitted(
    x: Data, bounds: Bounds | None, options: DiscriminateOptions, settings: Settings
) -> tuple[list[Candidate], Lifetimes, float]:
    """The ranked fits, the data as they entered them, and the best one's p-value."""
    plain = [] if options.threshold else options.families
    lifetimes = Lifetimes.checked(x, bounds, plain, settings.independent)
    if lifetimes.bounds:
        options.refuse_complete_only()
    checks.check_failures(lifetimes.recorded)

    def analysed(lifetimes: Lifetimes) -> tuple[list[Candidate], Lifetimes]:
        families = options.variants(lifetimes.table)
        checks.check_spread(lifetimes.recorded, families)
        return ranked(families, options.criterion, lifetimes, settings)

    if options.threshold:
        lifetimes = lifetimes.untied()
    candidates, lifetimes = analysed(lifetimes)
    may_widen = _may_widen(lifetimes, options.paper)
    if (
        may_widen
        and not lifetimes.as_intervals
        and alternatives.rounding_matters(candidates, lifetimes)
    ):
        candidates, lifetimes = analysed(replace(lifetimes, as_intervals=True))
    p_value = _p_value(candidates[0], lifetimes, settings)
    doubtful = may_widen and p_value <= cautions.REJECTED and not options.threshold
    if doubtful and (other := alternatives.rounded_otherwise(options, lifetimes)):
        candidates, lifetimes = analysed(other)
        p_value = _p_value(candidates[0], lifetimes, settings)
    return candidates, lifetimes, p_value


def doubts_of(
    candidates: Sequence[Candidate],
    p_value: float,
    lifetimes: Lifetimes,
    options: DiscriminateOptions | None = None,
) -> list[Caution]:
    """The warnings on every result. `p_value` is that of the best family.

    With the `options`, a poor fit's warning says which change to them would help.
    """
    found = [*lifetimes.sample.cautions(), *cautions.small_sample(lifetimes)]
    if p_value <= cautions.REJECTED:
        remedy = alternatives.what_would_fit(options, lifetimes) if options else ""
        found.append(cautions.poor_fit(candidates[0], p_value, remedy))
    # Where the values may be taken as intervals, `fitted` has seen to their rounding.
    handled = lifetimes.as_intervals or _may_widen(lifetimes, bool(options and options.paper))
    if not handled and alternatives.rounding_matters(candidates, lifetimes):
        found.append(cautions.coarse_rounding(lifetimes))
    return found


def _may_widen(lifetimes: Lifetimes, paper: bool) -> bool:
    """Whether rounded values can be fitted as the spans that they stand for."""
    return not paper and lifetimes.in_cells.last_alive > lifetimes.in_cells.first_failure


def _p_value(candidate: Candidate, lifetimes: Lifetimes, settings: Settings) -> float:
    return p_value_of(candidate.peak, lifetimes, settings.rng("fit", candidate.name))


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
    ks, ad = candidate.distances(lifetimes)
    return {
        "law": str(candidate.law) if candidate.found and not is_extended(candidate.law) else None,
        "weight": candidate.weight,
        "plausible": candidate.plausible,
        "log_likelihood": _finite(total),
        "aic": _finite(2 * k - 2 * total),
        "bic": _finite(k * np.log(lifetimes.n) - 2 * total),
        "kl": _finite(kl),
        "ks": _finite(ks),
        "ad": _finite(ad),
        "p_value": _finite(p_value),
    }


def _sizes(lifetimes: Lifetimes) -> dict[str, Any]:
    table, rounding = lifetimes.recorded, lifetimes.rounding
    kinds = dict.fromkeys(("right", "left", "interval"), 0)
    for it in table.censoring:
        kind = "right" if it.high is None else "left" if it.low is None else "interval"
        kinds[kind] = round(float(it.counts.sum()))
    estimator = "Kaplan-Meier" if table.one_sided else "Turnbull"
    return {
        "n": lifetimes.sample.n,
        "effective_n": lifetimes.n / lifetimes.level_effect,
        "censored": sum(kinds.values()),
        "censoring": kinds,
        "truncated": round(sum(float(it.counts.sum()) for it in table.truncation)),
        "against": estimator if lifetimes.bounds else None,
        "rounding_step": rounding.step if rounding else 0.0,
        "rounded": str(rounding) if lifetimes.as_intervals else None,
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
    entrants = [it for it in sorted(candidates, key=lambda it: it.name) if it.usable]
    n, rng = max(round(lifetimes.effective_n), FEWEST_ROWS), settings.rng("pcs")
    trial = Trial(
        best.law, n, [type(it.law) for it in entrants], [options.criterion], settings.paper
    )
    if len(entrants) == 1:
        picks = np.array([REPLICATIONS])
    elif options.criterion == "kl" and not all(it.expected for it in entrants):
        picks = large_sample.picks(entrants, best, lifetimes, rng, REPLICATIONS)
    elif lifetimes.bounds:
        [picks] = trial.count_censored(lifetimes.recorded.observations, rng, REPLICATIONS)
    else:
        [picks] = trial.count(rng, REPLICATIONS)
    needed = {c.name: rows_needed(best, c, lifetimes, settings.z) for c in rivals if c.plausible}
    details = {"criterion": options.criterion, "needed": needed}
    return trial.result(picks, REPLICATIONS, settings, of=best.name, details=details)


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
