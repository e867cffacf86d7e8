import numpy as np
import pytest


@pytest.fixture
def density(sample_data):
    return "--density", f"{sample_data}/posterior.py:log_density"


@pytest.fixture
def sample(run, sample_data, density):
    return lambda *options: run("warp-sample", sample_data / "pilot.csv", *density, *options)


@pytest.mark.parametrize("name", ["draws.csv", "draws.parquet"])
def test_the_draws_feed_straight_into_warp_u(run, sample, density, tmp_path, name):
    summary = sample("--draws", 1501, "-o", tmp_path / name, "--json")
    assert summary.result("mean", of="frequency")["details"]["r_hat"] < 1.02
    assert (tmp_path / name).read_bytes().startswith(b"PAR1") == name.endswith("parquet")
    outcome = run("warp-u", tmp_path / name, *density, "--json")
    result = outcome.result("log_constant")
    assert (result["details"]["n"], result["details"]["chains"]) == (1501, 8)
    assert result["estimate"] == pytest.approx(-23.408528, abs=0.015)
    assert not summary.warnings | outcome.warnings


def test_standard_output_holds_only_draws_whatever_the_workers(sample):
    one, two = (sample("--draws", "1e3", "--chains", 20, "--jobs", jobs) for jobs in (1, 2))
    header, *rows = one.out.splitlines()
    assert header == "frequency,cosine,sine,chain"
    assert np.loadtxt(rows, delimiter=",")[:, 3].tolist() == np.repeat(range(1, 21), 50).tolist()
    assert "R-hat" in one.err
    assert one.out == two.out


def test_the_summary_is_a_table_and_a_picture(sample, tmp_path):
    outcome = sample("--draws", 800, "-o", tmp_path / "d.csv", "--plot", tmp_path / "d.svg")
    assert "effective size" in outcome.out
    assert "new draws" in (tmp_path / "d.svg").read_text()


@pytest.mark.parametrize(
    "options",
    [
        "--draws 5",
        "--draws 1e12",
        "--draws 99 --chains 0",
        "--draws 99 --json",
        "--draws 99 --by x",
    ],
)
def test_misuse(sample, options):
    assert sample(*options.split()).code == 2
