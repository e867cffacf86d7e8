import numpy as np
import pytest
from scipy import stats

import divcli
from benchmarks.maxent.laws import KNOTTED, SMOOTH
from benchmarks.maxent.simulators import Perturbed, draw_levels
from tests.calibration import calibrate, near

RETRY = KNOTTED["retry after 2"][0]


def draw(law, n, seed=0):
    return law.rvs(size=n, random_state=np.random.default_rng(seed))


def test_a_jump_is_placed_and_each_side_has_its_own_density():
    x = np.array([1.9, 2.1])
    results = divcli.maxent(draw(RETRY, 20_000), at=x)
    jump = min(results.named("jump"), key=lambda it: abs(it.estimate - 2))
    assert jump.estimate == jump.at == pytest.approx(2, abs=0.01)
    assert jump.details["density_above"] > 2 * jump.details["density_below"]
    for found, truth in zip(results.named("density"), RETRY.pdf(x), strict=True):
        assert found.estimate == pytest.approx(truth, abs=4 * found.std_error)


def test_the_interval_holds_on_both_sides_of_a_jump():
    x = np.array([2 - 1e-6, 2 + 1e-6])

    def experiment(rng):
        results = divcli.maxent(RETRY.rvs(2000, rng), at=x)
        return dict(enumerate(results.named("density")))

    found = calibrate(experiment, dict(enumerate(RETRY.pdf(x))), 20)
    assert all(it.holds(0.9) for it in found.values())


def test_two_jumps_are_both_found():
    law, places = KNOTTED["plateau"]
    found = [it.estimate for it in divcli.maxent(draw(law, 30_000)).named("jump")]
    assert [min(found, key=lambda it: abs(it - place)) for place in places] == pytest.approx(
        places, abs=0.02
    )


def test_the_peak_of_a_laplace_law_has_its_height():
    found = divcli.maxent(draw(stats.laplace(), 200_000), at=0).get("density")
    assert pytest.approx(found.estimate, abs=max(4 * found.std_error, 0.01)) == 0.5


def test_smooth_laws_seldom_get_a_jump():
    found = [
        bool(divcli.maxent(draw(law, 2000, seed)).named("jump"))
        for law in SMOOTH.values()
        for seed in range(3)
    ]
    assert sum(found) <= 3  # of 24; at a rate of 2%, more come once in 800 times


def test_a_jump_shows_through_levels():
    sizes = [60_000, 20_000, 10_000, 5000, 2500, 1200]
    columns = draw_levels(Perturbed(RETRY, 0.05), sizes, np.random.default_rng(0))
    results = divcli.maxent(columns["fine"], level=columns["level"], coarse=columns["coarse"])
    assert min(abs(it.estimate - 2) for it in results.named("jump")) < 0.1


def test_the_details_give_the_density_anywhere():
    x = np.array([0.5, 1.99, 2.01, 4])
    results = divcli.maxent(draw(RETRY, 20_000), at=x, transform="none")
    details = results.get("entropy").details
    start, stop = details["scale"]["start"], details["scale"]["stop"]
    t, sizes = 2 * (x - start) / (stop - start) - 1, np.array(details["coefficients"])
    logs = np.polynomial.legendre.legval(t, sizes * np.sqrt(np.arange(len(sizes)) + 0.5))
    assert details["knots"]
    for it in details["knots"]:
        rise, width = np.maximum(t - it["start"], 0), it["stop"] - it["start"]
        logs += it["coefficient"] * (np.minimum(rise / width, 1) if width else rise)
    expected = np.exp(logs) * 2 / (stop - start)
    assert [it.estimate for it in results.named("density")] == pytest.approx(expected)


@pytest.mark.parametrize("rows", [2000, 100_000])
def test_an_empty_gap_has_a_jump_at_each_edge(rows):
    law, edges = KNOTTED["gap"]
    values = law.rvs(size=rows, random_state=np.random.default_rng(0))
    results = divcli.maxent(values, at=[0.9, 1.25, 1.6])
    assert [it.estimate for it in results.named("jump")] == pytest.approx(edges, abs=0.01)
    before, within, after = results.named("density")
    assert near(before, 0.6) and near(after, law.pdf(1.6)) and within.ci.low < 1e-3


@pytest.mark.parametrize(("name", "rows"), [("rho2", 1000), ("rho3", 3000)])
def test_the_interval_holds_at_a_knot_too_weak_to_be_fitted(name, rows):
    law, (knot,) = KNOTTED[name]

    def experiment(rng):
        return divcli.maxent(law.rvs(size=rows, random_state=rng), at=knot - 1e-4).get("density")

    assert calibrate(experiment, law.pdf(knot - 1e-4), 50).holds(0.9)


def test_long_tails_make_no_corner_of_a_smooth_peak():
    found = [divcli.maxent(draw(stats.cauchy(), 5000, seed)).named("corner") for seed in range(12)]
    assert sum(map(bool, found)) <= 4  # one in eight does
