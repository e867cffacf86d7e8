"""One remedy, in the words of the command line and of Python."""

import math
import pickle

import numpy as np
import pytest

import divcli
from divcli.cli.wording import as_flag
from divcli.remedies import Keep, Option, worded


@pytest.mark.parametrize(
    ("remedy", "flag", "keyword"),
    [
        (Option("max_level"), "--max-level", "`max_level`"),
        (Option("independent", True), "--independent", "independent=True"),
        (Option("n", 30), "-n 30", "n=30"),
        (Option("truth", "gamma(2,1)"), "--truth 'gamma(2,1)'", "truth='gamma(2,1)'"),
        (Option("family", ["a", "b"]), "--family a --family b", "family=['a', 'b']"),
        (Option("support", (0, 20)), "--support 0 20", "support=[0, 20]"),
        (Option("simplex", [["a", "b"]]), "--simplex a,b", "simplex=[['a', 'b']]"),
        (Option("bounds", {"s": (0, math.inf)}), "--bounds s=0:inf", "bounds={'s': [0, inf]}"),
        (Keep(">", 0.1, "it's"), "--where 'it'\"'\"'s>0.1'", "the mask it's > 0.1"),
    ],
)
def test_each_front_end_has_its_own_words(remedy, flag, keyword):
    assert worded(f"Use {remedy}.", as_flag) == f"Use {flag}."
    assert worded(f"Use {remedy}.") == f"Use {keyword}."


def test_a_warning_names_the_column_on_the_command_line_and_no_flag_in_python(run, write):
    waits = np.maximum(np.random.default_rng(0).normal(size=400), 0)
    (shown,) = run("entropy", write("x.csv", wait=waits), "--json").result("entropy")["warnings"]
    assert "--where 'wait!=0'" in shown["message"]
    (warning,) = divcli.entropy(waits).warnings
    assert "the mask x != 0" in warning.message


def test_an_error_keeps_its_remedy_on_the_way_from_a_worker():
    with pytest.raises(divcli.DataError) as caught:
        divcli.discriminate([0, 1, 2, 3])
    error = pickle.loads(pickle.dumps(caught.value))
    assert "the mask x > 0" in error.remedy
    error.reword(lambda remedy: as_flag(remedy, "hours"))
    assert "--where 'hours>0'" in str(error)
