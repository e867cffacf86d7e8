import numpy as np
import pytest

import divcli
from tests.models.truths import SCHOOLS, SHAPES, codes, near

pm = pytest.importorskip("pymc")
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # the sampler's own overflows

from tests.models import for_pymc  # noqa: E402

RNG = np.random.default_rng(0)


def fit(model):
    return pm.sample(model=model, chains=4, cores=1, tune=500, progressbar=False, random_seed=RNG)


@pytest.fixture(scope="module")
def schools(tmp_path_factory):
    path, drawn = tmp_path_factory.mktemp("pymc") / "fit.nc", fit(for_pymc.schools)
    drawn.to_netcdf(path)
    return drawn, (path, "--model", f"{for_pymc.__file__}:schools")


def test_eight_schools_from_python_and_from_a_file(run, schools):
    (result,) = divcli.warp_u(schools[0], model=for_pymc.schools)
    assert near(result, SCHOOLS)
    assert codes(result) <= {"divergences"}
    assert result.details["log_prior_mass"] == pytest.approx(0, abs=1e-3)
    (saved,) = run("warp-u", *schools[1], "--json", "--jobs", 2).results
    assert saved["estimate"] == pytest.approx(result.estimate, abs=1e-9)


def test_lp_serves_as_the_stored_density(schools):
    (result,) = divcli.warp_u(
        schools[0], model=for_pymc.schools, log_density="lp", evaluations=3000
    )
    assert near(result, SCHOOLS)
    assert result.details["log_density_offset"] == 0


def test_new_draws_feed_back_in(run, schools, tmp_path):
    assert run("warp-sample", *schools[1], "--draws", 2000, "-o", tmp_path / "new.csv").code == 0
    assert near(run("bridge", tmp_path / "new.csv", *schools[1][1:], "--json").results[0], SCHOOLS)


def test_every_kind_of_constraint():
    """PyMC 5.28's LKJCorr has a wrong constant. Whatever it is, the warning's amount rights it."""
    model = for_pymc.shapes()
    (result,) = divcli.warp_u(fit(model), model=model)
    amount = result.details["log_prior_mass"]
    assert result.estimate - amount == pytest.approx(
        SHAPES, abs=4 * np.hypot(result.std_error, 0.01)
    )
    told = [it.message for it in result.warnings if it.code == "unnormalised_prior"]
    assert bool(told) == (abs(amount) > 0.1)
    assert all("corr" in it and "cuts" not in it for it in told)


def test_von_mises_is_an_angle():
    with pm.Model() as model:
        pm.VonMises("phase", 3.0, 2.0)
    (result,) = divcli.bridge({"phase": RNG.vonmises(3, 2, 1000)}, model=model)
    assert near(result, 0)
    assert not result.warnings


def test_an_improper_prior_and_an_approximation_warn():
    with pm.Model() as model:
        pm.Normal("y", pm.Flat("x"), 1, observed=0.0)
        drawn = pm.fit(50, progressbar=False, random_seed=0).sample(400)
    (result,) = divcli.bridge(drawn, model=model)
    assert {"unnormalised_prior", "not_converged"} <= codes(result)
    assert result.details["log_prior_mass"] == np.inf


def test_a_model_states_its_own_constraints(run, schools):
    assert run("warp-u", *schools[1], "--bounds", "tau=0:inf").code == 2
    assert (
        "defines: schools, shapes" in run("warp-u", *schools[1][:2], f"{for_pymc.__file__}:x").err
    )
