import numpy as np
import pytest
from scipy import stats

from benchmarks.bridge.replication import replicate
from divcli import bridge
from divcli.errors import DataError


def test_intervals_hold_with_a_twentieth_of_the_draws_on_the_bound():
    """Leaving them out would make the constant about 0.05 too low."""

    def experiment(rng, seed):
        draws = rng.beta(50.5, 0.5, 400).round(4)
        density = stats.beta(50.5, 0.5).logpdf
        return bridge(draws, density=density, bounds={0: (0, 1)}, seed=seed, independent=True)

    calibration = replicate(experiment, 60)
    calibration.check()
    assert calibration.results[0].details["on_bounds"] > 8


def test_a_bound_that_doubles_cannot_leave_is_refused():
    draws = np.random.default_rng(0).beta(1, 0.05, 500)
    with pytest.raises(DataError, match="not below its upper bound"):
        bridge(draws, density=stats.beta(1, 0.05).logpdf, bounds={0: (0, 1)})
