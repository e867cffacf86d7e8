"""The error of `kl-spacing` beside nearest neighbours, and of `entropy` beside SciPy.

python -m benchmarks.spacing.error [--replications R]
"""

import argparse

import numpy as np
from scipy.stats import differential_entropy

from benchmarks.spacing import cases
from divcli.engine.settings import Settings
from divcli.engine.spacing import entropy, kl_between

NEIGHBOURS = 5
SETTINGS = Settings()


def neighbour_distance(points, ordered, k):
    """Each point's distance to its k-th nearest value: on a line, k neighbours in a row."""
    padded = np.concatenate((np.full(k, -np.inf), ordered, np.full(k, np.inf)))
    place = np.searchsorted(ordered, points)
    reach = [
        np.maximum(points - padded[place + j], padded[place + j + k - 1] - points)
        for j in range(k + 1)
    ]
    return np.min(reach, axis=0)


def nearest_neighbours(x, y):
    """Wang, Kulkarni and Verdú's estimator."""
    x, y = np.sort(x), np.sort(y)
    ratio = neighbour_distance(x, y, NEIGHBOURS) / neighbour_distance(x, x, NEIGHBOURS + 1)
    return np.log(ratio).mean() + np.log(len(y) / (len(x) - 1))


def both_divergences(pair, rng, n):
    x, y = pair.x(rng, n), pair.y(rng, n)
    theirs = nearest_neighbours(x, y)
    return kl_between(x, y, SETTINGS).estimate, theirs, max(theirs, 0)


def both_entropies(law, rng, n):
    x = cases.sampler(law)(rng, n)
    return entropy(x, SETTINGS).estimate, differential_entropy(x)


def table(title, rows, truth_of, estimates, sizes, replications):
    print(f"\n{title}\n\n| | {' | '.join(f'{n:,}' for n in sizes)} |")
    print("|---" * (len(sizes) + 1) + "|")
    ratios = []
    for row, (name, case) in enumerate(rows.items()):
        errors = []
        for n in sizes:
            rng = np.random.default_rng([row, n])
            found = np.array([estimates(case, rng, n) for _ in range(replications)])
            errors.append(np.sqrt(np.mean((found - truth_of(case)) ** 2, axis=0)))
        ratios.append([ours / np.array(theirs) for ours, *theirs in errors])
        print(f"| {name} | {' | '.join(f'{a:.4f} / {b:.4f}' for a, b, *_ in errors)} |", flush=True)
    names = ["**Mean ratio**", "The same, with their negative estimates raised to 0"]
    for name, means in zip(names, np.mean(ratios, axis=0).T, strict=False):
        print(f"| {name} | {' | '.join(f'{mean:.2f}' for mean in means)} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=1000)
    replications = parser.parse_args().replications
    title = f"RMSE of kl-spacing / of {NEIGHBOURS} nearest neighbours"
    table(
        title,
        cases.CONTINUOUS,
        lambda pair: pair.truth,
        both_divergences,
        (1000, 10_000),
        replications,
    )
    title = "RMSE of entropy / of scipy.stats.differential_entropy"
    table(title, cases.LAWS, cases.entropy_of, both_entropies, (100, 1000, 10_000), replications)


if __name__ == "__main__":
    main()
