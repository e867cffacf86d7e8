import numpy as np
import pyarrow as pa
import pytest

import divcli
from divcli.errors import DataError, UsageError


def test_discriminate_gives_the_commands_numbers(run, sample_data, capfd):
    path = sample_data / "life_test.csv"
    command = run("discriminate", path, "--censored", "running", "--quantile", 0.1, "--json")
    hours, running = np.loadtxt(path, delimiter=",", skiprows=1).T
    found = divcli.discriminate(pa.array(hours), censored=running == 1, quantile=0.1)
    assert [it.ci.low for it in found] == [it["ci"]["low"] for it in command.results]
    assert capfd.readouterr() == ("", "")


def test_pcs_gives_the_commands_numbers(run):
    command = run("pcs", "--truth", "gamma(2,1)", "-n", 10, "--replications", 300, "--json")
    found = divcli.pcs("gamma(2,1)", 10, replications=300)
    assert [it.estimate for it in found] == [it["estimate"] for it in command.results]


def test_missing_values_are_dropped_but_keep_their_place():
    assert "missing_values" in repr(divcli.discriminate([1, None, 2, 4])[0])
    with pytest.raises(DataError, match="index 2: 0 is not positive"):
        divcli.discriminate([1, None, 0, 2, 4])


def test_options_of_the_wrong_kind_are_usage_errors():
    with pytest.raises(UsageError, match="`family` can't be 3"):
        divcli.discriminate([1, 2, 3], family=3)


def test_layouts_as_keywords_agree():
    given = [
        {"x": [1, 2, 4, 5, 5], "status": ["F", "failed", "F", "S", "S"]},
        {"x": [1, 2, 4, 5, 5], "status": [2, 2, 2, 1, 1], "failed": 2},
        {"x": [1, "2", 4, "5+", ">5"]},
        {"x": [1, 2, 4], "survivors": [5, 5]},
        {"x": [1, 2, 4], "survivors": [5], "count": [1, 1, 1, 2]},
        {"low": [1, 2, 4, 5, 5], "high": [1, 2, 4, None, np.inf]},
    ]
    scales = [divcli.discriminate(**it, family="exponential").get("scale").estimate for it in given]
    assert scales == pytest.approx([17 / 3] * len(given))
