"""How often `compare --fail-above 0` fires on two tables of one law.

python -m benchmarks.tables.equal [--replications R] [--columns K ...] [--rows N]

A cell is: % in which any result fires (% in which the joint one alone does); % warned.
"""

import argparse

import numpy as np

import divcli

LABELS = np.array([f"label {i}" for i in range(12)])


def independent(rng, rows, columns):
    return rng.standard_normal((rows, columns))


def correlated(rng, rows, columns):
    """Every pair has the correlation 0.5."""
    return (independent(rng, rows, columns) + rng.standard_normal((rows, 1))) / np.sqrt(2)


def mixed(rng, rows, columns):
    """Correlated too, and in turn: skewed, whole, text, boolean, and with gaps."""
    kinds = [
        np.exp,
        lambda z: np.floor(np.exp(z)),
        lambda z: LABELS[np.minimum(2 * np.exp(z), 11).astype(int)],
        lambda z: z > 1.5,
        lambda z: np.where(rng.random(rows) < 0.05, np.nan, z),
    ]
    z = correlated(rng, rows, columns).T
    return {f"c{j}": kinds[j % len(kinds)](z[j]) for j in range(columns)}


def cell(draw, rows, columns, replications):
    found = []
    for replication in range(replications):
        rng = np.random.default_rng([columns, replication])
        results = divcli.compare(draw(rng, rows, columns), draw(rng, rows, columns))
        fired = [it.ci.low > 0 for it in results]
        warned = np.mean([bool(it.warnings) for it in results])
        found.append((any(fired), fired[-1] and not any(fired[:-1]), warned))
    return "{:.1f} ({:.1f}); {:.1f}".format(*100 * np.mean(found, axis=0))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=500)
    parser.add_argument("--columns", type=int, nargs="+", default=[5, 50, 500])
    parser.add_argument("--rows", type=int, default=1000)
    options = parser.parse_args()
    print("| Columns | Independent | Correlated | Mixed kinds |\n|---|---|---|---|")
    for columns in options.columns:
        draws = independent, correlated, mixed
        cells = (cell(it, options.rows, columns, options.replications) for it in draws)
        print(f"| {columns} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
