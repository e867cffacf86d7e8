import csv
import json

import numpy as np
import pytest

from divcli.engine.digits import rounded
from tests.conftest import VALIDATOR

VALUES = np.random.default_rng(1).normal(size=400)
HOSTILE = ["=1+1", "@SUM(A1)", "+x", "-x;=y", "\x1b[31mred", "[bold]b[/]", r"$\frac{$", "a\u202eb"]


def test_the_formats_agree(run, write):
    path = write("x.csv", a=VALUES, b=VALUES**2)
    results = run("inspect", path, "--json").results
    lines = [json.loads(it) for it in run("inspect", path, "--format", "jsonl").out.splitlines()]
    rows = list(csv.DictReader(run("inspect", path, "--format", "csv").out.splitlines()))
    assert lines == results
    assert [float(row["ci_low"]) for row in rows] == [it["ci"]["low"] for it in results]
    assert [json.loads(row["details"]) for row in rows] == [it["details"] for it in results]


def test_the_schema_wants_a_reason_for_a_null(run, write):
    document = run("inspect", write("x.csv", x=[1, "inf"]), "--json").document
    assert document["results"][0]["estimate"] is None
    document["results"][0]["warnings"] = []
    assert not VALIDATOR.is_valid(document)


def test_users_text_stays_text(run, write, tmp_path):
    path = write("\x1b[2Jx.csv", **{"site": HOSTILE * 50, "=\x1b]0;$x^{$": ["NA", *VALUES[1:]]})
    for format in ("table", "json", "csv"):
        outcome = run("entropy", path, "--by", "site", "--format", format)
        assert outcome.code == 0
        assert not {"\x1b", "\u202e"} & set(outcome.out + outcome.err)
    for delimiter in ",;":
        cells = [
            it for row in csv.reader(outcome.out.splitlines(), delimiter=delimiter) for it in row
        ]
        assert not [cell for cell in cells if cell.startswith(("=", "@", "+", "-x"))]
    table = run("entropy", path, "--by", "site", "--plot", tmp_path / "x.svg")
    assert "[bold]b[/]" in table.out
    assert r"$\frac{$" in (tmp_path / "x.svg").read_text()


@pytest.mark.parametrize(("ending", "start"), [("png", b"\x89PNG"), ("PDF", b"%PDF")])
def test_picture_formats(run, write, tmp_path, ending, start):
    assert run("entropy", write("x.csv", x=VALUES), "--plot", tmp_path / f"x.{ending}").code == 0
    assert (tmp_path / f"x.{ending}").read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (1.609778, 0.00988, "1.6098"),
        (-1_000_310.128286, 0.0021, "-1000310.1283"),
        (26296.8, 12251, "26000"),
        (-0.00001, 0.02, "0.000"),
        (8.10451e-10, 5.3e-10, "8.1e-10"),
        (3.0, 0.0, "3"),
        (float("nan"), 1.0, "n/a"),
    ],
)
def test_digits_follow_the_standard_error(value, error, text):
    assert rounded(value, error) == text
