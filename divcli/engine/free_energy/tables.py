"""Plain tables of energies or of work, as trajectories."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.free_energy.labels import match_states
from divcli.engine.free_energy.trajectory import Trajectory, wanders
from divcli.engine.sampling.rows import Rows
from divcli.errors import UsageError
from divcli.remedies import Option

NAME_THE_QUANTITY = (
    f"Add {Option('log_q')}, {Option('energy')}, {Option('work')} or {Option('density')}. "
    f"Energies or work that are not in units of kT also need {Option('kt')}."
)


class EnergyTable(NamedTuple):
    """The columns stand apart from `rows`, whose values are not used, so that none is copied."""

    columns: Sequence[Floats]
    rows: Rows


def check_state_count(samples: int, columns: int, labelled: bool) -> None:
    if columns < 2:
        raise UsageError("a bridge needs two states or more.", "Give a column for each, as u0,u1.")
    if samples != (1 if labelled else columns):
        raise UsageError(
            f"{columns} columns and {samples} source{'s' * (samples != 1)} don't match.",
            f"Give one source for each column, in order, or one table with {Option('state')}.",
        )


def of_samples(tables: Sequence[EnergyTable]) -> list[Trajectory]:
    """From one table for each state, with a column for every state."""
    return [_trajectory(it, np.full(len(it.columns[0]), i), i) for i, it in enumerate(tables)]


def of_table(
    table: EnergyTable, codes: Integers, labels: Sequence[str], names: Sequence[str]
) -> list[Trajectory]:
    """From one table, whose row j was drawn from the state `labels[codes[j]]`."""
    present = codes[np.sort(np.unique(codes, return_index=True)[1])]
    columns = np.zeros(len(labels), dtype=np.int64)
    columns[present] = match_states([labels[code] for code in present], names)
    return [_trajectory(table, columns[codes], 0)]


def of_switches(forward: EnergyTable, reverse: EnergyTable) -> list[Trajectory]:
    """From the work of switching from the first state to the second, and back."""
    (there,), (back,) = forward.columns, reverse.columns
    return of_samples(
        [
            forward._replace(columns=[np.zeros(len(there)), there]),
            reverse._replace(columns=[back, np.zeros(len(back))]),
        ]
    )


def _trajectory(table: EnergyTable, states: Integers, sample: int) -> Trajectory:
    """A table has no clock. Unless it wanders, each state's first rows count as simultaneous."""
    runs = np.zeros_like(states) if table.rows.runs is None else table.rows.runs
    ticks = _turns(runs * len(table.columns) + states)
    by_run = np.argsort(runs, kind="stable")
    same_run = np.diff(runs[by_run]) == 0
    # Windows that are written side by side, time after time, also change state at every row.
    side_by_side = bool((np.diff(ticks[by_run]) >= 0)[same_run].all())
    changes = np.count_nonzero(np.diff(states[by_run])[same_run])
    stacked = changes <= (len(table.columns) - 1) * (np.count_nonzero(~same_run) + 1)
    moves = not (side_by_side or stacked) and wanders(states[by_run])
    rows = replace(table.rows, values=(_turns(runs) if moves else ticks).astype(float))
    return Trajectory(dict(enumerate(table.columns)), states, rows, moves, sample)


def _turns(labels: Integers) -> Integers:
    """How many earlier rows have each row's label."""
    order, turns = np.argsort(labels, kind="stable"), np.empty_like(labels)
    turns[order] = np.arange(len(labels)) - np.searchsorted(labels[order], labels[order])
    return turns
