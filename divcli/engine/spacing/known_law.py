"""D(X‖G) from one sample and a known law."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtri, ndtri_exp

from divcli.engine.arrays import Floats
from divcli.engine.families.base import Law
from divcli.engine.result import Caution, Code, Result
from divcli.engine.sampling.describe import Data
from divcli.engine.sampling.ties import Ties, ties_of
from divcli.engine.settings import Settings
from divcli.engine.spacing import paper
from divcli.engine.spacing.design import one_sample_design
from divcli.engine.spacing.interval import Pooled, infinite_result
from divcli.engine.spacing.log_density import divergence_from_normal
from divcli.engine.spacing.reference import Known
from divcli.engine.spacing.regions import located
from divcli.engine.spacing.series import Series, checked_sample
from divcli.engine.spacing.tables import one_table
from divcli.engine.spacing.windows import checked_window

# A few extreme rows decide the estimate once its skewness is this large, or once the terms have
# a power tail with this index: beyond ½, their variance is infinite.
HEAVY_SKEWNESS, HEAVY_INDEX = 0.45, 0.55
# The chance that a normal sample reaches so far that its tails are looked at.
FAR_CHANCE = 0.01
# Beyond this score, the third power of a log density overflows. With less than this relative
# spread, the scores' spacings are lost in rounding.
LARGEST_SCORE, LEAST_SPREAD = 1e40, 1e-11
TOO_LARGE = Caution(
    Code.INFINITE,
    "X is so unlike the law that the divergence is too large to compute. Check the law's "
    "parameters against X's units, and X for placeholder values.",
)


def kl_against(
    x: Data,
    law: Law,
    settings: Settings,
    *,
    window: int | None = None,
    support: tuple[float, float] | None = None,
) -> Result:
    """D(X‖law) in nats, as the result `kl`. `support` truncates the law to that range."""
    known = Known.of(law, support)
    series = Series.of(checked_sample(x, settings))
    if settings.paper:
        result = paper.kl_against(series.as_published(), known, settings, window)
    else:
        result = _default(series, known, settings, window)
    details = {**series.details(), "against": str(law), **result.details}
    return located(replace(result, details=details), series.ordered, known, settings)


def _default(series: Series, known: Known, settings: Settings, window: int | None) -> Result:
    n, ties = series.kept, ties_of(series.recorded)
    m = checked_window(window, max(2, math.sqrt(n) / 2), n, n // 4)
    details = {"window": m, "rounding_step": ties.step if ties else 0.0}
    if ties and ties.has_exact_atom:
        return infinite_result("kl", math.inf, settings, details, _discrete(ties))
    if infinite := known.excludes(series.recorded, ties.step / 2 if ties else 0.0):
        return infinite_result("kl", math.inf, settings, details, infinite)
    estimates, indices, parts = [], [0.0], []
    if ties and series.is_table:
        estimates.append(one_table(series.ordered, ties, known.log_between)[0])
    else:
        indices, parts = [], list(series.subsamples(settings))
    for piece, (some, _) in enumerate(parts):
        # A monotone transform keeps the divergence, and makes the law the standard normal.
        z = _normal_scores(some, ties, known, settings, piece)
        reach = max(-z[0], z[-1], 1.0)
        if not (reach < LARGEST_SCORE and z[-1] - z[0] > LEAST_SPREAD * reach):
            return infinite_result("kl", math.inf, settings, details, (TOO_LARGE,))
        estimates.append(divergence_from_normal(z, m))
        indices.append(_tail_index(z))
    pooled = Pooled.of(estimates, (series,), one_sample_design(series, parts, known.masses))
    return settings.result(
        "kl",
        max(pooled.value, 0.0),
        pooled.std_error,
        pooled.divergence_bounds(settings),
        details={**details, "raw_estimate": pooled.value},
        warnings=(*_discrete(ties), *_heavy_tails(pooled, indices), *series.cautions("X")),
    )


def _normal_scores(
    some: Floats, ties: Ties | None, known: Known, settings: Settings, piece: int
) -> Floats:
    """Φ⁻¹(G(x)), sorted, through the nearer tail so that none is infinite by rounding.

    A rounded value is spread over its range as the law is. So the result is the divergence
    between the two rounded laws, which is 0 for the right law however coarse the rounding.
    """
    if ties is None:
        below, above = known.log_tails(some)
    else:
        starts, ends = map(known.log_tails, ties.cells(some))
        share = settings.rng("ties", piece).uniform(np.finfo(float).tiny, 1, len(some))
        below, above = (
            np.logaddexp(start + np.log1p(-share), end + np.log(share))
            for start, end in zip(starts, ends, strict=True)
        )
    nearer = np.minimum(below, above)
    # A value exactly on the edge of the support is put where the outermost of n would be.
    on_edge = np.isneginf(nearer)
    nearer[on_edge] = min(nearer[~on_edge].min(initial=0) - math.log(2), -math.log(len(some) + 1))
    return np.sort(np.copysign(ndtri_exp(nearer), below - above))


def _discrete(ties: Ties | None) -> tuple[Caution, ...]:
    if ties is None or not ties.is_discrete:
        return ()
    cause, remedy = ties.advice()
    cause += ", and a discrete law is infinitely far from a continuous one."
    remedy += " A sample of Y can be compared with any values."
    if ties.has_exact_atom:
        return (Caution(Code.INFINITE, f"{cause} {remedy}"),)
    shown = "Shown is the divergence from the law rounded as X is."
    return (Caution(Code.DISCRETE, f"{cause} {shown} {remedy}"),)


def _tail_index(z: Floats) -> float:
    """Hill's index of z², or 0 if no score is too far out for both the law and a fitted normal."""
    n, centre = len(z), z.mean()
    far = -ndtri(FAR_CHANCE / (2 * n))
    if max(-z[0], z[-1]) < far or max(centre - z[0], z[-1] - centre) < far * z.std():
        return 0.0
    largest = np.sort(np.abs(z))[-1 - math.isqrt(n) :]
    return 2 * float(np.log(largest[1:] / max(largest[0], 1.0)).mean())


def _heavy_tails(pooled: Pooled, indices: list[float]) -> tuple[Caution, ...]:
    index = np.median(indices)
    if not index or (index < HEAVY_INDEX and pooled.skewness < HEAVY_SKEWNESS):
        return ()
    message = (
        "a few rows far out in the law's tail decide the estimate, so the divergence may be much "
        "larger than shown. Check those rows, or try a law with heavier tails."
    )
    return (Caution(Code.LOWER_BOUND, message),)
