import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet

from divcli import maxent, mlmc
from divcli.errors import DataError, PluginError, UsageError
from sample_data import gbm

VALUES = np.random.default_rng(0).normal(size=200)


def test_missing_values_are_dropped_with_a_warning(capfd):
    results = maxent(pa.array([None, *VALUES]))
    assert results.get("mean").estimate == pytest.approx(VALUES.mean())
    assert results[0].warnings[0].code == "missing_values"
    assert capfd.readouterr() == ("", "")


def test_arrow_columns_give_the_commands_results(run, sample_data):
    path = sample_data / "gbm_levels.parquet"
    table = parquet.read_table(path)
    results = mlmc(**{name: table[name] for name in table.column_names})
    expected = [result["estimate"] for result in run("mlmc", path, "--json").results]
    assert [result.estimate for result in results] == pytest.approx(expected)


def test_a_simulator_is_run_and_checked(tmp_path):
    results = mlmc(simulate=gbm.simulate, tolerance=0.02, samples=tmp_path / "run")
    assert results.get("density_error").estimate < 0.02
    with pytest.raises(PluginError, match="fine values"):
        mlmc(simulate=lambda *_: ([1.0], None), tolerance=0.02, samples=tmp_path / "bad")


@pytest.mark.parametrize(
    ("function", "options", "error"),
    [
        (maxent, {}, UsageError),
        (maxent, {"x": VALUES, "from_moments": {1: 0}}, UsageError),
        (maxent, {"x": VALUES, "coarse": VALUES}, UsageError),
        (maxent, {"x": VALUES, "transform": "sqrt"}, UsageError),
        (maxent, {"x": VALUES, "moments": 2.5}, UsageError),
        (maxent, {"x": VALUES, "level": [0] * 200, "coarse": [1]}, DataError),
        (maxent, {"x": VALUES, "level": [0.5] * 200}, DataError),
        (mlmc, {"fine": VALUES}, UsageError),
        (mlmc, {"simulate": gbm.simulate, "tolerance": 0.1}, UsageError),
    ],
)
def test_bad_calls_raise_the_documented_errors(function, options, error):
    with pytest.raises(error):
        function(**options)
