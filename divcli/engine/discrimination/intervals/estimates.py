"""Parameters, quantiles, reliabilities and means, for each family and averaged over them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.discrimination import cautions
from divcli.engine.discrimination.comparison import Candidate
from divcli.engine.discrimination.intervals.averaging import distribution_free, envelope, joined
from divcli.engine.discrimination.intervals.extrapolation import too_rare, unseen
from divcli.engine.discrimination.lifetimes import Lifetimes
from divcli.engine.discrimination.mle.estimands import Estimand, Profile
from divcli.engine.discrimination.mle.posterior import integrated
from divcli.engine.discrimination.mle.profile import profiles
from divcli.engine.families.variants.variant import known_of
from divcli.engine.result import Caution, Code, Result
from divcli.engine.settings import Settings

# A family with less weight than this can't move an average's interval, so its loss needs no word.
NEGLIGIBLE_WEIGHT = 0.01
# And one with less than this is left out, lest a wild quantile times next to nothing count.
NO_WEIGHT = 1e-6
MEAN = Estimand("mean")
# The profile of a reliability works through quantiles, which need 1 − p to have digits left.
LEAST_RELIABILITY = 1e-9


def estimates(
    candidates: Sequence[Candidate],
    lifetimes: Lifetimes,
    probabilities: Sequence[float] | Floats,
    settings: Settings,
    ages: Sequence[float] = (),
) -> list[Result]:
    """Every family's parameters; then the average and every family's quantiles, exceedances and
    mean. A family that has its mean as a parameter gives it once.
    """
    shared = [Estimand("quantile", float(p)) for p in probabilities]
    shared += [*(Estimand("exceedance", age) for age in ages), MEAN]
    results: list[Result] = []
    rows: dict[Estimand, list[tuple[Result, Profile | None]]] = {target: [] for target in shared}
    for candidate in candidates:
        known = known_of(type(candidate.law))
        own = list(map(Estimand, candidate.law.names()))
        targets = list(dict.fromkeys(own + shared))
        found = profiles_of(candidate, lifetimes, targets, settings)
        each = {it: _result(it, found[it], candidate, settings) for it in targets}
        if MEAN in own:
            each[MEAN] = replace(each[MEAN], details={"parameter": True})
        results += [each[it] for it in own]
        results += [
            _fixed(*pair, candidate, settings) for pair in known.items() if pair[0] != "mean"
        ]
        for target in shared:
            rows[target].append((each[target], found[target]))
    best = candidates[0].peak
    for target, row in rows.items():
        average = _average(target, row, candidates, settings)
        hidden, rare = (why(target, best, lifetimes) for why in (unseen, too_rare))
        if len(candidates) > 1 and not hidden and np.isfinite(average.estimate):
            free = distribution_free(target, average.estimate, best, lifetimes, settings.z)
            average = replace(average, ci=joined(average.ci, free, bool(rare)))
        beyond = [Caution(Code.EXTRAPOLATION, hidden or rare)] if hidden or rare else []
        pairs = zip(row, candidates, strict=True)
        members = [it for (it, _), c in pairs if target.name not in c.law.names()]
        results += [it.warned(*beyond) for it in (average, *members)]
    return results


@np.errstate(all="ignore")
def profiles_of(
    candidate: Candidate, lifetimes: Lifetimes, targets: Sequence[Estimand], settings: Settings
) -> dict[Estimand, Profile | None]:
    """By r* where that can be had, and otherwise by integrating."""
    law, found = candidate.peak, dict[Estimand, Profile | None].fromkeys(targets)
    if not (candidate.found if law.regular else candidate.usable):
        return found

    def is_regular(target: Estimand) -> bool:
        if target.name == "exceedance":
            return law.regular and bool(
                target.of(law) > LEAST_RELIABILITY and law.log_cdf(target.at or 0) > -600
            )
        return law.regular and (target != MEAN or bool(np.isfinite(law.expectation)))

    if regular := list(filter(is_regular, targets)):
        found |= zip(regular, profiles(law, lifetimes, regular, settings.z), strict=True)
    if rest := [it for it in targets if it not in regular]:
        rng = settings.rng("integral", law.name)
        found |= zip(rest, integrated(law, lifetimes, rest, rng), strict=True)
    return found


def _result(
    target: Estimand, profile: Profile | None, candidate: Candidate, settings: Settings
) -> Result:
    name, at = target
    lost = name in candidate.law.names() and not candidate.found
    estimate = np.ravel(target.of(candidate.law))[0]
    if profile is None:
        result = settings.result(
            name, np.nan if lost else estimate, np.nan, of=candidate.name, at=at
        )
        return result.warned(cautions.no_maximum(candidate))
    bounds = profile.value_at([-settings.z, settings.z])
    result = _bounded(
        target, estimate, profile.std_error, bounds, candidate, settings, candidate.name
    )
    return result.warned(cautions.no_maximum(candidate)) if lost else result


def _fixed(name: str, value: float, candidate: Candidate, settings: Settings) -> Result:
    return settings.result(name, value, 0.0, of=candidate.name, details={"fixed": True})


@np.errstate(all="ignore")
def _average(
    target: Estimand,
    row: Sequence[tuple[Result, Profile | None]],
    candidates: Sequence[Candidate],
    settings: Settings,
) -> Result:
    """The weighted mean, whose error and interval include the families' disagreement."""
    entries = [(r, p, c.weight) for (r, p), c in zip(row, candidates, strict=True)]
    failed = [not p or (np.isnan(p.std_error) and r.estimate < np.inf) for r, p, _ in entries]
    pairs = list(zip(entries, failed, strict=True))
    members = [(r, p, w) for (r, p, w), bad in pairs if p and not bad and w > NO_WEIGHT]
    lost = [str(r.of) for (r, _, w), bad in pairs if bad and w > NEGLIGIBLE_WEIGHT]
    doubts = [cautions.left_out(lost)] if lost else []
    if not members:
        return settings.result(target.name, np.nan, np.nan, of="average", at=target.at).warned(
            *doubts
        )
    values, errors, shares = np.array([(r.estimate, r.std_error, w) for r, _, w in members]).T
    bounds = envelope([profile for _, profile, _ in members], shares, settings.z)
    # An infinite estimate decides the average only if it has most of the weight.
    finite = np.isfinite(values + errors)
    used = finite if shares[finite].sum() > shares.sum() / 2 else shares > 0
    values, errors, shares = values[used], errors[used], shares[used] / shares[used].sum()
    estimate = np.clip(shares @ values, values.min(), values.max())  # against rounding
    error = shares @ np.hypot(errors, values - estimate)  # Buckland, Burnham and Augustin
    average = _bounded(target, estimate, error, bounds, candidates[0], settings, "average")
    return average.warned(*doubts)


def _bounded(
    target: Estimand,
    estimate: Any,
    error: float,
    bounds: Floats,
    candidate: Candidate,
    settings: Settings,
    of: str,
) -> Result:
    """The intervals correct the estimate's bias, so a narrow one may need widening to hold it."""
    ends = (min(bounds[0], estimate), max(bounds[1], estimate))
    if target.name == "exceedance":
        ends = (max(ends[0], 0.0), min(ends[1], 1.0))
    result = settings.result(target.name, estimate, error, ends, of=of, at=target.at)
    if np.isfinite([*ends, error]).all():
        return result
    return result.warned(cautions.unbounded(result, candidate.law))
