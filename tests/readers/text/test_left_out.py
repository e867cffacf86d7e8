"""No line that holds data leaves in silence, and no summary passes for data."""

import json

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyarrow import parquet

from divcli.errors import DataError
from divcli.readers.batches import Request
from divcli.readers.source import Source
from divcli.readers.summaries import subtotals
from divcli.readers.text import delimited

RNG = np.random.default_rng(0)
WAITS, COSTS = RNG.lognormal(2, 0.5, (2, 300)).round(2)
NAMES = ["".join(RNG.choice(list("bcdfghklmoprtu"), 7)) for _ in WAITS]
SUMMED = {"summary_row"}


def table(labels=NAMES, part=slice(None)):
    return [f"{a},{b},{c}" for a, b, c in list(zip(labels, WAITS, COSTS, strict=True))[part]]


def row(label, statistic, part=slice(None), spec=".2f"):
    return f"{label},{statistic(WAITS[part]):{spec}},{statistic(COSTS[part]):{spec}}"


def test_a_ragged_row_is_no_note(run, summary, inputs):
    outcome = run("inspect", inputs / "ragged_end.csv", "-c", "wait")
    assert (outcome.code, "line 42:" in outcome.err) == (1, True)
    assert summary(inputs / "cut_after_space.csv", "-c", "wait") == (40, 20.75, {"truncated_line"})


def test_summaries_that_programs_write(summary, inputs):
    assert summary(inputs / "two_summary_rows.csv", "-c", "wait") == (40, 20.75, SUMMED)
    n, mean, warnings = summary(inputs / "locust_stats.csv", "-c", "Request Count")
    assert (n, mean, "summary_row" in warnings) == (5, 100, True)


FIRST, SECOND = slice(150), slice(150, None)
SHAPES = {
    "unknown sum": [*table(), row("Yhteensä", np.sum)],
    "unknown mean": [*table(["north", "south"] * 150), row("Keskiarvo", np.mean)],
    "no label": [*table(), row("", np.sum)],
    "rounded": [*table(), row("Kaikki", np.sum, spec=".0f")],
    "unknown block": [*table(), row("Suurin", np.max), row("Summa", np.sum), row("Osa", np.std)],
    "known block": [*table(), row("Min", np.min), row("Max", np.max), row("Mean", np.mean)],
    "set apart": [*table(), "", "Summary statistics", row("Max", np.max), "Count,300"],
    "one stale": [*table(), row("Total", np.sum), row("Max", np.max), "Total,1.00,2.00"],
    "on top": [row("Whole country", np.sum), *table()],
    "sorted in": [*table(part=slice(30)), row("Germany", np.sum), *table(part=slice(30, None))],
    "subtotals": [
        *table(part=FIRST),
        row("North total", np.sum, FIRST),
        *table(part=SECOND),
        row("South total", np.sum, SECOND),
        row("Grand Total", np.sum),
    ],
    "subtotals with other labels": [
        *table(part=FIRST),
        row("Pohjoinen", np.sum, FIRST),
        *table(part=SECOND),
        row("Etelä", np.sum, SECOND),
        row("Suomi", np.sum),
    ],
    "extremes alone": [
        *table(["north", "south"] * 150),
        row("Pienin", np.min),
        row("Suurin", np.max),
    ],
    "joined files": [
        *table(part=FIRST),
        row("Total", np.sum, FIRST),
        "site,wait,cost",
        *table(part=SECOND),
        row("Total", np.sum, SECOND),
    ],
}


@pytest.mark.parametrize("searched", [delimited.SEARCHED_BYTES, 0], ids=["small", "large"])
@pytest.mark.parametrize("shape", SHAPES)
def test_summaries_are_left_out_with_a_warning(summary, write, monkeypatch, shape, searched):
    monkeypatch.setattr(delimited, "SEARCHED_BYTES", searched)
    path = write("t.csv", "\n".join(["site,wait,cost", *SHAPES[shape], ""]))
    assert summary(path, "-c", "wait") == (300, WAITS.mean(), SUMMED)


