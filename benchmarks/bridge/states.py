"""Coverage of `bridge` along paths of harmonic wells, whose free energies are known."""

import numpy as np
from scipy.signal import lfilter

from benchmarks.bridge.replication import ACCURACY, accuracy, header, options, replicate, row
from divcli import bridge

WIDENING = 1.2  # each well is this much wider than the last
# States, the distance between them in standard deviations, rows, lag-1 correlation, bridge.
CASES = [
    (2, 1.0, 30, 0.0, "optimal"),
    (2, 1.0, 1000, 0.0, "optimal"),
    (2, 4.0, 1000, 0.0, "optimal"),
    (2, 7.0, 1000, 0.0, "optimal"),
    (6, 1.0, 1000, 0.0, "optimal"),
    (6, 1.0, 4000, 0.9, "optimal"),
    (2, 1.0, 200, 0.9, "optimal"),
    (2, 1.0, 1000, 0.0, "geometric"),
    (2, 0.5, 1000, 0.0, "importance"),
    (2, 3.0, 1000, 0.0, "importance"),
]


def wells(states, spacing, n, memory, rng):
    """Each state's table of reduced energies, from an AR(1) series in equilibrium."""
    widths = WIDENING ** np.arange(states)
    centres = spacing * np.cumsum(widths)
    noise = rng.standard_normal((states, n))
    noise[:, 1:] *= np.sqrt(1 - memory**2)
    draws = centres[:, None] + widths[:, None] * lfilter([1], [1, -memory], noise)
    return [((x[:, None] - centres) / widths) ** 2 / 2 for x in draws]


def measure(states, spacing, n, memory, kind, replications):
    return replicate(
        lambda rng, _: bridge(*wells(states, spacing, n, memory, rng), energy=True, bridge=kind),
        replications,
        truth=(1 - states) * np.log(WIDENING),
    )


if __name__ == "__main__":
    replications, _ = options(__doc__, 500)
    header("States", "Spacing", "Rows", "Correlation", "Bridge", *ACCURACY)
    for case in CASES:
        row(*case, *accuracy(measure(*case, replications)))
