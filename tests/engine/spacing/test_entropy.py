import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from benchmarks.spacing import cases
from divcli.engine.settings import Settings
from divcli.engine.spacing import entropy, windows
from tests.calibration import calibrate

DEFAULT = Settings()
OF_NORMAL = np.log(2 * np.pi * np.e) / 2


def replicate(draw, truth, n, replications=200):
    return calibrate(lambda rng: entropy(draw(rng, n), DEFAULT), truth, replications)


@pytest.mark.parametrize(
    "name", ["normal", "uniform", "gamma(0.5)", "Cauchy", "two uniform pieces"]
)
def test_interval_holds_without_warnings(name):
    law = cases.LAWS[name]
    found = replicate(cases.sampler(law), cases.entropy_of(law), 600)
    found.check()
    assert found.warned <= 0.025


def test_interval_holds_for_rounded_and_for_autocorrelated_rows():
    replicate(cases.rounded(0, 0.1).x, OF_NORMAL, 600).check()
    assert replicate(cases.autoregressions(0, 1).x, OF_NORMAL, 4000, 60).holds()


def test_error_is_below_scipys_on_average():
    rng, ratios = np.random.default_rng(0), []
    for law in cases.LAWS.values():
        samples, truth = [cases.sampler(law)(rng, 300) for _ in range(40)], cases.entropy_of(law)
        ours = [entropy(x, DEFAULT).estimate - truth for x in samples]
        theirs = stats.differential_entropy(samples, axis=1) - truth
        ratios.append(np.linalg.norm(ours) / np.linalg.norm(theirs))
    assert np.mean(ratios) < 1


@pytest.mark.parametrize("digits", [1, 15])
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_a_change_of_units_adds_its_logarithm(digits, unit):
    x = np.random.default_rng(0).gamma(3, size=1000).round(digits)
    plain, scaled = entropy(x, DEFAULT), entropy(x * unit, DEFAULT)
    assert scaled.estimate == pytest.approx(plain.estimate + np.log(unit))
    assert scaled.std_error == pytest.approx(plain.std_error)


def test_an_offset_that_leaves_few_digits_changes_little():
    x = np.random.default_rng(0).normal(size=2000)
    shifted = entropy(x + 1e15, DEFAULT)
    assert shifted.estimate == pytest.approx(entropy(x, DEFAULT).estimate, abs=0.02)


def test_counts_give_shannons_entropy_with_a_warning():
    result = entropy(cases.sampler(stats.poisson(4))(np.random.default_rng(0), 5000), DEFAULT)
    assert stats.poisson(4).entropy() in result.ci
    assert [warning.code for warning in result.warnings] == ["discrete"]


@pytest.mark.parametrize("x", [np.ones(50), cases.waits(0.7, 1, np.random.default_rng(0), 500)])
def test_an_atom_has_no_finite_entropy(x):
    result = entropy(x, DEFAULT)
    assert result.estimate == -np.inf
    assert [warning.code for warning in result.warnings] == ["infinite"]


def test_the_sparse_grid_is_within_a_twentieth_of_a_standard_error(monkeypatch):
    x = np.random.default_rng(0).uniform(size=100_000)
    sparse = entropy(x, DEFAULT)
    monkeypatch.setattr(windows, "STARTS", 10**9)
    uncached = windows.tapered_grid.__wrapped__
    monkeypatch.setattr("divcli.engine.spacing.log_density.tapered_grid", uncached)
    assert 0 < abs(entropy(x, DEFAULT).estimate - sparse.estimate) < sparse.std_error / 20


@settings(max_examples=60)
@given(st.lists(st.integers(0, 3) | st.floats(-1e200, 1e200), min_size=5, max_size=40))
def test_any_sample_gives_an_interval_or_says_why_not(x):
    result = entropy(np.array(x, float), DEFAULT)
    assert result.ci.low <= result.estimate <= result.ci.high
    assert np.isfinite(result.std_error) or result.warnings
