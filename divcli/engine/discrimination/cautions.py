"""When `discriminate` warns, and what it says."""

from collections.abc import Sequence

from divcli.engine.discrimination.comparison import Candidate
from divcli.engine.discrimination.lifetimes import Lifetimes
from divcli.engine.families.base import Family
from divcli.engine.phrases import listed
from divcli.engine.result import Caution, Code, Result
from divcli.remedies import Option

# With fewer failures, the families can't be compared and the test of fit has next to no power.
FEWEST_FAILURES = 10
# Rejection at 5% would warn on one good sample in twenty.
REJECTED = 0.01


def small_sample(lifetimes: Lifetimes) -> list[Caution]:
    failures = round(lifetimes.recorded.failures)
    if failures / lifetimes.tau >= FEWEST_FAILURES:
        return []
    kind = "failures" if lifetimes.recorded.censoring else "values"
    worth = f", worth {failures / lifetimes.tau:.0f} independent ones," if lifetimes.tau > 1 else ""
    counted = "1 failure is" if failures == 1 else f"{failures} {kind}{worth} are"
    message = (
        f"{counted} too few to compare families or to check a fit, so each "
        f"interval holds only if its family is right. Collect at least {FEWEST_FAILURES}."
    )
    return [Caution(Code.SMALL_SAMPLE, message)]


def poor_fit(best: Candidate, p_value: float, remedy: str) -> Caution:
    message = (
        f"even the best family, {best.name}, does not fit (p = {p_value:.1g}), so the intervals "
        f"may miss. {remedy}"
    )
    return Caution(Code.POOR_FIT, message)


def coarse_rounding(lifetimes: Lifetimes) -> Caution:
    message = (
        f"the values are rounded {lifetimes.rounding}, which moves the fit, and they can't be "
        "taken as intervals here. Record more digits."
    )
    return Caution(Code.DISCRETE, message)


def no_maximum(candidate: Candidate) -> Caution:
    cause = (
        "its likelihood keeps rising as a parameter grows without bound"
        if candidate.usable and not candidate.found
        else "its likelihood is too irregular to give intervals"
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


def unbounded(result: Result, law: Family) -> Caution:
    what = (
        f"the average {result.name}" if result.of == "average" else f"{result.of}'s {result.name}"
    )
    message = f"these data set no bound on one side of {what}. Use the other side, or collect more."
    if result.name == "quantile" and law.is_defective:
        message = (
            "a quantile is infinite if fewer units than that can ever fail, as may be so here. Ask "
            f"for a lower {Option('quantile')}, or for a reliability with {Option('exceed')}."
        )
    return Caution(Code.INFINITE, message)


def infinite_divergence(name: str) -> Caution:
    message = (
        f"the divergence of {name} from {Option('truth')} is infinite: the truth gives values "
        "that the fit rules out, or has a far longer tail. Compare by ks_truth."
    )
    return Caution(Code.INFINITE, message)
