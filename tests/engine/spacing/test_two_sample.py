import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from benchmarks.spacing import cases
from divcli.engine.settings import Settings
from divcli.engine.spacing import kl_between, windows
from divcli.engine.spacing.ranks import counts_below
from divcli.errors import DataError, UsageError
from tests.calibration import FALSE_ALARM, calibrate

DEFAULT = Settings()
PAIRS = cases.CONTINUOUS | cases.TIED | cases.DEPENDENT | cases.MISSED_TAILS


def replicate(name, n, s, replications=200):
    pair = PAIRS[name]
    return calibrate(
        lambda rng: kl_between(pair.x(rng, n), pair.y(rng, s), DEFAULT), pair.truth, replications
    )


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.parametrize(
    "name",
    ["N(0,1) ‖ N(0.2,1)", "N(0,1) ‖ N(0,2²)", "U(0,1) ‖ U(0,2)", "N(0,1) ‖ t(3)", *cases.TIED],
)
def test_interval_holds_without_warnings(name):
    found = replicate(name, 1000, 1000, 200 if PAIRS[name].truth else 400)
    found.check()
    assert found.warned < 0.04


@pytest.mark.parametrize(("n", "s"), [(100, 100), (100, 1000), (1000, 100)])
def test_interval_holds_for_small_and_unequal_sizes(n, s):
    replicate("exponential, scales 1 ‖ 2", n, s).check()


def test_equal_laws_seldom_warn_or_differ():
    found = replicate("equal", 500, 500, 600)
    found.check()
    # The checks behind the warnings allow 1.9% between them.
    assert stats.binom.sf(round(600 * found.warned) - 1, 600, 0.019) > FALSE_ALARM


@pytest.mark.parametrize("name", ["AR(1) at 0.9, shift of 0.5", "M/M/1, load 0.7 ‖ 0.8"])
def test_interval_holds_for_autocorrelated_rows(name):
    replicate(name, 5000, 5000, 100).check(0.92)


@pytest.mark.parametrize("name", [name for name in cases.DEPENDENT if name.endswith("equal")])
def test_dependence_is_not_mistaken_for_drift(name):
    found = replicate(name, 8000, 8000, 15)
    assert found.holds()
    in_time = [it.details for it in found.results if it.details["order"] == "time"]
    assert in_time and all(details["effective_n"] < 4000 for details in in_time)


@pytest.mark.parametrize("name", ["Table 3's pair", "t(5) ‖ N(0,1)", "N(0,2²) ‖ two narrow modes"])
def test_a_missed_tail_is_covered_or_warned_of(name):
    assert replicate(name, 1000, 1000, 100).covered_or_warned >= 0.93


def test_disjoint_constants_are_far_apart():
    result = kl_between(np.ones(500), np.full(500, 2.0), DEFAULT)
    assert result.ci.low > 2
    assert codes(result) == ["lower_bound"]


def test_an_atom_that_y_lacks_is_a_lower_bound():
    x, y = np.random.default_rng(0).normal(size=(2, 2000))
    x[::20] = 0
    result = kl_between(x, y, Settings(independent=True))
    assert codes(result) == ["lower_bound"]
    assert result.details["regions"][0]["low"] <= 0 <= result.details["regions"][0]["high"]


@pytest.mark.parametrize("name", ["equal", "equal, rounded to 0.1", "AR(1) at 0.9, equal"])
def test_the_same_sample_twice_is_zero(name):
    x = PAIRS[name].x(np.random.default_rng(0), 3000)
    result = kl_between(x, x, DEFAULT)
    assert (result.estimate, result.ci.low) == (0, 0)
    assert {it.code for it in result.warnings} <= {"trend"}  # one sample in 200 seems to have one
    assert result.ci.high > 0


@pytest.mark.parametrize(
    "name", ["N(0,1) ‖ N(1,1)", "Poisson(4) ‖ Poisson(5)", *list(cases.DEPENDENT)[1:2]]
)
@pytest.mark.parametrize(
    "transform", [lambda v: v * 1e-9, lambda v: 1e9 * v + 3, np.exp, np.arctan]
)
def test_units_and_monotone_transforms_change_nothing(name, transform):
    rng = np.random.default_rng(1)
    x, y = PAIRS[name].x(rng, 700), PAIRS[name].y(rng, 900)
    plain, changed = kl_between(x, y, DEFAULT), kl_between(transform(x), transform(y), DEFAULT)
    assert (changed.estimate, changed.ci) == (plain.estimate, plain.ci)


