"""`warp-sample` on three separate modes from a pilot with wrong weights, against a random walk.

An effective size here is p(1 − p)/MSE of a mode's share over the runs, for the worst mode. It
owes nothing to either sampler's own diagnostics. The walk gets the best of several step sizes.
"""

from dataclasses import replace

import numpy as np

from benchmarks.bridge.replication import header, options, row
from benchmarks.bridge.samplers import metropolis
from benchmarks.bridge.targets import normals, scale_factors
from divcli import warp_sample

WEIGHTS, PILOT_WEIGHTS = np.array([0.6, 0.3, 0.1]), np.array([0.1, 0.3, 0.6])
DRAWS, PILOT = 4000, 600
STEP_SIZES = (0.5, 1, 2, 4, 8)


def separate_modes(d):
    centres = np.zeros((3, d))
    centres[1, 0] = centres[2, 1] = 12
    return normals(WEIGHTS, centres, scale_factors(3, d, np.random.default_rng(3)))


def shares(target, draws):
    nearest = np.linalg.norm(draws[:, None] - target.centres, axis=2).argmin(axis=1)
    return np.bincount(nearest, minlength=3) / len(draws)


def effective_size(estimates):
    return np.min(WEIGHTS * (1 - WEIGHTS) / np.mean((estimates - WEIGHTS) ** 2, axis=0))


def warp_runs(target, replications, rng):
    """Each run's shares of the modes, and the mean cost of a run."""
    pilots = (replace(target, weights=PILOT_WEIGHTS).draw(PILOT, rng) for _ in range(replications))
    runs = [warp_sample(x, density=target, draws=DRAWS, seed=i) for i, x in enumerate(pilots)]
    cost = np.mean([run.results[0].details["evaluations"] for run in runs])
    return np.array([shares(target, run.draws) for run in runs]), round(cost)


def walk_runs(target, step, steps, replications, rng):
    starts = target.draw(replications, rng)
    chains = metropolis(target, starts, steps, step * np.eye(starts.shape[1]), rng)
    return np.array([shares(target, chain) for chain in chains])


if __name__ == "__main__":
    replications, _ = options(__doc__, 50)
    header("d", "Mean shares", "Largest error / its SE", "Evaluations", "`warp-sample`", "Walk")
    for d in (2, 5):
        target, rng = separate_modes(d), np.random.default_rng(d)
        found, cost = warp_runs(target, replications, rng)
        z = np.abs(found.mean(axis=0) - WEIGHTS) / found.std(axis=0, ddof=1) * np.sqrt(replications)
        walks = (walk_runs(target, step, cost, replications, rng) for step in STEP_SIZES)
        sizes = effective_size(found), max(map(effective_size, walks))
        means = ", ".join(f"{share:.3f}" for share in found.mean(axis=0))
        row(d, means, f"{z.max():.1f}", f"{cost:,}", *(f"{size:,.0f}" for size in sizes))
