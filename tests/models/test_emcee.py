import numpy as np
import pytest

import divcli
from tests.models.truths import near

emcee = pytest.importorskip("emcee")


def test_the_file_the_sampler_and_its_arrays_agree(run, write, tmp_path):
    def density(x):
        return -x @ x / 2

    backend = emcee.backends.HDFBackend(tmp_path / "run.h5")
    sampler = emcee.EnsembleSampler(24, 2, density, backend=backend)
    sampler.run_mcmc(np.random.default_rng(0).standard_normal((24, 2)), 400)
    options = {"density": density, "evaluations": 2000}
    (own,) = divcli.warp_u(sampler, log_density="log_prob", **options)
    (arrays,) = divcli.warp_u(sampler.get_chain(), log_density=sampler.get_log_prob(), **options)
    spec = f"{write('f.py', 'def f(x): return -x @ x / 2')}:f"
    words = "--density", spec, "--log-density", "log_prob", "--evaluations", 2000, "--json"
    (saved,) = run("warp-u", tmp_path / "run.h5", *words).results
    assert near(own, np.log(2 * np.pi))
    assert own.estimate == arrays.estimate == saved["estimate"]
