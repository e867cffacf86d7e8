import math

import numpy as np
import pytest

import divcli
from tests.calibration import calibrate


def normals(rng, rows=1500, columns=4):
    return rng.standard_normal((2, rows, columns))


def test_a_change_of_correlation_is_measured_and_its_pair_named():
    x, y = normals(np.random.default_rng(0), 4000)
    x[:, 3] = 0.6 * x[:, 1] + 0.8 * x[:, 3]
    found = divcli.kl_spacing(x, y, joint=True)
    assert found.estimate == pytest.approx(-math.log(0.64) / 2, abs=4 * found.std_error)
    assert (found.name, found.details["terms"][0]["columns"]) == ("joint_kl", ["1", "3"])
    assert found.details["bound"] == "lower"


def test_a_curved_change_is_found():
    x, y = normals(np.random.default_rng(0), 4000)
    y[:, 1] += 0.8 * np.sin(3 * y[:, 0])
    assert 0.1 < divcli.kl_spacing(x, y, joint=True).estimate < 0.22  # the truth is 0.16


def test_a_text_column_goes_with_a_number():
    rng = np.random.default_rng(0)
    kinds, values = rng.choice(["a", "b"], (2, 3000)), rng.standard_normal((2, 3000))
    signs = np.where(kinds == "a", 0.5, -0.5) * [[1], [-1]]  # so neither column changes alone
    x, y = ({"kind": kinds[i], "value": values[i] + signs[i]} for i in range(2))
    found = divcli.kl_spacing(x, y, joint=True)
    assert found.estimate == pytest.approx(0.5, abs=4 * found.std_error)
    assert found.details["terms"][0]["columns"] == ["kind", "value"]


def test_the_lower_end_holds_between_equal_laws():
    assert calibrate(lambda rng: divcli.kl_spacing(*normals(rng, 300), joint=True), 0, 60).holds()


def test_the_learner_does_not_take_a_run_for_a_difference():
    runs = np.repeat(np.arange(20), 40)

    def experiment(rng):
        x, y = normals(rng, 800, 3) + normals(rng, 20, 3)[:, runs]
        return divcli.kl_spacing(x, y, joint=True, run=(runs, runs))

    assert calibrate(experiment, 0, 25).holds()
