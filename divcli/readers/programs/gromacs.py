"""GROMACS's dhdl.xvg, as `open_dhdl` in its energyoutput.cpp writes it.

    @ subtitle "T = 300 (K) \\xl\\f{} state 1: (coul-lambda, vdw-lambda) = (0.2500, 0.0000)"
    @ s3 legend "\\xD\\f{}H \\xl\\f{} to (0.5000, 0.0000)"

The legends list consecutive states: all of them, or the nearest on each side. A run that set
init-lambda writes no state number, and no "to". With free-energy = expanded the subtitle names no
state, and a run that moves between states has the column "Thermodynamic state".
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.free_energy.units import Unit
from divcli.engine.result import Caution
from divcli.errors import DataError
from divcli.readers.part import Overrides, distinct
from divcli.readers.programs.alchemical.segment import NUMBER, Lambdas, Segment
from divcli.readers.programs.alchemical.table import open_text, plain_columns, read_frame
from divcli.remedies import Option

# ΔH to the run's own state is 0, but for rounding in single precision, which stays below this.
ROUNDING = 0.05  # kJ/mol
# States whose ΔH from each other is typically below this are the same state.
IDENTICAL = 1e-4
# If more rows than this contradict their state's number, the numbers don't count the columns.
MOST_MISLABELLED = 0.2
STATE_COLUMN = "Thermodynamic state"

_LAMBDAS = rf"({NUMBER}|\({NUMBER}(?:, ?{NUMBER})*\))"
# Δ and λ as they are escaped for xmgrace, for xmgr, or not at all.
_DELTA = r"(?:\\xD\\f\{\}|\\8D\\4|\\?Delta|Δ)H "
_DIFFERENCE = re.compile(rf"{_DELTA}\S+ (?:to )?{_LAMBDAS}")
_DERIVATIVE = re.compile(rf"dH/d\S+ (\S+-lambda) = ({NUMBER})")
_LEGEND = re.compile(r'^\s*@\s*s([0-9]{1,6})\s+legend\s+"(.*)"', re.MULTILINE)
_TEMPERATURE = re.compile(rf"T = ({NUMBER}) \(K\)")
_OWN = re.compile(rf"(?:state ([0-9]{{1,9}}): (.*))? = {_LAMBDAS}\s*$")
_HEADER = re.compile(rb"(?:[ \t]*+(?:[#@][^\n]*+)?\r?\n)*+")


@dataclass(frozen=True)
class Dhdl:
    """A segment, and the listed states that it can't be told to have sampled one or another of."""

    segment: Segment
    twins: tuple[int, ...] = ()


def recognises(head: str) -> bool:
    return any(re.match(f"{_DELTA}|dH/d", legend) for _, legend in _LEGEND.findall(head)) or bool(
        re.search(r'^@\s*title\s+"dH/d', head, re.MULTILINE)
    )


def read(name: str, data: bytes, overrides: Overrides) -> list[Dhdl]:
    """One for each header that rows follow, since files may have been joined."""
    starts = [0]
    while (mark := data.find(b"@", _body_start(data, starts[-1]) + 1)) > 0:
        if (line := data.rfind(b"\n", 0, mark) + 1) <= starts[-1]:
            break
        if b"legend" not in data[line : _body_start(data, line)]:
            break
        starts.append(line)
    found = []
    for start, end in pairwise([*starts, len(data)]):
        body = _body_start(data, start)
        if data[body : min(end, body + 1)]:
            header = data[start:body].decode(errors="replace")
            found.append(_describe(name, header, *_rows(name, data, start, end, overrides)))
    return found


def assemble(files: Sequence[Dhdl]) -> list[Segment]:
    """Files that name no state, and fit several identical ones, take those in turn."""
    taken: Counter[object] = Counter()
    segments = []
    for file in files:
        segment = file.segment
        if file.twins:
            turn = file.twins, segment.times[0]
            own = file.twins[taken[turn] % len(file.twins)]
            segment = replace(segment, own=np.full(len(segment), own))
            taken[turn] += 1
        segments.append(segment)
    return segments


def _body_start(data: bytes, start: int) -> int:
    header = _HEADER.match(data, start)
    return header.end() if header else start


def _rows(
    name: str, data: bytes, start: int, end: int, overrides: Overrides
) -> tuple[Sequence[Floats], Sequence[Caution]]:
    """The columns. If a row is not as GROMACS wrote it, the general reader mends or explains."""
    if overrides == Overrides() and (
        columns := plain_columns(data[_body_start(data, start) : end])
    ):
        return columns, ()
    part = open_text(name, b"\n" * data.count(b"\n", 0, start) + data[start:end], overrides)
    return list(read_frame(part, part.columns).numbers.values()), part.warnings


