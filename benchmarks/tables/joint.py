"""The joint divergence beside the truth, and beside that from 5 nearest neighbours.

python -m benchmarks.tables.joint [--replications R] [--neighbours R] [--case TEXT]

A cell is: RMSE / that of the neighbours; % of the truth found; % of lower and upper ends that hold.
"""

import argparse
import math

import numpy as np
from scipy.spatial import KDTree

from divcli.engine.sampling.rows import Rows
from divcli.engine.settings import Settings
from divcli.engine.tables.data import DataTable
from divcli.engine.tables.joint import joint_kl
from tests.calibration import calibrate

ROWS, NEIGHBOURS = 5000, 5


def unchanged(x, y):
    pass


def correlated(x, y):
    x[:, 1] = 0.6 * x[:, 0] + 0.8 * x[:, 1]


def shifted(x, y):
    y += math.sqrt(0.4 / y.shape[1])


def bent(x, y):
    y[:, 1] += 0.3 * (y[:, 0] ** 2 - 1)


def wavy(x, y):
    y[:, 1] += 0.8 * np.sin(3 * y[:, 0])


# What is done to two tables of independent standard normal columns, and the divergence then.
CHANGES = {
    "None": (unchanged, 0.0),
    "One correlation, 0.6 against 0": (correlated, -math.log(0.64) / 2),
    "Equal small shifts in all columns": (shifted, 0.2),
    "Y₂ gains 0.3(Y₁² − 1)": (bent, 0.09),
    "Y₂ gains 0.8 sin 3Y₁": (wavy, 0.16),
}


def pair(rng, change, columns, rows=ROWS):
    x, y = rng.standard_normal((2, rows, columns))
    change(x, y)
    return x, y


def joint(x, y):
    tables = [DataTable({}, Rows(it[:, :0])) for it in (x, y)]
    sides = zip(x.T.copy(), y.T.copy(), strict=True)
    return joint_kl(tables, {str(j): it for j, it in enumerate(sides)}, Settings())


def by_neighbours(x, y):
    """Wang, Kulkarni and Verdú (2009), "Divergence estimation for multidimensional densities"."""
    own = KDTree(x).query(x, [NEIGHBOURS + 1])[0]
    other = KDTree(y).query(x, [NEIGHBOURS])[0]
    return x.shape[1] * np.log(other / own).mean() + math.log(len(y) / (len(x) - 1))


def cell(change, truth, columns, options, seed):
    found = calibrate(
        lambda rng: joint(*pair(rng, change, columns)), truth, options.replications, seed
    )
    pairs = (
        pair(np.random.default_rng([seed, it]), change, columns) for it in range(options.neighbours)
    )
    errors = [by_neighbours(*it) - truth for it in pairs]
    peer = f" / {math.sqrt(np.mean(np.square(errors))):.3f}" if errors else ""
    share = f"{100 * (1 + found.bias / truth):.0f}; " if truth else ""
    low, high = 100 * np.mean(
        [(it.ci.low <= truth, truth <= it.ci.high) for it in found.results], 0
    )
    return f"{found.rmse:.4f}{peer}; {share}{low:.0f}, {high:.0f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=100)
    parser.add_argument("--neighbours", type=int, default=10)
    parser.add_argument("--columns", type=int, nargs="+", default=[2, 10, 30])
    parser.add_argument("--case", default="", help="only the changes whose name has this text")
    options = parser.parse_args()
    print(f"| Change | Truth | {' | '.join(f'{it} columns' for it in options.columns)} |")
    print("|---" * (2 + len(options.columns)) + "|")
    for seed, (name, (change, truth)) in enumerate(CHANGES.items()):
        if options.case in name:
            cells = (cell(change, truth, it, options, seed) for it in options.columns)
            print(f"| {name} | {truth:.3g} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
