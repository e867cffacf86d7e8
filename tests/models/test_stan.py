import os
import zlib

import numpy as np
import pyarrow.csv
import pytest

import divcli
from tests.models import for_stan
from tests.models.truths import EFFECT, ERROR, SCHOOLS, SHAPES, near

pytestmark = pytest.mark.skipif("CMDSTAN" not in os.environ, reason="needs CmdStan")


@pytest.fixture(scope="module")
def sample(request):
    """The samplers stay in pytest's cache, since each takes a while to compile."""
    version = (for_stan.HERE / "schools.stan").read_bytes() + (
        for_stan.HERE / "shapes.stan"
    ).read_bytes()
    folder = request.config.cache.mkdir(
        f"stan{zlib.crc32(version + os.environ['CMDSTAN'].encode())}"
    )
    seed = np.random.default_rng(0).integers(2**30)
    return lambda name, **data: for_stan.sample(name, folder, seed, **data)


@pytest.mark.parametrize(("name", "truth"), [("schools", SCHOOLS), ("shapes", SHAPES)])
def test_the_constants_of_tilde_are_restored(run, sample, name, truth):
    outcome = run("warp-u", *sample(name), "--json")
    (result,) = outcome.results
    assert near(result, truth)
    assert outcome.warnings <= {"divergences"}
    assert result["details"]["log_prior_mass"] == pytest.approx(0, abs=0.04)


def test_a_prior_cut_short_by_a_bound_is_found(run, sample):
    (result,) = run("bridge", *sample("schools", halved=0), "--json").results
    assert near(result, SCHOOLS - np.log(2))
    assert "Add 0.693" in result["warnings"][-1]["message"]


def test_lp_serves_as_the_stored_density_on_workers_too(run, sample):
    words = "warp-u", *sample("schools"), "--log-density", "lp__", "--evaluations", 9000, "--json"
    (one,), (two,) = (run(*words, "--jobs", jobs).results for jobs in (1, 2))
    assert one == two
    assert near(one, SCHOOLS)
    assert one["details"]["log_density_offset"] < -10


def test_from_python(sample):
    path = sample("schools")[0].replace("*", "1")
    with open(path, "rb") as file:
        rows = b"".join(line for line in file if not line.startswith(b"#"))
    data = {"J": 8, "y": EFFECT, "sigma": ERROR, "halved": 1}
    draws = pyarrow.csv.read_csv(pyarrow.BufferReader(rows))
    assert near(divcli.bridge(draws, model=for_stan.HERE / "schools.stan", data=data)[0], SCHOOLS)


def test_faults_are_placed(run, sample, write):
    draws, _, program, *_ = sample("schools")
    assert "--data" in run("warp-u", draws, "--model", program).err
    broken = write("broken.stan", "parameters { real x; }\nmodel { x ~ normal(0); }")
    assert "line 2" in run("warp-u", draws, "--model", broken).err
    assert "variable w has 3 elements" in run("warp-u", draws, *sample("shapes")[1:]).err
