"""Coverage of `warp-u` on real Markov chains, with their repeated rows and long memory."""

from importlib.util import find_spec

import numpy as np

from benchmarks.bridge.replication import (
    ACCURACY,
    accuracy,
    header,
    median,
    options,
    replicate,
    row,
)
from benchmarks.bridge.samplers import ensemble, tuned_metropolis
from benchmarks.bridge.targets import Banana, correlated_normal
from divcli import warp_u


def metropolis_runs(target, chains, steps, replications):
    rng = np.random.default_rng(1)
    every = tuned_metropolis(target, chains * replications, steps, rng)
    runs = iter(np.split(every, replications))
    return replicate(lambda _, seed: warp_u(*next(runs), density=target, seed=seed), replications)


def emcee_runs(target, walkers, steps, replications):
    return replicate(
        lambda rng, seed: warp_u(ensemble(target, walkers, steps, rng), density=target, seed=seed),
        replications,
    )


CASES = {
    "metropolis-normal": (metropolis_runs, correlated_normal(5), 1, 4000),
    "metropolis-banana": (metropolis_runs, Banana(), 4, 2000),
    "emcee-normal": (emcee_runs, correlated_normal(5), 16, 1000),
}

if __name__ == "__main__":
    replications, names = options(__doc__, 200, CASES)
    header("Sampler and target", "Chains × steps", "Effective size", *ACCURACY)
    for name in names:
        runs, target, chains, steps = CASES[name]
        if runs is emcee_runs and not find_spec("emcee"):
            print(f"Skipped {name}: emcee is not installed.")
            continue
        calibration = runs(target, chains, steps, replications)
        size = median(calibration, "effective_n")
        row(name, f"{chains} × {steps:,}", size, *accuracy(calibration))
