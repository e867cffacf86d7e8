"""What `describe` reads into order and repeats, and what it leaves alone."""

import numpy as np
import pytest

from benchmarks.sampling.cases import autoregression, importance, metropolis, queue
from divcli.engine.sampling.describe import describe
from divcli.engine.sampling.repeats import Repeats
from divcli.engine.sampling.rows import Rows
from divcli.engine.sampling.sample import Order
from divcli.engine.sampling.warm_up import Discard
from divcli.engine.sampling.weights import pareto_k, truncated


def with_slips(rng):
    values = np.sort(rng.normal(size=200))
    swapped = rng.choice(199, 8, replace=False)
    values[swapped], values[swapped + 1] = values[swapped + 1], values[swapped]
    return values


def age_since_repair(rng):
    return np.concatenate([np.arange(n) + rng.random() for n in rng.geometric(0.05, 200)])


SORTED = {
    "falling": lambda rng: -np.sort(rng.normal(size=50)),
    "with slips": with_slips,
    "in three batches": lambda rng: np.sort(rng.normal(size=(3, 40))).ravel(),
    "in forty batches": lambda rng: np.sort(rng.normal(size=(40, 12))).ravel(),
}
IN_TIME = {
    "independent": lambda rng: rng.normal(size=500),
    "slow": lambda rng: autoregression(rng, 5000, 0.99),
    "a queue": lambda rng: queue(rng, 5000, 0.9),
    "a saw": age_since_repair,
    "a wave": lambda rng: np.sin(np.arange(2000) / 20) + rng.normal(0, 0.001, 2000),
}


@pytest.mark.parametrize("name", [*SORTED, *IN_TIME])
def test_sorting_is_told_from_time(name):
    values = (SORTED | IN_TIME)[name](np.random.default_rng(1))
    assert describe(values).order is (Order.SORTED if name in SORTED else Order.TIME)


REPEATS = {
    "a chain": (lambda rng: metropolis(rng, 2000, 0.3), Repeats.REJECTIONS),
    "a bootstrap": (lambda rng: rng.choice(rng.normal(size=500), 500), Repeats.RESAMPLED),
    "rounded": (lambda rng: rng.normal(size=2000).round(2), None),
    "rounded, then logged": (lambda rng: np.log(rng.gamma(9, 20, 2000).round()), None),
    "ratios": (lambda rng: rng.integers(1, 30, 2000) / rng.integers(1, 30, 2000), None),
    "an atom": (lambda rng: np.maximum(rng.normal(size=2000), 0), None),
    "a rounded slow series": (lambda rng: autoregression(rng, 5000, 0.99).round(1), None),
}


@pytest.mark.parametrize("name", REPEATS)
def test_repeats_are_told_apart(name):
    draw, kind = REPEATS[name]
    assert describe(draw(np.random.default_rng(2))).repeats is kind


def test_copies_become_weights_with_the_same_mean():
    rng = np.random.default_rng(3)
    values = rng.choice(rng.normal(size=500), 2000)
    sample = describe(values)
    assert (len(sample.values), sample.n) == (len(set(values)), 2000)
    assert sample.dependence.mean(sample.values) == pytest.approx(values.mean())


@pytest.mark.parametrize(("text", "left"), [("3", [7, 17]), ("50%", [5, 10]), ("12", [8])])
def test_each_run_loses_its_own_start(text, left):
    labels = np.array([0, 1] * 10 + [1] * 10)
    values = np.random.default_rng(4).normal(size=30)
    sample = describe(Rows(values, labels, discard=Discard.parse(text)))
    assert sample.dependence.lengths.tolist() == left
    assert sample.values[-1] == values[-1]
    assert sample.discarded == 30 - sum(left)


@pytest.mark.parametrize(("runs", "rows"), [(1, 10_000), (20, 500), (100, 40)])
def test_a_stationary_queue_seldom_has_a_trend_and_a_full_one_always(runs, rows):
    rng, labels = np.random.default_rng(5), np.repeat(np.arange(runs), rows)

    def has_trend(first):
        times = np.concatenate([queue(rng, rows, 0.8, first) for _ in range(runs)])
        return describe(Rows(times, labels)).trend is not None

    assert sum(has_trend(None) for _ in range(100)) <= 5
    assert all(has_trend(200) for _ in range(5))


@pytest.mark.parametrize("k", [0.2, 0.8])
def test_pareto_k_finds_the_shape(k):
    weights = np.random.default_rng(6).random(10**6) ** -k
    assert pareto_k(weights) == pytest.approx(k, abs=4 * (1 + k) / 3000**0.5)


def test_truncation_leaves_the_heaviest_row_its_limit():
    weights = np.exp(importance(np.random.default_rng(7), 500, 5, 1)[1])
    cut = truncated(weights, 8)
    assert cut.max() / cut.sum() == pytest.approx(1 / 8)
    light = cut < cut.max()
    assert cut[light] / cut[light].sum() == pytest.approx(weights[light] / weights[light].sum())


@pytest.mark.parametrize("independent", [False, True])
def test_a_warm_up_is_sought_in_any_rows_but_sorted_ones(independent):
    values = np.random.default_rng(8).normal(size=2000) + 9 * (np.arange(2000) < 100)
    assert describe(Rows(values, discard=Discard()), independent).discarded >= 100
    assert describe(Rows(np.sort(values), discard=Discard()), independent).discarded == 0
