"""The user's multilevel simulator, as a Python function or a program, with its output checked."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from divcli.engine.arrays import Floats
from divcli.errors import PluginError
from divcli.plugins.loading import load_function, user_traceback
from divcli.plugins.program import Program, Reply

# Fine values, coarse values (None at level 0), and the cost of one sample.
Simulated: TypeAlias = tuple[Floats, Floats | None, float]
Simulator: TypeAlias = Callable[[int, int, np.random.Generator], Simulated]

COLUMNS = ("fine", "coarse", "cost")
SEEDS = 2**31  # fits the seed type of any language
SHORTEST_SECONDS = 1e-6  # a call is never free, whatever the clock's resolution


def load_simulator(spec: str) -> Simulator:
    """The simulator that `FILE.py:NAME` names."""
    return _Function(load_function(spec), spec)


def checked_simulator(function: Callable[..., Any]) -> Simulator:
    return _Function(function, getattr(function, "__name__", "the simulator"))


def simulator_program(command: str, timeout: float | None = None) -> Simulator:
    """A program that gets `level n seed` as its last arguments, and prints CSV."""
    return _Command(Program.parse(command, timeout))


@dataclass(frozen=True)
class _Function:
    function: Callable[..., Any]
    name: str

    def __call__(self, level: int, n: int, rng: np.random.Generator) -> Simulated:
        place = f"{self.name}, level {level}"
        function = getattr(self.function, "resolve", lambda: self.function)()  # not to be timed
        began = _cpu_seconds()
        try:
            values = function(level, n, rng)
        except (Exception, SystemExit) as error:
            cause = f"it raised an error.\n{user_traceback(error)}"
            raise PluginError(cause, "Mend it, and run again to resume.", place=place) from None
        try:
            return _checked(values, level, n, _cpu_seconds() - began)
        except (TypeError, ValueError) as error:
            remedy = "Return (fine, coarse) or (fine, coarse, cost), with coarse None at level 0."
            raise PluginError(f"{error}.", remedy, place=place) from None


@dataclass(frozen=True)
class _Command:
    program: Program

    def __call__(self, level: int, n: int, rng: np.random.Generator) -> Simulated:
        began = _cpu_seconds()
        reply = self.program.run(level, n, rng.integers(1, SEEDS))
        seconds = _cpu_seconds() - began
        try:
            return _checked(_columns(reply, level, n), level, n, seconds)
        except ValueError as error:
            remedy = "Print one line for each sample: fine,coarse or fine,coarse,cost."
            raise reply.fault(f"{error}.", remedy) from None


def _columns(reply: Reply, level: int, n: int) -> tuple[Any, ...]:
    """Fine, coarse and cost from the program's CSV, which may have a header."""
    rows = [[cell.strip(' \t"') for cell in line.split(",")] for line in reply.lines]
    names = list(COLUMNS)
    if rows and "fine" in (header := [cell.lower() for cell in rows[0]]):
        names, rows = header, rows[1:]
    if len(rows) != n:
        raise ValueError(f"it printed {len(rows):,} lines where {n:,} samples were asked for")
    width = len(rows[0])
    if width > len(names) or any(len(row) != width for row in rows):
        raise ValueError(f"its lines don't all have the same 1 to {len(names)} cells")
    cells = dict(zip(names, zip(*rows, strict=True), strict=False))
    return cells.get("fine"), cells.get("coarse") if level else None, cells.get("cost")


def _checked(values: Any, level: int, n: int, seconds: float) -> Simulated:
    if not isinstance(values, tuple | list) or len(values) not in (2, 3):
        raise TypeError("it did not return two or three things")
    fine, coarse, cost = (*values, None)[:3]
    if cost is None:
        cost = max(seconds, SHORTEST_SECONDS) / n
    cost = float(np.mean(np.asarray(cost, dtype=float)))
    if not 0 < cost < np.inf:
        raise ValueError(f"its cost, {cost}, is not a positive number")
    return _values(fine, "fine", n), _values(coarse, "coarse", n) if level else None, cost


def _values(values: Any, name: str, n: int) -> Floats:
    if values is None:
        raise ValueError(f"it gave no {name} values")
    array = np.array(values, dtype=float)  # a copy, in case the simulator reuses its arrays
    if array.size != n:
        raise ValueError(f"it gave {array.size:,} {name} values where {n:,} were asked for")
    if not np.isfinite(array).all():
        raise ValueError(f"one of its {name} values is {array[~np.isfinite(array)][0]}")
    return array.reshape(n)


def _cpu_seconds() -> float:
    """This process's CPU time, with that of the programs that it has waited for."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system
