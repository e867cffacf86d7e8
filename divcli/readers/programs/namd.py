"""NAMD's alchOutFile, or fepout, as `Controller::outputFepEnergy` writes it.

    #NEW FEP WINDOW: LAMBDA SET TO 0.1 LAMBDA2 0.2 LAMBDA_IDWS 0
    #5000 STEPS OF EQUILIBRATION AT LAMBDA 0.1 COMPLETED
    FepEnergy:   9910  -3724.0574  -3726.2122  397.0603  397.0365  -2.1786  -2.0566  291.5  -2.2259
    FepE_back:   9920  -3726.6508  -3724.5704  393.0932  393.5975   2.5847  -2.0571  295.6  -2.2257
    #Free energy change for lambda window [ 0.1 0.2 ] is -2.16549 ; net change until now is ...

The sixth number is the energy at LAMBDA2 less that at LAMBDA, in kcal/mol. Under interleaved
double-wide sampling (IDWS) every other row has it for LAMBDA_IDWS. The first line is written only
at step 0, so a restarted window goes on in a file that may not say which window it is.
"""

import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.free_energy.units import Unit
from divcli.engine.phrases import listed
from divcli.engine.result import Caution, Code
from divcli.engine.sampling.dependence import Dependence
from divcli.errors import DataError
from divcli.readers.part import Overrides
from divcli.readers.programs.alchemical.restarts import shared_start
from divcli.readers.programs.alchemical.segment import NUMBER, Segment, spelt
from divcli.remedies import Option

STEP, IS_BACK, DIFFERENCE, KELVIN = range(4)  # the columns that are kept
THERMOMETER = "temperature"
# Tcl's sums of λ steps are off in the last digits, so that 0 may be printed as -3e-16.
DECIMALS = 10
# Forward and backward rows alternate. If their counts differ by more, they are not paired.
MOST_UNPAIRED = 0.05
# A long time step shifts the kinetic temperature from the thermostat's by up to this share. Beyond
# that, a window's mean must be off with this certainty, since a path has dozens of windows.
THERMOSTAT_ERROR, CERTAINTY = 0.015, 0.9999

_ROW = ("FepEnergy:", "FepE_back:")
_COMMENT = re.compile(rb"#[^\n]*+\n?")
_START = re.compile(rf"LAMBDA SET TO ({NUMBER}) LAMBDA2 ({NUMBER})(?: LAMBDA_IDWS ({NUMBER}))?")
_EQUILIBRATED = re.compile(rf"STEPS OF EQUILIBRATION AT LAMBDA ({NUMBER})")
_END = re.compile(rf"Free energy change for lambda window \[ ({NUMBER}) ({NUMBER}) \]")


@dataclass
class FepWindow:
    """A window, or as much of it as one file holds."""

    file: str
    rows: Floats = field(default_factory=lambda: np.empty((0, 4)))
    own: float | None = None
    target: float | None = None
    back: float | None = None
    started: bool = False
    equilibrated: bool = False
    ended: bool = False
    handled: Counter[str] = field(default_factory=Counter)
    warnings: tuple[Caution, ...] = ()

    def drop(self, rows: np.ndarray, reason: str) -> None:
        self.handled[reason] += int(rows.sum())
        self.rows = self.rows[~rows]


def recognises(head: str) -> bool:
    return bool(re.search(r"^(?:FepEnergy:|FepE_back:|#NEW FEP WINDOW)", head, re.MULTILINE))


def read(name: str, data: bytes, overrides: Overrides) -> list[FepWindow]:
    whole = data.rfind(b"\n") + 1
    windows, position = [FepWindow(name)], 0
    for comment in (*_COMMENT.finditer(data, 0, whole), None):
        rows = _rows(name, data, position, comment.start() if comment else whole)
        windows[-1].rows = np.concatenate([windows[-1].rows, rows])
        if comment:
            position = comment.end()
            _follow(comment[0].decode(errors="replace"), windows)
    if (rest := data[whole:].strip()).startswith(b"#"):
        _follow(rest.decode(errors="replace"), windows)
    elif rest:
        message = f"{name}: left out the last line, which looks cut off."
        windows[-1].warnings = (Caution(Code.TRUNCATED_LINE, f"{message} Wait until it ends."),)
    return [it for it in windows if len(it.rows) or it.started or it.equilibrated]


