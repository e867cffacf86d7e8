"""`warp-u` on what the nested sampler dynesty writes: weighted, and resampled to equal weights.

python -m benchmarks.sampling.nested [--replications R]

A cell is: % covered / % covered or warned (% warned), and the root mean squared error.
"""

import argparse
import math

import dynesty
import numpy as np

import divcli
from benchmarks.sampling.coverage import cell
from tests.calibration import Calibration

LIVE_POINTS, BOX = 200, 10.0  # the prior is uniform within ±BOX, which holds all the mass


def banana(x):
    return -(x[..., 0] ** 2 + (x[..., 1] - x[..., 0] ** 2 / 4) ** 2 + x[..., 2] ** 2) / 2


def two_modes(x):
    near, far = (np.sum((x - centre) ** 2, axis=-1) for centre in (-2, 3))
    return np.logaddexp(-near / 2, -2 * far)


# Each density, its dimension, and the log of its integral.
TARGETS = {
    "A banana in 3 dimensions": (banana, 3, 1.5 * math.log(2 * math.pi)),
    "Two modes in 2": (two_modes, 2, math.log(2 * math.pi * 1.25)),
}


def experiment(density, dimension, rng):
    sampler = dynesty.NestedSampler(
        density, lambda u: BOX * (2 * u - 1), dimension, LIVE_POINTS, bootstrap=0, rstate=rng
    )
    sampler.run_nested(print_progress=False)
    run = sampler.results
    found = (
        divcli.warp_u(run.samples, density=density, log_weight=run.logwt),
        divcli.warp_u(run.samples_equal(rng), density=density),
    )
    return [results.get("log_constant") for results in found]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=500)
    replications = parser.parse_args().replications
    print("| | Weighted | Resampled |\n|---|---|---|")
    for name, (density, dimension, truth) in TARGETS.items():
        runs = [
            experiment(density, dimension, np.random.default_rng([dimension, replication]))
            for replication in range(replications)
        ]
        found = [Calibration(results, truth) for results in zip(*runs, strict=True)]
        cells = " | ".join(f"{cell([it])}, {it.rmse:.4f}" for it in found)
        print(f"| {name} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
