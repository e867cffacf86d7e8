"""Typed formats, folders, columns and limits."""

import gzip
import io
import json
import zipfile
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet

from divcli.errors import DataError
from divcli.readers import limits
from divcli.readers.batches import Request
from divcli.readers.formats import columnar
from divcli.readers.source import Source
from divcli.readers.stream import Stream
from divcli.readers.where import parse_condition
from tests.readers.fuzz import FORMS

TYPED = pa.table(
    {
        "int": pa.array([1, None, 3, 4], pa.int16()),
        "unsigned": pa.array([1, None, 3, 4], pa.uint64()),
        "single": pa.array([1, None, 3, 4], pa.float32()),
        "decimal": pa.array([Decimal("1.00"), None, Decimal(3), Decimal(4)], pa.decimal128(9, 2)),
        "coded": pa.array([1.0, None, 3.0, 4.0]).dictionary_encode(),
        "site": pa.array(["a", "b", "a", None]).dictionary_encode(),
        "nested": [[1], [2], [], None],
    }
)


def saved(format, table=TYPED):
    sink = io.BytesIO()
    if format == "parquet":
        parquet.write_table(table, sink, row_group_size=3)
    else:
        with getattr(pa.ipc, f"new_{format}")(sink, table.schema) as writer:
            writer.write_table(table, max_chunksize=3)
    return sink.getvalue()


def npy(array):
    np.save(sink := io.BytesIO(), array)
    return sink.getvalue()


@pytest.mark.parametrize("format", ["parquet", "file", "stream"])
def test_typed_columns_and_nulls(write, format):
    source = Source(str(write("table", saved(format))))
    assert source.numeric == ["int", "unsigned", "single", "decimal", "coded"]
    frame = source.read(Request(source.numeric, ["site"]))
    for column in source.numeric:
        np.testing.assert_array_equal(frame[column], [1, np.nan, 3, 4])
    assert {k: v["int"].tolist() for k, v in frame.complete().groups("site").items()} == {
        "a": [1, 3]
    }
    np.testing.assert_array_equal(source.read(Request(["nested"]))["nested"], [1, 2, np.nan])


@pytest.mark.parametrize(
    "content",
    [saved("parquet"), saved("file"), npy(np.arange(99.0)), gzip.compress(b"x\n" * 999, mtime=0)],
)
def test_a_file_cut_short_is_refused(read, content):
    with pytest.raises(DataError, match="damaged"):
        read(content[:-9])


def test_a_pandas_index_is_not_picked(read):
    metadata = {"pandas": json.dumps({"index_columns": ["id"]})}
    assert read(saved("parquet", pa.table({"id": [7], "x": [1.5]}, metadata=metadata))) == {
        "x": [1.5]
    }


def test_npy(read):
    assert read(npy(np.array([[1, 2], [3, 4]], ">i4", order="F"))) == {"1": [1, 3], "2": [2, 4]}
    assert read(npy(np.array([(1.5, "a")], [("x", "f4"), ("site", "U1")]))) == {"x": [1.5]}
    with pytest.raises(DataError, match="pickled"):
        read(npy(np.array([{"x": 1}])))


def test_json_lines(read):
    assert read('{"a": {"b": 1}, "c": "2.5"}\n\n{"a": {"b": 2}, "c": 3}\n{"a": {"b') == {
        "a.b": [1, 2],
        "c": [2.5, 3],
    }
    with pytest.raises(DataError, match="line 3: 'slow'"):
        read('{"x": 1}\n\n{"x": "slow"}\n')
    with pytest.raises(DataError, match="line 2: this line is not one whole JSON object"):
        read('{"x": 1}\n{"x": 2\n{"x": 3}\n')


def test_other_compressions(read):
    with zipfile.ZipFile(sink := io.BytesIO(), "w") as archive:
        archive.writestr("x.csv", "x\n1\n2\n")
    assert read(sink.getvalue()) == read(pa.compress(b"x\n1\n2\n", "zstd", True)) == {"x": [1, 2]}


def test_a_sheet_can_be_named(run):
    book = FORMS / "workbook.xlsx"
    sheet = run("inspect", book, "--json").results[0]["details"]["layout"]["sheet"]
    assert (
        run("inspect", f"{book}#{sheet}", "-c", "wait", "--json").results[0]["details"]["n"] == 40
    )
    assert f"The sheets are: {sheet}" in run("inspect", f"{book}#other").err