@pytest.mark.parametrize("form", ["parquet", "json", "jsonl"])
def test_a_margin_in_a_typed_table(summary, write, tmp_path, form):
    margins = pa.table({"site": [*NAMES, "All"], "wait": [*WAITS, WAITS.sum()]})
    records = [json.dumps(it) for it in margins.to_pylist()]
    parquet.write_table(margins, tmp_path / "parquet")
    write("json", f"[{','.join(records)}]")
    write("jsonl", "\n".join(records))
    assert summary(tmp_path / form) == (300, WAITS.mean(), SUMMED)


@pytest.mark.parametrize("last", ["New York;1.25;2.50", "New York,NA"])
def test_a_misshapen_last_row_is_no_note(run, write, last):
    path = write("t.csv", "\n".join(["site,wait,cost", *table(), last, ""]))
    assert "line 302:" in run("inspect", path).err


def test_inch_marks_and_broken_cells_shift_no_label(summary, write):
    labels = ['5" pipe', *NAMES[1:-2], '"two\nlines"', '7" pipe']
    path = write("t.csv", "\n".join(["site,wait,cost", *table(labels), row("Alt", np.sum), ""]))
    assert summary(path, "-c", "wait") == (300, WAITS.mean(), SUMMED)


def test_a_bare_sum_under_one_column(summary, write):
    path = write("t", wait=[*WAITS, round(WAITS.sum(), 2), WAITS.max()])
    assert summary(path) == (300, WAITS.mean(), SUMMED)


def test_rows_keep_their_lines_around_a_summary(write, tmp_path):
    for name, lines in {"a": table(), "b": SHAPES["on top"], "c": table()}.items():
        write(f"parts/{name}.csv", "\n".join(["site,wait,cost", *lines, ""]))
    source = Source(str(tmp_path / "parts"))
    frame = source.read(Request(["wait"]))
    places = [source.place(frame.position(at)).split("/")[-1] for at in (299, 300, 600)]
    assert places == ["a.csv, line 301", "b.csv, line 3", "c.csv, line 2"]
    assert np.bincount(frame.parts).tolist() == [300] * 3


def test_totals_that_are_asked_for_are_kept(run, summary, write):
    phases = ["connect", "transfer", "total"] * 300
    path = write("t", phase=phases, ms=np.c_[WAITS, COSTS, WAITS + COSTS].round(2).ravel())
    total = (WAITS + COSTS).mean()
    assert summary(path) == (600, total / 2, SUMMED)
    assert summary(path, "--where", "phase=total") == (300, total, set())
    assert len(run("inspect", path, "--by", "phase", "--json").results) == 3


@pytest.mark.parametrize(
    "columns",
    [
        {"name": [*NAMES[1:], "Max"], "x": WAITS},
        {"name": [*NAMES[:9], "Total", *NAMES[10:]], "x": WAITS},
        {"method": ["mean", "median", "max"] * 100, "x": WAITS},
        {"x": [1, 2, 3, 6]},
        {"x": [0] * 50 + [1] + [0] * 50 + [1]},
        {"a": [100, 200] * 4 + [150], "b": [100, 100, 200, 200] * 2 + [150], "x": WAITS[:9]},
        {"size": 2 ** np.arange(16), "x": WAITS[:16]},
        {"x": 0.5 ** np.arange(30)},
    ],
    ids=[
        "a person",
        "a company",
        "categories",
        "few rows",
        "rare events",
        "centre point",
        "doubling",
        "halving",
    ],
)
def test_look_alikes_are_data(write, columns):
    frame = Source(str(write("t", **columns))).read(Request(["x"]))
    assert (frame["x"].tolist(), frame.warnings) == (list(columns["x"]), ())


def test_a_large_clean_file_is_not_searched(write, monkeypatch):
    monkeypatch.setattr(delimited, "SEARCHED_BYTES", 0)
    monkeypatch.setattr(delimited, "find_summaries", lambda *_: pytest.fail("it was searched"))
    rng, n = np.random.default_rng(0), 20_000
    pages = np.array(NAMES)[rng.zipf(1.5, n) % len(NAMES)]
    path = write("t", page=pages, x=rng.standard_t(3, n).round(3), y=rng.poisson(0.005, n))
    assert len(Source(str(path)).read(Request(["x"]))) == n