def assemble(pieces: Sequence[FepWindow]) -> list[Segment]:
    """Each window, joined across restarts, without the steps that NAMD took to equilibrate."""
    windows: list[FepWindow] = []
    for piece in pieces:
        if not piece.started and (earlier := _interrupted(piece, windows)):
            _resume(earlier, piece)
        else:
            windows.append(piece)
    equilibrates = any(it.equilibrated for it in windows)
    return [
        segment
        for window in windows
        if len(window.rows) and (window.equilibrated or window.ended or not equilibrates)
        for segment in _segments(window, windows)
    ]


def temperature_cautions(runs: Sequence[Segment], kelvin: float) -> list[Caution]:
    """NAMD states no thermostat's setting, but each row has the temperature of that instant."""
    odd = []
    for run in runs:
        if (readings := run.columns.get(THERMOMETER)) is not None and readings.all():
            noise = Dependence.of_chains([len(readings)]).variance(readings).margin(CERTAINTY)
            if abs(readings.mean() - kelvin) > THERMOSTAT_ERROR * kelvin + noise:
                odd.append(f"{readings.mean():.0f} K at {spelt(run.listed[0])}")
    if not odd:
        return []
    message = (
        f"the files' own temperatures average {listed(odd)}, not {kelvin:.5g} K. Give the "
        f"thermostat's setting as {Option('temperature')}, and only windows that were run at it."
    )
    return [Caution(Code.DENSITY_MISMATCH, message)]


def _follow(comment: str, windows: list[FepWindow]) -> None:
    window = windows[-1]
    if found := _START.search(comment):
        own, target, back = (None if it is None else _lambda(it) for it in found.groups())
        windows.append(FepWindow(window.file, own=own, target=target, back=back, started=True))
    elif found := _EQUILIBRATED.search(comment):
        _confirm(window, found)
        window.drop(np.ones(len(window.rows), bool), "equilibration_rows")
        window.equilibrated = True
    elif found := _END.search(comment):
        _confirm(window, found)
        window.ended = True
        windows.append(FepWindow(window.file))
    elif "STEP  " in comment and len(window.rows):  # the titles of a file that was joined on
        windows.append(FepWindow(window.file))


def _confirm(window: FepWindow, found: re.Match[str]) -> None:
    own, target = [*map(_lambda, found.groups()), window.target][:2]
    if window.own not in (None, own) or window.target not in (None, target):
        raise DataError(
            f"the window at λ = {window.own:g} runs into one at {own:g}, with no line between.",
            "Give the files as NAMD wrote them, without joining them.",
            place=window.file,
        )
    window.own, window.target = own, target


def _lambda(text: str) -> float:
    return round(float(text), DECIMALS) + 0.0


def _rows(name: str, data: bytes, start: int, end: int) -> Floats:
    lines = data[start:end].decode(errors="replace").split("\n")
    try:
        return _parse(lines)
    except ValueError:
        bad = next((i for i, line in enumerate(lines) if not _is_row(line)), 0)
        raise DataError(
            f"{lines[bad][:60]!r} is not a row of energies.",
            "Give the file as NAMD wrote it. Delete the line only if the damage has nothing to do "
            "with its energies, as after a full disk.",
            place=f"{name}, line {data.count(10, 0, start) + bad + 1}",
        ) from None


def _parse(lines: Sequence[str]) -> Floats:
    if not (lines := [line for line in lines if line.strip()]):
        return np.empty((0, 4))
    cells = [line[len(_ROW[0]) :].strip() for line in lines]
    if not (all(cells) and all(line.startswith(_ROW) for line in lines)):
        raise ValueError("not NAMD's rows")
    numbers = np.loadtxt(cells, ndmin=2, comments=None)
    if numbers.shape[1] not in (7, 9):
        raise ValueError("not NAMD's columns")
    kelvin = numbers[:, 6 if numbers.shape[1] == 7 else 7]  # alchEnsembleAvg adds two columns
    is_back = [line.startswith(_ROW[1]) for line in lines]
    return np.column_stack([numbers[:, 0], is_back, numbers[:, 5], kelvin])


