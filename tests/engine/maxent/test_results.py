import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial.legendre import legval
from scipy import integrate, signal, stats

from benchmarks.maxent.laws import LAWS
from benchmarks.maxent.scoring import fitted, l1_error
from divcli import maxent
from divcli.errors import DataError
from tests.calibration import calibrate


def draw(name, n, seed=0):
    return LAWS[name].rvs(size=n, random_state=np.random.default_rng(seed))


def codes(results):
    return {warning.code for result in results for warning in result.warnings}


def test_every_interval_holds():
    law = stats.gamma(5)
    truth = {"entropy": law.entropy(), "mean": 5, "sd": 5**0.5, "quantile": law.ppf(0.05)}
    truth |= {"exceedance": law.sf(8), "density": law.pdf(4)}

    def experiment(rng):
        results = maxent(rng.gamma(5, size=400), exceed=8, at=4)
        return {name: results.get(name) for name in truth}

    for calibration in calibrate(experiment, truth, 80).values():
        calibration.check()
        assert calibration.warned < 0.05


def test_intervals_hold_for_dependent_rows_with_an_atom():
    truth = {"atom": 0.5, "exceedance": stats.norm.sf(1), "mean": stats.norm.pdf(0)}

    def experiment(rng):
        series = signal.lfilter([0.6], [1, -0.8], rng.normal(size=2100))[100:]
        results = maxent(np.maximum(series, 0), exceed=1, transform="none")
        return {name: results.get(name) for name in truth}

    for calibration in calibrate(experiment, truth, 80).values():
        calibration.check()


def test_the_published_intervals_hold_where_the_model_is_right():
    def experiment(rng):
        return maxent(rng.normal(size=300), moments=2, paper=True, at=1).get("density")

    calibrate(experiment, stats.norm.pdf(1), 80).check()


# A kernel estimate's L1 errors, rounded down from benchmarks.maxent.accuracy.
@pytest.mark.parametrize(
    ("name", "kernel"),
    [("rho1", 0.03), ("rho4", 0.04), ("log-normal", 0.025), ("arcsine", 0.05), ("claw", 0.025)],
)
def test_it_beats_a_kernel_estimate(name, kernel):
    assert l1_error(fitted(draw(name, 100_000)).pdf, LAWS[name]) < 0.7 * kernel


@pytest.mark.parametrize("name", ["normal", "log-normal", "exponential", "uniform", "far modes"])
def test_good_input_raises_no_warning_and_the_grid_has_mass_one(name):
    results = maxent(draw(name, 3000), grid=600, independent=True)  # no chance of a trend
    x, heights = np.transpose([(it.at, it.estimate) for it in results.named("density")])
    assert np.trapezoid(heights, x) == pytest.approx(1, abs=1e-3)
    assert not codes(results)


@pytest.mark.parametrize("name", ["gamma(3)", "two modes", "uniform"])
@pytest.mark.parametrize("unit", [0.01, 1e6])
def test_a_rescaled_sample_gives_the_same_density_rescaled(name, unit):
    values = draw(name, 1000)
    plain, scaled = (maxent(values * it, grid=9).named("density") for it in (1, unit))
    assert [it.at / unit for it in scaled] == pytest.approx([it.at for it in plain], rel=1e-5)
    assert [it.estimate * unit for it in scaled] == pytest.approx(
        [it.estimate for it in plain], rel=1e-4
    )


def test_the_details_suffice_to_evaluate_the_density():
    results = maxent(draw("t(3)", 2000), transform="asinh", at=0.7)
    details = results.get("entropy").details
    scale, coefficients = details["scale"], np.array(details["coefficients"])
    length = scale["stop"] - scale["start"]
    t = 2 * (np.arcsinh((0.7 - scale["centre"]) / scale["width"]) - scale["start"]) / length - 1
    height = np.exp(legval(t, coefficients * np.sqrt(np.arange(len(coefficients)) + 0.5)))
    slope = 2 / length / np.hypot(0.7 - scale["centre"], scale["width"])
    assert results.get("density").estimate == pytest.approx(height * slope)


def test_the_mean_and_sd_are_the_samples():
    values = draw("Gumbel", 500)
    results = maxent(values)
    assert results.get("mean").estimate == pytest.approx(values.mean())
    assert results.get("sd").estimate == pytest.approx(values.std(ddof=1))


