import numpy as np
import pyarrow as pa
import pytest

import divcli
from tests.models.truths import SCHOOLS, SHAPES, codes, near

numpyro = pytest.importorskip("numpyro")

import jax  # noqa: E402
import numpyro.distributions as dist  # noqa: E402

from tests.models import for_numpyro  # noqa: E402

NORMALS = np.random.default_rng(0).standard_normal(600)


def fit(model):
    """In single precision, which is NumPyro's default."""
    sampler = numpyro.infer.MCMC(
        numpyro.infer.NUTS(model),
        num_warmup=300,
        num_samples=3000,
        num_chains=1,
        chain_method="sequential",
        progress_bar=False,
    )
    sampler.run(jax.random.PRNGKey(np.random.default_rng(0).integers(2**30)))
    return sampler


def test_eight_schools_from_the_sampler_a_dictionary_and_a_file(run, tmp_path):
    import arviz

    sampler, model = fit(for_numpyro.schools), for_numpyro.schools
    (result,) = divcli.warp_u(sampler, model=model)
    assert near(result, SCHOOLS)
    assert codes(result) <= {"divergences"}
    assert not jax.config.jax_enable_x64
    assert divcli.warp_u(sampler.get_samples(True), model=model)[0].estimate == result.estimate
    arviz.from_numpyro(sampler).to_netcdf(tmp_path / "fit.nc")
    spec = f"{for_numpyro.__file__}:schools"
    (saved,) = run("warp-u", tmp_path / "fit.nc", "--model", spec, "--json").results
    assert saved["estimate"] == pytest.approx(result.estimate, abs=1e-9)
    assert saved["details"]["divergences"] == result.details["divergences"]


def test_every_kind_of_constraint():
    (result,) = divcli.warp_u(fit(for_numpyro.shapes), model=for_numpyro.shapes)
    assert near(result, SHAPES)
    assert "unnormalised_prior" not in codes(result)


def test_the_centred_form_warns_and_warp_sample_mends_it():
    sampler, model = fit(for_numpyro.centred), for_numpyro.centred
    assert codes(divcli.warp_u(sampler, model=model)[0]) & {"divergences", "missed_mass"}
    tau = divcli.warp_sample(sampler, model=model, draws=4000).results.get("mean", of="tau")
    assert abs(tau.estimate - 3.598) < 4 * tau.std_error


def test_an_unwrapped_angle():
    @numpyro.handlers.reparam(config={"phase": numpyro.infer.reparam.CircularReparam()})
    def model():
        numpyro.sample("phase", dist.VonMises(3.0, 2.0))

    rng = np.random.default_rng(0)
    draws = rng.vonmises(3, 2, 1000) + 2 * np.pi * rng.integers(-2, 3, 1000)
    (result,) = divcli.bridge({"phase_unwrapped": draws}, model=model)
    assert near(result, 0)
    assert not result.warnings


def test_a_hard_constraint_cuts_the_prior_short():
    def model():
        x = numpyro.sample("x", dist.Normal())
        numpyro.factor("positive", jax.numpy.where(x > 0, 0.0, -np.inf))

    (result,) = divcli.bridge({"x": np.abs(NORMALS)}, model=model)
    assert result.details["log_prior_mass"] == pytest.approx(-np.log(2), abs=0.02)
    assert "unnormalised_prior" in codes(result)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda: numpyro.sample("x", dist.Bernoulli(0.5)), "discrete parameters"),
        (lambda y: numpyro.sample("x", dist.Normal()), "wrap it"),
        (lambda: 3, "returned int"),
        (lambda: numpyro.sample("x", dist.HalfNormal()), "breaks the model's constraints"),
        (lambda: numpyro.sample("x", dist.Normal().expand([2])), "has 2 elements"),
    ],
)
def test_what_is_refused(model, message):
    with pytest.raises(divcli.DivcliError, match=message):
        divcli.warp_u(pa.table({"x": NORMALS}), model=model)
