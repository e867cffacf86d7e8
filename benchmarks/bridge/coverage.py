"""Error and coverage of the default `warp-u` on the four targets, from independent draws."""

from benchmarks.bridge.replication import (
    ACCURACY,
    accuracy,
    header,
    median,
    options,
    replicate,
    row,
)
from benchmarks.bridge.targets import TARGETS
from divcli import warp_u


def measure(target, n, replications):
    return replicate(
        lambda rng, seed: warp_u(target.draw(n, rng), density=target, seed=seed), replications
    )


if __name__ == "__main__":
    replications, names = options(__doc__, 300, TARGETS)
    header("Target", "n", *ACCURACY, "Components")
    for name in names:
        make, n = TARGETS[name]
        calibration = measure(make(), n, replications)
        row(name, f"{n:,}", *accuracy(calibration), median(calibration, "components"))
