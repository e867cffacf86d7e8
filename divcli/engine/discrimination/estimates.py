"""Parameters and quantiles with their intervals, for each family and averaged over them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from divcli.engine.arrays import Floats
from divcli.engine.discrimination import cautions
from divcli.engine.discrimination.comparison import Candidate
from divcli.engine.discrimination.lifetimes import Lifetimes
from divcli.engine.discrimination.mle.profile import Profile, profiles
from divcli.engine.result import Result
from divcli.engine.settings import Settings

# A family with less weight than this can't move an average's interval, so its loss needs no word.
NEGLIGIBLE_WEIGHT = 0.01
# And one with less than this is left out, lest a wild quantile times next to nothing count.
NO_WEIGHT = 1e-6


def estimates(
    candidates: Sequence[Candidate],
    lifetimes: Lifetimes,
    probabilities: Floats,
    settings: Settings,
) -> list[Result]:
    """Every family's parameters; then, for each probability, the average and every family's."""
    parameters: list[Result] = []
    quantiles: list[list[tuple[Result, Profile | None]]] = [[] for _ in probabilities]
    for candidate in candidates:
        law = candidate.law
        found: list[Profile | None] = [None] * (len(law.parameters) + len(probabilities))
        if candidate.found:
            found[:] = profiles(candidate.peak, lifetimes, probabilities, settings.z)
        for name, value in law.parameters.items():
            value = value if candidate.found else np.nan
            parameters.append(_result(name, value, found.pop(0), candidate, settings))
        for row, p, profile in zip(quantiles, probabilities.tolist(), found, strict=True):
            result = _result("quantile", law.quantile(p), profile, candidate, settings, at=p)
            row.append((result, profile))
    weights = [candidate.weight for candidate in candidates]
    for row in quantiles:
        parameters += [_average(row, weights, settings), *(result for result, _ in row)]
    return parameters


def _result(
    name: str,
    estimate: Any,
    profile: Profile | None,
    candidate: Candidate,
    settings: Settings,
    at: float | None = None,
) -> Result:
    if profile is None:
        result = settings.result(name, estimate, np.nan, of=candidate.name, at=at)
        return result.warned(cautions.no_maximum(candidate))
    bounds = profile.value_at([-settings.z, settings.z])
    return _bounded(name, estimate, profile.std_error, bounds, settings, of=candidate.name, at=at)


def _average(
    row: Sequence[tuple[Result, Profile | None]], weights: Sequence[float], settings: Settings
) -> Result:
    """The weighted mean, whose error and interval include the families' disagreement."""
    at = row[0][0].at
    entries = [(r, p, w) for (r, p), w in zip(row, weights, strict=True) if w > NO_WEIGHT]
    members = [(r, p, w) for r, p, w in entries if p and np.isfinite(r.std_error)]
    lost = [r for r, _, w in entries if not np.isfinite(r.std_error) and w > NEGLIGIBLE_WEIGHT]
    doubts = [cautions.left_out([str(result.of) for result in lost])] if lost else []
    if not members:
        return settings.result("quantile", np.nan, np.nan, of="average", at=at).warned(*doubts)
    values, errors, shares = np.array([(r.estimate, r.std_error, w) for r, _, w in members]).T
    shares /= shares.sum()
    with np.errstate(all="ignore"):
        estimate = shares @ values
        error = shares @ np.hypot(errors, values - estimate)  # Buckland, Burnham and Augustin
    bounds = _envelope([profile for _, profile, _ in members], shares, settings.z)
    return _bounded("quantile", estimate, error, bounds, settings, of="average", at=at).warned(
        *doubts
    )


def _envelope(found: Sequence[Profile], weights: Floats, z: float) -> Floats:
    """Every value that some family allows, with its tail area discounted by its relative weight.

    That is the heaviest family's own interval, stretched towards the others' as far as they have
    weight. Averaging the tail areas instead covers too seldom when the truth is an extreme family.
    """
    tails = ndtr(-z) * weights.max() / weights
    ends = [p.value_at(ndtri([t, 1 - t])) for p, t in zip(found, tails, strict=True) if t < 1]
    return np.array([min(low for low, _ in ends), max(high for _, high in ends)])


def _bounded(
    name: str, estimate: Any, error: float, bounds: Floats, settings: Settings, **fields: Any
) -> Result:
    """The intervals correct the estimate's bias, so a narrow one may need widening to hold it."""
    ends = (min(bounds[0], estimate), max(bounds[1], estimate))
    result = settings.result(name, estimate, error, ends, **fields)
    return (
        result if np.isfinite([*ends, error]).all() else result.warned(cautions.unbounded(result))
    )
