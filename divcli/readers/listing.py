"""The files that a source's name stands for."""

import glob
import os
import re
import shlex
from collections.abc import Iterator
from dataclasses import dataclass, field
from urllib.parse import unquote

from divcli.engine.phrases import abridged
from divcli.errors import DataError
from divcli.patterns import lazy
from divcli.readers.folders import lakes, strays
from divcli.readers.programs import getdist

_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"
_TABLE = lazy(r"(.*)\.(csv|tsv|parquet|feather|arrow|jsonl?|xlsx|npy)", re.DOTALL)


@dataclass(frozen=True)
class Listing:
    root: str  # the folder that all the paths lie in
    files: dict[str, dict[str, str]]  # in natural order, each with its `key=value` folders
    passed_over: dict[str, str] = field(default_factory=dict)  # each with the reason


def list_parts(name: str) -> Listing:
    """The parts of a file, a folder or a glob. There is at least one."""
    if name == "-" or (os.path.exists(name) and not os.path.isdir(name)):
        return Listing("", {name: {}})
    if os.path.isdir(name):
        listing = _sifted(name, dict(_walk(name)))
        _check_one_table(listing)
        cause = "the folder holds no files."
    else:
        root = os.path.dirname(re.split(r"[*?\[]", name)[0])
        listing = _sifted(root, dict(_matches(name, root)))
        cause = "no file matches." if re.search(r"[*?]", name) else "there is no such file."
    if listing.files:
        return listing
    if listing.passed_over:
        reasons = [f"{os.path.basename(it)} ({why})" for it, why in listing.passed_over.items()]
        cause = f"it holds no data, only {abridged(reasons)}."
        raise DataError(cause, "Check the path. A file that you name is always read.", place=name)
    raise DataError(cause, "Check the path.", place=name or "''")


def list_folder(folder: str) -> list[str]:
    """A folder's parts in natural order, which may be none."""
    return list(_sifted(folder, dict(_walk(folder))).files)


def natural(name: str) -> list[str | tuple[int, str]]:
    """A sort key that puts part-2 before part-10."""
    pieces = re.split(r"([0-9]+)", name)
    key: list[str | tuple[int, str]] = [
        (len(piece.lstrip("0")), piece.lstrip("0")) if i % 2 else piece
        for i, piece in enumerate(pieces)
    ]
    return key


def _walk(folder: str, above: tuple[str, ...] = ()) -> Iterator[tuple[str, str | None]]:
    """Each file, with the reason if its name rules it out."""
    if (real := os.path.realpath(folder)) in above:
        yield folder, "a link to a folder above it"
        return
    for entry in os.scandir(folder):
        if (why := strays.by_name(entry.name)) or not entry.is_dir():
            yield entry.path, why
        else:
            yield from _walk(entry.path, (*above, real))


def _matches(pattern: str, root: str) -> Iterator[tuple[str, str | None]]:
    """As `_walk`. A pattern that spells out a kind of name, as *.bak does, asks for that kind."""
    asked = {None, *map(strays.by_name, pattern[len(root) :].split(os.sep))}
    for path in glob.glob(pattern, recursive=True):
        kinds = map(strays.by_name, path[len(root) :].split(os.sep))
        why = next((kind for kind in kinds if kind not in asked), None)
        yield from _walk(path) if os.path.isdir(path) and not why else [(path, why)]


def _sifted(root: str, found: dict[str, str | None]) -> Listing:
    paths = sorted(found, key=natural)
    files, reasons = _current(root, [path for path in paths if not found[path]])
    reasons |= strays.among(list(files))
    return Listing(
        root,
        {path: keys for path, keys in files.items() if path not in reasons},
        {path: why for path in paths if (why := found[path] or reasons.get(path))},
    )


def _current(root: str, paths: list[str]) -> tuple[dict[str, dict[str, str]], dict[str, str]]:
    """Each file with its keys, less those that a Delta table has replaced; and those, apart."""
    files, replaced = {}, {}
    tables: dict[str, str | None] = {}
    logs: dict[str, dict[str, dict[str, str]]] = {}
    for path in paths:
        whole = os.path.abspath(path)
        if (table := lakes.delta_table(os.path.dirname(whole), tables)) is None:
            files[path] = _keys(path, root)
            continue
        if table not in logs:
            logs[table] = lakes.current_files(table)
        if whole in logs[table]:
            files[path] = _keys(path, root) | logs[table][whole]
        else:
            replaced[path] = "not in the Delta table's last version"
    inside = os.path.join(os.path.abspath(root), "")
    for path in (path for log in logs.values() for path in log):
        if path.startswith(inside) and not os.path.exists(path):
            cause = "the Delta Lake table lists this file, but it is not there."
            raise DataError(cause, "Copy the whole table again.", place=path)
    return files, replaced


def _keys(path: str, root: str) -> dict[str, str]:
    folders = os.path.relpath(path, root or ".").split(os.sep)[:-1]
    pairs = [folder.split("=", 1) for folder in folders if "=" in folder[1:]]
    return {unquote(key): "" if value == _NO_VALUE else unquote(value) for key, value in pairs}


def _check_one_table(listing: Listing) -> None:
    """Refuse a folder whose names show that its files do not add up to one sample."""
    stems: dict[str, str] = {}
    for found in filter(None, map(_TABLE.fullmatch, listing.files)):
        if (first := stems.setdefault(found[1], found[0])) != found[0]:
            pattern = os.path.join(glob.escape(listing.root), "**", f"*.{found[2]}")
            raise DataError(
                f"{first} and {found[0]} may be one table in two formats, which would count twice.",
                f"Give the files of one format, as {shlex.quote(pattern)}.",
                place=listing.root,
            )
    chains = {root: path for path in listing.files if (root := getdist.root(path))}
    if len({os.path.basename(root) for root in chains}) > 1:
        root, path = next(iter(chains.items()))
        pattern = glob.escape(root) + re.sub(r"[0-9]+", "[0-9]*", path[len(root) :], count=1)
        raise DataError(
            f"it holds the chains of several runs: {abridged(list(chains))}.",
            f"Give those of one, as {shlex.quote(pattern)}.",
            place=listing.root,
        )
