"""Intervals from the profile likelihood, corrected for small samples by Barndorff-Nielsen's r*.

For a target ψ, r is the signed root of the likelihood ratio, and r* = r + log(q/r)/r is standard
normal to third order. q is DiCiccio and Martin's, with a flat prior on the family's coordinates.
In a location-scale family, that prior gives the exact conditional intervals.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from divcli.engine.discrimination.lifetimes import FEWEST_ROWS, Lifetimes
from divcli.engine.discrimination.mle.estimands import Estimand, Profile
from divcli.engine.discrimination.mle.surface import Surface, row_scores
from divcli.engine.families.base import Family
from divcli.engine.sampling.dependence import DesignEffect

# The walk outwards aims to raise |r| by this much a step. Interpolation is then good to about
# a hundredth of a standard error.
STRIDE = 0.45
# From this many failures on, r* is so nearly straight that two strides to an end are as good.
MANY_FAILURES, LONG_STRIDE = 2000, 1.05
MOST_STEPS = 60
# A step that raises |r| by less than this has reached a plateau: the data set no bound there.
PLATEAU = 1e-3
# A step of fewer standard errors than this has met the edge of what doubles can hold.
STUCK = 1e-6
# r* − r is about −1.2 at worst for three values. More means that the expansion has broken down.
LARGEST_CORRECTION = 1.5


@np.errstate(all="ignore")
def profiles(
    law: Family, lifetimes: Lifetimes, targets: Sequence[Estimand], z: float
) -> list[Profile]:
    """A profile for each target of the maximum-likelihood `law`.

    Runs and weights tell more of some targets than of others. So each target's likelihood ratio
    is divided by the design effect of its own influence, as Rao and Scott (1984) scale a χ².
    """
    effects = [DesignEffect()] * len(targets)
    if lifetimes.sample.dependence.is_series:
        surface = Surface(law, lifetimes.observations.times(1 / lifetimes.tau), targets)
    else:
        surface = Surface(law, lifetimes.observations, targets)
        influences = surface.influences(row_scores(law, lifetimes.log_likelihoods))
        effects = list(map(lifetimes.design_effect, influences))
        surface.discount([min(it.value, lifetimes.n / FEWEST_ROWS) for it in effects])
    offsets, scores = _walk(surface, max(np.abs(it.reach([-z, z])).max() for it in effects))
    found = []
    for target, (name, _) in enumerate(targets):
        centre, error = surface.centre[target], surface.error[target]
        down, up = target, target + len(targets)
        nodes = centre + np.array(offsets[down][::-1] + offsets[up])
        rising = np.concatenate([-np.array(scores[down])[::-1], scores[up]])
        if not (offsets[down] and offsets[up]):  # the walk failed, so nothing is ruled out
            nodes, rising = centre + error * np.array([-1.0, 1.0]), np.zeros(2)
        scores_found = np.maximum.accumulate(rising)
        if name == "exceedance":
            error *= expit(centre) * expit(-centre)
            found.append(Profile(error, nodes, scores_found, effects[target], expit))
        elif name not in law.signed if name in law.names() else law.positive:
            error *= np.exp(centre)
            found.append(Profile(error, nodes, scores_found, effects[target], np.exp))
        else:
            found.append(Profile(error, nodes, scores_found, effects[target]))
    return found


def _walk(surface: Surface, reach: float) -> tuple[list[list[float]], list[list[float]]]:
    """For each row of the surface: offsets from the estimate, outwards, and r*·sign at each."""
    stride = LONG_STRIDE if surface.n.min() >= MANY_FAILURES else STRIDE
    count = len(surface.centre)
    step = np.repeat([-stride, stride], count // 2) * surface.error
    offset, root = np.zeros(count), np.zeros(count)
    free, drift = surface.start.copy(), surface.drift.copy()
    offsets: list[list[float]] = [[] for _ in range(count)]
    scores: list[list[float]] = [[] for _ in range(count)]
    going = np.isfinite(step)
    for _ in range(MOST_STEPS):
        rows = np.flatnonzero(going)
        if not len(rows):
            break
        guess = free[rows] + drift[rows] * step[rows, None]
        r, q, best = surface.roots((surface.centre + offset + step)[rows], guess, rows, drift[rows])
        rise = r - root[rows]
        kept = rise < 2 * stride
        step[rows[~kept]] /= 3
        going[rows] = np.abs(step[rows]) > STUCK * surface.error[rows]
        rows, r, q, best, rise = rows[kept], r[kept], q[kept], best[kept], rise[kept]
        correction = np.nan_to_num(np.log(q / r) / r, nan=-LARGEST_CORRECTION)
        score = r + np.clip(correction, -LARGEST_CORRECTION, LARGEST_CORRECTION)
        offset[rows] += step[rows]
        drift[rows] = (best - free[rows]) / step[rows, None]
        free[rows], root[rows] = best, r
        step[rows] *= np.minimum(stride / np.abs(rise), 2)
        going[rows] = (score < max(reach, stride)) & (rise > PLATEAU * (r > stride / 2))
        for row, value in zip(rows, score, strict=True):
            offsets[row].append(offset[row])
            scores[row].append(value)
    return offsets, scores