def _describe(name: str, header: str, table: Sequence[Floats], warnings: Sequence[Caution]) -> Dhdl:
    legends = {int(number) + 1: text for number, text in _LEGEND.findall(header)}
    differences = {
        column: _lambdas(found[1])
        for column, text in legends.items()
        if (found := _DIFFERENCE.fullmatch(text))
    }
    if not differences:
        raise DataError(
            "it has no energy differences to other states at one temperature.",
            "Run GROMACS with a list of λ values and calc-lambda-neighbors = 1 or -1, and without "
            "simulated tempering.",
            place=name,
        )
    if len(table) != max(legends) + 1:
        raise DataError(
            f"its rows have {len(table)} numbers, but its legends call for {max(legends) + 1}.",
            "Give the file as GROMACS wrote it.",
            place=name,
        )
    subtitle = _quoted("subtitle", header)
    kelvin, stated = _TEMPERATURE.search(subtitle), _OWN.search(subtitle)
    derivatives = {it[1]: it[2] for it in map(_DERIVATIVE.match, legends.values()) if it}
    names = tuple(re.findall(r"[\w-]+", stated[2] or "") if stated else derivatives)
    titles = [
        _quoted(r"xaxis\s+label", header),
        *(legends.get(i, "") for i in range(1, len(table))),
    ]
    segment = Segment(
        name,
        Unit.KJ,
        float(kelvin[1]) if kelvin else None,
        tuple(differences.values()),
        [table[column] for column in differences],
        np.zeros(len(table[0]), np.int64),
        table[0],
        lambda_names=names,
        leg=", ".join(names),
        columns=dict(zip(distinct(titles), table, strict=True)),
        exchanged=bool(re.search(r"\s-replex\s+[1-9]", header)),
        warnings=tuple(warnings),
    )
    if STATE_COLUMN in segment.columns:
        return Dhdl(_expanded(segment))
    if stated:
        number = None if stated[1] is None else int(stated[1])
        return Dhdl(_fixed(segment, _lambdas(stated[3]), number))
    return _unnamed(segment, tuple(float(it) + 0.0 for it in derivatives.values()))


def _fixed(segment: Segment, lambdas: Lambdas, number: int | None) -> Segment:
    """The run of the state that the subtitle names."""
    if lambdas not in segment.listed:
        energies = [np.zeros(len(segment)), *segment.energies]
        return replace(segment, listed=(lambdas, *segment.listed), energies=energies)
    twins = _zero_columns(segment, lambdas)
    own, first, last = twins[0], None, len(segment.listed) - 1
    if number is not None:
        # A list either starts at state 0, or has as many neighbours before as it could have after.
        possible = [i for i in twins if i == number or last - i <= i < number]
        if possible:
            own = last // 2 if last / 2 in possible else possible[-1]
            first = number - own
    return replace(segment, own=np.full(len(segment), own), first=first)


def _unnamed(segment: Segment, lambdas: Lambdas) -> Dhdl:
    """A run that stays in a state which only its legends and its column of zeros give away."""
    twins = _zero_columns(segment, lambdas)
    if not twins or not _size(segment.energies[twins[0]]) < ROUNDING:
        raise DataError(
            "its subtitle names no λ state, and its rows stay in none, as in slow growth.",
            "Give runs at equilibrium, with delta-lambda = 0. For switches, list the total work "
            f"of each, forward and reverse, and give {Option('work')} with {Option('kt')} in "
            "kJ/mol.",
            place=segment.file,
        )
    return Dhdl(segment, twins)


def _expanded(segment: Segment) -> Segment:
    """Each row's ΔH counts from the state that was simulated, so that one's must be 0.

    After a move to state 0, GROMACS 5.1 wrote that number but kept the λ values of the state
    before. Such rows are from neither state.
    """
    numbers, count = segment.columns[STATE_COLUMN], len(segment.listed)
    valid = np.isin(numbers, np.arange(count))
    own: Integers = np.where(valid, numbers, 0).astype(np.int64)
    wrong = np.zeros(len(own), bool)
    for state, column in enumerate(segment.energies):
        rows = np.flatnonzero(own == state)
        wrong[rows] = np.abs(column[rows]) > ROUNDING
    if not valid.all() or wrong.mean() > MOST_MISLABELLED:
        raise DataError(
            f"its column {STATE_COLUMN!r} does not count the {count} states that it lists.",
            "Run an expanded ensemble with calc-lambda-neighbors = -1.",
            place=segment.file,
        )
    segment = replace(segment, own=own, first=0)
    return (
        segment.take(~wrong).noting(mislabelled_rows=int(wrong.sum())) if wrong.any() else segment
    )


def _zero_columns(segment: Segment, lambdas: Lambdas) -> tuple[int, ...]:
    """Of the states printed with these λ values (or of all), those whose ΔH is nearest to 0."""
    alike = [i for i, it in enumerate(segment.listed) if it == lambdas or not lambdas]
    if len(alike) < 2:
        return tuple(alike)
    sizes = [_size(segment.energies[i]) for i in alike]
    return tuple(i for i, it in zip(alike, sizes, strict=True) if it <= 2 * min(sizes) + IDENTICAL)


def _size(differences: Floats) -> float:
    return float(np.median(np.abs(np.nan_to_num(differences, nan=np.inf))))


def _quoted(key: str, header: str) -> str:
    found = re.search(rf'^\s*@\s*{key}\s+"(.*)"', header, re.MULTILINE)
    return found[1] if found else ""


def _lambdas(text: str) -> Lambdas:
    return tuple(float(part) + 0.0 for part in text.strip("()").split(","))
