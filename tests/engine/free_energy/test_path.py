import numpy as np
import pytest

from benchmarks.bridge.states import measure, wells
from divcli import bridge
from divcli.errors import DataError


def codes(result):
    return {warning.code for warning in result.warnings}


@pytest.mark.parametrize(
    "case",
    [
        (2, 1.0, 100, 0.0, "optimal"),
        (4, 1.0, 200, 0.0, "optimal"),
        (3, 1.0, 1500, 0.8, "optimal"),
        (2, 1.0, 300, 0.0, "geometric"),
        (2, 0.3, 500, 0.0, "importance"),
    ],
)
def test_intervals_hold_and_sound_input_does_not_warn(case):
    calibration = measure(*case, replications=120)
    calibration.check()
    assert calibration.warned <= 0.03


@pytest.mark.parametrize("case", [(2, 7.0, 300, 0.0, "optimal"), (2, 3.0, 300, 0.0, "importance")])
def test_a_bridge_that_rests_on_a_few_draws_warns(case):
    assert all("poor_overlap" in codes(it) for it in measure(*case, replications=20).results)


def test_the_papers_variance_agrees_on_independent_draws():
    tables = wells(2, 1.5, 5000, 0.0, np.random.default_rng(0))
    ours, papers = (bridge(*tables, energy=True, paper=paper)[0] for paper in (False, True))
    assert papers.estimate == ours.estimate
    assert papers.std_error == pytest.approx(ours.std_error, rel=0.03)


def test_the_wrong_temperature_is_a_mismatch():
    tables = wells(2, 1.5, 4000, 0.0, np.random.default_rng(0))
    assert not codes(bridge(*tables, energy=True)[0])
    assert codes(bridge(*tables, energy=True, kt=1.2)[0]) == {"density_mismatch"}


def test_a_run_that_drifts_has_not_converged():
    rng = np.random.default_rng(0)
    forward, reverse = rng.normal(0.5, 1, (2, 2000))
    forward += 4 * np.exp(-np.arange(2000) / 600)
    assert "not_converged" in codes(bridge(forward, reverse, work=True)[0])


def test_sorted_rows_count_as_independent():
    forward, reverse = np.random.default_rng(0).normal(0.5, 1, (2, 500))
    ordered = bridge(np.sort(forward), np.sort(reverse), work=True)[0]
    assert ordered.std_error == pytest.approx(bridge(forward, reverse, work=True)[0].std_error)
    assert not ordered.warnings


def test_states_with_no_common_support_have_no_estimate():
    result = bridge([np.inf] * 30, [np.inf] * 30, work=True)[0]
    assert np.isnan(result.estimate)
    assert "poor_overlap" in codes(result)


@pytest.mark.parametrize(
    "labels", [(0, 1, 2), (2, 10, 30), ("0.0", "0.5", "1"), ("a", "b", "c"), ("2", "1", "0")]
)
def test_one_table_is_the_same_as_a_table_for_each_state(labels):
    tables = wells(3, 1.0, 50, 0.0, np.random.default_rng(0))
    stacked = tables[::-1] if labels[0] == "2" else tables
    together = bridge(np.vstack(stacked), state=np.repeat(labels, 50), energy=True)
    assert [it.estimate for it in together] == [it.estimate for it in bridge(*tables, energy=True)]


def test_words_that_could_go_to_either_column_are_refused():
    table = np.vstack(wells(2, 1.0, 50, 0.0, np.random.default_rng(0)))
    with pytest.raises(DataError, match="not clear which"):
        bridge(table, state=np.repeat(["unbound", "bound"], 50), energy=True)


def test_only_a_neighbours_missing_cell_costs_a_row():
    tables = wells(3, 1.0, 200, 0.0, np.random.default_rng(0))
    whole = bridge(*tables, energy=True)[0]
    tables[0][:, 2] = tables[2][:, 0] = np.nan
    assert bridge(*tables, energy=True)[0] == whole
    tables[0][7, 1] = np.nan
    holed = bridge(*tables, energy=True)[0]
    assert (holed.details["n"], codes(holed)) == (599, {"missing_values"})
