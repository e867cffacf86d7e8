import numpy as np
import pyarrow as pa
import pytest

from benchmarks.bridge import poor_draws
from divcli import bridge

A, B, C = np.random.default_rng(0).standard_normal((3, 1500))


def told(result):
    return " ".join(it.message for it in result.warnings if it.code == "density_mismatch")


@pytest.mark.parametrize("derived", [np.exp(A / 2), A * B, A + C])
def test_a_column_that_the_density_ignores_is_named(derived):
    draws = pa.table({"a": A, "b": B, "derived": derived})
    (result,) = bridge(draws, density=lambda x: -(x[:, :2] ** 2).sum(axis=1) / 2)
    assert "does not depend on derived," in told(result)
    assert "missed_mass" not in {it.code for it in result.warnings}


def test_a_function_of_another_column_is_named():
    draws = pa.table({"a": A, "b": B, "derived": np.exp(A / 2)})
    (result,) = bridge(draws, density=lambda x: -(x**2).sum(axis=1) / 2)
    assert "derived is a function of a" in told(result)


def test_the_column_with_the_wrong_spread_is_named():
    draws = pa.table({"a": A, "b": 0.75 * B, "c": C})
    message = told(bridge(draws, density=lambda x: -(x**2).sum(axis=1) / 2)[0])
    assert all(words in message for words in ("above all in b.", "`bounds`", "`weight`"))


def test_a_mean_field_approximation_is_caught():
    assert told(poor_draws.estimate(poor_draws.mean_field, 1000, np.random.default_rng(0))[0])
