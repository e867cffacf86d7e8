"""The output of AMBER's pmemd and sander, run with ifmbar = 1.

The section "CONTROL DATA FOR THE RUN" gives temp0 and clambda. Each step that is printed then has
a block of energies in kcal/mol, which `ti_print_mbar_ene` writes before the step's own time:

    MBAR Energy analysis:
    Energy at 0.0000 = -144350.8491
    Energy at 1.0000 = ************
"""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.free_energy.units import Unit
from divcli.engine.result import Caution, Code
from divcli.errors import DataError
from divcli.readers.part import Overrides, distinct
from divcli.readers.programs.alchemical.segment import NUMBER, PRINTED, Segment

_BANNER = re.compile(r"^ +Amber +[0-9]+ +(?:PMEMD|SANDER)", re.MULTILINE | re.IGNORECASE)
_CONTROL, _RESULTS = b"CONTROL  DATA  FOR  THE  RUN", b"4.  RESULTS"
_ASSIGNMENTS = b"File Assignments:"
_TITLE = b"MBAR Energy analysis:"
_BLOCK = re.compile(_TITLE + rb" *+\r?\n((?:Energy at [^\n]*+\n)*+)")
_STARS = re.compile(rb"\*+")


def recognises(head: str) -> bool:
    return bool(_BANNER.search(head)) or _CONTROL.decode() in head


def read(name: str, data: bytes, overrides: Overrides) -> list[Segment]:
    """One for each run that has energies at equilibrium, since files may have been joined."""
    starts = list(_places(_ASSIGNMENTS, data, 0, len(data)))
    runs = (_run(name, data, *ends) for ends in pairwise([0, *starts[1:], len(data)]))
    return [run for run in runs if run is not None]


def assemble(files: Sequence[Segment]) -> list[Segment]:
    return list(files)


def _run(name: str, data: bytes, start: int, end: int) -> Segment | None:
    blocks = [it for at in _places(_TITLE, data, start, end) if (it := _BLOCK.match(data, at, end))]
    if not blocks:
        return None
    header = data[start : blocks[0].start()].partition(_RESULTS)[0].decode(errors="replace")
    echo, _, control = header.partition(_CONTROL.decode())
    heats = _setting(control, "nmropt") and re.search(r"type\s*=\s*['\"]TEMP0", echo, re.IGNORECASE)
    if _setting(control, "imin") == 1 or heats:
        return None
    if (clambda := _setting(control, "clambda")) is None or _setting(control, "dynlmb"):
        cause = "its control data give no fixed clambda."
        raise DataError(cause, "Give whole files, of runs with dynlmb = 0.", place=name)
    warnings = []
    if len(blocks) > 1 and blocks[-1][1].count(b"\n") < blocks[0][1].count(b"\n"):
        message = f"{name}: left out the last block of energies, which is cut off."
        warnings.append(Caution(Code.TRUNCATED_LINE, f"{message} Wait until the run has ended."))
        blocks.pop()
    labels, energies = _energies(name, data, blocks)
    lambdas = np.array(labels, float)
    times = _printed(b"TIME(PS)", data, blocks, end)
    own = _own(name, lambdas, clambda, energies[:, 0], _printed(b"EPtot", data, blocks[:1], end)[0])
    if np.isinf(energies[own]).any():
        raise DataError(
            "the energy in the run's own state overflows its field.",
            "Check that the simulation is stable, and run it again.",
            place=_place(name, data, blocks[int(np.isinf(energies[own]).argmax())]),
        )
    times = _clock(times)
    return Segment(
        name,
        Unit.KCAL,
        _setting(control, "temp0") or None,
        tuple((it,) for it in lambdas.tolist()),
        list(energies),
        np.full(len(blocks), own),
        times,
        first=0,
        lambda_names=("clambda",),
        leg=_leg(echo),
        columns=dict(zip(distinct(["time", *labels]), [times, *energies], strict=True)),
        exchanged=bool(_setting(header, "numexchg")),
        warnings=tuple(warnings),
    )


