"""The L1 error of `maxent` on plain samples, beside a kernel estimate's."""

import numpy as np

from benchmarks.maxent.laws import LAWS
from benchmarks.maxent.scoring import fitted, kernel_estimate, l1_error, replications

SIZES = (1000, 100_000)


def errors(law, n, rng):
    values = law.rvs(size=n, random_state=rng)
    return l1_error(fitted(values).pdf, law), l1_error(kernel_estimate(values)[0], law)


def main():
    runs = replications(20)
    print("| Law |" + "".join(f" maxent, n = {n:,} | KDE | ratio |" for n in SIZES))
    ratios = []
    for number, (name, law) in enumerate(LAWS.items()):
        cells = []
        for n in SIZES:
            rng = np.random.default_rng([number, n])
            ours, theirs = np.mean([errors(law, n, rng) for _ in range(runs)], axis=0)
            ratios.append(ours / theirs)
            cells.append(f"{ours:.4f} | {theirs:.4f} | {ours / theirs:.2f}")
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
    print(f"mean ratio {np.mean(ratios):.2f}, largest {max(ratios):.2f}")


if __name__ == "__main__":
    main()
