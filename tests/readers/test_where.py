from contextlib import suppress

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyarrow import parquet

from divcli.errors import UsageError
from divcli.readers.frame import Labels
from divcli.readers.where import parse_condition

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
