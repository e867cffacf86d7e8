import numpy as np
import pytest
from scipy.special import rel_entr

import divcli
from tests.calibration import calibrate


def drawn(rng, shares, n):
    return np.array([f"L{i}" for i in range(len(shares))])[rng.choice(len(shares), n, p=shares)]


def laws(count):
    p = 1 / np.arange(1, count + 1)
    q = p * (1 + 0.5 * np.cos(np.pi * np.arange(count)))
    return p / p.sum(), q / q.sum()


@pytest.mark.parametrize("count", [2, 30])
def test_the_interval_is_calibrated(count):
    p, q = laws(count)

    def experiment(rng):
        return divcli.kl_spacing(drawn(rng, p, 1000), drawn(rng, q, 1500))

    found = calibrate(experiment, rel_entr(p, q).sum(), 150)
    found.check()
    assert found.warned < 0.1


def test_many_rare_labels_make_no_difference_out_of_nothing():
    p = np.full(1000, 0.001)
    found = calibrate(lambda rng: divcli.kl_spacing(*drawn(rng, p, (2, 1500))), 0, 60)
    assert found.holds()
    assert found.bias < 0.03  # counting cells as they are would give about 0.7


def test_the_spelling_of_the_labels_changes_nothing():
    rng, (p, q) = np.random.default_rng(0), laws(200)
    x, y = drawn(rng, p, 800), drawn(rng, q, 800)
    renamed = dict(zip(sorted({*x, *y}), map("#{}#x".format, rng.permutation(200)), strict=False))
    first, second = (
        divcli.kl_spacing(x, y),
        divcli.kl_spacing(*(list(map(renamed.get, it)) for it in (x, y))),
    )
    assert (first.estimate, first.ci) == (second.estimate, second.ci)


def test_the_label_that_moved_is_named():
    rng = np.random.default_rng(0)
    found = divcli.kl_spacing(
        drawn(rng, [0.4, 0.4, 0.2], 3000), drawn(rng, [0.48, 0.48, 0.04], 3000)
    )
    region = found.details["regions"][0]
    assert (region["label"], region["y_has"]) == ("L2", "too little")
    assert region["x_mass"] == pytest.approx(0.2, abs=0.03)


def test_a_label_that_y_lacks_makes_the_result_a_lower_bound():
    found = divcli.kl_spacing(["a", "b", "new"] * 200, ["a", "b"] * 300, independent=True)
    assert found.ci.low > 0.5
    assert [it.code for it in found.warnings] == ["lower_bound"]


def test_runs_with_shares_of_their_own_raise_no_false_alarm():
    runs = np.repeat(np.arange(20), 100)

    def side(rng):
        return np.concatenate([drawn(rng, rng.dirichlet([6, 4, 2]), 100) for _ in range(20)])

    told = calibrate(lambda rng: divcli.kl_spacing(side(rng), side(rng), run=(runs, runs)), 0, 60)
    untold = calibrate(lambda rng: divcli.kl_spacing(side(rng), side(rng), independent=True), 0, 60)
    assert told.holds()
    assert not untold.holds()


def test_counts_give_the_numbers_of_the_expanded_rows():
    labels, a, b = ["x", "y", "z"], [50, 30, 20], [200, 250, 50]
    counted = divcli.kl_spacing(labels, labels, count=(a, b))
    expanded = divcli.kl_spacing(np.repeat(labels, a), np.repeat(labels, b))
    assert counted.estimate == pytest.approx(expanded.estimate)
    assert counted.ci.low == pytest.approx(expanded.ci.low)


def test_numbers_with_a_stray_word_are_no_labels():
    values = [*map(str, np.linspace(0, 1, 50)), "oops"]
    with pytest.raises(divcli.DataError, match="not an array of numbers"):
        divcli.kl_spacing(values, values)
