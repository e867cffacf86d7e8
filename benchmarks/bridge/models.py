"""`warp-u` with `--model`, on real output of PyMC, NumPyro and CmdStan at their defaults."""

import os
import sys
import tempfile
from functools import cache, partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pyarrow as pa

from benchmarks.bridge.poor_draws import warnings_of
from benchmarks.bridge.replication import ACCURACY, accuracy, header, options, row
from divcli import warp_sample, warp_u
from divcli.plugins.models.loading import load_models
from divcli.readers import columns
from divcli.readers.batches import Request
from divcli.readers.source import Source
from tests.calibration import Calibration
from tests.models import for_stan
from tests.models.truths import SCHOOLS, SHAPES

MEAN_TAU = 3.598  # by quadrature


def by_pymc(name, runs):
    import pymc as pm

    model = getattr(import_module("tests.models.for_pymc"), name)
    model = model() if callable(model) else model
    drawn = pm.sample(model=model, chains=4 * runs, cores=1, progressbar=False, random_seed=0)
    return [drawn.isel(chain=slice(4 * i, 4 * i + 4)) for i in range(runs)], {"model": model}


def in_turn(chain):
    """Compiled once, and with no chain waiting for another's longest trajectory."""
    import jax

    return partial(jax.lax.map, chain)


@cache
def by_numpyro(name, runs):
    import arviz
    import jax
    from numpyro.infer import MCMC, NUTS

    model = getattr(import_module("tests.models.for_numpyro"), name)
    size = {"num_warmup": 1000, "num_samples": 1000, "num_chains": 4 * runs}
    sampler = MCMC(NUTS(model), **size, chain_method=in_turn, progress_bar=False)
    sampler.run(jax.random.PRNGKey(0))
    drawn = arviz.from_dict(sampler.get_samples(True), sample_stats=sampler.get_extra_fields(True))
    return [drawn.isel(chain=slice(4 * i, 4 * i + 4)) for i in range(runs)], {"model": model}


def by_stan(name, runs, folder):
    fits = []
    for seed in range(runs):
        draws, _, program, _, data = for_stan.sample(name, folder, seed)
        source = Source(draws)
        frame = source.read(Request([*columns.default(source, (), True), "divergent__"]))
        fits.append(pa.table({**frame.numbers, "chain": frame.parts}))
    return fits, {"model": program, "data": data}


def measure(system, name, runs, folder):
    sample = {"pymc": by_pymc, "numpyro": by_numpyro, "stan": partial(by_stan, folder=folder)}
    fits, given = sample[system](name.partition("+")[0], runs)
    (model,) = load_models([given["model"]], [given["data"]] if "data" in given else [])
    if name == "centred+warp-sample":
        made = (warp_sample(it, model=model, draws=4000, seed=i) for i, it in enumerate(fits))
        found = [it.results.named("mean") for it in made]
        return Calibration(tuple(next(r for r in it if r.of == "tau") for it in found), MEAN_TAU)
    results = [warp_u(it, model=model, seed=i)[0] for i, it in enumerate(fits)]
    return Calibration(tuple(results), SHAPES if name == "shapes" else SCHOOLS)


CASES = [f"{it}-{name}" for it in ("pymc", "numpyro", "stan") for name in ("schools", "shapes")]
CASES += ["numpyro-centred", "numpyro-centred+warp-sample"]

if __name__ == "__main__":
    replications, names = options(__doc__, 20, CASES)
    header("Sampler and model", *ACCURACY, "Warnings")
    with tempfile.TemporaryDirectory() as scratch:
        for case in names:
            system, _, name = case.partition("-")
            if not (os.environ.get("CMDSTAN") if system == "stan" else find_spec(system)):
                print(f"Skipped {case}: {system} is not installed.", file=sys.stderr)
                continue
            found = measure(system, name, replications, Path(scratch))
            row(case, *accuracy(found), warnings_of(found))
