"""One table, saved the way many programs save it."""

import csv
import subprocess
from pathlib import Path

import numpy as np
import pytest

from divcli.readers.batches import Request
from divcli.readers.source import Source
from tests.readers import fuzz
from tests.readers.styles import random_file

FORMS = Path(__file__).parent / "forms"
LISTED = list(csv.DictReader((FORMS / "forms.tsv").read_text().splitlines(), delimiter="\t"))
VALUES = np.loadtxt(FORMS / "one_column.txt")
WARNS = {"r_write_csv.csv": {"missing_values"}, "still_writing.csv": {"truncated_line"}}


@pytest.mark.parametrize("form", LISTED, ids=lambda form: form["file"])
def test_every_form_gives_the_same_values(run, form):
    outcome = run("inspect", FORMS / form["file"], *form["options"].split(), "--json")
    (result,) = outcome.results
    details = result["details"]
    assert (details["n"], details["min"], details["max"]) == (40, VALUES.min(), VALUES.max())
    assert 40 * result["estimate"] == pytest.approx(31036.00, abs=1e-8)
    assert result["std_error"] == pytest.approx(VALUES.std(ddof=1) / 40**0.5)
    assert outcome.warnings == WARNS.get(form["file"], set())


def test_one_column_of_decimal_commas_needs_the_option(run):
    outcome = run("inspect", FORMS / "decimal_comma.txt")
    assert outcome.code == 1
    assert "--decimal ," in outcome.err
    assert (
        len(run("inspect", FORMS / "decimal_comma.txt", "--delimiter", ",", "--json").results) == 2
    )


@pytest.mark.parametrize(
    "pipeline",
    [
        "cat plain.csv.xz | {} -",
        "{} <(cat spark_parquet/*0.parquet | gzip)",
        "cat workbook.xlsx | {} /dev/stdin",
    ],
)
def test_pipes(divcli_command, pipeline):
    words = " ".join([*divcli_command, "inspect -c wait --format csv"])
    shown = subprocess.check_output(["bash", "-c", pipeline.format(words)], cwd=FORMS, text=True)
    expected = VALUES[:25] if "parquet" in pipeline else VALUES
    assert float(next(csv.DictReader(shown.splitlines()))["estimate"]) == pytest.approx(
        expected.mean()
    )


def test_random_tables_in_random_styles_read_back_exactly(write):
    for seed in range(300):
        written = random_file(np.random.default_rng(seed))
        source = Source(str(write("table", written.content)))
        assert source.numeric == list(written.columns), seed
        frame = source.read(Request(source.numeric))
        for name, values in written.columns.items():
            np.testing.assert_array_equal(frame[name], values, err_msg=f"seed {seed}")
        assert not frame.warnings, seed


def test_damaged_files_are_read_or_refused(tmp_path):
    assert list(fuzz.search(range(400), tmp_path)) == []
