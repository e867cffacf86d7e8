import numpy as np
import pyarrow as pa
import pytest

import divcli
from divcli.errors import DataError, UsageError

X, Y = np.random.default_rng(0).normal(size=(2, 500))


def test_takes_lists_and_arrow_columns_and_drops_missing_values(capfd):
    result = divcli.kl_spacing([None, *X], pa.array([*(Y + 1), None]))
    assert result.estimate == divcli.kl_spacing(X, Y + 1).estimate
    assert 0.5 in result.ci
    assert [warning.code for warning in result.warnings] == ["missing_values"] * 2
    assert capfd.readouterr() == ("", "")


def test_a_law_and_an_entropy():
    assert 0.5 in divcli.kl_spacing(X, against="normal(1,1)").ci
    assert np.log(2 * np.pi * np.e) / 2 in divcli.entropy(X, confidence=0.99).ci


@pytest.mark.parametrize(
    "options", [{}, {"y": Y, "against": "normal(0,1)"}, {"against": Y}, {"y": Y, "window": 2.5}]
)
def test_wrong_usage(options):
    with pytest.raises(UsageError):
        divcli.kl_spacing(X, **options)


def test_too_few_rows():
    with pytest.raises(DataError, match="too few rows"):
        divcli.entropy([1, 2, 3])
