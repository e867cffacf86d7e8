import json

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import csv, parquet

from divcli import bridge
from tests.readers.programs.simulated import ENERGIES, EXPECTED, KCAL, KJ, expected, wells

SCHEDULES = {
    1: [(0.0,), (0.2,), (0.5,), (1.0,)],
    3: [(0.0, 0.0, 1.0), (1.0, 0.0, 1.0), (1.0, 1e-05, 0.5), (0.0, 1.0, 0.0)],
}


def u_nk(tables=ENERGIES, components=1, **attributes):
    """As pandas saves it, with the index last."""
    schedule, rows = SCHEDULES[components], len(tables[0])
    names = [str(it[0]) if components == 1 else str(tuple(map(str, it))) for it in schedule]
    columns = dict(zip(names, np.vstack(tables).T.copy(), strict=True))
    columns["time"] = np.tile(np.arange(rows) * 2.0, 4)
    for name, values in zip(("coul", "vdw", "bonded"), zip(*schedule, strict=True), strict=False):
        columns[f"{name}-lambda"] = np.repeat(values, rows)
    return pa.table(columns, metadata={"PANDAS_ATTRS": json.dumps(attributes)})


@pytest.fixture
def saved(tmp_path):
    def save(table, name="u_nk.parquet"):
        parquet.write_table(table, tmp_path / name)
        return tmp_path / name

    return save


@pytest.mark.parametrize("components", SCHEDULES)
@pytest.mark.parametrize(
    "order",
    [np.arange(400), np.arange(400).reshape(4, -1).T.ravel(), np.arange(400) * 77 % 400],
    ids=["stacked", "by time", "shuffled"],
)
def test_the_index_says_where_each_row_was_drawn(run, saved, components, order):
    outcome = run("bridge", saved(u_nk(components=components).take(order)), "--json")
    assert outcome.result("log_ratio")["estimate"] == pytest.approx(EXPECTED)
    assert [it["name"] for it in outcome.results if it["name"] != "step"] == ["log_ratio"]
    assert not outcome.warnings


def test_a_file_for_each_state_and_csv_are_read_too(run, saved, tmp_path):
    files = [saved(u_nk().slice(100 * k, 100), f"{k}.parquet") for k in range(4)]
    table = u_nk(components=3)
    csv.write_csv(table.select([4, 5, 6, 7, 0, 1, 2, 3]), tmp_path / "u_nk.csv")
    for sources in (files, [tmp_path / "u_nk.csv"]):
        result = run("bridge", *sources, "--json").result("log_ratio")
        assert result["estimate"] == pytest.approx(EXPECTED)


@pytest.mark.parametrize(("unit", "kt"), [("kT", 1), ("kJ/mol", KJ), ("kcal/mol", KCAL)])
def test_the_frames_attributes_give_its_temperature_and_unit(run, saved, unit, kt):
    path = saved(u_nk(ENERGIES * kt, temperature=300, energy_unit=unit))
    result = run("bridge", path, "--units", "kcal/mol", "--json").result("free_energy")
    assert result["estimate"] == pytest.approx(EXPECTED * KCAL)
    assert "run at 300 K" in run("bridge", path, "--temperature", 310).err


@pytest.mark.parametrize("by_time", [False, True])
def test_a_time_that_comes_again_is_a_repeat(run, saved, by_time):
    table = pa.concat_tables([u_nk(), u_nk(wells(1))])
    path = saved(table.sort_by("time") if by_time else table)
    details = run("bridge", path, "--json").result("log_ratio")["details"]
    assert details["log_ratio_of_each_run"] == pytest.approx([EXPECTED, expected(wells(1))])


def test_energies_in_the_neighbours_alone_are_enough_for_bar(run, saved):
    far = np.abs(np.subtract.outer(range(4), range(4)))[:, None] > 1
    path = saved(u_nk(np.where(far, np.nan, ENERGIES)))
    outcome = run("bridge", path, "--json")
    assert outcome.result("log_ratio")["estimate"] == pytest.approx(EXPECTED)
    assert not outcome.warnings
    assert "MBAR needs all" in run("bridge", path, "--bridge", "multistate").err


def test_a_row_from_a_state_with_no_column_is_placed(run, saved):
    assert (
        "row 101: this row was drawn at lambda=0.2"
        in run("bridge", saved(u_nk().drop_columns("0.2"))).err
    )


def test_a_column_may_label_the_repeats(run, saved):
    table = pa.concat_tables([u_nk(), u_nk(wells(1) + np.arange(4))])
    table = table.append_column("start", pa.array(["open"] * 400 + ["shut"] * 400))
    path = saved(table.take(np.random.default_rng(0).permutation(800)))
    outcome = run("bridge", path, "--run", "start", "--json")
    each = outcome.result("log_ratio")["details"]["log_ratio_of_each_run"]
    assert sorted(each) == pytest.approx([EXPECTED, expected(wells(1)) + 3])
    assert "runs_differ" not in outcome.warnings


def test_python_takes_the_frame_itself():
    pandas = pytest.importorskip("pandas")
    index = [(time, *state) for state in SCHEDULES[3] for time in range(100)]
    names = ["time", "coul-lambda", "vdw-lambda", "bonded-lambda"]
    frame = pandas.DataFrame(
        np.vstack(ENERGIES), pandas.MultiIndex.from_tuples(index, names=names), SCHEDULES[3]
    )
    frame.attrs = {"temperature": 300, "energy_unit": "kT"}
    assert bridge(frame).get("free_energy").estimate == pytest.approx(EXPECTED * KJ)
    assert bridge(frame, run=np.arange(400) % 100 // 50)[0].details["runs"] == 2
