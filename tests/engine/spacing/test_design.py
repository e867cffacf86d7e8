import numpy as np
from scipy.special import ndtr

from benchmarks.sampling.cases import replications
from divcli.engine.sampling.describe import describe
from divcli.engine.sampling.rows import Rows
from divcli.engine.spacing.design import one_sample_design
from divcli.engine.spacing.series import Series


def test_the_noise_that_unequal_runs_add_is_not_understated():
    """If the mean m is normal with the variance v, the divergence m²/2 has the variance v²/2."""
    rng, ratios = np.random.default_rng(0), []
    for _ in range(200):
        z, runs = replications(rng, 20, 4000, share=0.05, equal=False)
        v = 0.05 * np.sum((np.bincount(runs) / len(z)) ** 2) + 0.95 / len(z)
        series = Series.of(describe(Rows(z, runs), independent=True))
        design = one_sample_design(series, [], lambda it: np.diff(ndtr(it), prepend=0, append=1))
        ratios.append(design.excess.variance / (v**2 / 2))
    assert abs(np.mean(ratios) - 1) < 3.5 * np.std(ratios) / np.sqrt(len(ratios))
