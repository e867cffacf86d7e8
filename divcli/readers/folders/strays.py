"""Files that lie among the parts of a table and are no part of it: backups, markers, notes."""

import filecmp
import os
import re
from collections.abc import Sequence

from divcli.patterns import lazy
from divcli.readers.programs import getdist

_HIDDEN, _SIDE_FILE, _OTHER = "hidden, or a writer's marker", "a sampler's side file", "not a table"
ROWLESS = (_HIDDEN, _SIDE_FILE, _OTHER)  # the reasons for which nobody would miss a file
_KINDS = {
    _HIDDEN: r"[._][^=]*|~\$.*|thumbs\.db|desktop\.ini",
    # As Emacs and GROMACS, most editors, and PLUMED name them.
    "a backup": r".*[#~]|bck\.(?:[0-9]+|last)\..*"
    r"|.*\.(?:bak|backup|bck|bkp?|orig|old|save|autosave|asv|rej|sw[nop])(?:[._-]?[0-9]+)*",
    "still being written": r".*\.(?:te?mp|(?:file)?part|partial|(?:cr)?download|inprogress"
    r"|_copying_)",
}
_NO_TABLE = lazy(
    r"(?:readme|licen[cs]e|makefile)(?:\.[a-z]+)?|.*\.(?:md|rst|pdf|html|png|jpe?g|svg|gif"
    r"|py|ipynb|r|jl|sh|stan|ya?ml|toml|ini|cfg|mdp|tpr|top|itp|gro|ndx|cpt|edr|trr|xtc"
    r"|lock|crc|md5|sha[0-9]+)",
    re.IGNORECASE | re.DOTALL,
)
# What file managers, sync services and people add to the name of a copy.
_COPY = lazy(
    r"^(?:(?:copy|backup) of |(?:backup|bak|old)[._-]|~)"
    r"|(?:(?: -)? (?:copy|kopie|copie|copia)(?: \(?[0-9]+\)?)?"
    r"| \([^()]*copy[^()]*\)|\.sync-conflict-[^.]*|~"
    r"|[._ -](?:backup|bak|bkp|old|orig(?:inal)?|copy|prev(?:ious)?|sav|te?mp|autosave)"
    r"(?:[._ -]?[0-9]+)*)(?=\.[^ ]*$|$)",
    re.IGNORECASE,
)
# A second download, or else a second run: the bytes tell.
_NUMBERED = lazy(r" ?\([0-9]+\)(?=\.[^ ]*$|$)|\.[0-9]+$")
_SHELF = lazy(r"(?:backups?|bak|old|orig(?:inal)?s?)(?:[._ -]?[0-9]+)*", re.IGNORECASE)
_PACKED = lazy(r"\.(?:gz|bz2|xz|zst|lz4|zip)$")


def by_name(name: str) -> str | None:
    """Why a file or a folder with this name is no part, if it is none."""
    name, flags = _PACKED.sub("", name), re.IGNORECASE | re.DOTALL
    return next((why for why, names in _KINDS.items() if re.fullmatch(names, name, flags)), None)


def among(paths: Sequence[str]) -> dict[str, str]:
    """The files that only the others show to be no parts, each with the reason."""
    found = dict.fromkeys(getdist.side_files(paths), _SIDE_FILE)
    present, targets = set(paths), dict[str, str]()
    # Of a file and a link to it, the file is kept.
    for real, path in sorted(((os.path.realpath(it), it) for it in paths), key=_is_indirect):
        if (first := targets.setdefault(real, path)) != path:
            found[path] = f"a link to {os.path.basename(first)}"
        elif original := _original(path, present):
            found[path] = f"a copy of {os.path.basename(original)}"
    others = [it for it in paths if _NO_TABLE.fullmatch(os.path.basename(it)) and it not in found]
    if len(others) + len(found) < len(paths):
        found |= dict.fromkeys(others, _OTHER)
    return found


def _is_indirect(pair: tuple[str, str]) -> bool:
    return pair[0] != os.path.abspath(pair[1])


def _original(path: str, present: set[str]) -> str | None:
    folder, name = os.path.split(path)
    above, shelf = os.path.split(folder)
    if _SHELF.fullmatch(shelf) and (original := os.path.join(above, name)) in present:
        return original
    for addition in (_COPY, _PACKED, _NUMBERED):
        original = os.path.join(folder, addition.sub("", name, count=1))
        if not addition.search(name) or original not in present:
            continue
        if addition is not _NUMBERED or filecmp.cmp(original, path, shallow=False):
            return original
    return None
