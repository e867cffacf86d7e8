"""Which columns an option names, and which are used when none is named."""

import re
from collections.abc import Callable, Collection, Sequence
from fnmatch import fnmatchcase
from itertools import product

from divcli.engine.phrases import abridged, loose
from divcli.engine.vectors import element
from divcli.errors import DataError
from divcli.readers.source import Source

# Stan's own columns, and the counters that R's posterior package adds.
_SAMPLER = re.compile(r".*__|\.(?:chain|iteration|draw)", re.DOTALL)


def find(source: Source, wanted: str) -> str:
    """The one column with this name, or else with this name loosely, or else this number."""
    matches = _matches(source, wanted)
    if len(matches) == 1:
        return matches[0]
    if matches:
        cause = f"{wanted!r} could mean {_listed(matches)}."
        raise DataError(cause, "Give its exact name, or its number.", place=source.title)
    remedy = f"The columns are: {_listed(source.columns)}."
    if not source.is_named:
        remedy = f"No header was found, so give a number from 1 to {len(source.columns)}."
    raise DataError(f"there is no column {wanted!r}.", remedy, place=source.title)


def has(source: Source, wanted: str) -> bool:
    return bool(_matches(source, wanted))


def expand(source: Source, wanted: str) -> list[str]:
    """The column with this name; or else a vector's columns, or those that match with * and ?."""
    return _several(source, wanted) or [find(source, wanted)]


def has_any(source: Source, wanted: str) -> bool:
    """Whether `expand` finds any."""
    return has(source, wanted) or bool(_several(source, wanted))


def find_all(source: Source, wanted: Sequence[str]) -> list[str]:
    """The columns that these name, in order. A text that names none may be a list, as a,b,c."""
    names = [name for text in wanted for name in split([source], text)]
    return list(dict.fromkeys(it for name in names for it in expand(source, name)))


def split(sources: Sequence[Source], text: str) -> list[str]:
    """The text itself if it names a column, or else the items of the list that it is."""
    whole = any(has(source, text) for source in sources)
    return [text] if whole else re.split(r",(?![^\[\]()]*+[\])])", text)


def free(source: Source, among: Sequence[str], taken: Collection[str | None]) -> list[str]:
    """These columns, less a sampler's own and those already `taken`."""
    barred = {*taken, *source.auxiliary}
    return [it for it in among if it not in barred and not _SAMPLER.fullmatch(it)]


def default(source: Source, taken: Collection[str | None], every: bool) -> list[str]:
    """The only `free` numeric column, or `every` one."""
    timed = [it for it in source.columns if it in source.durations]
    found = free(source, source.numeric, taken) or free(source, timed, taken)
    if len(found) == 1 or (found and every):
        return found
    if found:
        cause = f"there are several numeric columns: {_listed(found)}."
        raise DataError(cause, "Choose with -c NAME, or use --all-columns.", place=source.title)
    if len(source.columns) == 1 and source.columns[0] not in taken:
        return source.columns  # reading it will show the first cell that is no number
    cause = f"no column holds numbers, among {_listed(source.columns)}."
    remedy = "Name one with -c, or check that the file has rows, and --delimiter and --skip."
    raise DataError(cause, remedy, place=source.title)


def _matches(source: Source, wanted: str) -> list[str]:
    if wanted in source.columns:
        return [wanted]
    if column := source.parts[0].aliases.get(wanted):
        return [column]
    plain = loose(wanted)
    repeated = re.compile(re.escape(plain) + r"(?: \(column [0-9]+\))?")
    if matches := [column for column in source.columns if repeated.fullmatch(loose(column))]:
        return matches
    if plain.endswith("]"):  # B[0,1] is B[0, 1], and in CmdStan's files B.0.1
        return [column for column in source.columns if element(column) == element(wanted)]
    if re.fullmatch(r"[1-9][0-9]{0,8}", plain):
        return source.columns[int(plain) - 1 : int(plain)]
    return []


def _several(source: Source, wanted: str) -> list[str]:
    if has(source, wanted):
        return []
    if "*" in wanted or "?" in wanted:
        pattern = wanted.replace(" ", "").replace("[", "[[]")
        among = free(source, source.columns, ())
        return [it for it in among if fnmatchcase(it.replace(" ", ""), pattern)]
    if wanted and (found := source.parts[0].vectors.get(wanted)):
        return found
    spellings: list[Callable[[str], str]] = [str, loose]
    for spell, loosely in product(spellings, (False, True)):
        named = {it: element(it, loosely) for it in source.columns}
        own = {it: index for it, (of, index) in named.items() if spell(of) == spell(wanted)}
        if own and all(len(index) == 1 and index[0].isdecimal() for index in own.values()):
            return sorted(own, key=lambda it: int(own[it][0]))  # a file may put 10 before 2
        if own:
            return list(own)
    return []


def _listed(names: Sequence[str]) -> str:
    return abridged([" ".join(name[:60].split()) for name in names])
