import shlex
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyarrow import parquet

from divcli.engine.arrays import Labels
from divcli.errors import UsageError
from divcli.readers.where import Condition, parse_condition

TABLE = """x,level,site,day
1,9,a b,2026-01-09
2,10,NA,2026-01-10
4,10.0,,2026-02-01
8,,c=d,2026-03-01
"""


@pytest.mark.parametrize(
    ("conditions", "total"),
    [
        (["level=10"], 6),
        ([" LEVEL >= 9.5 "], 6),
        (["level!=10"], 9),
        (["level!=NA"], 7),
        (["level<=10", "x>1"], 6),
        (["site=='a b'"], 1),
        (["site=NA"], 2),
        (["site!="], 11),
        (["site!=NA"], 9),
        (["site=c=d"], 8),
        (["day<2026-02"], 3),
    ],
)
def test_rows_kept(run, write, conditions, total):
    words = [word for condition in conditions for word in ("--where", condition)]
    (result,) = run("inspect", write("t.csv", TABLE), "-c", "x", *words, "--json").results
    assert result["estimate"] * result["details"]["n"] == pytest.approx(total)


@pytest.mark.parametrize(
    ("condition", "code"),
    [("level", 2), ("=1", 2), ("level=>1", 2), ("level>high", 2), ("other=1", 1), ("level>99", 1)],
)
def test_refusals(run, write, condition, code):
    assert run("inspect", write("t.csv", TABLE), "--where", condition).code == code


def test_a_bad_cell_counts_only_in_rows_that_are_kept(run, write):
    path = write("t.csv", "kind,x\nwait,1\nnote,slow\nwait,3\n")
    for condition in ("kind=wait", "x!=slow"):
        assert run("inspect", path, "--where", condition, "--json").results[0]["estimate"] == 2
    assert "line 3: 'slow'" in run("inspect", path, "--where", "x>0").err


@pytest.mark.parametrize("others", [0, 9], ids=["mostly numbers", "mostly text"])
@pytest.mark.parametrize(
    ("condition", "total", "warnings"),
    [
        ("code=200", 3, set()),
        ("code!=200", 12, set()),
        ("code=timeout", 8, set()),
        ("code!=NA", 15, set()),
        ("code>=400", 4, {"missing_values"}),
    ],
)
def test_a_column_of_numbers_and_text(summary, write, others, condition, total, warnings):
    codes = ["200", "200.0", "404", "timeout", *["reset"] * others]
    path = write("t.csv", x=[1, 2, 4, 8, *[0] * others], code=codes)
    n, mean, found = summary(path, "-c", "x", "--where", condition)
    assert (total / n, found - {"small_sample"}) == (mean, warnings)


def test_jmeters_response_codes(summary, inputs):
    words = ("-c", "elapsed", "--where", "responseCode=200")
    assert summary(inputs / "jmeter_timeout.jtl", *words) == (20, 109.5, set())


def test_partition_values_are_numbers(summary, inputs, write, tmp_path):
    part = summary(inputs / "hive_exp" / "dt=1e-05")
    assert summary(inputs / "hive_exp", "--where", "dt=0.00001") == part
    assert summary(inputs / "hive_exp", "--where", "dt<0.0001") == part
    for dt, rows in {"1.500": "1,5;a\n2,5;b\n", "200": "7,5;a\n9,5;b\n"}.items():
        write(f"european/dt={dt}/x.csv", "x;site\n" + rows)
    assert summary(tmp_path / "european", "--where", "dt<2")[:2] == (2, 2)


def test_missing_labels_are_dropped_without_a_warning(run, inputs):
    words = ("--by", "site", "--where", "site!=NA", "--json")
    outcome = run("inspect", inputs / "missing_label.csv", *words)
    assert [it["group"]["site"] for it in outcome.results] == ["a", "b"]
    assert not outcome.warnings


@given(st.text("ax1 '<>=!$", min_size=1, max_size=6), st.text("ax1 '\"<>=!$", max_size=6))
def test_a_condition_can_be_pasted_into_a_shell(column, value):
    condition = Condition(column, "!=", value)
    assert parse_condition(shlex.split(condition.as_option())[1]) == condition


def test_float32_is_compared_as_it_was_stored(run, tmp_path):
    table = pa.table({"rate": pa.array([0.1, 0.1, 0.2], pa.float32()), "x": [1, 3, 9]})
    parquet.write_table(table, path := tmp_path / "t.parquet")
    assert (
        run("inspect", path, "-c", "x", "--where", "rate=0.1", "--json").results[0]["estimate"] == 2
    )


@given(st.text("ax1.e-_ '\"<>=!\n\0", max_size=12) | st.text(), st.booleans())
def test_any_text_filters_or_is_refused(text, numeric):
    with suppress(UsageError):
        condition = parse_condition(text)
        if condition.compares_numbers(numeric):
            assert condition.on_numbers(np.array([1.0, np.nan]), single=True).shape == (2,)
        else:
            assert condition.on_labels(Labels(np.array([0, -1]), ["a"])).shape == (2,)
