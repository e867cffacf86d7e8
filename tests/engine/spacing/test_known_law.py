import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from benchmarks.spacing import cases
from divcli.engine.laws import parse_law
from divcli.engine.settings import Settings
from divcli.engine.spacing import kl_against
from divcli.errors import UsageError
from tests.calibration import calibrate

DEFAULT = Settings()


def against(x, law, **options):
    return kl_against(np.asarray(x, dtype=float), parse_law(law), DEFAULT, **options)


def replicate(name, n, replications=200):
    pair, law = cases.KNOWN[name]
    return calibrate(lambda rng: against(pair.x(rng, n), law), pair.truth, replications)


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.parametrize("name", ["equal", "N(0,1) ‖ N(1,1)", "two modes ‖ N(0,2.5²)"])
def test_interval_holds_without_warnings(name):
    found = replicate(name, 600, 400 if name == "equal" else 200)
    found.check()
    assert found.warned < 0.02


def test_table_3s_pair_is_covered_and_finite():
    found = replicate("Table 3's pair", 2000)
    found.check(0.93)
    assert np.isfinite(found.width)


def test_power_tails_are_covered_or_warned_of():
    assert replicate("t(3) ‖ N(0,1)", 2000, 100).covered_or_warned >= 0.93


def test_values_far_in_the_tail_are_not_infinite_by_rounding():
    x = np.random.default_rng(0).normal(100, 1, 1000)
    found = against(x, "normal(0,1)")
    assert found.estimate == pytest.approx(5000, abs=4 * found.std_error)


@pytest.mark.parametrize(
    "rounding", [lambda v: v.round(1), lambda v: [float(f"{it:.2g}") for it in v]]
)
def test_rounding_is_no_divergence_from_the_right_law(rounding):
    result = against(rounding(np.random.default_rng(0).exponential(2, 50_000)), "exponential(2)")
    assert result.ci.low == 0 < result.ci.high < 0.001
    assert not result.warnings


def test_truncation_renormalises_the_law():
    rng = np.random.default_rng(0)
    for low, high in ((-1, 2), (40, np.inf)):
        x = stats.truncnorm(low, high).rvs(2000, rng)
        assert 0 in against(x, "normal(0,1)", support=(low, high)).ci
    x = stats.truncnorm(0, np.inf).rvs(2000, rng)
    assert against(x, "normal(0,1)").estimate == pytest.approx(np.log(2), abs=0.02)
    with pytest.raises(UsageError, match="no mass"):
        against(x, "gamma(2,1)", support=(-2, -1))


def test_a_value_outside_the_support_is_infinite_but_one_on_its_edge_is_not():
    x = np.random.default_rng(0).uniform(size=500)
    outside = against([*x, 1.5], "uniform(0,1)")
    assert (outside.estimate, outside.ci.low, codes(outside)) == (np.inf, np.inf, ["infinite"])
    assert "1.5" in outside.warnings[0].message
    assert 0 in against([0, *x, 1], "uniform(0,1)").ci


def test_discrete_values_are_warned_of():
    rng = np.random.default_rng(0)
    assert codes(against(rng.poisson(4, 1000), "normal(4,2)")) == ["discrete"]
    assert codes(against(cases.waits(0.7, 1, rng, 1000), "exponential(1)")) == ["infinite"]


def test_a_monotone_transform_of_sample_and_law_changes_nothing():
    x = np.random.default_rng(0).logistic(size=1000)
    plain, changed = against(x, "normal(0,2)"), against(np.exp(x), "lognormal(0,2)")
    assert (changed.estimate, changed.ci.high) == pytest.approx((plain.estimate, plain.ci.high))


def test_regions_give_the_laws_own_mass():
    result = against(np.random.default_rng(0).uniform(size=2000), "uniform(0,2)")
    first = result.details["regions"][0]
    assert first["y_has"] == "too much"
    assert (first["low"], first["high"], first["y_mass"]) == pytest.approx((1, 2, 0.5), abs=0.01)


@settings(max_examples=60)
@given(
    st.lists(st.integers(0, 3) | st.floats(-1e200, 1e200), min_size=5, max_size=40),
    st.sampled_from(["normal(0,1)", "gamma(0.5,2)", "uniform(0,3)"]),
)
def test_any_sample_gives_an_interval_or_says_why_not(x, law):
    result = against(x, law)
    assert 0 <= result.ci.low <= result.estimate <= result.ci.high
    assert np.isfinite(result.ci.high) or "infinite" in codes(result)
