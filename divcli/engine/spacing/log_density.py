"""The mean log density of one sample, from its spacings: the heart of equations (3) and (7)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import digamma, log_ndtr, ndtr

from divcli.engine.arrays import Floats
from divcli.engine.spacing.interval import Estimate
from divcli.engine.spacing.windows import Grid, Windows, extrapolated, tapered_grid

# A gap this many times the mean of its neighbours, on both sides, is a hole in the support.
# Chance makes one in 10⁸ gaps.
HOLE, NEIGHBOURS = 30, 8
# A sample that reaches further than this many standard deviations is too unlike a normal one to
# be measured against it.
NORMAL_REACH = 6.0
LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)


@dataclass(frozen=True)
class LogDensity:
    """E log f(X), with a rough log f at each row and the variance of that roughness."""

    mean: float
    at_rows: Floats
    roughness: float
    window: int

    def estimate(self, sign: int, added: Floats | float = 0.0) -> Estimate:
        """The estimate of E[sign·log f(X) + added], where `added` is known at each row."""
        terms = sign * self.at_rows + added
        terms -= terms.mean()
        n, variance = len(terms), float(np.mean(terms * terms))
        skewness = float(np.mean(terms * terms * terms)) / variance**1.5 if variance else 0.0
        value = sign * self.mean + float(np.mean(added))
        return Estimate(value, (variance - self.roughness,), 1 / (3 * self.window * n), skewness)


def log_density(ordered: Floats, m: int) -> LogDensity:
    """From the spacings themselves. It suits tails of any weight."""
    n, grid = len(ordered), tapered_grid(len(ordered), m)
    total, at_rows, roughness = _spacings(ordered, grid)
    # Each gap stands for half a row at either end, so the outermost rows lack half their weight.
    return LogDensity((total + (at_rows[0] + at_rows[-1]) / 2) / n, at_rows, roughness, m)


def log_density_near_normal(ordered: Floats, m: int) -> LogDensity:
    """From the spacings left after taking out a fitted normal law: unbiased on any normal one."""
    n, sd = len(ordered), float(ordered.std())
    u = (ordered - ordered.mean()) / sd
    if max(-u[0], u[-1]) > NORMAL_REACH:
        return log_density(ordered, m)
    total, at_rows, roughness = _spacings(ndtr(u), tapered_grid(n, m))
    ends = 2 * (digamma(1) - digamma(n + 1)) - log_ndtr(u[0]) - log_ndtr(-u[-1])
    fitted = -u * u / 2 - LOG_ROOT_2PI - math.log(sd)
    return LogDensity((total + ends) / (n + 1) + fitted.mean(), at_rows + fitted, roughness, m)


def _spacings(ordered: Floats, grid: Grid) -> tuple[float, Floats, float]:
    """The sum of log f over the gaps, log f at each row, and the variance of its noise."""
    n, narrow = len(ordered), grid.narrow
    on_grid, holes = ordered[grid.rows], _holes(ordered)[grid.rows]

    def terms(windows: Windows) -> Floats:
        whole = windows.across(on_grid)
        # No length is known more finely than the values at its ends.
        finest = np.spacing(np.maximum(-on_grid[windows.low], on_grid[windows.high]))
        length = np.maximum(whole - windows.across(holes), finest)
        return digamma(windows.gaps) - digamma(n + 1) - np.log(length)

    fine = terms(narrow)
    total = extrapolated(narrow.total(fine), grid.wide.total(terms(grid.wide)))
    centres = (grid.rows[narrow.low] + grid.rows[narrow.high]) / 2
    roughness = narrow.total(1 / narrow.gaps) / (n - 1)
    return total, np.interp(np.arange(n), centres, fine), roughness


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
