import tracemalloc

import numpy as np
import pytest
from scipy.special import logsumexp

from benchmarks.free_energy.wells import Wells
from divcli import bridge
from divcli.engine.free_energy.mbar import mbar

SIZES = np.array([80, 200, 50, 120])


def tables(wells, sizes=SIZES, seed=0):
    rng = np.random.default_rng(seed)
    return [wells.energies(wells.draw(np.full(n, k), rng)) for k, n in enumerate(sizes)]


def multistate(*samples, **keywords):
    return bridge(*samples, energy=True, bridge="multistate", **keywords)


@pytest.mark.parametrize("start", [np.zeros(4), np.array([0, 300, -200, 50.0])])
def test_the_solution_and_its_variance_satisfy_the_papers_equations(start):
    samples = tables(Wells(4))
    fit = mbar([it.T - it[:, k] for k, it in enumerate(samples)], start)
    logs = fit.free_energies - np.vstack(samples)
    w = np.exp(logs - logsumexp(logs, axis=1, b=SIZES, keepdims=True))  # equation (9)
    assert w.sum(axis=0) == pytest.approx(1, abs=1e-6)  # (11)
    theta = w.T @ np.linalg.pinv(np.eye(len(w)) - w * SIZES @ w.T, 1e-5, hermitian=True) @ w  # (8)
    contrast = np.array([-1.0, 0, 0, 1])
    assert fit.variances(contrast[None]) == pytest.approx(contrast @ theta @ contrast, rel=1e-4)
    assert fit.overlap == pytest.approx(w.T @ w * SIZES)


def test_with_two_states_it_is_bar():
    samples = tables(Wells(2), SIZES[:2])
    bar = bridge(*samples, energy=True)[0]
    fit = mbar([it.T - it[:, k] for k, it in enumerate(samples)], np.zeros(2))
    assert fit.free_energies[1] == pytest.approx(bar.estimate, abs=1e-6)


def test_constants_in_a_row_or_a_state_change_only_what_they_should():
    samples = tables(Wells(4))
    shifted = [it + np.arange(len(it))[:, None] * 1e3 + [0, 1e6, -50, 7] for it in samples]
    plain, moved = multistate(*samples)[0], multistate(*shifted)[0]
    assert (moved.estimate - 7, moved.std_error) == pytest.approx(
        (plain.estimate, plain.std_error), abs=1e-6
    )


def test_a_count_is_that_many_rows():
    table, state = np.vstack(tables(Wells(4))), np.repeat(range(4), SIZES)
    count = np.random.default_rng(0).integers(0, 4, len(state))
    counted = multistate(table, state=state, count=count)
    repeated = multistate(table.repeat(count, 0), state=state.repeat(count), independent=True)
    for ours, theirs in zip(counted, repeated, strict=True):
        assert (ours.estimate, ours.std_error) == pytest.approx((theirs.estimate, theirs.std_error))


def test_states_in_any_order_are_joined_through_the_others():
    wells, order = Wells(5, 2.0, 1.0), [0, 4, 1, 3, 2]
    samples = tables(wells, [600] * 5)
    mixed = [samples[k][:, order] for k in order]
    step = multistate(*mixed).get("step", of="0-1")
    assert step.estimate == pytest.approx(multistate(*samples)[0].estimate, abs=1e-5)
    assert not step.warnings
    assert "poor_overlap" in {it.code for it in bridge(*mixed, energy=True)[0].warnings}


@pytest.mark.parametrize("gap", [12, 60, np.inf])
def test_states_that_nothing_joins_warn(gap):
    first, second = tables(Wells(2), [50, 50])
    apart = np.full((50, 2), gap**2 / 2)
    results = multistate(
        *(np.hstack([it, apart]) for it in (first, second)),
        *(np.hstack([apart, it]) for it in (first, second)),
    )
    assert "poor_overlap" in {it.code for it in results[0].warnings}
    assert np.isnan(results[0].estimate) == np.isinf(gap)
    within = multistate(first, second)[0].estimate
    assert results.get("step", of="2-3").estimate == pytest.approx(within, abs=1e-4)


def test_it_needs_little_more_memory_than_one_copy_of_the_data():
    samples = tables(Wells(40, 2.0, 1.0), [500] * 40)
    tracemalloc.start()
    multistate(*samples)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * sum(it.nbytes for it in samples)
