"""Labels that spell a missing value."""

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet

from divcli.readers.batches import Request
from divcli.readers.source import Source


def labels(path):
    found = Source(str(path)).read(Request(["x"], ["g"])).labels["g"]
    return [None if code < 0 else found.values[code] for code in found.codes], found.values


@pytest.mark.parametrize(
    ("cells", "meant"),
    [
        (["0", "nan", "1", "None"], ["0", None, "1", None]),
        (["a", "NA", "", "null"], ["a", None, None, None]),
        (["EU", "NA", "APAC", "N/A"], ["EU", "NA", "APAC", None]),
        (["drug", "None", "missing", "NaN"], ["drug", "None", "missing", None]),
    ],
)
def test_which_labels_are_missing(write, cells, meant):
    path = write("t.csv", x=[1.5, 2.5, 3.5, 4.5], g=cells)
    assert labels(path) == (meant, [it for it in meant if it])


def test_a_stored_nan_is_missing(tmp_path):
    parquet.write_table(pa.table({"x": [1, 2], "g": [np.nan, 1.0]}), path := tmp_path / "t")
    assert labels(path) == ([None, "1"], ["1"])


def test_a_group_called_na_is_not_lost_in_silence(run, write):
    path = write("t.csv", x=[1, 3, 5, 9], g=["Europe", "Europe", "NA", "NA"])
    outcome = run("inspect", path, "--by", "g", "--json")
    assert "--where g=NA" in outcome.results[0]["warnings"][0]["message"]
    outcome = run("inspect", path, "--by", "g", "--where", "g=NA", "--json")
    assert [(it["group"], it["estimate"]) for it in outcome.results] == [({"g": "NA"}, 7)]
