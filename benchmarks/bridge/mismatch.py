"""How often `warp-u` notices a density that does not belong to 4,000 draws."""

import numpy as np

from benchmarks.bridge.replication import header, options, replicate, row
from benchmarks.bridge.targets import correlated_normal, four_modes
from divcli import warp_u


def tempered(target):
    return target.draw, lambda x: 0.9 * target(x)


def swapped(target):
    return target.draw, lambda x: target(x[:, [1, 0, *range(2, x.shape[1])]])


def without_jacobian(shape):
    """The first column is the log of a gamma variable, but is given that variable's density."""

    def draw(n, rng):
        return np.column_stack([np.log(rng.gamma(shape, size=n)), rng.standard_normal((n, 2))])

    return draw, lambda x: (shape - 1) * x[:, 0] - np.exp(x[:, 0]) - (x[:, 1:] ** 2).sum(axis=1) / 2


FAULTS = {
    "Tempered by 0.9, four modes, d = 5": tempered(four_modes()),
    "Tempered by 0.9, normal, d = 10": tempered(correlated_normal()),
    "Tempered by 0.9, normal, d = 2": tempered(correlated_normal(2)),
    "Tempered by 0.9, normal, d = 1": tempered(correlated_normal(1)),
    "Two columns swapped, four modes": swapped(four_modes()),
    "No Jacobian for log x, x known to ±50%": without_jacobian(4),
    "No Jacobian for log x, x known to ±20%": without_jacobian(25),
    "No Jacobian for log x, x known to ±10%": without_jacobian(100),
    "No Jacobian for log x, x known to ±5%": without_jacobian(400),
}


def caught(draw, density, replications):
    calibration = replicate(
        lambda rng, seed: warp_u(draw(4000, rng), density=density, seed=seed), replications
    )
    codes = [[warning.code for warning in result.warnings] for result in calibration.results]
    return np.mean(["density_mismatch" in each for each in codes])


if __name__ == "__main__":
    replications, _ = options(__doc__, 60)
    header("Fault", "Runs", "Caught")
    for name, fault in FAULTS.items():
        row(name, replications, f"{caught(*fault, replications):.0%}")
