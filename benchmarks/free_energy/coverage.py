"""Coverage of BAR and MBAR on harmonic wells: run apart, exchanged, repeated and warming up.

Nothing tells `bridge` that the wells exchanged their draws. It has to see that in the rows.
"""

from functools import partial

import numpy as np

from benchmarks.bridge.replication import header, options, row
from benchmarks.free_energy.wells import Wells
from divcli import bridge
from tests.calibration import calibrate

SIX, TWELVE = Wells(), Wells(12, 0.5, 1.1)


def windows(wells, n, memory, rng, exchange=0):
    for table, states in wells.windows(n, memory, rng, exchange):
        yield table, {"state": states}


def expanded(wells, n, memory, rng):
    for table, states in wells.expanded(n, memory, rng):
        yield table, {"state": states}


def repeats(wells, n, memory, rng, count=3, scatter=0.0):
    """All the draws of one repeat are off by the same amount, as from its starting structure."""
    runs = wells.windows(n, memory, rng)
    while True:
        tables, states = zip(*(next(runs) for _ in range(count)), strict=True)
        tilts = scatter * rng.standard_normal((count, 1, 1)) * np.linspace(0, 1, wells.states)
        labels = np.repeat(np.arange(count), len(states[0]))
        yield np.vstack(tables + tilts), {"state": np.concatenate(states), "run": labels}


def warming_up(wells, n, memory, rng, discard=None):
    """Each run starts three standard deviations out, and relaxes over a twentieth of its length."""
    away = 3 * np.exp(-20 * np.arange(n) / n)
    for draws in wells.draws(n, memory, rng):
        table = wells.energies((draws + np.outer(wells.widths, away)).ravel())
        yield table, {"state": np.repeat(np.arange(wells.states), n), "discard": discard}


# The wells, the rows of a run, the correlation of successive rows, and how they were run.
CASES = {
    "independent": (SIX, 500, 0.0, windows),
    "independent, short": (SIX, 50, 0.0, windows),
    "autocorrelated": (SIX, 2000, 0.9, windows),
    "exchanged every step": (SIX, 2000, 0.9, partial(windows, exchange=1)),
    "exchanged every 20": (SIX, 2000, 0.9, partial(windows, exchange=20)),
    "exchanged, 12 close wells": (TWELVE, 2000, 0.9, partial(windows, exchange=1)),
    "expanded ensemble": (SIX, 10_000, 0.9, expanded),
    "3 repeats that agree": (SIX, 500, 0.5, repeats),
    "3 repeats that differ": (SIX, 500, 0.5, partial(repeats, scatter=0.3)),
    "6 repeats that differ": (SIX, 250, 0.5, partial(repeats, count=6, scatter=0.3)),
    "warming up": (SIX, 1000, 0.5, warming_up),
    "warming up, discard auto": (SIX, 1000, 0.5, partial(warming_up, discard="auto")),
    "warming up, 24 wells, discard auto": (
        Wells(24, 0.5, 1.05),
        1000,
        0.5,
        partial(warming_up, discard="auto"),
    ),
    "4 sd apart": (Wells(4, 4.0), 1000, 0.0, windows),
    "6 sd apart": (Wells(4, 6.0), 1000, 0.0, windows),
}
BRIDGES = {"BAR": "optimal", "MBAR": "multistate"}


def measure(case, replications, bridges=BRIDGES, seed=0, **keywords):
    """Each bridge's calibration on the same draws, and that of MBAR's middle step."""
    wells, n, memory, simulate = case
    simulations = simulate(wells, n, memory, np.random.default_rng(seed))
    middle = wells.states // 2

    def experiment(_):
        table, given = next(simulations)
        found = {}
        for name, kind in bridges.items():
            results = bridge(table, energy=True, bridge=kind, **given, **keywords)
            found |= {name: results[0], "step": results.named("step")[middle - 1]}
        return found

    step = np.diff(wells.free_energies)[middle - 1]
    return calibrate(experiment, dict.fromkeys(bridges, wells.truth) | {"step": step}, replications)


if __name__ == "__main__":
    replications, names = options(__doc__, 1000, CASES)
    shown = ("BAR covers", "MBAR covers", "One step", "Warns", "Covers or warns")
    header("Runs", "Rows", "Correlation", *shown, "RMSE, BAR", "MBAR")
    for seed, name in enumerate(CASES):
        if name in names:
            bar, mbar, step = measure(CASES[name], replications, seed=seed).values()
            shares = bar.coverage, mbar.coverage, step.coverage, mbar.warned, mbar.covered_or_warned
            errors = (f"{it.rmse:.3f}" for it in (bar, mbar))
            row(
                name,
                f"{CASES[name][1]:,}",
                CASES[name][2],
                *(f"{it:.1%}" for it in shares),
                *errors,
            )
