"""How often the interval for a text column holds the truth.

python -m benchmarks.tables.labels [--replications R]

A cell is: % covered / % covered or warned (% warned).
"""

import argparse

import numpy as np
from scipy.special import rel_entr

from benchmarks.sampling.coverage import cell
from divcli.engine.arrays import Labels
from divcli.engine.sampling.rows import Rows
from divcli.engine.settings import Settings
from divcli.engine.tables.data import DataTable, aligned
from divcli.engine.tables.labels import kl_of_labels
from tests.calibration import calibrate

SIZES = [(200, 200), (2000, 2000), (20_000, 20_000), (500, 20_000), (20_000, 500)]


def laws(count):
    """Pairs of weights for this many labels. Zipf's law gives the k-th the weight 1/k."""
    rank = np.arange(1.0, count + 1)
    waves = np.cos(np.pi * rank)
    return {
        "equal, even": (rank**0, rank**0),
        "equal, Zipf": (1 / rank, 1 / rank),
        "even, ±30%": (rank**0, 1 + 0.3 * waves),
        "Zipf, ±60%": (1 / rank, (1 + 0.6 * waves) / rank),
        "Zipf, lighter tail": (1 / rank, rank**-1.3),
        "Zipf, reversed": (1 / rank, 1 / rank[::-1]),
    }


def divergence(x, y, runs=(None, None), seed=0):
    """Of two arrays of codes."""
    names = [f"label {code}" for code in range(max(x.max(), y.max()) + 1)]
    _, sides = aligned([Labels(x, names), Labels(y, names)])
    tables = [
        DataTable({}, Rows(np.empty((len(it), 0)), run))
        for it, run in zip((x, y), runs, strict=True)
    ]
    return kl_of_labels(tables, sides, Settings(seed=seed))


def measure(p, q, n, s, replications, seed=0):
    p, q = p / p.sum(), q / q.sum()
    return calibrate(
        lambda rng: divergence(rng.choice(len(p), n, p=p), rng.choice(len(q), s, p=q)),
        rel_entr(p, q).sum(),
        replications,
        seed,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=200)
    replications = parser.parse_args().replications
    print(f"| Labels | Laws | {' | '.join(f'{n:,} and {s:,}' for n, s in SIZES)} |")
    print("|---" * (2 + len(SIZES)) + "|")
    for count in (2, 10, 100, 1000):
        for seed, (name, pair) in enumerate(laws(count).items()):
            cells = (cell([measure(*pair, *sizes, replications, seed)]) for sizes in SIZES)
            print(f"| {count:,} | {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
