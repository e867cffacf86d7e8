"""Evaluated draws, checked and reduced to the work between neighbouring states."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.free_energy.labels import match_states
from divcli.engine.logspace import saturated
from divcli.engine.missing import missing_values
from divcli.engine.result import Caution
from divcli.errors import DataError, UsageError
from divcli.remedies import Option

FEWEST_ROWS = 2


@dataclass(frozen=True)
class Temperature:
    kt: float
    unit: str | None = None

    def __post_init__(self) -> None:
        if not 0 < self.kt < math.inf:
            raise UsageError(
                f"a kT of {self.kt:g} is not a positive number.",
                "Give it in the energies' units: at 300 K, 2.4943 for kJ/mol.",
            )


@dataclass(frozen=True)
class State:
    """One state's draws. A row holds log q_own − log q_other for the state before and after."""

    name: str
    works: Floats  # n × 2, with zeros where the path ends
    runs: tuple[int, ...]  # the lengths of the separate runs that the rows come from
    warnings: tuple[Caution, ...] = ()

    def __add__(self, other: "State") -> "State":
        works = np.concatenate([self.works, other.works])
        return State(self.name, works, self.runs + other.runs, self.warnings + other.warnings)


def check_one_quantity(log_q: bool, energy: bool, work: bool) -> None:
    if log_q + energy + work > 1:
        raise UsageError(
            f"{Option('log_q')}, {Option('energy')} and {Option('work')} exclude each other.",
            "Give one of them.",
        )


def check_state_count(samples: int, columns: int, labelled: bool) -> None:
    if columns < 2:
        raise UsageError("a bridge needs two states or more.", "Give a column for each, as u0,u1.")
    if samples != (1 if labelled else columns):
        raise UsageError(
            f"{columns} columns and {samples} source{'s' * (samples != 1)} don't match.",
            f"Give one source for each column, in order, or one table with {Option('state')}.",
        )


def check_work_count(samples: int) -> None:
    if samples != 2:
        raise UsageError(
            f"{Option('work')} takes two sources.", "Give the forward work, then the reverse."
        )


def reduced(values: Floats, log_q: bool, temperature: Temperature | None) -> Floats:
    """As energies in units of kT, which are −log q."""
    unit = -1.0 if log_q else temperature.kt if temperature else 1.0
    with np.errstate(over="ignore"):
        return saturated(values / unit)


def states_of_samples(tables: Sequence[Floats], names: Sequence[str]) -> list[State]:
    """From one table of reduced energies for each state, with a column for every state."""
    return [
        state_of_works(name, _works(table, np.full(len(table), i), i), i)
        for i, (table, name) in enumerate(zip(tables, names, strict=True))
    ]


def states_of_table(
    table: Floats, codes: Integers, labels: Sequence[str], names: Sequence[str]
) -> list[State]:
    """From one table, whose row j was drawn from the state `labels[codes[j]]`."""
    present = codes[np.sort(np.unique(codes, return_index=True)[1])]
    columns = np.zeros(len(labels), dtype=np.int64)
    columns[present] = match_states([labels[code] for code in present], names)
    drawn_from = columns[codes]
    works = _works(table, drawn_from, 0)
    _check_possible(works, 0)
    return [state_of_works(name, works[drawn_from == i], 0) for i, name in enumerate(names)]


def states_of_switches(forward: Floats, reverse: Floats) -> list[State]:
    """From the reduced work of switching from the first state to the second, and back."""
    return [
        state_of_works("0", np.column_stack([np.zeros(len(forward)), forward]), 0),
        state_of_works("1", np.column_stack([reverse, np.zeros(len(reverse))]), 1),
    ]


def state_of_works(name: str, works: Floats, sample: int) -> State:
    """A row is dropped only if it misses a value that the bridge needs."""
    _check_possible(works, sample)
    present = ~np.isnan(works).any(axis=1)
    n, lost = int(present.sum()), int((~present).sum())
    if n < FEWEST_ROWS:
        raise DataError(
            f"too few rows: state {name} has {n} usable, and needs at least {FEWEST_ROWS}.",
            "Give a larger sample, or check that no filter or missing cells emptied it.",
            sample=sample,
        )
    missing = missing_values(f"state {name}", lost, len(works), {"it or a neighbour": lost})
    return State(name, works[present], (n,), (missing,) if lost else ())


def _works(table: Floats, drawn_from: Integers, sample: int) -> Floats:
    rows = np.arange(len(table))
    own = table[rows, drawn_from]
    if np.isinf(own).any():
        raise DataError(
            "this draw's value in its own state is infinite, so it can't have been drawn there.",
            "Check that the columns are in the states' order, or leave the row out.",
            sample=sample,
            row=int(np.isinf(own).argmax()),
        )
    neighbours = np.add.outer(drawn_from, [-1, 1]).clip(0, table.shape[1] - 1)
    return table[rows[:, None], neighbours] - own[:, None]


def _check_possible(works: Floats, sample: int) -> None:
    impossible = (works == -np.inf).any(axis=1)
    if impossible.any():
        raise DataError(
            "this draw has an infinite density in a neighbouring state.",
            "A work or an energy may be inf, and a log density -inf, but not the reverse.",
            sample=sample,
            row=int(impossible.argmax()),
        )
