"""Chains in GetDist's format, which CosmoMC, Cobaya, MontePython and PolyChord write.

Each row is a weight, minus the log posterior, and the parameters. Cobaya names the columns in a
comment. Otherwise `root.paramnames` names the parameters of `root.txt`, `root_1.txt`, ...
"""

import os
import re
from collections.abc import Collection

from divcli.errors import DataError
from divcli.readers.part import Part, distinct

LEADING = ["weight", "minuslogpost"]
# A file with one of these endings shows that the files with its root are a sampler's output.
_MARKS = [".paramnames", ".updated.yaml", ".input.yaml", ".ranges", ".covmat", ".progress"]
_CHAIN = re.compile(r"(.+?)([._]_?[0-9]+)?\.txt(?:\.(?:gz|bz2|xz|zst))?", re.DOTALL)
_STATISTIC = re.compile(r"(?:minuslogprior|chi2)(?:__?.*)?", re.DOTALL)


def recognise(part: Part, path: str) -> None:
    """If this is a chain, name its columns and say which of them are not sampled parameters."""
    derived: Collection[str] = ()
    if not part.named and (names := _beside(path, ".paramnames")):
        listed = [line.split()[0] for line in _text(names).splitlines() if line.strip()]
        if len(listed) + len(LEADING) != len(part.columns):
            raise DataError(
                f"it has {len(part.columns)} columns, but {names} names {len(listed)} "
                "parameters, to follow the weight and the log posterior.",
                "Put this chain's own .paramnames file beside it.",
                place=part.name,
            )
        part.rename(distinct([*LEADING, *(name.rstrip("*") for name in listed)]))
        part.numeric, part.named = list(part.columns), True
        part.facts["header"] = f"from {os.path.basename(names)}"
        derived = {name.rstrip("*") for name in listed if name.endswith("*")}
    elif part.columns[:2] != LEADING:
        return
    elif (settings := _beside(path, ".updated.yaml")) and (sampled := _sampled(_text(settings))):
        derived = set(part.columns) - sampled
    part.weight = part.facts["weights"] = LEADING[0]
    part.auxiliary = {
        it for it in part.columns if it in LEADING or it in derived or _STATISTIC.fullmatch(it)
    }


def root(path: str) -> str | None:
    """The root of the run that this file is a chain of, if a sampler's files stand beside it."""
    return next((it for it in _roots(path) if any(os.path.isfile(it + m) for m in _MARKS)), None)


def side_files(paths: Collection[str]) -> set[str]:
    """Those that a sampler wrote beside its chains: settings, covariances, best fits."""
    roots = {path: root(path) for path in paths}
    starts = tuple({it + mark for it in roots.values() if it for mark in "._"})
    return {path for path, own in roots.items() if own is None and path.startswith(starts)}


def _roots(path: str) -> list[str]:
    """A root may itself end in a number, so there can be two readings."""
    found = _CHAIN.fullmatch(path)
    return list(dict.fromkeys([found[1] + (found[2] or ""), found[1]])) if found else []


def _beside(path: str, ending: str) -> str | None:
    return next(filter(os.path.isfile, (it + ending for it in _roots(path))), None)


def _text(path: str) -> str:
    with open(path, encoding="utf-8-sig", errors="replace") as file:
        return file.read()


def _sampled(settings: str) -> set[str]:
    """The parameters that have a prior. Cobaya writes this YAML itself, so its shape is fixed."""
    block = re.search(r"^params:\n((?: .*\n?)*)", settings, re.MULTILINE)
    entries = re.findall(r"^  (\w+):.*\n((?:   .*\n?)*)", block[1] if block else "", re.MULTILINE)
    return {name for name, body in entries if re.search(r"^    prior:", body, re.MULTILINE)}