def _places(words: bytes, data: bytes, start: int, end: int) -> Iterator[int]:
    """Several times quicker than a regular expression's search."""
    while (start := data.find(words, start, end)) >= 0:
        yield start
        start += len(words)


def _setting(text: str, key: str) -> float | None:
    found = re.search(rf"\b{key}\s*=\s*({NUMBER})", text)
    return float(found[1]) if found else None


def _leg(echo: str) -> str:
    """Legs share their λ values, and differ in their atoms or in the charges that are removed."""
    atoms, bonds = (_setting(echo, key) for key in ("NATOM", "NBONH"))
    masks = re.findall(r"^\s*(crgmask)\s*=\s*(['\"].*?['\"])", echo, re.MULTILINE)
    size = [f"{atoms:,.0f} atoms", f"{bonds:,.0f} bonds to hydrogen"] if atoms and bonds else []
    return ", ".join([*size, *map("=".join, masks)])


def _energies(
    name: str, data: bytes, blocks: Sequence[re.Match[bytes]]
) -> tuple[list[str], Floats]:
    """The λ values as printed, and a row of energies for each. Stars are too large to print."""
    try:
        labels, energies = _parse([block[1] for block in blocks])
    except ValueError:
        bad = next(it for it in blocks if not _is_like(it[1], blocks[0][1]))
        raise DataError(
            "this block of energies is damaged, or lists other λ values than the first.",
            "Give the file as AMBER wrote it. Delete the block only if the damage has nothing to "
            "do with its energies, as after a full disk.",
            place=_place(name, data, bad),
        ) from None
    return [label.decode() for label in labels], energies


def _parse(blocks: Sequence[bytes]) -> tuple[list[bytes], Floats]:
    text = b"".join(blocks).replace(b"Energy at ", b"").replace(b"=", b" ")
    words = (_STARS.sub(b"inf", text) if b"*" in text else text).split()
    labels, values = words[0::2], words[1::2]
    listed = labels[: blocks[0].count(b"\n")]
    if not listed or labels != listed * len(blocks) or len(values) != len(labels):
        raise ValueError("the blocks differ")
    list(map(float, listed))  # raises unless they are numbers
    energies = np.fromiter(map(float, values), float, len(values))
    return listed, energies.reshape(len(blocks), -1).T


def _is_like(block: bytes, first: bytes) -> bool:
    try:
        _parse([first, block])
    except ValueError:
        return False
    return True


def _printed(key: bytes, data: bytes, blocks: Sequence[re.Match[bytes]], end: int) -> Floats:
    """The value that is printed for this key after each block, or nan."""
    pattern = re.compile(re.escape(key) + rf" *= *({NUMBER})".encode())
    ends = [*(block.start() for block in blocks[1:]), end]
    found = (pattern.search(data, it.end(), stop) for it, stop in zip(blocks, ends, strict=True))
    return np.array([float(it[1]) if it else np.nan for it in found])


def _clock(times: Floats) -> Floats:
    """Blocks are evenly spaced, which gives the time of one that no step follows."""
    known = np.flatnonzero(~np.isnan(times))
    if len(known) < 2:
        return np.arange(len(times), dtype=float)
    pace = (times[known[-1]] - times[known[0]]) / (known[-1] - known[0])
    even = times[known[0]] + pace * (np.arange(len(times)) - known[0])
    return np.where(np.isnan(times), even, times)


def _own(name: str, lambdas: Floats, clambda: float, energies: Floats, potential: float) -> int:
    """The state printed as clambda is. Of several, the one with the step's potential energy."""
    distances = np.abs(lambdas - clambda)
    if distances.min() > PRINTED:
        raise DataError(
            f"it was run at clambda = {clambda:g}, which is not among its mbar_lambda values.",
            "Run it again at one of those, or leave the file out.",
            place=name,
        )
    alike = np.flatnonzero(distances == distances.min())
    return int(alike[np.nan_to_num(np.abs(energies[alike] - potential)).argmin()])


def _place(name: str, data: bytes, block: re.Match[bytes]) -> str:
    return f"{name}, line {data.count(10, 0, block.start()) + 1}"
