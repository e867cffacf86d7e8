"""He and Song's Tables 1 to 3, with `--paper` and with the default beside them.

python -m benchmarks.spacing.paper_tables [--replications R]
"""

import argparse

import numpy as np

from benchmarks.spacing import cases
from divcli.engine.laws import parse_law
from divcli.engine.settings import Settings
from divcli.engine.spacing import kl_against, kl_between
from tests.calibration import calibrate

SUPPORT = (0.0, 20.0)
SIZES = (1000, 5000, 10_000, 100_000)
# f and g, g as a law, and the printed means of equations (7) and (12) at each size.
TABLES = {
    1: (cases.TABLE_1, "gamma(10,0.5)", (0.194, 0.174, 0.154, 0.157), (0.197, 0.177, 0.156, 0.157)),
    2: (cases.TABLE_2, "gamma(2.5,2)", (0.720, 0.709, 0.694, 0.707), (0.730, 0.711, 0.694, 0.708)),
    3: (cases.TABLE_3, "normal(5,1)", (1.850, 2.386, 2.568, np.inf), (1.458, 1.780, 1.887, 2.141)),
}


def truncated(law, rng, n):
    values = law.rvs(size=n + n // 10, random_state=rng)
    return values[(values > SUPPORT[0]) & (values < SUPPORT[1])][:n]


def divergence(f, g):
    """D(f‖g) after truncating both, by the midpoint rule."""
    edges = np.linspace(*SUPPORT, 200_001)
    middles = (edges[1:] + edges[:-1]) / 2
    log_f, log_g = (law.logpdf(middles) - np.log(np.ptp(law.cdf(SUPPORT))) for law in (f, g))
    return np.exp(log_f) * (log_f - log_g) @ np.diff(edges)


def replicate(table, n, replications):
    """Calibrations by (whether g is known, whether the estimator is the published one)."""
    (f, g), law = TABLES[table][0], parse_law(TABLES[table][1])

    def experiment(rng):
        x, y, results = truncated(f, rng, n), truncated(g, rng, n), {}
        for paper in (True, False):
            settings = Settings(paper=paper, independent=True)
            results[True, paper] = kl_against(x, law, settings, support=SUPPORT)
            results[False, paper] = kl_between(x, y, settings, support=SUPPORT)
        return results

    keys = [(known, paper) for known in (True, False) for paper in (True, False)]
    return calibrate(experiment, dict.fromkeys(keys, divergence(f, g)), replications, seed=table)


def cell(found):
    warned = f", {found.warned:.0%} warn" if found.warned > 0.5 else ""
    return f"{found.truth + found.bias:.3f} ({found.coverage:.0%}{warned})"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=100)
    replications = parser.parse_args().replications
    for table, (laws, _, *printed) in TABLES.items():
        print(f"\nTable {table}, truth {divergence(*laws):.4f}: mean estimate (% covered)\n")
        print(
            "| n = s | (7), printed | `--paper` | default | (12), printed | `--paper` | default |"
        )
        print("|---" * 7 + "|")
        for n, *means in zip(SIZES, *printed, strict=True):
            found = replicate(table, n, replications)
            cells = [
                f"{mean:.3f} | {cell(found[known, True])} | {cell(found[known, False])}"
                for known, mean in zip((True, False), means, strict=True)
            ]
            print(f"| {n:,} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
