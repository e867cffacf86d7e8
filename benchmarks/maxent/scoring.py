"""Density estimates as functions, and their errors against a known law."""

import argparse
from functools import cache

import numpy as np

from divcli.engine.maxent.data.binning import summarise
from divcli.engine.maxent.data.survey import Block
from divcli.engine.maxent.fitting.selection import choose_model
from divcli.engine.maxent.options import MaxentOptions

POINTS = 20_000
FLOOR = 1e-12  # an estimate of 0 counts as this share of the truth, or KL would be infinite


def replications(usual):
    parser = argparse.ArgumentParser()
    parser.add_argument("--replications", type=int, default=usual)
    return parser.parse_args().replications


def fitted(fine, level=None, coarse=None, cost=None):
    """The density that `maxent` chooses."""
    sample = summarise(lambda: [Block(fine, level, coarse)], independent=True)
    return choose_model(sample, MaxentOptions(), paper=False).fit.density


def kernel_estimate(values, rescale=True):
    """A Gaussian kernel estimate with Botev's bandwidth, and that bandwidth."""
    try:
        from KDEpy import FFTKDE
    except ImportError:
        raise SystemExit("skipped: KDEpy is not installed") from None
    # KDEpy pads its grid by a fixed amount, which gives narrow data too small a bandwidth.
    unit = np.ptp(values) / 100 if rescale else 1
    estimate = FFTKDE(bw="ISJ").fit(values / unit)
    grid, heights = estimate.evaluate(2**15)
    return (lambda x: np.interp(x / unit, grid, heights / unit, 0, 0)), estimate.bw * unit


@cache
def _truth(law):
    points = law.ppf((np.arange(POINTS) + 0.5) / POINTS)
    return points, law.pdf(points)


def l1_error(pdf, law):
    """∫|f − g| is twice ∫(f − g)⁺, which is a mean under f."""
    points, truth = _truth(law)
    return 2 * np.mean(np.maximum(1 - pdf(points) / truth, 0))


def kl_error(pdf, law):
    """D(f‖g), as the mean of r − 1 − log r for r = g/f, plus the mass of g where f has none."""
    points, truth = _truth(law)
    ratios = np.maximum(pdf(points) / truth, FLOOR)
    low, high = law.support()
    outside = 0.0
    for end, sign in ((low, -1), (high, 1)):
        if np.isfinite(end):
            x = end + sign * np.geomspace(1e-9, 3, 2000)
            outside += sign * np.trapezoid(pdf(x), x)
    return np.mean(ratios - 1 - np.log(ratios)) + outside
