"""Error and coverage of the default `warp-u` on five targets, from independent draws."""

from benchmarks.bridge.replication import (
    ACCURACY,
    accuracy,
    header,
    median,
    options,
    replicate,
    row,
)
from benchmarks.bridge.targets import TARGETS, LogExponentials
from divcli import warp_u

CASES = TARGETS | {"log-exponentials": (LogExponentials, 4000)}


def measure(target, n, replications):
    return replicate(
        lambda rng, seed: warp_u(target.draw(n, rng), density=target, seed=seed), replications
    )


if __name__ == "__main__":
    replications, names = options(__doc__, 300, CASES)
    header("Target", "n", *ACCURACY, "Components")
    for name in names:
        make, n = CASES[name]
        calibration = measure(make(), n, replications)
        row(name, f"{n:,}", *accuracy(calibration), median(calibration, "components"))