def test_positive_values_get_no_mass_below_zero():
    results = maxent(draw("exponential", 2000), at=[-0.01, 0], exceed=0)
    assert [it.estimate for it in results.named("density")] == pytest.approx([0, 1], abs=0.1)
    assert results.get("exceedance").ci.low == 1
    assert not codes(results)


def test_hard_edges_are_found():
    assert maxent(draw("rho1", 5000))[0].details["support"] == [-1, 1]


def test_a_stated_support_that_is_too_wide_does_no_harm():
    results = maxent(draw("rho4", 5000), support=(-1, 1), grid=21)
    assert results[0].details["support"] == [-1, 1]
    *empty, corner, middle, edge = results.named("density")
    assert max(it.estimate for it in empty) < 1e-3
    assert corner.estimate < 0.3  # the true density starts to rise here
    assert abs(middle.estimate - 5) < 4 * middle.std_error < 2
    assert abs(edge.estimate - 10) < 4 * edge.std_error


@pytest.mark.parametrize("step", [0.1, 0.5])
def test_rounded_values_give_the_density_before_rounding(step):
    values = np.round(draw("normal", 200_000) / step) * step
    results = maxent(values, at=[0, step / 2])
    for result in results.named("density"):
        assert result.estimate == pytest.approx(stats.norm.pdf(result.at), rel=0.005)
    assert not codes(results) and not results.named("atom")


def test_differences_of_rounded_values_are_rounded_values():
    start, end = np.random.default_rng(0).normal(size=(2, 20_000)).round(1)
    noisy, clean = (maxent(it, at=0.5) for it in (end - start, (end - start).round(1)))
    assert [it.estimate for it in noisy] == pytest.approx([it.estimate for it in clean], abs=1e-6)


def test_clipped_values_are_atoms_and_hold_their_quantiles():
    results = maxent(np.clip(draw("normal", 5000), -1, 1.5), exceed=1.5, at=0)
    assert [it.at for it in results.named("atom")] == [-1, 1.5]
    for name, truth in (("atom", stats.norm.cdf(-1)), ("density", stats.norm.pdf(0))):
        assert abs(results.get(name).estimate - truth) < 4 * results.get(name).std_error
    assert results.get("quantile", at=0.05).ci.high == -1
    assert results.get("exceedance").estimate == 0


def test_an_atom_may_lie_beyond_the_bound_of_the_rest():
    results = maxent(np.append(draw("exponential", 900), [-999] * 100), exceed=-1, independent=True)
    assert results.get("exceedance").estimate == pytest.approx(0.9)


def test_a_chain_that_stalls_has_no_atoms():
    rng = np.random.default_rng(3)
    assert not maxent(np.repeat(rng.normal(size=600), rng.geometric(0.15, 600))).named("atom")


@pytest.mark.parametrize(
    ("values", "options", "code"),
    [
        (draw("normal", 20), {}, "small_sample"),
        (draw("far modes", 3000), {"moments": 2}, "poor_fit"),
        (draw("normal", 1000), {"exceed": 6}, "extrapolation"),
        (draw("normal", 1000), {"quantile": 0.9999}, "extrapolation"),
        (np.random.default_rng(0).standard_cauchy(3000), {}, "heavy_tails"),
        (draw("normal", 1000).round(), {}, "discrete"),
        (draw("log-normal", 5000), {"paper": True, "moments": 60}, "not_converged"),
    ],
)
def test_doubtful_results_warn(values, options, code):
    assert code in codes(maxent(values, **options))


@settings(max_examples=25)
@given(
    st.lists(st.floats(-1e6, 1e6) | st.integers(-3, 3).map(float), min_size=10, max_size=40),
    st.sampled_from([{}, {"moments": 12}, {"moments": 6, "paper": True}]),
)
def test_any_sample_is_refused_or_gives_a_law(values, options):
    try:
        results = maxent(values, **options)
    except DataError:
        return
    quantiles = [result.estimate for result in results.named("quantile")]
    assert quantiles == sorted(quantiles)
    assert all(it.ci.low <= it.estimate <= it.ci.high for it in results)
    coefficients = np.array(results[0].details["coefficients"])
    angles = np.linspace(0, np.pi, 100_001)
    exponent = legval(np.cos(angles), coefficients * np.sqrt(np.arange(len(coefficients)) + 0.5))
    mass = integrate.simpson(np.exp(exponent) * np.sin(angles), x=angles)
    assert mass == pytest.approx(1, abs=1e-3)
