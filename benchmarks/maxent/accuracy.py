"""The L1 error of `maxent` on plain samples, beside a kernel estimate's."""

import numpy as np

from benchmarks.maxent.laws import LAWS
from benchmarks.maxent.scoring import fitted, kernel_estimate, l1_error, replications

SIZES = (1000, 100_000)


def errors(law, n, rng):
    values = law.rvs(size=n, random_state=rng)
    kernels = [kernel_estimate(values, rescale)[0] for rescale in (False, True)]
    return [l1_error(pdf, law) for pdf in (fitted(values).pdf, *kernels)]


def main():
    runs = replications(20)
    print("| Law |" + "".join(f" n = {n:,} | to KDE | to rescaled |" for n in SIZES))
    ratios = []
    for number, (name, law) in enumerate(LAWS.items()):
        cells = []
        for n in SIZES:
            rng = np.random.default_rng([number, n])
            ours, *kernels = np.mean([errors(law, n, rng) for _ in range(runs)], axis=0)
            ratios.append(ours / np.array(kernels))
            cells += [f"{ours:.4f}", *(f"{ratio:.2f}" for ratio in ratios[-1])]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
    print("mean ratios", np.mean(ratios, 0).round(2), "largest", np.max(ratios, 0).round(2))


if __name__ == "__main__":
    main()
