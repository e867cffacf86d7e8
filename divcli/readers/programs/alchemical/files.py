"""Which program wrote each file. The other files in a simulation's folder are passed over."""

import os
import re
from codecs import BOM_UTF8
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from types import ModuleType
from typing import Any

from divcli.engine.arrays import Labels
from divcli.engine.free_energy.tables import NAME_THE_QUANTITY
from divcli.errors import DataError, DivcliError, UsageError
from divcli.readers import content
from divcli.readers.formats.columnar import Parquet
from divcli.readers.listing import list_parts, natural
from divcli.readers.opening import title
from divcli.readers.part import Overrides, Part
from divcli.readers.programs import alchemlyb, amber, gromacs, namd
from divcli.readers.programs.alchemical.segment import Segment
from divcli.readers.programs.alchemical.table import open_text
from divcli.readers.text.encoding import to_utf8

HEAD_BYTES = 1 << 16  # enough for the comments above a header
# Decompression runs in parallel. More threads would only hold more files in memory.
MOST_THREADS = 8
PROGRAMS = {gromacs: "GROMACS", amber: "AMBER", namd: "NAMD", alchemlyb: "alchemlyb"}
# A file with such a name that can't be opened is a fault, and not just another file of a folder.
_LIKELY = re.compile(r"\.(?:xvg|out|mdout|fepout|fep|parquet)\b", re.IGNORECASE)
_UTF16 = (b"\xff\xfe", b"\xfe\xff")
_BACKUP = re.compile(r"#(.+)\.[0-9]+#|(.+)\.(?:BAK|old)")  # by GROMACS, and by NAMD


@dataclass(frozen=True)
class Outputs:
    program: str
    segments: list[Segment]
    keys: Mapping[str, Mapping[str, str]]  # each file that was used, with its folders' key=value
    passed_over: list[str]


@dataclass(frozen=True)
class Parsed:
    program: ModuleType | None = None
    pieces: Sequence[Any] = ()


def read_outputs(names: Sequence[str], overrides: Overrides, run: str | None = None) -> Outputs:
    """The segments in these files, folders and globs. `run` may name a column of a u_nk table."""
    if list(names).count("-") > 1:
        raise UsageError("standard input can be read only once.", "Give a file for the other.")
    listings = {name: list_parts(name) for name in names}
    listed = {name: it.files for name, it in listings.items()}
    keys = {path: it for files in listed.values() for path, it in files.items()}
    backups = [path for path in keys if _original(path) in keys]
    paths = sorted(keys.keys() - backups, key=_order)
    with ThreadPoolExecutor(min(_cores(), MOST_THREADS)) as threads:
        found = threads.map(partial(_parse, overrides=overrides, named=names, run=run), paths)
        parsed = dict(zip(paths, found, strict=True))
    for name, files in listed.items():
        if given := [parsed[path] for path in files if path in parsed]:
            _check_usable(name, given, alone=len(listed) == 1)
    used = {path: it for path, it in parsed.items() if it.pieces}
    program = _one_program(used)
    segments = program.assemble([piece for it in used.values() for piece in it.pieces])
    if not segments:
        raise DataError("no window has rows at equilibrium.", "Run for longer.", place=names[0])
    strays = (path for it in listings.values() for path in it.passed_over if path not in keys)
    # Those that could be mistaken for a window come first, as only a few are shown.
    passed_over = sorted(
        {*backups, *strays, *(path for path in paths if path not in used)},
        key=lambda path: (not _LIKELY.search(os.path.basename(path)), _order(path)),
    )
    return Outputs(PROGRAMS[program], segments, {title(it): keys[it] for it in used}, passed_over)


def outputs_of_frames(frames: Sequence[Any], repeats: Labels | None) -> Outputs:
    """The segments in alchemlyb's data frames, each of which stands for a file."""
    named = {f"sample {i}": frame for i, frame in enumerate(frames)}
    segments = [it for pair in named.items() for it in alchemlyb.read_data_frame(*pair, repeats)]
    return Outputs(PROGRAMS[alchemlyb], segments, {name: {} for name in named}, [])


def is_one_direction(name: str) -> bool:
    """Whether a program's file holds the energies of one state in one other, and no more."""
    with suppress(DivcliError):
        segments = [] if name == "-" else read_outputs([name], Overrides()).segments
        return len({it.listed for it in segments}) == 1 and len(segments[0].listed) == 2
    return False


def _cores() -> int:
    """Those that this process may use, which on a cluster's node are often a few of many."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _original(path: str) -> str | None:
    """The file that this would be a backup of. A shell's * takes in both."""
    folder, name = os.path.split(path)
    found = _BACKUP.fullmatch(name)
    return os.path.join(folder, found[1] or found[2]) if found else None


def _order(path: str) -> list[Any]:
    """Natural order, with a name before those that add to it: w3.fepout, w3-more.fepout."""
    return natural(path.replace(".", "\0"))


def _parse(path: str, overrides: Overrides, named: Sequence[str], run: str | None) -> Parsed:
    name = title(path)
    if content.starts_with(path, content.PARQUET):
        return _table(Parquet(name, path), run)
    try:
        data = content.load(path, name)[0]
        if data[:4] == content.PARQUET:
            return _table(Parquet(name, data), run)
        head = _text(data[:HEAD_BYTES])
    except DataError:
        if path in named or _LIKELY.search(os.path.basename(path)):
            raise
        return Parsed()
    if path in named and not head.strip():
        raise DataError("it is empty.", "Check that the simulation ran.", place=name)
    program = next((it for it in PROGRAMS if it.recognises(head)), None)
    if program is None:
        return Parsed()
    # AMBER pads some titles with zero bytes, for which its text would be refused as binary.
    if program is not amber or data[:2] in _UTF16 or b"\n" not in data[:HEAD_BYTES]:
        data = to_utf8(data, overrides.encoding, name)[0]
    if program is alchemlyb:
        return _table(open_text(name, data, overrides), run)
    return Parsed(program, program.read(name, data[:].removeprefix(BOM_UTF8), overrides))


def _text(head: bytes) -> str:
    """Enough to recognise ASCII words by, in UTF-8 or UTF-16."""
    return re.sub(r"\r\n?", "\n", head.replace(b"\0", b"").decode(errors="ignore")).lstrip("\ufeff")


def _table(part: Part, run: str | None) -> Parsed:
    return Parsed(alchemlyb, alchemlyb.read(part, run)) if alchemlyb.is_u_nk(part) else Parsed()


def _check_usable(name: str, files: Sequence[Parsed], alone: bool) -> None:
    if any(it.pieces for it in files):
        return
    programs = {it.program for it in files}
    if amber in programs:
        raise DataError(
            "it has no MBAR energies from a run at a steady temperature.",
            "Give the production runs alone, made with ifmbar = 1 and an mbar_lambda list.",
            place=title(name),
        )
    if programs != {None}:
        raise DataError("it has no rows.", "Check that the simulation ran.", place=title(name))
    others = "" if alone else " If it is no part of the calculation, leave it out."
    raise UsageError(
        f"{title(name)} is not a GROMACS dhdl.xvg file, AMBER output, a NAMD fepout or a u_nk "
        "table, so say what it holds.",
        f"{NAME_THE_QUANTITY}{others}",
    )


def _one_program(files: Mapping[str, Parsed]) -> ModuleType:
    (program, path), *others = {
        it.program: path for path, it in files.items() if it.program
    }.items()
    for other, second in others:
        raise DataError(
            f"it is from {PROGRAMS[other]}, and {path} from {PROGRAMS[program]}.",
            "Give only files of one calculation, from one program.",
            place=second,
        )
    return program
