import numpy as np
import pytest
from scipy import stats

from benchmarks.maxent.laws import PAPER
from benchmarks.maxent.paper import truncation_error
from divcli import maxent
from divcli.errors import DataError, UsageError


def test_rho4_from_100_exact_moments():
    assert truncation_error(PAPER["rho4"], 100) < 1e-4


@pytest.mark.parametrize("paper", [False, True])
def test_an_analytic_density_converges_fast(paper):
    assert truncation_error(PAPER["rho1"], 10, paper) < 1e-12


@pytest.mark.parametrize("sd", [2, 0.02])
def test_a_mean_and_a_variance_give_the_normal_law(sd):
    law = stats.norm(3, sd)
    given = {0: 1, 1: 3, 2: 9 + sd**2}
    results = maxent(from_moments=given, support=(-20, 30), exceed=3 + sd, at=3)
    assert results.get("entropy").estimate == pytest.approx(law.entropy(), abs=1e-4)
    assert results.get("quantile", at=0.95).estimate == pytest.approx(law.ppf(0.95), abs=1e-4 * sd)
    assert results.get("exceedance").estimate == pytest.approx(law.sf(3 + sd), rel=1e-4)
    assert results.get("density").estimate == pytest.approx(law.pdf(3), rel=1e-4)
    assert not results[0].warnings


def test_power_moments_that_rounding_swamps_are_left_out():
    uniform = {k: 1 / (k + 1) for k in range(1, 61)}
    entropy = maxent(from_moments=uniform, basis="power", support=(0, 1))[0]
    assert entropy.estimate == pytest.approx(0, abs=1e-8)
    assert "only the first" in entropy.warnings[0].message


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({1: 1.5}, "no density"),
        ({1: 0.5, 2: 0.25}, "no density"),
        ({1: 0, 2: 0.5, 3: 0, 4: 0.2}, "from order 4"),
        ({1: 0, 2: 1e300}, "no density"),
        ({1: 0, 3: 0}, "order 2 is missing"),
        ({0: 2, 1: 0}, "order 0"),
        ({1.5: 0}, "not a new moment"),
        ({1: np.inf}, "finite"),
        (dict.fromkeys(range(1, 202), 0), "limit is 200"),
    ],
)
def test_unusable_moments_are_refused(given, message):
    with pytest.raises(DataError, match=message):
        maxent(from_moments=given, basis="power", support=(-1, 1))


def test_moments_need_a_finite_support():
    with pytest.raises(UsageError, match="support"):
        maxent(from_moments={1: 1}, support=(0, np.inf))