def test_ordinary_rows_are_hardly_ever_taken_for_summaries(write):
    rng, alarms = np.random.default_rng(1), 0
    for _ in range(250):
        n = rng.choice([5, 12, 60])
        x = [rng.poisson(4, n), rng.normal(0, 5, n).round(1), rng.pareto(1, n).round(2)]
        labels = [{}, {"site": NAMES[:n]}, {"site": rng.choice(NAMES[:3], n)}][rng.integers(3)]
        source = Source(str(write("t", **labels, x=x[rng.integers(3)])))
        alarms += len(source.read(Request(["x"]))) < n
    assert alarms <= 2  # at 1 in 1,000, more have a chance of 0.2%


def test_a_wandering_sum_makes_no_subtotals():
    """Upwards from any row, the sum of values about 0 sooner or later equals that row."""
    tables = np.random.default_rng(0).normal(0, 5, (150, 300, 3)).round(1)
    assert not any(subtotals.find(it, np.full(3, 0.1)) for it in tables)
    gains = np.vstack([np.vstack([it, it.sum(0)]) for it in tables[:3, :40]])
    assert sorted(subtotals.find(gains, np.full(3, 0.1))) == [40, 81, 122]


ROW = "{site}|{x}|2.5"
ODD_ROWS = ["{site}|{x}", "{site}|{x}|2.5|7", "{site}|oops|{x}", "{site}||{x}", "|{x}", "{x}"]
ODD_ROWS += ["Total|{x}|2.5", "Max|{x}|2.5", "Los Gatos|{x}", "Note: odd|{x}", "NA|{x}"]
OTHERS = ["", "# a comment", "Source: our survey", "-|-|-", "```", "site|x|y", "Results"]


@settings(max_examples=150)
@given(
    top=st.lists(st.sampled_from(OTHERS[:3]), max_size=2),
    has_header=st.booleans(),
    odd=st.dictionaries(
        st.sampled_from([0, 1, 9, 17, 18, 19]), st.sampled_from(ODD_ROWS + OTHERS), max_size=3
    ),
    site=st.sampled_from(["Oslo", "New York", "7"]),
    delimiter=st.sampled_from(",;\t"),
    ending=st.sampled_from(["\n", "\r\n", ""]),
)
def test_every_line_is_read_or_reported_or_refused(
    tmp_path_factory, top, has_header, odd, site, delimiter, ending
):
    """Each line's number is in its value, so a value that comes out says where it stood."""
    forms = [*top, *["site|x|y"] * has_header, *(odd.get(at, ROW) for at in range(20))]
    lines = [
        it.format(site=site, x=f"{n}.25").replace("|", delimiter) for n, it in enumerate(forms, 1)
    ]
    path = tmp_path_factory.getbasetemp() / "lines"
    path.write_text((ending or "\n").join(lines) + ending)
    try:
        source = Source(str(path))
        frame = source.read(Request(source.columns[:2][-1:]))
    except DataError as error:
        assert error.place and error.remedy
        return
    found = source.describe()
    read = [int(source.place(frame.position(it)).split()[-1]) for it in range(len(frame))]
    for line, value in zip(read, frame[frame.columns[0]], strict=True):
        assert np.isnan(value) or value == line + 0.25
    spans = [span for entry in found.get("left_out", []) for span in entry["lines"]]
    reported = [line for first, last in spans for line in range(first, last + 1)]
    header = [int(found["header"].split()[1])] if "line" in (found["header"] or "") else []
    assert sorted(read + reported + header) == [n for n, line in enumerate(lines, 1) if line]
    # Above the header, a line with a number is a title unless it looks like a row.
    if any("{x}" in forms[line - 1] for line in reported if line > max(header, default=0)):
        assert frame.warnings
