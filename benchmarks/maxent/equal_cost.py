"""Geometric Brownian motion: six levels against the finest alone, at the same cost."""

import numpy as np

from benchmarks.maxent.scoring import fitted, kernel_estimate, l1_error, replications
from benchmarks.maxent.simulators import PRICE, draw_levels
from divcli import mlmc
from sample_data import gbm

FINEST_STEPS = 64  # a single level runs no coarse path, so this is all that a sample costs it


def sizes_for(cost):
    """M ∝ √(V/C), from what `mlmc` reports of a pilot."""
    pilot = draw_levels(gbm.simulate, [5000] * 6, np.random.default_rng(0))
    levels = [level.details for level in mlmc(**pilot).named("correction")]
    variances, costs = np.array([[it["density_variance"], it["cost"]] for it in levels]).T
    shares = np.sqrt(variances / costs)
    return (shares * cost / (shares @ costs)).astype(int)


def errors(sizes, cost, rng):
    finest = gbm.simulate(5, cost // FINEST_STEPS, rng)[0]
    levels = draw_levels(gbm.simulate, sizes, rng)
    estimates = fitted(**levels).pdf, fitted(finest).pdf, kernel_estimate(finest)[0]
    return [l1_error(pdf, PRICE) for pdf in estimates]


def main():
    runs = replications(60)
    print("| Time steps | Six levels | Finest alone | ratio | KDE | ratio |")
    for cost in (200_000, 1_000_000):
        sizes, rng = sizes_for(cost), np.random.default_rng(cost)
        ours, alone, kernel = np.mean([errors(sizes, cost, rng) for _ in range(runs)], axis=0)
        print(
            f"| {cost:,} | {ours:.4f} | {alone:.4f} | {ours / alone:.2f} | {kernel:.4f} "
            f"| {ours / kernel:.3f} |"
        )


if __name__ == "__main__":
    main()
