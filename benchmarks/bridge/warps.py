"""Every warp on a density with three modes, as in Section 3.4 of Wang and Meng.

As there, Warp-U gets three normal components.
"""

from functools import partial

import numpy as np

from benchmarks.bridge.replication import ACCURACY, accuracy, header, options, replicate, row
from benchmarks.bridge.targets import three_modes
from divcli import bridge, warp_u

THREE = partial(warp_u, components=3, tails="normal", proposals=1)
WARPS = {
    **{f"`--warp {order}`": partial(bridge, warp=order) for order in range(4)},
    **{
        f"`--estimator {name}`": partial(THREE, estimator=name)
        for name in ("mixture", "u", "u+1", "u+2", "u+3")
    },
}


def measure(estimator, replications, n=1000):
    target = three_modes()
    return replicate(
        lambda rng, seed: estimator(target.draw(n, rng), density=target, seed=seed), replications
    )


if __name__ == "__main__":
    replications, _ = options(__doc__, 200)
    header("Warp", "Overlap", *ACCURACY)
    for name, estimator in WARPS.items():
        calibration = measure(estimator, replications)
        overlap = np.mean([result.details["overlap"] for result in calibration.results])
        row(name, f"{overlap:.3f}", *accuracy(calibration))
