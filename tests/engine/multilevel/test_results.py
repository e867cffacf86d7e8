import numpy as np
import pytest
from scipy import stats

from benchmarks.maxent.laws import PAPER
from benchmarks.maxent.scoring import fitted, kl_error, l1_error
from benchmarks.maxent.simulators import PRICE, Meshed, Perturbed, draw_levels
from divcli import maxent, mlmc
from divcli.errors import DataError
from sample_data import gbm
from tests.calibration import calibrate

SIZES = [8000, 2000, 800, 300, 100]


def prices(sizes=SIZES, seed=0):
    return draw_levels(gbm.simulate, sizes, np.random.default_rng(seed))


def density(rows, **options):
    return maxent(rows["fine"], level=rows["level"], coarse=rows["coarse"], **options)


def codes(results):
    return {warning.code for result in results for warning in result.warnings}


def test_the_densitys_intervals_hold():
    truth = {"mean": PRICE.mean(), "quantile": PRICE.ppf(0.05), "exceedance": PRICE.sf(150)}
    truth |= {"density": PRICE.pdf(90), "entropy": PRICE.entropy(), "sd": PRICE.std()}

    def experiment(rng):
        rows = draw_levels(gbm.simulate, [1000, 200, 100, 50], rng)
        results = density(rows, exceed=150, at=90, transform="log")
        return {name: results.get(name) for name in truth}

    calibrations = calibrate(experiment, truth, 80)
    # Two moments are exact here, so this estimate is far better than the richer fit's interval.
    assert calibrations.pop("density").holds()
    for calibration in calibrations.values():
        calibration.check()


def test_the_levels_intervals_hold():
    law = stats.norm()
    truth = {"alpha": 1, "beta": 2, "correction": 0.1}

    def experiment(rng):
        rows = draw_levels(Perturbed(law), [400, 200, 100, 100, 100], rng)
        results = mlmc(**rows)
        found["error"].append(kl_error(fitted(**rows).pdf, law) in results.get("density_error").ci)
        return {name: results.get(name) for name in truth}

    found = {"error": []}
    calibrations = calibrate(experiment, truth, 50)
    for name in ("beta", "correction"):
        calibrations[name].check()
    assert calibrations["alpha"].holds()
    assert np.mean(found["error"]) > 0.8


def test_the_errors_interval_allows_for_a_jump_that_does_not_show():
    law, held = PAPER["rho2"], []
    for seed in range(6):
        rows = draw_levels(Meshed(law), [20_000, 1500, 200, 50], np.random.default_rng(seed))
        held.append(kl_error(fitted(**rows).pdf, law) in mlmc(**rows).get("density_error").ci)
    assert sum(held) >= 4


def test_levels_beat_the_finest_alone_at_equal_cost():
    rows = prices([20_000, 800, 300, 100, 50, 20])
    rng, size = np.random.default_rng(1), int(rows["cost"].sum() / 64)
    alone = [l1_error(fitted(gbm.simulate(5, size, rng)[0]).pdf, PRICE) for _ in range(8)]
    assert l1_error(fitted(**rows).pdf, PRICE) < np.mean(alone) / 2


def test_the_rates_are_the_papers():
    results = mlmc(**draw_levels(Meshed(PAPER["rho1"]), [3000] * 6, np.random.default_rng(0)))
    rates = [results.get(name).estimate for name in ("beta", "gamma", "delta")]
    assert rates == pytest.approx([4, 4, 2], abs=0.2)


def test_following_the_plan_meets_the_tolerance():
    # About one pilot in ten chooses more moments by chance, and then plans far too much.
    pilots = [mlmc(**prices(seed=seed), tolerance=1e-4) for seed in range(7)]
    assert sum(bool(codes(it)) for it in pilots) <= 2
    first = sorted(pilots, key=lambda it: it.get("density_error").details["further_cost"])[3]
    plan = first.get("density_error").details
    sizes = [it.details["n"] + it.details["needed"] for it in first.named("correction")]
    sizes += [level["needed"] for level in plan["new_levels"]]
    # The plan is for the pilot's moments, so it is held to a sample that chooses as many.
    errors = (mlmc(**prices(sizes, seed)).get("density_error") for seed in range(8))
    alike = next(it for it in errors if it.details["moments"] == plan["moments"])
    assert 2e-5 < alike.estimate < 1e-4
    assert plan["saving"] > 5


def test_a_tolerance_that_is_met_needs_nothing():
    results = mlmc(**prices(), tolerance=0.1)
    assert [it.details["needed"] for it in results.named("correction")] == [0] * 5


def test_an_options_payoff_has_an_atom_on_every_level():
    rows = prices()
    rows |= {name: np.maximum(rows[name] - 100, 0) for name in ("fine", "coarse")}
    results = density(rows, at=30)
    assert PRICE.cdf(100) in results.get("atom", at=0).ci
    assert PRICE.pdf(130) in results.get("density").ci


def test_a_coarse_finest_level_warns():
    rows = draw_levels(Perturbed(stats.norm(), 1), [5000, 2000, 1000], np.random.default_rng(0))
    assert "discretisation_bias" in codes(density(rows).named("quantile"))
    assert "discretisation_bias" in codes(mlmc(**rows).named("density_error"))


def test_coarse_values_from_another_law_warn():
    rows = prices()
    rows["coarse"][rows["level"] == 2] += 8
    assert "level 2's coarse" in mlmc(**rows)[0].warnings[-1].message
    assert "inconsistent_levels" in codes(density(rows))


def test_uncoupled_levels_warn():
    rows = prices()
    rows["coarse"][-100:] = rows["coarse"][-100:][::-1]
    assert "level 4's fine and coarse" in mlmc(**rows)[0].warnings[-1].message


def test_rare_corrections_warn():
    rows = prices()
    rows["coarse"][8000] += 300
    assert "heavy_tails" in codes(mlmc(**rows).named("correction", at=1))


def test_two_levels_give_no_rate():
    results = mlmc(**prices([500, 100]))
    assert np.isnan(results.get("beta").estimate)
    assert codes(results.named("beta")) == {"undefined"}


def test_levels_may_be_counted_from_one():
    rows = prices()
    renumbered = rows | {"level": rows["level"] + 1, "coarse": np.nan_to_num(rows["coarse"])}
    assert mlmc(**renumbered)[0] == mlmc(**rows)[0]


def test_a_row_without_its_coarse_value_is_refused():
    rows = prices()
    rows["coarse"][8005] = np.nan
    with pytest.raises(DataError, match="index 8005: this row of level 1"):
        mlmc(**rows)
