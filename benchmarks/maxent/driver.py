"""The true KL error of the density after `mlmc --simulate`, beside the tolerance."""

import argparse

import numpy as np

from benchmarks.maxent.scoring import fitted, kl_error
from benchmarks.maxent.simulators import SIMULATORS
from divcli.engine.multilevel.driver import run_levels
from divcli.engine.multilevel.goals import Goal
from divcli.engine.settings import Settings

CASES = [("Milstein", 1e-3)]
CASES += [(name, 2e-3) for name in ("Euler", "two modes", "Gumbel", "rho1", "rho3", "rho2")]


def one_run(name, tolerance, seed):
    """The true error in tolerances, whether its interval held it, any warning, and the samples."""
    (simulate, law), batches = SIMULATORS[name], []
    settings = Settings(seed=seed, independent=True)
    results = run_levels(
        simulate, Goal(), tolerance, None, [], lambda *it: batches.append(it), settings
    )
    rows = [
        [fine, np.full(len(fine), level), fine if coarse is None else coarse]
        for level, _, fine, coarse, _ in sorted(batches, key=lambda batch: batch[:2])
    ]
    columns = np.hstack(rows)
    error = kl_error(fitted(*columns).pdf, law)
    warned = any(result.warnings for result in results)
    return error / tolerance, error in results.get("density_error").ci, warned, columns.shape[1]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=100)
    parser.add_argument("--case", default="", help="only the simulators whose name has this text")
    options = parser.parse_args()
    runs = options.replications
    print("| Simulator | Tolerance | within | within twice | median | covered | warned | samples |")
    for name, tolerance in (it for it in CASES if options.case in it[0]):
        errors, covered, warned, samples = np.transpose(
            [one_run(name, tolerance, s) for s in range(runs)]
        )
        print(
            f"| {name} | {tolerance:g} | {np.mean(errors <= 1):.0%} | {np.mean(errors <= 2):.0%} "
            f"| {np.median(errors):.2f} | {covered.mean():.0%} | {warned.mean():.0%} "
            f"| {np.median(samples):,.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
