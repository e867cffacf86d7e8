"""Intervals when the windows depend on each other, or start away from equilibrium."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

from benchmarks.free_energy.coverage import expanded, measure, repeats, windows
from benchmarks.free_energy.wells import Wells
from divcli import bridge

CLOSE = Wells(3, 0.4, 1.1)
MBAR = {"MBAR": "multistate"}


@pytest.mark.parametrize(
    "case",
    [(CLOSE, 500, 0.7, partial(windows, exchange=1)), (CLOSE, 1000, 0.7, expanded)],
    ids=["exchanged", "expanded"],
)
def test_mbar_holds_and_sound_input_seldom_warns(case):
    total, step = measure(case, 80, MBAR).values()
    total.check()
    step.check()
    assert total.warned <= 0.09  # 2% would pass this 999 times in 1,000


@pytest.mark.parametrize("kind", ["optimal", "multistate"])
def test_exchange_does_not_hide_the_autocorrelation(kind):
    """Among wells this alike, swaps only relabel the replicas, and so can't change the variance."""
    wells, n, memory = Wells(8, 0.05, 1.0), 4000, 0.9
    table, given = next(windows(wells, n, memory, np.random.default_rng(0), exchange=1))
    result = bridge(table, energy=True, bridge=kind, **given)[0]
    tau = (1 + memory) / (1 - memory)
    truth = 7 * wells.spacing * np.sqrt(tau / (8 * n))
    assert result.std_error == pytest.approx(truth, rel=3.3 * np.sqrt(1.5 * tau / n))
    assert result.details["exchange"] == "observed"
    by_time = np.arange(len(table)).reshape(8, n).T.ravel()
    again = bridge(table[by_time], state=given["state"][by_time], energy=True, bridge=kind)[0]
    assert again.std_error == pytest.approx(result.std_error)


@pytest.mark.parametrize("said", [{}, {"independent": True}, {"count": np.ones(1800)}])
def test_repeats_that_share_an_error_across_windows_give_students_interval(said):
    table, given = next(repeats(CLOSE, 100, 0.0, np.random.default_rng(0), count=6, scatter=0.5))
    result = bridge(table, energy=True, **given, **said)[0]
    each = [
        bridge(table[rows], state=given["state"][rows], energy=True)[0].estimate
        for rows in np.split(np.arange(1800), 6)
    ]
    assert result.details["log_ratio_of_each_run"] == pytest.approx(each)
    margin = stats.t(5).ppf(0.975) * stats.sem(each)
    assert result.ci.high - result.estimate == pytest.approx(margin, rel=0.1)


def test_each_window_loses_its_own_warm_up():
    samples = CLOSE.energies(next(CLOSE.draws(1000, 0.0, np.random.default_rng(0))))
    samples[2, :250] = CLOSE.energies(CLOSE.centres[2] + np.linspace(12, 2, 250))
    assert bridge(*samples, energy=True)[0].warnings
    result = bridge(*samples, energy=True, discard="auto")[0]
    assert abs(result.estimate - CLOSE.truth) < 3.3 * result.std_error
    assert 250 <= result.details["discarded_of_each_state"][2] <= 800
    assert result.details["discarded"] == sum(result.details["discarded_of_each_state"])


def test_a_warm_up_too_faint_for_any_one_window_is_cut_from_all():
    wells = Wells(30, 0.5, 1.0)
    draws = wells.draw(np.arange(30)[:, None].repeat(300, 1), np.random.default_rng(0))
    draws[:, :30] += 0.5
    result = bridge(*wells.energies(draws), energy=True, discard="auto")[0]
    assert np.median(result.details["discarded_of_each_state"]) >= 30
    assert abs(result.estimate - wells.truth) < 3.3 * result.std_error


def test_a_run_that_wanders_has_one_warm_up():
    rng = np.random.default_rng(0)
    states = rng.integers(3, size=2000)
    draws = CLOSE.draw(states, rng) + 3 * (np.arange(2000) < 200)
    result = bridge(CLOSE.energies(draws), state=states, energy=True, discard="auto")[0]
    assert 200 <= result.details["discarded"] < 1000
    assert abs(result.estimate - CLOSE.truth) < 3.3 * result.std_error
