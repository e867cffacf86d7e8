"""JSON in its usual shapes, and records and lists inside JSON and Parquet."""

import json

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet

from divcli.errors import DataError
from divcli.readers.formats import columnar, records

RECORDS = [{"site": "a", "x": 1.5}, {"site": "b", "x": 2}, {"site": "c", "x": 3.5}]
ROWS = [list(record.values()) for record in RECORDS]
RUNS = [
    {"name": "a", "seed": 7, "out": {"times": [1.0, 2.0, 6.0], "codes": [0, 0, 1]}},
    {"name": "b", "seed": 8, "out": {"times": [], "codes": []}},
    {"name": "c", "seed": 9, "out": {"times": [10.0, 20.0], "codes": [0, 0]}},
]


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize(
    "document",
    [
        RECORDS,
        {"count": 3, "results": RECORDS},
        {"x": [1.5, 2, 3.5], "site": ["a", "b", "c"]},
        {"x": [[1.5, 2], [3.5]]},
        [["site", "x"], *ROWS],
        {"columns": ["site", "x"], "index": [0, 1, 2], "data": ROWS},
        {"x": {"0": 1.5, "1": 2, "2": 3.5}, "site": {"0": "a", "1": "b", "2": "c"}},
        dict(enumerate(RECORDS)),
        [1.5, 2, 3.5],
        ROWS,
    ],
)
def test_the_same_three_values(summary, write, document, indent):
    assert summary(write("t", json.dumps(document, indent=indent)))[:2] == (3, 7 / 3)


def test_objects_as_jq_prints_them(read):
    assert read("\n".join(json.dumps(it, indent=2) for it in RECORDS)) == {"x": [1.5, 2, 3.5]}


@pytest.mark.parametrize("wrapping", ["```json\n{}\n```\n", "// exported today\n{}"])
def test_json_that_was_pasted(read, wrapping):
    assert read(wrapping.format(json.dumps(RECORDS, indent=2))) == {"x": [1.5, 2, 3.5]}


def test_hyperfine(summary, inputs):
    times = json.loads((inputs / "hyperfine.json").read_text())["results"][0]["times"]
    assert summary(inputs / "hyperfine.json", "-c", "times")[:2] == (10, np.mean(times))


def test_a_struct_column(summary, inputs):
    values = [it["v"] for it in parquet.read_table(inputs / "struct.parquet")["st"].to_pylist()]
    assert summary(inputs / "struct.parquet", "-c", "st.v")[:2] == (40, np.mean(values))


def test_a_missing_struct_is_missing_and_a_dotted_name_is_its_own(read, tmp_path):
    inner = pa.StructArray.from_arrays([pa.array([1, 2])], ["v"], mask=pa.array([False, True]))
    parquet.write_table(pa.table({"st": inner, "st.v": [5, 6]}), tmp_path / "t")
    np.testing.assert_equal(
        list(read((tmp_path / "t").read_bytes()).values()), [[1, np.nan], [5, 6]]
    )


@pytest.fixture(params=["array", "lines", "parquet", "arrow"])
def runs(request, write, tmp_path, monkeypatch):
    monkeypatch.setattr(columnar, "BATCH_ROWS", 2)
    monkeypatch.setattr(records, "BATCH_RECORDS", 2)
    table, path = pa.Table.from_pylist(RUNS), tmp_path / "runs"
    if request.param == "parquet":
        parquet.write_table(table, path)
    elif request.param == "arrow":
        with pa.ipc.new_file(path, table.schema) as writer:
            writer.write_table(table, max_chunksize=2)
    else:
        write("runs", "\n".join(map(json.dumps, RUNS if request.param == "lines" else [RUNS])))
    return path


def test_each_element_of_a_list_is_a_row(run, summary, runs):
    assert summary(runs)[:2] == (3, 8)
    assert summary(runs, "-c", "out.times")[:2] == (5, 7.8)
    assert summary(runs, "-c", "out.times", "--where", "out.codes=0", "--where", "seed<9")[1] == 1.5
    grouped = run("inspect", runs, "-c", "out.times", "--by", "name", "--json").results
    assert [(it["group"]["name"], it["estimate"]) for it in grouped] == [("a", 3), ("c", 15)]


def test_a_value_beside_a_list_is_not_counted_for_each_element(run, runs):
    outcome = run("inspect", runs, "-c", "seed", "--where", "out.codes=0")
    assert (outcome.code, "do not share rows" in outcome.err) == (1, True)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[{"x": 1},\n{"x": 2', "line 2: this JSON is damaged"),
        ("[\n1,\n2,\n3", "damaged or unfinished"),
        ("[[1, 2], [3]]", "record 2: this array has 1 values"),
        ('[{"x": 1}, 2]', "record 2: its array mixes"),
        ('{"x": [1, 2], "y": [3, 4, 5]}', "differ in length"),
        ('{"x": [1, 2]}\n{"x": [3]}\n{"x": [4, "oops"]}\n', "line 3: 'oops'"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals(read, text, words):
    with pytest.raises(DataError, match=words):
        read(text)


def test_text_that_starts_with_a_bracket_is_text(read):
    assert read("[step],x\n1,1.5\n2,2.5\n", "x") == {"x": [1.5, 2.5]}


@pytest.mark.parametrize("text", ["{}", "[]", "[{}]"])
def test_json_without_values_is_empty(read, text):
    with pytest.raises(DataError, match="it is empty"):
        read(text)
