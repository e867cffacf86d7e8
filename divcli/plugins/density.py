"""The user's log density, as a Python function or a program, made into a function of a batch."""

import csv
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.evidence.target import show_draw
from divcli.errors import PluginError
from divcli.plugins.loading import user_traceback
from divcli.plugins.program import Program
from divcli.remedies import Option

# Draws that a function is tried on, to learn whether it takes a batch.
PROBES = 5
BATCH, ONE = "a batch", "one draw"


@dataclass(frozen=True)
class FunctionDensity:
    """Takes an (n, d) array and returns n values, or takes one draw and returns one."""

    function: Callable[[Floats], Any]
    columns: Sequence[str] = ()
    probes: Floats | None = None
    batch = 2000  # enough to vectorise; few enough for the function's memory, and for progress

    def bind(self, columns: Sequence[str], draws: Floats) -> Self:
        count = PROBES + (len(columns) == PROBES)  # so that n values can't pass for d
        rows = np.linspace(0, len(draws) - 1, count if len(draws) else 0).astype(int)
        return replace(self, columns=columns, probes=draws[rows])

    def __call__(self, draws: Floats) -> Floats:
        with np.errstate(all="ignore"):  # proposals stray to where log(0) and overflow are right
            if self._forms == (BATCH,) and (values := self._of_batch(draws)) is not None:
                return values
            return np.array([self._of_one(draw) for draw in draws])

    @cached_property
    def _forms(self) -> tuple[str, ...]:
        """How the function may be called. Both are left open if neither works on the probes.

        Returning n numbers for n draws is not enough, since broadcasting lets a function of one
        draw do that. Each draw must also keep its value in another batch.
        """
        assert self.probes is not None
        whole, part = self._of_batch(self.probes), self._of_batch(self.probes[:1:-1])
        if whole is not None and part is not None and _agree(whole[:1:-1], part):
            return (BATCH,)
        if not all(_failure(self._attempt(draw)) for draw in self.probes):
            return (ONE,)
        if whole is not None:
            raise PluginError(
                "the density gives one draw different values in different batches.",
                "Each row's value must depend on that row alone, and on no random numbers.",
            )
        return BATCH, ONE

    def _of_batch(self, draws: Floats) -> Floats | None:
        values = self._attempt(draws)
        shapes = (len(draws),), (len(draws), 1)
        return values.ravel() if isinstance(values, np.ndarray) and values.shape in shapes else None

    def _of_one(self, draw: Floats) -> float:
        """Also finds the draw at fault when a whole batch has failed."""
        failures = {}
        for form in self._forms:
            value = self._attempt(draw[None] if form == BATCH else draw)
            if isinstance(value, np.ndarray) and value.size == 1:
                return value.item()
            failures[_failure(value)] = form
        told = [f"Given {form}, it {failure}" for failure, form in failures.items()]
        raise PluginError(
            "\n".join([f"the density failed at {show_draw(draw, self.columns)}.", *told]),
            "It gets those columns in that order (-c sets them), as an (n, d) array or as one "
            "draw, and returns one log density for each draw. State any limits with "
            f"{Option('bounds')}.",
        )

    def _attempt(self, draws: Floats) -> Floats | BaseException:
        """What the function returns, or raises. It gets a copy, which it may change."""
        try:
            value = self.function(draws.copy())
            if isinstance(value, tuple) and draws.ndim == 1:  # emcee's blobs follow the density
                value = value[0]
            if value is None or (not isinstance(value, float) and np.iscomplexobj(value)):
                raise TypeError(f"the density returned {value!r}, which is not a real number")
            return np.array(value, dtype=float)
        except PluginError:
            raise
        except (Exception, SystemExit) as error:
            return error


def _failure(value: Floats | BaseException) -> str:
    """Why this is not one draw's log density; empty if it is."""
    if isinstance(value, BaseException):
        return f"raised:\n{user_traceback(value)}"
    return "" if value.size == 1 else f"returned {value.size} numbers for it."


def _agree(first: Floats, second: Floats) -> bool:
    """Equal but for rounding, which is coarse if the function works in single precision."""
    single = (first.astype(np.float32) == first).all()
    return np.allclose(first, second, rtol=1e-5 if single else 1e-11, atol=1e-6, equal_nan=True)


@dataclass(frozen=True)
class ProgramDensity:
    """Gets CSV with a header on standard input, and prints one number for each row."""

    program: Program
    columns: Sequence[str] = ()
    batch = 20_000  # starting a program costs as much as thousands of rows

    def bind(self, columns: Sequence[str], draws: Floats) -> Self:
        return replace(self, columns=columns)

    def __call__(self, draws: Floats) -> Floats:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows([self.columns, *draws.tolist()])
        reply = self.program.run(stdin=text.getvalue().encode())
        remedy = "Print one log density for each row, and anything else to standard error."
        if len(reply.lines) != len(draws):
            raise reply.fault(
                f"printed {len(reply.lines):,} lines for {len(draws):,} rows.", remedy
            )
        values = np.empty(len(draws))
        for row, line in enumerate(reply.lines):
            try:
                values[row] = float(line)
            except ValueError:
                draw = show_draw(draws[row], self.columns)
                raise reply.fault(f"printed {line[:80]!r} for {draw}.", remedy) from None
        return values
