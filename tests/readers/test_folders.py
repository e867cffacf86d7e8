"""A folder holds only what the user means."""

import gzip
import json
import shutil

import pyarrow as pa
import pytest
from pyarrow import parquet

OLD = "x\n100\n200\n"


@pytest.fixture
def folder(write, tmp_path):
    write("parts/a.csv", x=[1, 2])
    write("parts/b.csv", x=[3, 6])
    return tmp_path / "parts"


@pytest.mark.parametrize("pattern", ["", "*", "**/*"])
def test_strays_are_passed_over_and_listed(run, write, folder, pattern):
    strays = ["a.csv~", "#a.csv#", "#a.csv.1#", "a.csv.bak", "a.csv.orig", "bck.0.a.csv"]
    strays += ["a copy.csv", "a - Copy (2).csv", "Copy of b.csv", "b_backup.csv", "c.csv.tmp"]
    strays += ["a.csv.bak2", "a.csv.bak.gz", "a_old.csv", "old_b.csv", "backup/a.csv"]
    strays += ["README.txt", "plot.py", "_SUCCESS", "_temporary/0/c.csv"]
    for name in strays:
        write(f"parts/{name}", OLD)
    write("parts/a.csv.gz", gzip.compress(OLD.encode()))
    write("parts/empty.csv", "")
    shutil.copy(folder / "b.csv", folder / "b (1).csv")
    (folder / "0latest.csv").symlink_to("b.csv")
    (result,) = run("inspect", folder / pattern, "--json").results
    layout = result["details"]["layout"]
    assert (result["estimate"], layout["parts"]) == (3, ["a.csv", "b.csv"])
    listed = {it["part"].split("/")[0] for it in layout["passed_over"]}
    assert listed == {path.name for path in folder.iterdir()} - {"a.csv", "b.csv"}
    assert "passed over: a backup" in run("inspect", folder / pattern).out


def test_names_that_only_look_like_strays_are_read(summary, write, folder):
    for name in ("b (1).csv", "#3.csv", "hard copy.csv"):
        write(f"parts/{name}", OLD)
    assert summary(folder)[:2] == (10, 91.2)


@pytest.mark.parametrize("name", ["a.csv.bak", "*.bak"])
def test_a_backup_that_is_asked_for_is_read(summary, write, folder, name):
    write("parts/a.csv.bak", OLD)
    assert summary(folder / name)[:2] == (2, 150)


def test_a_link_in_a_circle_counts_nothing_twice(summary, folder):
    (folder / "again").symlink_to(".")
    assert summary(folder)[:2] == (4, 3)


@pytest.mark.parametrize("pattern", ["", "*.parquet"])
def test_a_delta_table_is_its_last_version(summary, inputs, pattern):
    assert summary(inputs / "delta" / pattern)[:2] == (20, 1)


@pytest.fixture
def delta(tmp_path, write):
    """Makes a table whose first commits have given way to a checkpoint, with one more commit."""

    def added(path, day, x):
        (tmp_path / "t" / "ab").mkdir(parents=True, exist_ok=True)
        parquet.write_table(pa.table({"x": x}), tmp_path / "t" / "ab" / path.replace("%20", " "))
        return {"add": {"path": f"ab/{path}", "partitionValues": {"day": day}}}

    def make(*last):
        first = [added("0.parquet", "1", [100, 200]), added("1%20a.parquet", "2", [1, 3])]
        first += [{"protocol": {"minReaderVersion": 1}}, {"metaData": {"id": "t"}}]
        commit = [{"remove": {"path": "ab/0.parquet"}}, added("2.parquet", "1", [5, 7]), *last]
        log = write(f"t/_delta_log/{11:020}.json", "\n".join(map(json.dumps, commit))).parent
        columns = {key: [it.get(key) for it in first] for key in ("add", "protocol", "metaData")}
        parquet.write_table(pa.table(columns), log / f"{10:020}.checkpoint.parquet")
        return log.parent

    return make


def test_checkpoints_and_partitions(summary, delta):
    assert summary(delta())[:2] == (4, 4)
    assert summary(delta(), "--where", "day=1")[:2] == (2, 6)


@pytest.mark.parametrize(
    "action",
    [
        {"protocol": {"readerFeatures": ["somethingNew"]}},
        {"metaData": {"configuration": {"delta.columnMapping.mode": "name"}}},
        {"add": {"path": "ab/2.parquet", "deletionVector": {"storageType": "u"}}},
        {"add": {"path": "ab/lost.parquet", "partitionValues": {}}},
        {"add": 7},
    ],
)
def test_a_delta_table_that_is_more_than_its_files_is_refused(run, delta, action):
    outcome = run("inspect", delta(action))
    assert (outcome.code, "Delta Lake" in outcome.err) == (1, True)


@pytest.mark.parametrize(
    ("mark", "name"), [("metadata/v1.metadata.json", "Iceberg"), (".hoodie/x", "Hudi")]
)
def test_other_tables_with_a_history_are_refused(run, write, tmp_path, mark, name):
    write(f"t/{mark}", "{}")
    write("t/data/a.csv", OLD)
    assert name in run("inspect", tmp_path / "t" / "data").err


def test_an_analysis_names_the_tables_that_it_passed_over(run, write, tmp_path):
    for name in ("a.csv", "a_old.csv", "README.md", "_SUCCESS"):
        write(f"runs/{name}", x=[1.5, 2.25, 4.5, 7.75, 9.5, 12.25])
    words = " ".join(run("entropy", tmp_path / "runs").out.split())
    assert "runs: a_old.csv. divcli inspect says why." in words
