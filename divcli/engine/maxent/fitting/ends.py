"""Moving the ends of a scale, once a first fit shows where the law fades out."""

from dataclasses import replace

import numpy as np

from divcli.engine.maxent.data.binned import BinnedSample
from divcli.engine.maxent.fitting.fit import MaxentFit
from divcli.engine.maxent.fitting.legendre import basis
from divcli.engine.maxent.fitting.scales import Scale

# A tail is followed until log density has fallen by this much more. What is left beyond is then
# 1/3000 of a tail that was itself too thin to be seen.
FADE = 8
# A tail that would hold more of the sample's values than this, or a larger share, can't have
# gone unseen: that end is an edge.
UNSEEN, MOST_UNSEEN = 10, 0.01
# An exact sample of n values has on average 1/n of the law beyond each end. A scale is trimmed to
# leave out a third of that, so that such a sample would seldom pass it, and never a visible share.
TRIMMED_VALUES, MOST_TRIMMED = 0.3, 1e-3
# A shorter cut, as a share of the scale's half-length, removes no outliers but would clip an edge.
LEAST_CUT = 0.04


def faded(fit: MaxentFit, sample: BinnedSample, bounds: tuple[float, float]) -> tuple[Scale, float]:
    """The scale widened so that the fit's tails fade out, and the mass that they gain.

    A fresh sample would pass the ends of this one, where a density of 0 is infinitely wrong.
    """
    # The lowest level may end where the finer ones, with far fewer rows, still have a tail.
    unseen = max([UNSEEN / fit.effective_n, *(2 / level.n for level in sample.levels[1:2])])
    tails = [_tail(fit, sign, min(unseen, MOST_UNSEEN)) for sign in (-1, 1)]
    (below, above), masses = np.transpose(tails)
    scale = _moved(fit.moments.scale, -below, above)
    start, stop = np.clip([scale.start, scale.stop], *scale.stretch(np.array(bounds))).tolist()
    return replace(scale, start=start, stop=stop), float(masses.sum())


def trimmed(fit: MaxentFit) -> Scale:
    """The scale cut to the range that an exact sample of the same effective size would have.

    Coarse levels have outliers that the finer ones cancel. High moments would magnify their
    noise, but counted at the nearer end they still cancel.
    """
    density = fit.density.without_atoms
    tail = min(TRIMMED_VALUES / fit.effective_n, MOST_TRIMMED)
    low, high = density.scale.unit(density.quantile(np.array([tail, 1 - tail])))
    cuts = [cut if cut > LEAST_CUT else 0.0 for cut in (1 + low, 1 - high)]
    return _moved(density.scale, cuts[0], -cuts[1])


def _tail(fit: MaxentFit, sign: int, unseen: float) -> tuple[float, float]:
    """How far past one end the density would go on falling, and the mass that lies there."""
    distances, step = np.linspace(0, 1, 201, retstep=True)
    solution = fit.solution
    exponent = solution.coefficients @ basis(sign * (1 + distances), fit.order, fit.rule.knots)
    falling = (np.diff(exponent) < 0) & (exponent[1:] > exponent[0] - FADE)
    steps = int(np.argmin(np.append(falling, False)))
    mass = float(np.exp(exponent[:steps] - solution.log_normaliser).sum() * step)
    return (float(distances[steps]), mass) if mass < unseen else (0.0, 0.0)


def _moved(scale: Scale, start: float, stop: float) -> Scale:
    """With its ends shifted by these amounts of t."""
    half = (scale.stop - scale.start) / 2
    return replace(scale, start=scale.start + start * half, stop=scale.stop + stop * half)
