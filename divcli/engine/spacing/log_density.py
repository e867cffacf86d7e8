"""The mean log density of one sample: Vasicek's estimator (3), with its biases taken out."""

import math

import numpy as np
from scipy.special import digamma, log_ndtr, ndtr

from divcli.engine.arrays import Floats
from divcli.engine.spacing.interval import Estimate
from divcli.engine.spacing.windows import Windows, extrapolated, tapered_grid

# A gap this many times the mean of its neighbours, on both sides, is a hole in the support.
# Chance makes one in 10⁸ gaps.
HOLE, NEIGHBOURS = 30, 8
# A sample is too unlike a normal one to be measured against it if it reaches further than this
# many standard deviations, or stops so short that this many rows, not 2, should lie beyond.
NORMAL_REACH, NORMAL_BEYOND = 6.0, 8.0
# The variance that the outermost two gaps add to the total, as they have no windows to smooth them.
END_NOISE = 1.5
LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)


def mean_log_density(ordered: Floats, m: int, added: Floats | float = 0.0) -> Estimate:
    """E[log f(X) + added], where `added` is known at each row. It suits tails of any weight."""
    n = len(ordered)
    totals, at_rows, roughness = _spacings(ordered, m)
    # Each gap stands for half a row at either end, so the outermost rows lack half their weight.
    narrow, wide = (totals + (at_rows[0] + at_rows[-1]) / 2) / n
    variance, skewness = _moments(at_rows + added, roughness)
    # Smoothing flattens log f, and so hides about as much of its variance as the noise adds.
    variance = max(variance, 0) * (1 + roughness / (max(variance, 0) + roughness))
    noise = 1 / (6 * m * n) + END_NOISE / n**2
    # Extrapolating doubles the noise, and only jumps and deep valleys need it. So it goes as far
    # as the two widths disagree, in standard errors.
    far = min(1.0, (narrow - wide) ** 2 / (2 * (variance / n + noise)))
    value = far * extrapolated(narrow, wide) + (1 - far) * narrow + float(np.mean(added))
    return Estimate(value, (variance,), noise + far / (6 * m * n), skewness)


def divergence_from_normal(z: Floats, m: int) -> Estimate:
    """D(Z‖N(0,1)), for sorted z.

    A normal law is fitted and taken out first, and the spacings measure only what is left. So
    the estimate is unbiased on any normal law, however far from the standard one.
    """
    n, sd = len(z), float(z.std())
    u = (z - z.mean()) / sd
    beyond = n * (ndtr(u[0]) + ndtr(-u[-1]))
    if max(-u[0], u[-1]) > NORMAL_REACH or beyond > NORMAL_BEYOND:
        return mean_log_density(z, m, z * z / 2 + LOG_ROOT_2PI)
    fitted = (z * z - u * u) / 2 - math.log(sd)
    totals, at_rows, roughness = _spacings(ndtr(u), m)
    ends = 2 * (digamma(1) - digamma(n + 1)) - log_ndtr(u[0]) - log_ndtr(-u[-1])
    value = fitted.mean() + extrapolated(*(totals + ends) / (n + 1))
    variance, skewness = _moments(at_rows + fitted, roughness)
    return Estimate(value, (variance,), 1 / (3 * m * n), skewness)


def _moments(terms: Floats, roughness: float) -> tuple[float, float]:
    """The variance of the terms, less that of their noise, and their skewness."""
    terms = terms - terms.mean()
    second, third = float(np.mean(terms * terms)), float(np.mean(terms * terms * terms))
    return second - roughness, third / second**1.5 if second else 0.0


def _spacings(ordered: Floats, m: int) -> tuple[Floats, Floats, float]:
    """The sum of log f over the gaps, at both widths; log f at each row; its noise's variance."""
    n, grid = len(ordered), tapered_grid(len(ordered), m)
    on_grid, holes = ordered[grid.rows], _holes(ordered)[grid.rows]

    def terms(windows: Windows) -> Floats:
        # No length is known more finely than the values at its ends.
        finest = np.spacing(np.maximum(-on_grid[windows.low], on_grid[windows.high]))
        length = np.maximum(windows.across(on_grid) - windows.across(holes), finest)
        return digamma(windows.gaps) - digamma(n + 1) - np.log(length)

    narrow, fine = grid.narrow, terms(grid.narrow)
    totals = np.array([narrow.total(fine), grid.wide.total(terms(grid.wide))])
    centres = (grid.rows[narrow.low] + grid.rows[narrow.high]) / 2
    return totals, np.interp(np.arange(n), centres, fine), narrow.total(1 / narrow.gaps) / (n - 1)


@np.errstate(over="ignore")
def _holes(ordered: Floats) -> Floats:
    """The length of the holes below each row. A window across one would thin the density."""
    n, k = len(ordered), NEIGHBOURS
    holes = np.zeros(n)
    if n > 2 * k + 1:
        local = (ordered[k:] - ordered[:-k]) / k
        usual = np.maximum(local[: -k - 1], local[k + 1 :])
        gaps = ordered[k + 1 : n - k] - ordered[k : n - k - 1]
        holes[k + 1 : n - k] = np.where(gaps > HOLE * usual, gaps - usual, 0)
    return np.cumsum(holes)
