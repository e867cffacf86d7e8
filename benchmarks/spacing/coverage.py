"""How often the intervals of `kl-spacing` and `entropy` hold the truth, and how wide they are.

python -m benchmarks.spacing.coverage [--replications R] [PART ...]
"""

import argparse

import numpy as np

from benchmarks.spacing import cases
from divcli.engine.laws import parse_law
from divcli.engine.settings import Settings
from divcli.engine.spacing import entropy, kl_against, kl_between
from tests.calibration import calibrate

SIZES = [(100, 100), (1000, 1000), (10_000, 10_000), (100, 1000), (1000, 100)]
SETTINGS = Settings()


def between(pair, n, s, replications, seed):
    def experiment(rng):
        return kl_between(pair.x(rng, n), pair.y(rng, s), SETTINGS)

    return calibrate(experiment, pair.truth, replications, seed)


def against(case, n, replications, seed):
    pair, law = case[0], parse_law(case[1])
    return calibrate(
        lambda rng: kl_against(pair.x(rng, n), law, SETTINGS), pair.truth, replications, seed
    )


def of_entropy(law, n, replications, seed):
    draw, truth = cases.sampler(law), cases.entropy_of(law)
    return calibrate(lambda rng: entropy(draw(rng, n), SETTINGS), truth, replications, seed)


def covers(found):
    return f"{100 * found.coverage:.1f} ({100 * found.warned:.1f})"


def covers_or_warns(found):
    return f"{100 * found.covered_or_warned:.1f} ({100 * found.warned:.1f})"


def table(title, rows, sizes, measure, cell, replications):
    """One row for each case; the width is the median at the second size, or the only one."""
    middle = sizes[min(1, len(sizes) - 1)]
    labels = [" : ".join(f"{n:,}" for n in size) for size in sizes]
    print(f"\n{title}\n\n| | Truth | {' | '.join(labels)} | Width at {middle[0]:,} |")
    print("|---" * (len(sizes) + 3) + "|")
    for row, (name, case) in enumerate(rows.items()):
        found = {
            size: measure(case, *size, replications, seed=100 * row + column)
            for column, size in enumerate(sizes)
        }
        cells = " | ".join(map(cell, found.values()))
        truth, width = np.round(found[middle].truth, 3) + 0, found[middle].width
        print(f"| {name} | {truth:g} | {cells} | {width:.3f} |", flush=True)


COVERS, EITHER = "% covered (% warned)", "% covered or warned (% warned)"
ONE_SAMPLE = [(100,), (1000,), (10_000,)]
PARTS = {
    "pairs": (f"Two samples: {COVERS}", cases.CONTINUOUS | cases.TIED, SIZES, between, covers),
    "dependent": (
        f"Autocorrelated rows: {COVERS}",
        cases.DEPENDENT,
        [(20_000, 20_000)],
        between,
        covers,
    ),
    "tails": (f"Y misses X's tail: {EITHER}", cases.MISSED_TAILS, SIZES, between, covers_or_warns),
    "law": (f"A known law: {COVERS}", cases.KNOWN, [(100,), (2000,), (10_000,)], against, covers),
    "entropy": (f"Entropy: {COVERS}", cases.LAWS, ONE_SAMPLE, of_entropy, covers),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--replications", type=int, default=1000)
    options = parser.parse_args()
    for part in options.parts or PARTS:
        table(*PARTS[part], options.replications)


if __name__ == "__main__":
    main()