@pytest.mark.parametrize("name", ["parts", "parts/p*.csv"])
def test_parts_are_joined_in_natural_order_and_by_name(write, tmp_path, name):
    write("parts/p10.csv", y=[0], x=[4])
    write("parts/p2.csv", x=[1, 2], y=[0, 0])
    write("parts/p3.csv", "3,0.5\n")
    write("parts/p4.csv", "")
    source = Source(str(tmp_path / name))
    frame = source.read(Request(["x"]))
    assert (frame["x"].tolist(), frame.parts.tolist()) == ([1, 2, 3, 4], [0, 0, 1, 2])
    assert source.place(3).endswith("p10.csv, line 2")


def test_a_part_without_the_column_is_refused(write, tmp_path, run):
    write("parts/a.csv", x=[1, 2])
    write("parts/b.csv", y=[3, 4])
    assert "b.csv: there is no column 'x'" in run("entropy", tmp_path / "parts", "-c", "x").err


def test_key_value_folders_are_columns(write, tmp_path, run):
    for folder, values in {"site=a%20b/day=9": [1, 3], "site=c/day=10": [5, 7]}.items():
        write(f"lake/{folder}/part-0.parquet", saved("parquet", pa.table({"x": values})))
    grouped = run("inspect", tmp_path / "lake", "--by", "site", "--json").results
    assert [(it["group"], it["estimate"]) for it in grouped] == [
        ({"site": "a b"}, 2),
        ({"site": "c"}, 6),
    ]
    assert (
        run("inspect", tmp_path / "lake", "--where", "day>9", "--json").results[0]["estimate"] == 6
    )


@pytest.mark.parametrize("conditions", [[], ["x!=3"]])
def test_a_stream_gives_what_a_frame_gives(write, monkeypatch, conditions):
    monkeypatch.setattr(columnar, "BATCH_ROWS", 2)
    source = Source(str(write("x", saved("parquet", pa.table({"x": [1, None, 3, 4, None, 6]})))))
    request = Request(["x"], conditions=[parse_condition(it) for it in conditions])
    frame, stream = source.read(request).complete(), Stream(source, request)
    assert np.concatenate([it["x"] for it in stream.blocks()]).tolist() == frame["x"].tolist()
    assert stream.warnings == frame.warnings
    assert stream.position(len(frame) - 1) == frame.position(len(frame) - 1) == 5


@pytest.mark.parametrize(
    ("wanted", "found"),
    [("wait", ["wait"]), ("QUEUE", ["Queue"]), ("a,b", ["a,b"]), ("2,queue", ["Wait", "Queue"])],
)
def test_choosing_columns(run, write, wanted, found):
    path = write("x.csv", 'wait,Wait, Queue ,"a,b"\n1,2,3,4\n5,6,7,9\n')
    assert [it["of"] for it in run("inspect", path, "-c", wanted, "--json").results] == found


def test_a_repeated_name_is_never_guessed(run, write):
    path = write("x.csv", "x,x\n1,2\n3,6\n")
    assert "could mean x (column 1), x (column 2)" in run("inspect", path, "-c", "x").err
    assert run("inspect", path, "-c", "2", "--json").results[0]["estimate"] == 4


@pytest.mark.parametrize(
    "content",
    [
        lambda: b"1" * (limits.LONGEST_LINE + 2),
        lambda: b"x\n" + b"1\n" * 300 + b"1" * (limits.LONGEST_LINE + 2) + b"\n1\n",
        lambda: b"1," * limits.MOST_COLUMNS + b"1\n",
        lambda: gzip.compress(b"1" * (1 << 20)) * 1000,
        lambda: gzip.compress(b"1\n" * (1 << 20)) * 1000,
    ],
    ids=["first line", "later line", "columns", "endless line", "expansion"],
)
def test_limits(read, content):
    with pytest.raises(DataError, match="limit of"):
        read(content())


def test_the_limit_on_groups(run, write):
    path = write("x.csv", id=range(limits.MOST_GROUPS + 1), x=[1.5] * (limits.MOST_GROUPS + 1))
    assert "the limit is 100,000 groups" in run("inspect", path, "--by", "id").err
