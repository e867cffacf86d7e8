import numpy as np
import pytest


@pytest.fixture
def path(write):
    rng = np.random.default_rng(0)
    return write("x.csv", flat=rng.uniform(0, 8, 1000), waits=rng.normal(size=1000).clip(0))


def test_each_column_gets_its_entropy_or_the_reason_for_none(run, path):
    outcome = run("entropy", path, "--all-columns", "--json")
    flat, waits = outcome.results
    assert flat["ci"]["low"] < np.log(8) < flat["ci"]["high"]
    assert (waits["of"], waits["estimate"], outcome.warnings) == ("waits", None, {"infinite"})


def test_the_remedy_for_an_atom_works(run, path):
    assert "--where 'waits!=0'" in run("entropy", path, "-c", "waits").err
    found = run("entropy", path, "-c", "waits", "--where", "waits!=0", "--json").results[0]
    assert found["ci"]["low"] < np.log(np.pi * np.e / 2) / 2 < found["ci"]["high"]


def test_table_and_plot_give_the_width_of_a_uniform_law(run, path, tmp_path):
    outcome = run("entropy", path, "--all-columns", "--plot", tmp_path / "plot.svg")
    row = next(line for line in outcome.out.splitlines() if line.startswith("flat"))
    assert float(row.split()[-1]) == pytest.approx(8, abs=0.1)
    assert "There are warnings for waits." in outcome.out
    assert "uniform law of the same entropy" in (tmp_path / "plot.svg").read_text()
