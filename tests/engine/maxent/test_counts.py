import numpy as np
import pytest
from scipy import stats

import divcli
from tests.calibration import calibrate

POISSON = stats.poisson(1.2)


def test_a_yes_or_no_output_gets_its_chances():
    x = np.random.default_rng(0).random(2000) < 0.3
    results = divcli.maxent(x, exceed=0.5)
    peer = stats.binomtest(int(x.sum()), len(x)).proportion_ci(method="wilson")
    for found in (results.get("atom", at=1), results.get("exceedance")):
        assert found.estimate == pytest.approx(x.mean())
        assert (found.ci.low, found.ci.high) == pytest.approx(peer, abs=1e-4)
    assert [it.estimate for it in results.named("quantile")] == [0, 0, 0, 1, 1]
    assert [it for it in results if it.warnings] == []


def test_counts_are_calibrated():
    def experiment(rng):
        results = divcli.maxent(rng.poisson(1.2, 400), exceed=2)
        found = {name: results.get(name) for name in ("entropy", "exceedance")}
        return found | {
            "atom": results.get("atom", at=1),
            "quantile": results.get("quantile", at=0.95),
        }

    truths = {"entropy": POISSON.entropy(), "exceedance": POISSON.sf(2), "atom": POISSON.pmf(1)}
    found = calibrate(experiment, truths | {"quantile": POISSON.ppf(0.95)}, 150)
    assert found.pop("quantile").holds()
    for it in found.values():
        it.check()


def test_levels_of_counts_add_up():
    rng, sizes = np.random.default_rng(0), [20_000, 4000, 2000]
    level, u = np.repeat(range(3), sizes), rng.random(sum(sizes))
    chances = np.array([0.2, 0.29, 0.3])
    results = divcli.maxent(u < chances[level], level=level, coarse=u < chances[level - 1])
    found = results.get("atom", at=1)
    assert found.estimate == pytest.approx(0.3, abs=4 * found.std_error)


def test_counts_have_no_density_unless_a_fit_is_asked_for():
    x = np.random.default_rng(0).poisson(2, 1000)
    found = divcli.maxent(x, at=1).get("density")
    assert (found.estimate, found.warnings[0].code) == (0, "discrete")
    assert divcli.maxent(x, at=1, moments=3).get("density").estimate > 0.1


def test_a_capped_tail_keeps_its_far_quantile():
    def experiment(rng):
        x = np.minimum(rng.normal(size=1000).round(2), 2.0)
        x[rng.random(1000) < 0.012] = 2.5
        return divcli.maxent(x, quantile=0.99).get("quantile", at=0.99)

    assert calibrate(experiment, 2.5, 15).holds()
