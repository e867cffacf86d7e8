"""When `discriminate` warns, and what it says."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from divcli.engine.discrimination.comparison import Candidate
from divcli.engine.discrimination.lifetimes import Lifetimes
from divcli.engine.discrimination.mle.likelihood import fit, log_likelihood
from divcli.engine.phrases import listed
from divcli.engine.result import Caution, Code, Result
from divcli.remedies import Option

# With fewer failures, the families can't be compared and the test of fit has next to no power.
FEWEST_FAILURES = 10
# Rejection at 5% would warn on one good sample in twenty.
REJECTED = 0.01
# A fit that rounding moves by this many standard errors covers 93% of the time, not 95%.
ROUNDING_SHIFT = 0.4


def small_sample(lifetimes: Lifetimes) -> list[Caution]:
    failures = len(lifetimes.failures)
    if failures / lifetimes.tau >= FEWEST_FAILURES:
        return []
    kind = "failures" if lifetimes.observations.censored else "values"
    worth = f", worth {failures / lifetimes.tau:.0f} independent ones," if lifetimes.tau > 1 else ""
    message = (
        f"{failures} {kind}{worth} are too few to compare families or to check a fit, so each "
        f"interval holds only if its family is right. Collect at least {FEWEST_FAILURES}."
    )
    return [Caution(Code.SMALL_SAMPLE, message)]


def poor_fit(best: Candidate, p_value: float, lifetimes: Lifetimes) -> list[Caution]:
    if not p_value <= REJECTED:
        return []
    evidence = f"p = {p_value:g}"
    if lifetimes.observations.censored:
        evidence = "failures come at other times than it expects"
    message = (
        f"even the best family, {best.name}, does not fit ({evidence}), so the intervals may "
        f"miss. Look at {Option('plot')} for outliers or mixed populations, and try "
        f"{Option('family', 'all')}."
    )
    return [Caution(Code.POOR_FIT, message)]


@np.errstate(all="ignore")
def coarse_rounding(candidates: Sequence[Candidate], lifetimes: Lifetimes) -> list[Caution]:
    """Warn if a fit would move much, were each value taken as the span that rounds to it."""
    if not lifetimes.step:
        return []
    spans = replace(lifetimes.observations, step=lifetimes.step)
    for candidate in candidates:
        moved = fit(type(candidate.peak), spans).single
        gain = log_likelihood(moved, spans)[0] - log_likelihood(candidate.peak, spans)[0]
        if (shift := np.sqrt(2 * gain / lifetimes.level_effect)) > ROUNDING_SHIFT:
            message = (
                f"the values are rounded to steps of {lifetimes.step:.4g}, which moves the "
                f"{candidate.name} fit by about {shift:.1f} standard errors. Record more digits."
            )
            return [Caution(Code.DISCRETE, message)]
    return []


def no_maximum(candidate: Candidate) -> Caution:
    cause = (
        "its likelihood keeps rising as a parameter grows without bound"
        if candidate.usable
        else "a parameter would be too large for floating-point numbers"
    )
    message = (
        f"{candidate.name} has no best fit to these data: {cause}. Leave it out of "
        f"{Option('family')}."
    )
    return Caution(Code.NOT_CONVERGED, message)


def left_out(names: Sequence[str]) -> Caution:
    message = (
        f"the average leaves out {listed(names)}, which may be right but gives no interval. "
        "Look at each family's own quantile too."
    )
    return Caution(Code.NOT_CONVERGED, message)


def unbounded(result: Result) -> Caution:
    what = "the average quantile" if result.of == "average" else f"{result.of}'s {result.name}"
    message = f"these data set no bound on one side of {what}. Use the other side, or collect more."
    return Caution(Code.INFINITE, message)


def infinite_divergence(name: str) -> Caution:
    message = (
        f"the divergence of {name} from {Option('truth')} is infinite: the truth gives values "
        "that the fit rules out, or has a far longer tail. Compare by ks_truth."
    )
    return Caution(Code.INFINITE, message)
