"""Evaluated draws, checked and reduced to the work between neighbouring states."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.free_energy.labels import match_states
from divcli.engine.logspace import saturated
from divcli.engine.missing import missing_values
from divcli.engine.result import Caution
from divcli.engine.sampling.describe import describe
from divcli.engine.sampling.rows import Rows
from divcli.engine.sampling.sample import Sample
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
    rows: Rows  # n × 2, with zeros where the path ends
    sample: int  # which of the user's samples gave them
    warnings: tuple[Caution, ...] = ()

    @classmethod
    def pooled(cls, states: Sequence["State"]) -> "State":
        """Separate runs of one state."""
        warnings = tuple(warning for state in states for warning in state.warnings)
        rows = Rows.joined([state.rows for state in states])
        return replace(states[0], rows=rows, warnings=warnings)


def check_state_count(samples: int, columns: int, labelled: bool) -> None:
    if columns < 2:
        raise UsageError("a bridge needs two states or more.", "Give a column for each, as u0,u1.")
    if samples != (1 if labelled else columns):
        raise UsageError(
            f"{columns} columns and {samples} source{'s' * (samples != 1)} don't match.",
            f"Give one source for each column, in order, or one table with {Option('state')}.",
        )


def reduced(values: Floats, log_q: bool, temperature: Temperature | None) -> Floats:
    """As energies in units of kT, which are −log q."""
    unit = -1.0 if log_q else temperature.kt if temperature else 1.0
    with np.errstate(over="ignore"):
        return saturated(values / unit)


def states_of_samples(tables: Sequence[Rows], names: Sequence[str]) -> list[State]:
    """From one table of reduced energies for each state, with a column for every state."""
    return [
        state_of_works(name, _works(table, np.full(len(table.values), i), i), i)
        for i, (table, name) in enumerate(zip(tables, names, strict=True))
    ]


def states_of_table(
    table: Rows, codes: Integers, labels: Sequence[str], names: Sequence[str]
) -> list[State]:
    """From one table, whose row j was drawn from the state `labels[codes[j]]`."""
    present = codes[np.sort(np.unique(codes, return_index=True)[1])]
    columns = np.zeros(len(labels), dtype=np.int64)
    columns[present] = match_states([labels[code] for code in present], names)
    drawn_from = columns[codes]
    works = _works(table, drawn_from, 0)
    _check_possible(works, 0)
    return [state_of_works(name, works.take(drawn_from == i), 0) for i, name in enumerate(names)]


def states_of_switches(forward: Rows, reverse: Rows) -> list[State]:
    """From the reduced work of switching from the first state to the second, and back."""
    return [
        state_of_works(str(i), replace(it, values=np.insert(it.values, i, 0, axis=1)), i)
        for i, it in enumerate((forward, reverse))
    ]


def state_of_works(name: str, works: Rows, sample: int) -> State:
    """A row is dropped only if it misses a value that the bridge needs."""
    _check_possible(works, sample)
    present = np.isnan(works.values).sum(axis=1) == 0
    if not (lost := int((~present).sum())):
        return State(name, works, sample)
    missing = missing_values(f"state {name}", lost, len(present), {"it or a neighbour": lost})
    return State(name, works.take(present), sample, (missing,))


def described(state: State, independent: bool) -> Sample:
    sample = describe(state.rows, independent, number=state.sample)
    if sample.dependence.n < FEWEST_ROWS:
        raise DataError(
            f"too few rows: state {state.name} has {sample.dependence.n} usable, and needs at "
            f"least {FEWEST_ROWS}.",
            "Give a larger sample, or check that no filter or missing cells emptied it.",
            sample=state.sample,
        )
    return sample


def _works(energies: Rows, drawn_from: Integers, sample: int) -> Rows:
    table, rows = energies.values, np.arange(len(drawn_from))
    own = table[rows, drawn_from]
    if np.isinf(own).any():
        raise DataError(
            "this draw's value in its own state is infinite, so it can't have been drawn there.",
            "Check that the columns are in the states' order, or leave the row out.",
            sample=sample,
            row=int(np.isinf(own).argmax()),
        )
    neighbours = np.add.outer(drawn_from, [-1, 1]).clip(0, table.shape[1] - 1)
    return replace(energies, values=table[rows[:, None], neighbours] - own[:, None])


def _check_possible(works: Rows, sample: int) -> None:
    works.check(sample)
    impossible = (works.values == -np.inf).any(axis=1)
    if impossible.any():
        raise DataError(
            "this draw has an infinite density in a neighbouring state.",
            "A work or an energy may be inf, and a log density -inf, but not the reverse.",
            sample=sample,
            row=int(impossible.argmax()),
        )