def test_the_sparse_grid_is_within_a_twentieth_of_a_standard_error(monkeypatch):
    x, y = np.random.default_rng(0).normal(size=(2, 100_000))
    pairs, independent = [(x, y), (x, 2 * y + 1)], Settings(independent=True)
    sparse = [kl_between(*pair, independent) for pair in pairs]
    monkeypatch.setattr(windows, "STARTS", 10**9)
    monkeypatch.setattr("divcli.engine.spacing.two_sample.even_grid", windows.even_grid.__wrapped__)
    for pair, quick in zip(pairs, sparse, strict=True):
        full = kl_between(*pair, independent)
        error = quick.details["raw_estimate"] - full.details["raw_estimate"]
        assert 0 < abs(error) < full.std_error / 20


def test_ties_are_put_in_a_uniformly_random_order():
    x, y = np.repeat([0.0, 1.0, 2.0], [2, 6, 1]), np.repeat([0.5, 1.0, 3.0], [1, 9, 1])
    rows = np.array([0, 2, 4, 7, 8])
    counts = np.array([counts_below(x, y, rows, DEFAULT, piece) for piece in range(1000)])
    assert (np.diff(counts) >= 0).all()
    assert (counts[:, [0, -1]] == [0, 10]).all()
    # Before the third of six tied X, the number of the nine tied Y is beta-binomial.
    observed = np.bincount(counts[:, 2] - 1, minlength=10)
    assert stats.chisquare(observed, 1000 * stats.betabinom.pmf(range(10), 9, 3, 4)).pvalue > 0.01


def test_regions_say_where_y_has_too_much_and_too_little():
    rng = np.random.default_rng(0)
    x, y = rng.normal(0, 1, 20_000), rng.normal(0, 2, 20_000)
    regions = kl_between(x, y, DEFAULT).details["regions"]
    left, middle, right = sorted(regions, key=lambda region: region["low"])
    assert [it["y_has"] for it in (left, middle, right)] == ["too much", "too little", "too much"]
    assert middle["high"] == pytest.approx(np.sqrt(8 * np.log(2) / 3), abs=0.35)  # where f = g
    for region in regions:
        for values, key in ((x, "x_mass"), (y, "y_mass")):
            inside = (values >= region["low"]) & (values <= region["high"])
            assert region[key] == pytest.approx(inside.mean())


def test_an_atom_is_a_region_of_its_own():
    rng = np.random.default_rng(0)
    result = kl_between(cases.waits(0.7, 1, rng, 5000), cases.waits(0.9, 1, rng, 5000), DEFAULT)
    first = result.details["regions"][0]
    assert (first["low"], first["high"], first["y_has"]) == (0, 0, "too little")


def test_support_truncates_both_samples():
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, 1, 2000), rng.uniform(0, 2, 2000)
    result = kl_between(x, y, DEFAULT, support=(0, 1))
    assert 0 in result.ci
    assert result.details["outside_support"] == (y > 1).sum()
    with pytest.raises(DataError, match="only 0 rows lie between"):
        kl_between(x, y, DEFAULT, support=(5, 6))
    with pytest.raises(UsageError, match="not a range"):
        kl_between(x, y, DEFAULT, support=(1, 0))


def test_the_samples_are_left_as_they_were_unless_asked():
    x, y = np.random.default_rng(0).normal(size=(2, 200))
    before = x.copy()
    result = kl_between(x, y, DEFAULT)
    assert (x == before).all()
    y.flags.writeable = False
    assert kl_between(x, y, DEFAULT, overwrite=True) == result


VALUES = st.lists(st.integers(-3, 3) | st.floats(-1e12, 1e12), min_size=5, max_size=40)


@settings(max_examples=60)
@given(VALUES, VALUES)
def test_any_samples_give_a_finite_estimate_inside_its_interval(x, y):
    result = kl_between(np.array(x, float), np.array(y, float), Settings(curves=True))
    assert 0 <= result.ci.low <= result.estimate <= result.ci.high < np.inf