def _is_row(line: str) -> bool:
    try:
        _parse([line])
    except ValueError:
        return False
    return True


def _interrupted(piece: FepWindow, windows: Sequence[FepWindow]) -> FepWindow | None:
    """The unfinished window that a piece with no first line goes on with."""
    fitting = [
        it
        for it in windows
        if not it.ended
        and piece.own in (None, it.own)
        and (None in (piece.target, it.target) or piece.target == it.target)
    ]
    likeness = [shared_start(it.file, piece.file) for it in fitting]
    best = [it for it, alike in zip(fitting, likeness, strict=True) if alike == max(likeness)]
    if piece.own is not None:
        return best[-1] if best else None
    beside = len(best) == 1 and os.path.dirname(best[0].file) == os.path.dirname(piece.file)
    if len(fitting) == 1 or beside:
        return best[0]
    raise DataError(
        "it goes on with a window, and nothing says which.",
        "Give the file with that window's start too, in the same folder, and name this one after "
        "it: window3a.fepout after window3.fepout.",
        place=piece.file,
    )


def _resume(window: FepWindow, piece: FepWindow) -> None:
    if piece.equilibrated and not window.equilibrated:
        window.drop(np.ones(len(window.rows), bool), "equilibration_rows")
    if len(piece.rows):
        window.drop(window.rows[:, STEP] >= piece.rows[0, STEP], "superseded_rows")
    window.rows = np.concatenate([window.rows, piece.rows])
    window.target = piece.target if window.target is None else window.target
    window.equilibrated |= piece.equilibrated
    window.ended, window.warnings = piece.ended, piece.warnings
    window.handled += piece.handled + Counter(restarts=1)


def _segments(window: FepWindow, windows: Sequence[FepWindow]) -> list[Segment]:
    if window.own is None or window.target is None:
        raise DataError(
            "it holds a window with neither a first nor a last line, so its λ values are unknown.",
            "Give the files with the rest of the window too, or leave this one out.",
            place=window.file,
        )
    if window.own == window.target:  # as during a minimisation
        return []
    window.handled["unfinished_windows"] += not window.ended and any(it.ended for it in windows)
    is_back = window.rows[:, IS_BACK] == 1
    sides = {window.target: window.rows[~is_back]}
    if is_back.any() and (back := _back(window, windows)) is not None:
        sides[back] = window.rows[is_back]
    counts = [len(rows) for rows in sides.values()]
    if max(counts) - min(counts) <= 1 + MOST_UNPAIRED * min(counts) and min(counts):
        groups = [{other: rows[: min(counts)] for other, rows in sides.items()}]
    else:
        groups = [{other: rows} for other, rows in sides.items() if len(rows)]
    return [_segment(window, window.own, group, not i) for i, group in enumerate(groups)]


def _back(window: FepWindow, windows: Sequence[FepWindow]) -> float | None:
    """LAMBDA_IDWS. If the first line is missing, it is the window that leads to this one."""
    if window.back is not None:
        return window.back
    before = {it.own for it in windows if it.target == window.own} - {window.own, window.target}
    return before.pop() if len(before) == 1 else None


def _segment(window: FepWindow, own: float, sides: dict[float, Floats], first: bool) -> Segment:
    rows = next(iter(sides.values()))
    return Segment(
        window.file,
        Unit.KCAL,
        None,
        ((own,), *((other,) for other in sides)),
        [np.zeros(len(rows)), *(it[:, DIFFERENCE] for it in sides.values())],
        np.zeros(len(rows), np.int64),
        rows[:, STEP],
        lambda_names=("alchLambda",),
        leg="NAMD",
        columns={"step": rows[:, STEP], THERMOMETER: rows[:, KELVIN]},
        one_sided=True,
        handled=window.handled if first else Counter(),
        warnings=window.warnings,
    )
