"""Simulations along a path of states, as they were run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.logspace import saturated
from divcli.engine.result import Caution
from divcli.engine.sampling.rows import Rows

# Rows that come back to each state this often were drawn by moving between states, not stacked.
FEWEST_VISITS = 5


@dataclass(frozen=True)
class Trajectory:
    """Rows in the order that they were written. States are counted along the path, from 0."""

    energies: Mapping[int, Floats]  # a column for each state that the rows were evaluated in
    states: Integers  # the one that each row was drawn in
    # The values are times, on a clock that all states share. The runs number the repeats.
    rows: Rows
    wanders: bool = False  # whether one simulation moved between the states
    sample: int = 0  # which of the user's samples it is


@dataclass(frozen=True)
class Simulations:
    names: Sequence[str]  # of the states, along the path
    trajectories: Sequence[Trajectory]
    kt: float = 1.0  # in the energies' units; −1 if they are log densities
    exchanged: bool = False  # whether the files say that states swapped their replicas
    clocked: bool = False  # whether the files give each row's time, so that the order has a meaning
    # Where each repeat lies, if nobody said that the runs of one state are repeats.
    presumed_repeats: Sequence[str] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[Caution, ...] = ()

    def reduced(self, energies: Floats) -> Floats:
        """In units of kT, where they are −log q."""
        with np.errstate(over="ignore"):
            return saturated(energies / self.kt)


def wanders(states: Integers) -> bool:
    """Whether these rows move between states, as those of an expanded ensemble do."""
    moves = np.count_nonzero(np.diff(states))
    return bool(moves and moves >= FEWEST_VISITS * np.count_nonzero(np.bincount(states)))


def grouped(labels: Integers) -> dict[int, Integers]:
    """The rows that have each label, in order."""
    order = np.argsort(labels, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
    return {int(labels[rows[0]]): rows for rows in groups if len(rows)}
