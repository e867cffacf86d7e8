import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from divcli.engine.sampling.rounding import rounding_step, tied_share


def step_of(values):
    return rounding_step(np.sort(np.asarray(values, dtype=float)))


@pytest.mark.parametrize("n", [50, 1000, 200_000])
@pytest.mark.parametrize("unit", [1e-9, 1 / 60, 1.0, 1e9])
def test_finds_the_step_in_any_units(n, unit):
    values = np.random.default_rng(n).normal(7, 1, n).round(1)
    assert step_of(values * unit + 3 * unit / 7) == pytest.approx(0.1 * unit, rel=1e-6)


def test_sees_through_float32_and_arithmetic_noise():
    rng = np.random.default_rng(0)
    values = rng.gamma(2, 3, 20_000).round(2)
    assert step_of(values.astype(np.float32)) == pytest.approx(0.01, rel=1e-4)
    start = 1.7e9 + rng.uniform(0, 1e9, len(values)).round(2)
    assert step_of((start + values) - start) == pytest.approx(0.01, rel=1e-4)


def test_long_tails_atoms_and_strays_do_not_hide_the_step():
    rng = np.random.default_rng(1)
    assert step_of(rng.lognormal(3, 2, 5000).round()) == 1
    assert step_of(rng.normal(size=5000).clip(0).round(2)) == pytest.approx(0.01)
    assert step_of([*rng.normal(size=5000).round(1), *[0.01234] * 99]) == pytest.approx(0.1)


@pytest.mark.parametrize("n", [5, 100, 3000, 500_000])
def test_continuous_values_have_no_step(n):
    values = np.random.default_rng(n).normal(size=n)
    for sample in (values, values.clip(0), values.clip(-1, 1), values.round(8), np.exp(5 * values)):
        assert step_of(sample) == 0


@pytest.mark.parametrize("values", [[], [1], [2, 2, 2], [1, 2, 3, 4, 5]])
def test_no_step_without_ties_between_distinct_values(values):
    assert step_of(values) == 0


@settings(max_examples=50, deadline=None, derandomize=True)
@given(st.lists(st.integers(0, 12), min_size=1, max_size=20))
def test_tied_share_counts_rows_with_a_twin(values):
    expected = np.mean([values.count(value) > 1 for value in values])
    assert tied_share(np.sort(np.array(values, dtype=float))) == pytest.approx(expected)
