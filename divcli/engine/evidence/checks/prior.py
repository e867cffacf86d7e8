"""`unnormalised_prior`: does a model's prior integrate to 1?

A prior is a product of conditional laws. Each is integrated over its own variables with the others
held at a draw, so a hierarchy needs no funnel to be integrated. The prior at that draw, over the
product of the normalised laws there, is its integral.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.evidence.checks.integrals import Integral, integrate
from divcli.engine.evidence.model import Model
from divcli.engine.phrases import listed
from divcli.engine.probabilistic import Prior, ProbabilisticModel
from divcli.engine.result import Caution, Code

ANCHORS = 3  # draws at which the others are held, to see whether the integral depends on them
SHOWN = 500  # draws that tell the model which of its terms are constants, and start the integrals
CHANCE = 4.0  # errors of the integral
NEGLIGIBLE = 0.002  # in the log; quadrature and rounded constants may leave as much


@dataclass(frozen=True)
class _Factor:
    names: tuple[str, ...]
    terms: list[int]
    places: Integers


def check_prior(
    model: Model, points: Floats, spends: bool, rng: np.random.Generator
) -> tuple[dict[str, object], list[Caution]]:
    """Details for the record, and the warning if it is due."""
    if (system := model.system) is None:
        return {}, []
    points = model.constraints.constrain(rng.permutation(np.unique(points, axis=0))[:SHOWN])[0]
    if isinstance(prior := system.prior(points, spends), str):
        return {"prior_unchecked": prior}, []
    totals = prior.log_density(range(len(prior.subjects)), points[:ANCHORS])
    error, partial_sum = 0.0, False
    faults: list[tuple[_Factor, float]] = []
    skipped: list[str] = []
    for factor in _factors(system, prior):
        own = prior.log_density(factor.terms, points[:ANCHORS])
        found = _integrals(partial(_along, prior, factor, system.angles), factor, points, rng)
        logs = np.array([it.log for it in found])
        if any(math.isnan(it.log) or (it.cut and prior.exact and it.log < 0) for it in found):
            skipped += factor.names
            if not prior.exact:
                break
            logs = np.zeros(len(found))  # the system's own laws are as a rule normalised
        else:
            error = math.hypot(error, max(it.error for it in found))
            partial_sum |= any(it.cut for it in found)
            if prior.exact and np.abs(logs).max() > _tolerance(max(it.error for it in found)):
                faults.append((factor, float(logs.mean())))
        totals = totals + logs - own
    amount, off = float(totals.mean()), np.abs(totals).max() > _tolerance(error)
    if (skipped and not prior.exact) or (partial_sum and amount < _tolerance(error)):
        which = f"that of {listed(skipped)}" if skipped else "one of its tails"
        return {"prior_unchecked": f"{which} could not be integrated"}, []
    details: dict[str, object] = {"log_prior_mass": math.inf if partial_sum else amount}
    if skipped:
        details["prior_unchecked"] = f"that of {listed(skipped)} could not be integrated"
    if not off:
        return details, []
    constant = amount - sum(log for _, log in faults)  # which may be there to mend one of them
    unmended = [it for it, log in faults if abs(log + constant) > _tolerance(error)]
    culprits = [name for factor in unmended for name in factor.names]
    subject = f"the prior of {model.name}" + (f", in {listed(culprits)}," if culprits else "")
    message = _message(subject, totals, error, partial_sum, prior.hint)
    return details, [Caution(Code.UNNORMALISED_PRIOR, message)]


def _tolerance(error: float) -> float:
    return CHANCE * error + NEGLIGIBLE


def _factors(system: ProbabilisticModel, prior: Prior) -> list[_Factor]:
    """Variables that share a term are integrated together."""
    groups: list[frozenset[str]] = []
    for subjects in filter(None, prior.subjects):
        joined = [group for group in groups if group & subjects]
        groups = [*(it for it in groups if it not in joined), subjects.union(*joined)]
    places, factors = system.places, []
    for group in groups:
        names = tuple(name for name in places if name in group)
        terms = [k for k, subjects in enumerate(prior.subjects) if subjects & group]
        factors.append(_Factor(names, terms, np.concatenate([places[it] for it in names])))
    return factors


def _along(prior: Prior, factor: _Factor, angles: list[int], anchor: Floats, own: Floats) -> Floats:
    """The factor's log density at these values of its coordinates; of an angle, for one turn."""
    points = np.tile(anchor, (len(own), 1))
    points[:, factor.places] = own
    logs = prior.log_density(factor.terms, points)
    inside = (np.abs(points[:, angles]) <= math.pi).all(axis=1) & (logs < np.inf)
    return np.where(inside, logs, -np.inf)


def _integrals(
    along: Callable[[Floats, Floats], Floats],
    factor: _Factor,
    points: Floats,
    rng: np.random.Generator,
) -> list[Integral]:
    """At each anchor. A factor that the others change only by a constant is integrated once."""
    own = points[:, factor.places]
    found = [integrate(partial(along, points[0]), own, rng)]
    for anchor in points[1:ANCHORS]:
        shifts = along(anchor, own[:ANCHORS]) - along(points[0], own[:ANCHORS])
        if math.isnan(found[0].log) or np.allclose(shifts, shifts[0], rtol=0, atol=1e-8):
            found.append(replace(found[0], log=found[0].log + float(shifts[0])))
        else:
            own = np.roll(own, -1, axis=0)  # so that the anchor's own values lead
            found.append(integrate(partial(along, anchor), own, rng))
    return found


def _message(subject: str, totals: Floats, error: float, improper: bool, hint: str) -> str:
    if improper:
        return (
            f"{subject} has no finite integral that can be found. With an improper prior the log "
            "constant is no evidence, and a Bayes factor is arbitrary unless both models share it. "
            "Give each variable a proper prior."
        )
    amount = float(totals.mean())
    if np.ptp(totals) > 2 * _tolerance(error):
        return (
            f"{subject} does not integrate to 1: the log of its integral is about {amount:.2g}, "
            "and depends on other parameters. The log constant is off by about as much, and no "
            f"constant rights it exactly. {hint}"
        )
    digits = 4 if error < 5e-4 else 3
    return (
        f"{subject} integrates to {math.exp(min(amount, 700)):.3g}, not 1, so the log constant is "
        f"too {'high' if amount > 0 else 'low'} by {abs(amount):.{digits}f}"
        f"{f' ± {error:.3f}' * (digits == 3)}. Add {-amount:.{digits}f} to it, "
        f"or mend the model. {hint}"
    )
