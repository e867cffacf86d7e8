from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyarrow as pa
import pytest

import divcli
from divcli.errors import DataError, UsageError

RNG = np.random.default_rng(0)
COLUMNS = {"mean": RNG.standard_normal(400), "scale": RNG.gamma(3, size=400)}
DRAWS = np.column_stack(list(COLUMNS.values()))


def log_density(x):
    return -(x[:, 0] ** 2) / 2 + 2 * np.log(x[:, 1]) - x[:, 1]


@pytest.mark.parametrize("command", ["bridge", "warp-u"])
def test_a_function_gives_its_commands_numbers_and_prints_nothing(run, write, capfd, command):
    options = "--density", f"{__file__}:log_density", "--bounds", "scale=0:", "--seed", 3, "--json"
    (expected,) = run(command, write("x.csv", **COLUMNS), *options).results
    function = getattr(divcli, command.replace("-", "_"))
    with ThreadPoolExecutor(2) as threads:
        for draws, column in ((DRAWS, 1), (pa.table(COLUMNS), "scale")):
            bounds = {column: (0, np.inf)}
            (result,) = function(
                draws, density=log_density, bounds=bounds, seed=3, executor=threads
            )
            assert (result.estimate, result.details) == (expected["estimate"], expected["details"])
    assert capfd.readouterr() == ("", "")


def test_missing_values_are_dropped_with_a_warning():
    holed = np.vstack([DRAWS, [np.nan, 1]])
    (result,) = divcli.bridge(holed, density=log_density, bounds={1: (0, np.inf)})
    assert (result.details["n"], result.warnings[0].code) == (400, "missing_values")


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({}, UsageError),
        ({"work": True}, UsageError),
        ({"energy": True}, UsageError),
        ({"energy": True, "state": [0, 1]}, DataError),
        ({"energy": True, "bridge": "best"}, UsageError),
        ({"density": log_density, "bridge": "multistate"}, UsageError),
        ({"density": log_density, "temperature": 300}, UsageError),
        ({"density": "f.py:g"}, UsageError),
        ({"density": [log_density] * 2}, UsageError),
        ({"density": log_density, "warp": 4}, UsageError),
        ({"density": log_density, "bounds": {"sigma": (0, 1)}}, UsageError),
        ({"density": log_density, "simplex": [0, 1]}, UsageError),
        ({"density": log_density, "chain": np.arange(400)}, DataError),
    ],
)
def test_bad_calls_raise_our_own_errors(options, error):
    with pytest.raises(error):
        divcli.bridge(DRAWS, **options)


def test_a_programs_files_need_nothing_said(run, sample_data):
    options = "--bridge", "multistate", "--units", "kcal/mol", "--discard", "10%", "--json"
    expected = run("bridge", sample_data / "benzene", *options).result("free_energy")
    results = divcli.bridge(
        sample_data / "benzene", bridge="multistate", units="kcal/mol", discard="10%"
    )
    energy = results.get("free_energy")
    assert (energy.estimate, energy.details) == (expected["estimate"], expected["details"])
    assert np.sum(results[0].details["overlap_matrix"], axis=1) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("options", [{"run": [1, 2]}, {"weight": [1, 2]}, {"state": [0, 1]}])
def test_a_programs_files_take_no_arrays(sample_data, options):
    with pytest.raises(UsageError):
        divcli.bridge(sample_data / "benzene", **options)
