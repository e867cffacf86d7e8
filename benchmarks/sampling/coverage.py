"""How often each command's intervals hold the truth when rows come in runs, weighted or in chains.

python -m benchmarks.sampling.coverage [--replications R] [--command C]... [--case TEXT] [PART ...]

A cell is: % covered / % covered or warned (% warned), over all of the command's results. With
--each, every result has a line of its own, with its bias and the interval's median width.
"""

import argparse
import itertools
import zlib
from functools import partial

import numpy as np

from benchmarks.sampling import cases
from benchmarks.sampling.targets import COMMANDS, TRUTHS
from divcli.engine.sampling.rows import Rows
from tests.calibration import Calibration

ROWS = 4000
PHI = 0.8  # τ = 9


def in_runs(rng, runs, share, phi, equal, order="time"):
    z, labels = cases.replications(rng, runs, ROWS, share, phi, equal)
    rows = Rows(z, labels)
    if order == "time":
        return rows
    return rows.take(np.argsort(z) if order == "sorted" else rng.permutation(len(z)))


def weighted(rng, *proposal):
    z, logs = cases.importance(rng, ROWS, *proposal)
    return Rows(z, log_weights=logs)


def resampled(rng, *proposal):
    z, logs = cases.importance(rng, ROWS, *proposal)
    return Rows(rng.choice(z, ROWS, p=np.exp(logs) / np.exp(logs).sum()))


PROPOSALS = {
    "normal(0, 2)": (0, 2),
    "normal(1, 1.5)": (1, 1.5),
    "Student(3), moved by 1": (1, 1, 3),
    "normal(0, 30)": (0, 30),
    "normal(1, 1)": (1, 1),
    "normal(0, 0.8)": (0, 0.8),
    "normal(0, 0.6)": (0, 0.6),
    "normal(2, 1)": (2, 1),
}
PARTS = {
    "runs": {
        f"{runs} {'equal' if equal else 'unequal'} runs, share {share}, φ {phi}": partial(
            in_runs, runs=runs, share=share, phi=phi, equal=equal
        )
        for runs, share, phi, equal in itertools.product(
            (20, 5, 100), (0, 0.05, 0.3), (0, PHI), (True, False)
        )
    },
    "order": {
        f"{runs} unequal runs, share {share}, φ {PHI}, {order}": partial(
            in_runs, runs=runs, share=share, phi=PHI, equal=False, order=order
        )
        for runs, share, order in itertools.product((20, 5), (0, 0.3), ("sorted", "shuffled"))
    },
    "unlabelled": {
        f"one series, φ {phi}": lambda rng, phi=phi: Rows(
            cases.replications(rng, 20, ROWS, 0, phi)[0]
        )
        for phi in (0, PHI)
    },
    "weights": {
        f"weighted {name}": lambda rng, it=it: weighted(rng, *it) for name, it in PROPOSALS.items()
    },
    "resampled": {
        f"resampled {name}": lambda rng, it=PROPOSALS[name]: resampled(rng, *it)
        for name in ("normal(0, 2)", "Student(3), moved by 1")
    },
    "metropolis": {
        f"Metropolis, {rate:.0%} accepted": lambda rng, rate=rate: Rows(
            cases.metropolis(rng, 20_000, rate)
        )
        for rate in (0.1, 0.24, 0.5)
    },
}


def measure(case, draw, commands, replications):
    """For each command, the calibration of each of its results."""
    found = {command: {} for command in commands}
    for replication in range(replications):
        rng = np.random.default_rng([zlib.crc32(case.encode()), replication])
        x, y = draw(rng), draw(rng)
        for command in commands:
            for name, result in COMMANDS[command](x, y).items():
                found[command].setdefault(name, []).append(result)
    return {
        command: {name: Calibration(tuple(it), TRUTHS[name]) for name, it in each.items()}
        for command, each in found.items()
    }


def cell(calibrations):
    shares = np.mean([(it.coverage, it.covered_or_warned, it.warned) for it in calibrations], 0)
    return "{:.1f} / {:.1f} ({:.1f})".format(*100 * shares)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--replications", type=int, default=500)
    parser.add_argument("--command", action="append", choices=COMMANDS)
    parser.add_argument("--case", default="", help="only the cases whose name has this text")
    parser.add_argument("--each", action="store_true")
    options = parser.parse_args()
    commands = options.command or list(COMMANDS)
    if not options.each:
        print(f"| | {' | '.join(commands)} |\n" + "|---" * (len(commands) + 1) + "|")
    for part in options.parts or PARTS:
        for case, draw in PARTS[part].items():
            if options.case not in case:
                continue
            found = measure(case, draw, commands, options.replications)
            if not options.each:
                cells = " | ".join(cell(each.values()) for each in found.values())
                print(f"| {case} | {cells} |", flush=True)
                continue
            for command, each in found.items():
                for name, it in each.items():
                    figures = f"{cell([it])} | {it.bias:.4f} | {it.width:.4f}"
                    print(f"| {case} | {command} | {name} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
