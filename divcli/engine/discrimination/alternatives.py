"""What else to try when the families, on the values as they stand, are not enough."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from divcli.engine.discrimination.cautions import REJECTED
from divcli.engine.discrimination.comparison import Candidate
from divcli.engine.discrimination.data.rounding import Rounding
from divcli.engine.discrimination.goodness_of_fit import p_value_of
from divcli.engine.discrimination.lifetimes import Lifetimes
from divcli.engine.discrimination.mle.likelihood import aic, fit, log_likelihood
from divcli.engine.discrimination.options import DiscriminateOptions
from divcli.engine.families import FAMILIES
from divcli.engine.families.base import Family
from divcli.remedies import Option

# A fit that rounding moves by this many standard errors covers 93% of the time, not 95%.
ROUNDING_SHIFT = 0.4
# A remedy is named only if the fit then passes at this level.
FITS = 0.05
# A way of rounding that only moves the values could also hide a small threshold. So it must gain
# this many nats over rounding to the nearest, which a wrong way seldom does.
DECISIVE = 3.0


@np.errstate(all="ignore")
def rounding_matters(candidates: Sequence[Candidate], lifetimes: Lifetimes) -> bool:
    """Whether a fit would move much, were each value taken as the span that rounds to it."""
    if lifetimes.rounding is None:
        return False
    cells = lifetimes.in_cells.observations.coarse()
    for law in (it.peak for it in candidates if it.plausible):
        gain = log_likelihood(fit(type(law), cells).single, cells) - log_likelihood(law, cells)
        if 2 * gain[0] / lifetimes.level_effect > ROUNDING_SHIFT**2:
            return True
    return False


@np.errstate(all="ignore")
def rounded_otherwise(options: DiscriminateOptions, lifetimes: Lifetimes) -> Lifetimes | None:
    """With the values rounded in another way than to the nearest step, if a family then fits."""
    if not len(values := lifetimes.recorded.exact):
        return None
    usual, found = lifetimes.rounding or Rounding(0.0), []
    families, others = options.variants(lifetimes.table), usual.others(values)
    usual_aic = _best(families, replace(lifetimes, as_intervals=True))[0] if others else 0
    for rounding in others:
        read = replace(lifetimes, rounding=rounding, as_intervals=True)
        least, law = _best(families, read)
        # Significant digits are plain to see, and their cells are of other sizes.
        gain = np.inf if rounding.digits else (usual_aic - least) / 2 / lifetimes.tau
        if gain > DECISIVE and p_value_of(law, read, None) > REJECTED:
            found.append((gain, read))
    return max(found, key=lambda pair: pair[0])[1] if found else None


@np.errstate(all="ignore")
def what_would_fit(options: DiscriminateOptions, lifetimes: Lifetimes) -> str:
    """The remedy for a poor fit: of the options that make a family fit, the one of least AIC."""
    fits = []
    for option, changed in _changes(options, lifetimes):
        least, law = _best(changed.variants(lifetimes.table), lifetimes)
        if np.isfinite(least) and p_value_of(law, lifetimes, None) > FITS:
            fits.append((least, option, law))
    if not fits:
        return (
            f"No other family or option here fits either. Look at {Option('plot')} for outliers "
            "or mixed populations."
        )
    _, option, law = min(fits, key=lambda entry: entry[0])
    if option.name == "family":
        return f"The {law.name} family does fit: use {option}."
    why = "a least life" if option.name == "threshold" else "units that never fail"
    return f"With {why}, {law.name} does fit: add {option}."


def _changes(
    options: DiscriminateOptions, lifetimes: Lifetimes
) -> Iterator[tuple[Option, DiscriminateOptions]]:
    if options.criterion == "kl" and not options.paper:
        if not options.threshold and any(it.positive for it in options.families):
            yield Option("threshold", True), replace(options, threshold=True)
        if not options.limited and lifetimes.observations.survivors:
            yield Option("limited", True), replace(options, limited=True)
    above_zero = lifetimes.table.first_failure > 0
    for family in [] if options.paper else FAMILIES.values():
        possible = (above_zero or not family.positive) and {*family.names()} - {*options.known}
        if possible and family not in options.families:
            names = [it.name for it in (*options.families, family)]
            yield Option("family", ",".join(names)), replace(options, families=[family])


def _best(families: Sequence[type[Family]], lifetimes: Lifetimes) -> tuple[float, Family]:
    sample = lifetimes.observations.coarse()
    laws = [fit(family, sample).single for family in families]
    scores = np.nan_to_num([aic(law, sample)[0] for law in laws], nan=np.inf, posinf=np.inf)
    return float(scores.min()), laws[int(scores.argmin())]
