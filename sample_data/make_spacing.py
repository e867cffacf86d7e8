"""A queue's waits, and two simulators of it. All three are simulated, the "real" one too."""

from pathlib import Path

import numpy as np

CUSTOMERS = 20_000
MINUTES_APART, SERVICE_MINUTES = 10.0, 6.0


def queue_waits(rng, service):
    """Each customer's wait for one server, by Lindley's recursion, with Poisson arrivals."""
    walk = np.cumsum(service - rng.exponential(MINUTES_APART, len(service)))
    return walk - np.minimum(np.minimum.accumulate(walk), 0)


def write_queues(folder):
    """Real service times vary little. The bad simulator has their mean, but is exponential."""
    rng = np.random.default_rng(0)
    for name, shape in {"real": 4, "good": 4, "bad": 1}.items():
        waits = queue_waits(rng, rng.gamma(shape, SERVICE_MINUTES / shape, CUSTOMERS))
        np.savetxt(folder / f"queue_{name}.csv", waits.round(2), "%g", header="wait", comments="")


if __name__ == "__main__":
    write_queues(Path(__file__).parent)
