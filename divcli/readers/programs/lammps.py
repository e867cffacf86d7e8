"""The thermodynamic tables in a LAMMPS log, among its echoed commands and its timings.

Each `run` or `minimize` prints one: a line of names, the rows, and "Loop time of ...".
"""

import re
import shlex
from dataclasses import dataclass, field
from itertools import pairwise

from divcli.errors import DataError
from divcli.patterns import lazy
from divcli.readers.content import Bytes
from divcli.readers.part import BLANKS, Overrides
from divcli.readers.text.delimited import Delimited
from divcli.readers.text.footer import cut_off
from divcli.readers.text.layout import detect

MOST_SHAKE_LINES = 1000  # fix shake prints one for each type of bond and angle
SEARCHED_HEAD = 1 << 16  # bytes, which hold the commands before the first run

_ABOVE_NAMES = (b"Per MPI rank memory allocation", b"Memory usage per processor")
_ANNOUNCED = lazy(rb"\n(?:%s)[^\n]*= *[0-9][^\n]*Mbytes" % b"|".join(_ABOVE_NAMES))
_END = b"Loop time"
_SHAKE = lazy(rb"(?:SHAKE|RATTLE) stats .* step ([0-9]{1,18})")
_NAMES = lazy(rb"\s*Step(?:\s+[A-Za-z][^\s=]*)+\s*")
_WORDS = lazy(rb"\s*[A-Za-z][^\s=:]*(?:\s+[A-Za-z][^\s=]*)*\s*")
_NUMBER = lazy(rb"[-+]?(?:[0-9]+\.?[0-9]*(?:e[-+]?[0-9]+)?|nan|inf)", re.IGNORECASE)


@dataclass
class Thermo:
    """One run's table. Lines count from 0."""

    header: int
    names: list[bytes]
    rows: list[int] = field(default_factory=list)


def is_log(data: Bytes) -> bool:
    """By its banner; or by a table, since the `log` command starts a file without one."""
    if re.match(rb"(?:\xef\xbb\xbf)?LAMMPS \([0-9]", data[:20]):
        return True
    return _ANNOUNCED.search(b"\n" + data[:SEARCHED_HEAD]) is not None


class LammpsLog(Delimited):
    def __init__(self, name: str, data: Bytes, wanted: str | None) -> None:
        """`wanted` is the number of a run, or a range of them."""
        *lines, unfinished = data[:].split(b"\n")
        tables = _tables(lines, name)
        chosen = _chosen(tables, wanted, name)
        kept = _joined(chosen, lines, name)
        # The other lines are blanked, so that these keep their numbers.
        text = b"".join(line + b"\n" if at in kept else b"\n" for at, line in enumerate(lines))
        layout = detect(text, Overrides(BLANKS, ".", skip=chosen[0].header, header=True), name)
        assert layout is not None
        super().__init__(name, text, layout, ".")
        self.facts |= {"format": "lammps log", "run": f"{wanted or 1} of {len(tables)}"}
        numbered = enumerate([*lines, unfinished])
        self._others = [at + 1 for at, line in numbered if at not in kept and line.strip()]
        ended = any(line.startswith(_END) for line in [*lines[chosen[-1].header :], unfinished])
        if unfinished.strip() and not ended:
            self.warnings = [*self.warnings, cut_off(name, unfinished.decode())]

    def left_out(self) -> dict[str, list[int]]:
        return super().left_out() | {"the rest of the log": self._others}


def _joined(runs: list[Thermo], lines: list[bytes], name: str) -> set[int]:
    """The lines of these runs as one table."""
    first = runs[0]
    kept = {first.header, *first.rows}
    for before, run in pairwise(runs):
        if run.names != first.names:
            cause = f"this table's columns differ from those on line {first.header + 1}."
            raise DataError(cause, "Name one run.", place=f"{name}, line {run.header + 1}")
        # A run starts by printing the step at which the last one ended.
        again = _step(lines[run.rows[0]], run) == _step(lines[before.rows[-1]], run) is not None
        kept.update(run.rows[again:])
    return kept


def _tables(lines: list[bytes], name: str) -> list[Thermo]:
    tables: list[Thermo] = []
    run = None
    for at, line in enumerate(lines):
        cells = line.split()
        announced = at and lines[at - 1].startswith(_ABOVE_NAMES) and _WORDS.fullmatch(line)
        if announced or _NAMES.fullmatch(line):
            tables.append(run := Thermo(at, cells))
        elif line.startswith(_END):
            run = None
        elif run and cells and _NUMBER.fullmatch(cells[0]) and _is_row(lines, at, run, name):
            run.rows.append(at)
    return [it for it in tables if it.rows]


def _is_row(lines: list[bytes], at: int, run: Thermo, name: str) -> bool:
    """Whether a line that starts with a number is a row, or else what a fix has printed."""
    cells = lines[at].split()
    above = lines[max(run.rows[-1] if run.rows else run.header, at - MOST_SHAKE_LINES) : at]
    shake = next(filter(None, map(_SHAKE.match, above[::-1])), None)
    if len(cells) == len(run.names) and all(map(_NUMBER.fullmatch, cells)):
        # Its statistics can be as wide as a row, but start with a type and not with the step.
        step = _step(lines[at], run)
        return not shake or step is None or step >= int(shake[1])
    if not shake and 2 * sum(bool(_NUMBER.fullmatch(it)) for it in cells) > len(cells):
        raise DataError(
            f"this line of numbers does not fit the {len(run.names)} columns of the table.",
            "Mend it. If a fix printed it, start it with #.",
            place=f"{name}, line {at + 1}",
        )
    return False


def _step(line: bytes, run: Thermo) -> float | None:
    return float(line.split()[run.names.index(b"Step")]) if b"Step" in run.names else None


def _chosen(tables: list[Thermo], wanted: str | None, name: str) -> list[Thermo]:
    """Runs are never pooled unasked, since the first ones usually relax and heat the system."""
    if not tables:
        raise DataError(
            "this LAMMPS log has no thermodynamic table with one line a step.",
            "Run LAMMPS with `thermo N` and `thermo_modify line one`.",
            place=name,
        )
    count = len(tables)
    if wanted is None and count == 1:
        return tables
    if span := re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", wanted or ""):
        first, last = int(span[1]), int(span[2] or span[1])
        if 1 <= first <= last <= count:
            return tables[first - 1 : last]
    cause = f"this LAMMPS log has {count} tables" if count > 1 else "this LAMMPS log has one table"
    raise DataError(
        f"{cause}; the last starts on line {tables[-1].header + 1}.",
        f"Name the production run, as {shlex.quote(f'{name}#{count}')}. #A-B joins runs A to B.",
        place=name,
    )
