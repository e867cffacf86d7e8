"""`--discard auto` and the warning `trend`, on the times that customers spend in an M/M/1 queue.

python -m benchmarks.sampling.warm_up [--replications R]

A cell is: % covered / % covered or warned (% warned).
"""

import argparse
import math

import numpy as np

import divcli
from benchmarks.sampling.cases import queue
from benchmarks.sampling.coverage import cell
from divcli.engine.sampling.rows import Rows
from divcli.engine.sampling.warm_up import Discard
from divcli.engine.settings import Settings
from divcli.engine.summary import summarise
from tests.calibration import calibrate

# Runs, rows in each, load, and the first customer's wait; None is a start in equilibrium.
CASES = [
    (1, 20_000, 0.8, 200),
    (1, 20_000, 0.8, 60),
    (1, 20_000, 0.8, None),
    (1, 50_000, 0.9, 300),
    (1, 50_000, 0.9, None),
    (20, 2000, 0.8, 100),
    (20, 2000, 0.8, None),
    (100, 1000, 0.9, 0),
    (5, 5000, 0.8, 100),
]
RESULTS = ["mean", "entropy", "kl", "median"]


def experiment(rng, runs, rows, load, first, discard, wanted):
    times = np.concatenate([queue(rng, rows, load, first) for _ in range(runs)])
    labels = np.repeat(np.arange(runs), rows)
    said = {"run": labels, "discard": discard}
    analyses = {
        "mean": lambda: summarise(
            Rows(times, labels, discard=discard and Discard()), 0, Settings()
        ),
        "entropy": lambda: divcli.entropy(times, **said),
        "kl": lambda: divcli.kl_spacing(
            times, against=f"exponential(scale={1 / (1 - load)})", **said
        ),
        "median": lambda: next(it for it in divcli.maxent(times, **said) if it.at == 0.5),
    }
    return {name: analyses[name]() for name in wanted}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=500)
    parser.add_argument("--result", action="append", choices=RESULTS)
    options = parser.parse_args()
    wanted = options.result or RESULTS
    print(f"| Runs | Rows | Load | First wait | Discard | {' | '.join(wanted)} |")
    print("|---" * (5 + len(wanted)) + "|")
    for seed, case in enumerate(CASES):
        mean = 1 / (1 - case[2])
        truths = {
            "mean": mean,
            "entropy": 1 + math.log(mean),
            "kl": 0,
            "median": mean * math.log(2),
        }
        for discard in (None, "auto"):
            found = calibrate(
                lambda rng, case=case, discard=discard: experiment(rng, *case, discard, wanted),
                {name: truths[name] for name in wanted},
                options.replications,
                seed,
            )
            cells = [*map(str, case), str(discard), *(cell([it]) for it in found.values())]
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
