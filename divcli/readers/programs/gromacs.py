"""GROMACS's dhdl.xvg: the state and temperature in the subtitle, and the states in the legends.

    @ subtitle "T = 300 (K) \\xl\\f{} state 1: (coul-lambda, vdw-lambda) = (0.2500, 0.0000)"
    @ s3 legend "\\xD\\f{}H \\xl\\f{} to (0.5000, 0.0000)"

A run that set init-lambda and not init-lambda-state writes no state number, and no "to".
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from divcli.errors import DataError
from divcli.readers.source import Source

BOLTZMANN = 0.00831446261815324  # in kJ/(mol K), GROMACS's unit
UNIT = "kJ/mol"

_NUMBER = r"-?[0-9]+(?:\.[0-9]*)?(?:[eE][-+]?[0-9]+)?"
_LAMBDAS = rf"({_NUMBER}|\({_NUMBER}(?:, ?{_NUMBER})*\))"
# Δ and λ as they are escaped for xmgrace, for xmgr, or not at all.
_DIFFERENCE = re.compile(
    rf"(?:\\xD\\f\{{\}}|\\8D\\4|\\?Delta|Δ)H \S+ (?:to )?{_LAMBDAS}(?: \(column [0-9]+\))?"
)
_SUBTITLE = re.compile(r'\s*@\s*subtitle\s+"(.*)"')
_TEMPERATURE = re.compile(rf"T = ({_NUMBER}) \(K\)")
_OWN = re.compile(rf"(?:state ([0-9]{{1,9}}): .*)? = {_LAMBDAS}\s*$")

Lambdas = tuple[float, ...]


@dataclass(frozen=True)
class Run:
    """One file: where it sampled, and the column of its ΔH to each state that it lists."""

    source: str
    lambdas: Lambdas
    number: int | None
    kelvin: float | None
    differences: dict[Lambdas, str]


@dataclass(frozen=True)
class Window:
    """A file's place on the path, with its columns of ΔH to the states before and after."""

    source: str
    state: str
    before: str | None
    after: str | None


def is_dhdl(source: Source) -> bool:
    return any(_DIFFERENCE.match(column) or column.startswith("dH/d") for column in source.columns)


def describe(source: Source) -> Run:
    subtitle = next(filter(None, map(_SUBTITLE.match, source.comments)), ["", ""])[1]
    own, temperature = _OWN.search(subtitle), _TEMPERATURE.search(subtitle)
    found = filter(None, map(_DIFFERENCE.fullmatch, source.columns))
    differences = {_lambdas(match[1]): match[0] for match in found}
    if not own:
        raise DataError(
            "its subtitle names no λ state. Runs that move between states write none.",
            "Give each state's own dhdl.xvg, or name the columns with --state, --energy and --kt.",
            place=source.name,
        )
    if not differences:
        raise DataError(
            "it has no energy differences to other states at one temperature.",
            "Run GROMACS with a list of λ values and calc-lambda-neighbors = 1 or -1.",
            place=source.name,
        )
    number = None if own[1] is None else int(own[1])
    kelvin = float(temperature[1]) if temperature else None
    return Run(source.name, _lambdas(own[2]), number, kelvin, differences)


def thermal_energy(runs: Sequence[Run]) -> float | None:
    """kT in kJ/mol, or None if a file does not say."""
    stated = [run for run in runs if run.kelvin]
    for first, second in pairwise(stated):
        if not math.isclose(first.kelvin or 0, second.kelvin or 0):
            raise DataError(
                f"it was run at {second.kelvin:g} K, and {first.source} at {first.kelvin:g} K.",
                "Give files of one temperature.",
                place=second.source,
            )
    return BOLTZMANN * (runs[0].kelvin or 0) if len(stated) == len(runs) else None


def windows(runs: Sequence[Run]) -> list[Window]:
    """The files along the path. Those with equal λ values are runs of one state."""
    path = _path(runs)
    if len(path) < 2:
        raise DataError(
            f"a free energy needs two states or more, and there is only {_name(path[0])}.",
            "Give the dhdl.xvg of every state.",
            place=runs[0].source,
        )
    ends: list[Lambdas | None] = [None, *path, None]
    return [
        Window(run.source, _name(lambdas), _column(run, ends[i]), _column(run, ends[i + 2]))
        for i, lambdas in enumerate(path)
        for run in runs
        if run.lambdas == lambdas
    ]


def _path(runs: Sequence[Run]) -> list[Lambdas]:
    """In the order of the states' numbers if they come from one schedule, or else of λ."""
    by_value = sorted({run.lambdas for run in runs}, key=lambda lambdas: (sum(lambdas), lambdas))
    numbered = sorted({(run.number, run.lambdas) for run in runs if run.number is not None})
    by_number = list(dict.fromkeys(lambdas for _, lambdas in numbered))
    one_schedule = len(by_number) == len(by_value) and len(dict(numbered)) == len(numbered)
    orderly = len(by_value[0]) > 1 or by_number == by_value[::-1]
    return by_number if one_schedule and orderly else by_value


def _column(run: Run, neighbour: Lambdas | None) -> str | None:
    if neighbour is not None and neighbour not in run.differences:
        raise DataError(
            f"it sampled {_name(run.lambdas)}, and has no energies for {_name(neighbour)}, "
            "the nearest of the states given.",
            "Give the file of every state between them, and only files of one calculation.",
            place=run.source,
        )
    return None if neighbour is None else run.differences[neighbour]


def _lambdas(text: str) -> Lambdas:
    return tuple(float(part) + 0.0 for part in text.strip("()").split(","))


def _name(lambdas: Lambdas) -> str:
    values = ", ".join(f"{value:g}" for value in lambdas)
    return f"lambda=({values})" if len(lambdas) > 1 else f"lambda={values}"
