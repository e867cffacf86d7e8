"""RMSE of each estimator on the same draws, for the four targets and one in 50 dimensions."""

from functools import partial

from benchmarks.bridge.replication import header, options, replicate, row
from benchmarks.bridge.targets import TARGETS, fifty_dimensions
from divcli import bridge, warp_u

CASES = {**TARGETS, "fifty-dimensions": (fifty_dimensions, 10_000)}
ESTIMATORS = {
    "`bridge --warp 2`": partial(bridge, warp=2),
    "`bridge`": bridge,
    "`warp-u --paper`": partial(warp_u, paper=True),
    "`warp-u`": warp_u,
    "`--estimator mixture`": partial(warp_u, estimator="mixture"),
}


def rmse(estimator, target, n, replications):
    return replicate(
        lambda rng, seed: estimator(target.draw(n, rng), density=target, seed=seed), replications
    ).rmse


if __name__ == "__main__":
    replications, names = options(__doc__, 15, CASES)
    header("Target", "Runs", *ESTIMATORS)
    for name in names:
        make, n = CASES[name]
        errors = (rmse(each, make(), n, replications) for each in ESTIMATORS.values())
        row(name, replications, *(f"{error:.2g}" for error in errors))
