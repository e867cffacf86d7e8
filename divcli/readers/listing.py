"""The files that a source's name stands for."""

import glob
import os
import re
from urllib.parse import unquote

from divcli.errors import DataError
from divcli.readers.programs import getdist

_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


def list_files(name: str) -> list[tuple[str, dict[str, str]]]:
    """Each file in natural order, with the columns that its `key=value` folders give it."""
    if name == "-" or (os.path.exists(name) and not os.path.isdir(name)):
        return [(name, {})]
    if os.path.isdir(name):
        root, paths = name, _walk(name)
        if not paths:
            raise DataError("the folder holds no files.", "Check the path.", place=name)
    else:
        root = os.path.dirname(re.split(r"[*?\[]", name)[0])
        matches = [path for path in glob.glob(name, recursive=True) if not _is_marker(path, name)]
        paths = [
            file for path in matches for file in (_walk(path) if os.path.isdir(path) else [path])
        ]
        if not paths:
            cause = "no file matches." if re.search(r"[*?]", name) else "there is no such file."
            raise DataError(cause, "Check the path.", place=name or "''")
    wanted = set(paths) - getdist.side_files(paths)
    return [(path, _keys(path, root)) for path in sorted(wanted, key=natural)]


def list_folder(folder: str) -> list[str]:
    """A folder's files in natural order, which may be none."""
    return sorted(_walk(folder), key=natural)


def natural(name: str) -> list[str | tuple[int, str]]:
    """A sort key that puts part-2 before part-10."""
    pieces = re.split(r"([0-9]+)", name)
    key: list[str | tuple[int, str]] = [
        (len(piece.lstrip("0")), piece.lstrip("0")) if i % 2 else piece
        for i, piece in enumerate(pieces)
    ]
    return key


def _walk(folder: str) -> list[str]:
    paths = []
    for entry in os.scandir(folder):
        if not _is_marker(entry.path):
            paths += _walk(entry.path) if entry.is_dir() else [entry.path]
    return paths


def _is_marker(path: str, pattern: str = "") -> bool:
    """Whether this is a writer's own file, such as _SUCCESS or a checksum, and not asked for."""
    name = os.path.basename(path)
    hidden = name.startswith((".", "_", "~$", "#")) or name.lower() in ("thumbs.db", "desktop.ini")
    return hidden and "=" not in name and not os.path.basename(pattern).startswith(name[0])


def _keys(path: str, root: str) -> dict[str, str]:
    folders = os.path.relpath(path, root or ".").split(os.sep)[:-1]
    pairs = [folder.split("=", 1) for folder in folders if "=" in folder[1:]]
    return {unquote(key): "" if value == _NO_VALUE else unquote(value) for key, value in pairs}
