import numpy as np
import pytest
from scipy import stats

from benchmarks.bridge.targets import LogExponentials
from divcli import warp_u
from divcli.engine.mixture.margins import fit_margins

RNG = np.random.default_rng(0)


def test_skewed_columns_become_normal_and_normal_ones_stay():
    z = RNG.standard_normal((2000, 2))
    draws = np.column_stack([5 + 3 * np.sinh((np.arcsinh(z[:, 0]) + 0.6) / 0.7), z[:, 1]])
    margins = fit_margins(draws)
    mapped, log_slope = margins.forward(draws)
    assert np.abs(mapped - z).mean() < 0.04
    assert margins.backward(mapped)[0] == pytest.approx(draws)
    ahead, behind = (margins.forward(draws + step)[0] for step in (1e-6, -1e-6))
    assert np.log((ahead - behind) / 2e-6).sum(axis=1) == pytest.approx(log_slope, abs=1e-5)
    assert stats.kstest(mapped[:, 0], "norm").pvalue > 1e-3


def test_they_halve_the_error_where_each_column_is_skewed():
    target = LogExponentials(20)
    (result,) = warp_u(target.draw(4000, RNG), density=target)
    assert result.details["normalised_columns"] == 20
    assert abs(result.estimate) < 4 * result.std_error < 4 * 0.007
