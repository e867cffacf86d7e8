"""Censoring, truncation, rounding and the families' variants, against what is known of them."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from benchmarks.discrimination import censoring
from benchmarks.discrimination.steps import analysed
from divcli.api.discrimination import discriminate
from divcli.engine.discrimination import discriminate as engine
from divcli.engine.discrimination import goodness_of_fit
from divcli.engine.discrimination.options import DiscriminateOptions
from divcli.engine.laws import parse_law
from tests.calibration import calibrate

LAW = parse_law("weibull(2,1)")
X = LAW.sample(np.random.default_rng(0), 60)


@pytest.fixture(autouse=True)
def few_simulations(monkeypatch):
    monkeypatch.setattr(engine, "REPLICATIONS", 10)
    monkeypatch.setattr(goodness_of_fit, "BATCHES", 1)


def codes(*results):
    return {warning.code for result in results for warning in result.warnings}


def ends(result):
    return approx([result.ci.low, result.ci.high], abs=result.std_error / 8)


def test_the_likelihood_of_every_kind_of_row_at_once():
    low, high = np.array([[1, 2], [0, 1.5], [3, np.inf], [2.5, 2.5], [0.7, 0.7], [4, 6]]).T
    entry, exit = np.array([[0.5, 9], [0, 8], [1, np.inf], [2, 3], [0, np.inf], [0, 7]]).T
    count = np.array([3, 2, 4, 1, 5, 2])
    keywords = {"truncated_below": entry, "truncated_above": exit, "count": count}
    found = discriminate(low=low, high=high, family="weibull", **keywords)

    def total(shape, scale):
        law = stats.weibull_min(shape, scale=scale)
        chances = np.where(low == high, law.pdf(high.clip(0, 9)), law.cdf(high) - law.cdf(low))
        return count @ np.log(chances / (law.cdf(exit) - law.cdf(entry)))

    top = np.array([found.get(name).estimate for name in ("shape", "scale")])
    assert found[0].details["log_likelihood"] == approx(total(*top))
    assert all(total(*top + step) < total(*top) for step in np.r_[np.eye(2), -np.eye(2)] / 1000)


def test_counts_are_repeated_rows_and_weights_have_no_scale():
    low, high, count = np.array([[0, 1, 2, 3], [1, 2, 3, np.inf], [7, 20, 12, 6]])
    rows = {"low": low.repeat(count.astype(int)), "high": high.repeat(count.astype(int))}
    counted, repeated = discriminate(low=low, high=high, count=count), discriminate(**rows)
    assert [it.ci.low for it in counted] == approx([it.ci.low for it in repeated])
    weight = np.random.default_rng(0).random(45)
    light, heavy = (discriminate(**rows, weight=weight * it).get("quantile") for it in (1, 1e6))
    assert light.std_error == approx(heavy.std_error)
    assert light.std_error > counted.get("quantile").std_error


@pytest.mark.parametrize("threshold", [False, True])
def test_runs_that_differ_widen_the_intervals_of_censored_data(threshold):
    run = np.arange(600) % 12
    x = 1 + LAW.sample(np.random.default_rng(0), 600) + np.linspace(0, 1, 12)[run]
    given = {"censored": x > 3, "family": "weibull", "threshold": threshold, "quantile": 0.5}
    errors = [discriminate(x.clip(0, 3), **given, run=it).get("quantile") for it in (run, None)]
    assert errors[0].std_error > 2 * errors[1].std_error


def test_a_known_shape_gives_the_exact_intervals():
    found = discriminate(X, family="weibull", fix={"shape": 2}, exceed=0.5)
    squares = 2 * (X**2).sum() / stats.chi2.ppf([0.975, 0.025], 2 * len(X))
    assert np.sqrt(squares) == ends(found.get("scale"))
    assert np.exp(-0.25 / squares) == ends(found.get("exceedance", of="weibull"))
    assert np.sqrt(np.pi * squares) / 2 == ends(found.get("mean", of="weibull"))
    assert found.get("shape").details["fixed"]


def test_integration_gives_the_exact_interval_of_a_threshold():
    """For the exponential, n·(least − threshold) over the mean gap is F(2, 2n − 2)."""
    x = 5 + np.random.default_rng(0).exponential(size=60)
    found = discriminate(x, family="exponential", threshold=True).get("threshold")
    gap = (x - x.min()).sum() / 59
    exact = x.min() - gap * stats.f.ppf([0.975, 0.025], 2, 118) / 60
    assert exact == approx([found.ci.low, found.ci.high], abs=found.std_error / 2)


def test_a_threshold_stays_below_the_first_failure_where_the_density_is_infinite():
    x = 5 + np.random.default_rng(0).weibull(0.6, 200)
    found = discriminate(x, family="weibull", threshold=True)
    assert 4.99 < found.get("threshold").estimate < x.min()
    assert found.get("shape").estimate == approx(0.6, abs=0.12)


def test_a_known_threshold_is_a_shift():
    shifted = discriminate(X + 5, fix={"threshold": 5}, family="weibull", quantile=0.1)
    plain = discriminate(X, family="weibull", quantile=0.1).get("quantile")
    assert shifted.get("quantile").estimate == approx(plain.estimate + 5)
    assert [plain.ci.low + 5, plain.ci.high + 5] == ends(shifted.get("quantile"))


def test_a_reliability_is_a_quantile_read_the_other_way():
    b10 = discriminate(X, family="gamma", quantile=0.1).get("quantile")
    found = discriminate(X, family="gamma", exceed=[b10.ci.low, b10.ci.high, 0])
    assert found.get("exceedance", at=b10.ci.low).ci.low == approx(0.9, abs=1e-3)
    assert found.get("exceedance", at=b10.ci.high).ci.high == approx(0.9, abs=1e-3)
    assert found.get("exceedance", at=0).ci.low == 1


@pytest.mark.parametrize("name", ["inspections", "detection-limits", "late-entry"])
def test_a_reliability_covers(name):
    age = LAW.quantile(0.5)
    options = DiscriminateOptions.checked(["weibull"], quantiles=[0.5], exceed=[age])

    def experiment(rng):
        return analysed(*censoring.DESIGNS[name].sample(LAW, 30, rng), options)[0].get("exceedance")

    calibrate(experiment, 0.5, 60).check()


def test_a_limited_population_always_gets_an_interval_and_it_covers():
    design = censoring.DESIGNS["limited"]

    def experiment(rng):
        return analysed(*design.sample(LAW, 30, rng), design.options(LAW, True))[0].get("mean")

    done = calibrate(experiment, LAW.expectation, 25)
    assert done.holds()
    assert not any("not_converged" in codes(it) for it in done.results)


@pytest.mark.parametrize("name", ["inspections", "detection-limits", "late-entry", "threshold"])
def test_a_true_familys_p_value_is_uniform(name):
    design = censoring.DESIGNS[name]
    p = [censoring.p_value(design, LAW, 40, np.random.default_rng(run)) for run in range(60)]
    assert stats.kstest(p, "uniform").pvalue > 1e-3


def test_two_inspections_leave_nothing_to_test():
    found = discriminate(low=[0, 1, 2], high=[1, 2, None], count=[10, 30, 20], family="weibull")
    assert found[0].details["p_value"] is None


def test_the_average_holds_the_order_statistics_interval_where_no_family_is_right():
    x = np.random.default_rng(0).uniform(1, 2, 400)
    found = discriminate(x, quantile=0.9).get("quantile", of="average")
    first, last = stats.binom.ppf([0.05, 0.95], 400, 0.9).astype(int)
    assert found.ci.low <= np.sort(x)[first]
    assert found.ci.high >= np.sort(x)[last - 1]


@pytest.mark.parametrize(
    ("given", "within", "beyond"),
    [
        ({"x": X}, 0.95, 0.98),
        ({"x": X[:20]}, 0.9, 0.96),
        ({"x": X.clip(0, 0.8), "censored": X > 0.8}, 0.2, 0.8),
        ({"x": [it if it > 0.6 else "<0.6" for it in X]}, 0.6, 0.1),
    ],
)
def test_extrapolation_begins_where_the_data_end(given, within, beyond):
    found = discriminate(**given, quantile=[within, beyond], family="weibull")
    assert "extrapolation" not in codes(found.get("quantile", at=within))
    assert "extrapolation" in codes(found.get("quantile", at=beyond))


def test_truncation_that_hides_much_is_extrapolation():
    found = discriminate(X[X > 0.7], truncated_below=0.7, family="weibull", fix={"shape": 2})
    assert "extrapolation" in codes(found.get("quantile", at=0.9))


@pytest.mark.parametrize(
    ("record", "said"),
    [
        (np.ceil, "up to steps of 1"),
        (np.rint, "to steps of 1, with zeros left out"),
        (lambda x: np.array([float(f"{it:.1g}") for it in x]), "to 1 significant digit"),
    ],
)
def test_other_ways_of_rounding_are_found(record, said):
    x = record(4 * np.random.default_rng(0).weibull(1.3, 20_000))
    found = discriminate(x[x > 0], family="weibull", independent=True)
    assert found[0].details["rounded"] == said
    assert found.get("shape").estimate == approx(1.3, abs=0.035)


@pytest.mark.parametrize(
    ("x", "remedies"),
    [
        (100 + LAW.sample(np.random.default_rng(0), 2000) ** 2, ["add threshold=True"]),
        (parse_law("gev(10,1,0.4)").sample(np.random.default_rng(0), 3000), ["gev", "threshold"]),
        (np.r_[X, X + 9], ["No other family or option here fits"]),
    ],
)
def test_a_poor_fit_names_what_would_help(x, remedies, monkeypatch):
    monkeypatch.setattr(goodness_of_fit, "BATCHES", 2)
    (warning,) = discriminate(x, independent=True)[0].warnings
    assert any(it in warning.message for it in remedies), warning.message
