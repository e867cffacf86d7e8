import numpy as np
import pyarrow as pa
import pytest
from scipy.special import rel_entr
from scipy.stats import binom

import divcli
from tests.calibration import FALSE_ALARM


def table(rng, rows=1500, gaps=0.01):
    return {
        "id": np.arange(rows),
        "site": rng.choice(["north", "south"], rows),
        "ok": rng.random(rows) < 0.3,
        "wait": np.where(rng.random(rows) < gaps, np.nan, rng.exponential(1, rows)),
    }


def numbers(results):
    return [(it.name, it.of, it.estimate, it.ci) for it in results]


@pytest.fixture
def tables():
    rng = np.random.default_rng(0)
    return table(rng, gaps=0.2), table(rng)


def test_missing_cells_are_a_value(tables):
    worst, *others, joint = divcli.compare(*tables)
    assert (worst.of, worst.details["regions"][0]["label"]) == ("wait", "(missing)")
    assert worst.estimate == pytest.approx(
        rel_entr([0.2, 0.8], [0.01, 0.99]).sum(), abs=4 * worst.std_error
    )
    assert worst.details["missing"] == np.isnan(tables[0]["wait"]).mean()
    assert {it.details["kind"] for it in others} == {"text", "boolean"}
    assert joint.ci.low >= worst.ci.low > 0
    assert joint.details["left_out"] == {"id": "identifier"}


def test_an_arrow_table_gives_the_same_numbers(tables):
    arrow = [
        pa.table(it).set_column(1, "site", pa.array(it["site"]).dictionary_encode())
        for it in tables
    ]
    assert numbers(divcli.compare(*arrow)) == numbers(divcli.compare(*tables))


def test_a_data_frame_with_nullable_columns_gives_the_same_numbers(tables):
    pandas = pytest.importorskip("pandas")
    frames = [pandas.DataFrame(it).convert_dtypes().astype({"site": "category"}) for it in tables]
    assert numbers(divcli.compare(*frames)) == numbers(divcli.compare(*tables))


def test_the_intervals_of_many_columns_hold_together():
    rng, trials = np.random.default_rng(0), 25
    found = [divcli.compare(*rng.standard_normal((2, 120, 25))) for _ in range(trials)]
    fired = sum(any(it.ci.low > 0 for it in results) for results in found)
    assert binom.sf(fired - 1, trials, 0.05) > FALSE_ALARM  # one at a time, 64% would fire
    assert {it.ci.level for it in found[0]} == {0.95}


def test_columns_that_one_side_lacks_or_that_changed_their_kind_are_named(tables):
    x, y = tables
    results = divcli.compare(x | {"site": x["id"] % 2 + 5, "new": x["ok"]}, y)
    (warning,) = (it for it in results[0].warnings if it.code == "columns_differ")
    assert "only X has new" in warning.message
    assert "site is numeric in X and text" in warning.message
    assert {it.of for it in results} == {"ok", "wait", None}


def test_columns_can_be_chosen_and_ignored(tables):
    assert [it.of for it in divcli.compare(*tables, column="id")] == ["id", None]
    assert [it.of for it in divcli.compare(*tables, ignore=["wait", "ok"])] == ["site", None]
    with pytest.raises(divcli.DataError, match="no column 'wiat'"):
        divcli.compare(*tables, ignore="wiat")


def test_runs_and_weights_go_by_name_or_unasked(tables):
    runs = np.arange(1500) // 75
    x, y = (it | {"rep": runs, "w": 1 + it["ok"]} for it in tables)
    by_name = divcli.compare(x, y, weight="w")
    by_array = divcli.compare(*tables, run=(runs, runs), weight=(x["w"], y["w"]))
    assert numbers(by_name) == numbers(by_array)
    assert (by_name[0].details["runs"], by_name[0].details["rows_have"]) == (20, "weights")


def test_weights_that_undo_a_shift_leave_no_difference():
    rng = np.random.default_rng(0)
    x, y = rng.standard_normal((2, 3000, 2)) * [[[1.5]], [[1]]]
    logs = (x**2).sum(axis=1) * (1 / 2.25 - 1) / 2
    assert divcli.compare(x, y)[-1].ci.low > 0.2
    assert divcli.compare(x, y, log_weight=(logs, None))[-1].estimate < 0.03


def test_constant_and_empty_columns_are_compared():
    x = {"same": [1.0] * 60, "moved": [1.0] * 60, "empty": [None] * 60, "lost": [None] * 60}
    y = x | {"moved": [2.0] * 60, "lost": ["a", "b", "b"] * 20}
    found = {it.of: it.ci.low > 0 for it in divcli.compare(x, y, independent=True)}
    assert found == {"same": False, "empty": False, "moved": True, "lost": True, None: True}


def test_a_table_without_rows_is_refused(tables):
    with pytest.raises(divcli.DataError, match="Y has no rows"):
        divcli.compare(tables[0], {name: it[:0] for name, it in tables[1].items()})


def test_names_pair_whatever_their_case(tables):
    x, y = tables
    shouted = {name.upper(): it for name, it in y.items()}
    assert numbers(divcli.compare(x, shouted)) == numbers(divcli.compare(x, y))


def test_a_gap_in_the_first_row_is_no_warm_up():
    x, y = np.random.default_rng(0).normal(0, 1e-3, (2, 300))
    x[0] = y[0] = np.nan
    assert "trend" not in [it.code for it in divcli.compare({"a": x}, {"a": y})[0].warnings]
