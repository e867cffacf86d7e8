"""Which of a source's columns say how its rows were sampled, or plainly should have."""

import re
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from divcli.cli.options import Sampling
from divcli.engine.arrays import Floats
from divcli.engine.result import Caution, Code
from divcli.engine.sampling.runs import RUN_NAMES
from divcli.errors import DataError
from divcli.patterns import lazy
from divcli.readers import columns
from divcli.readers.batches import Request
from divcli.readers.frame import Frame
from divcli.readers.source import Source
from divcli.remedies import Option

NONE, EACH_FILE = "none", "file"
# Beyond `RUN_NAMES`, these are not taken unasked, only pointed out. Spaces and marks are ignored.
_RUN_LIKE = lazy(
    r"(run|rep|replica(te|tion)?|sim(ulation)?|reali[sz]ation|seed|chain|walker)"
    r"(s|id|no|nr|num|number|index|idx)?"
)
_COUNT = lazy(r"counts?|freq(uency)?|multiplicity|(num(ber)?of|num|n)(units|obs|items)")
_PERHAPS_COUNT = lazy(r"n|num|number|qty|quantity|units")
_LOG_WEIGHT = lazy(r"(log|ln)(importance)?(w|wt|weights?)")
_WEIGHT = lazy(r"(importance|sample|sampling|survey|posterior|is)(w|wt|weights?)|iw")
_PERHAPS_WEIGHT = lazy(r"w|wt|weights?")
_BODY = lazy(r"(?<![a-z])(height|length|width|age|sex|gender|species|bmi|girth)(?![a-z])")
# From the first to the last tenth, the weights of people or parts differ less than this many times.
WIDE = 8


@dataclass(frozen=True)
class Roles:
    run: str | None = None
    each_file: bool = False  # each part of the source is a run
    count: str | None = None
    weight: str | None = None
    log_weight: str | None = None
    labels: tuple[str, ...] = ()  # all the columns that are named like runs, and hold labels

    @property
    def masses(self) -> list[str]:
        return [name for name in (self.count, self.weight, self.log_weight) if name]

    def described(self) -> dict[str, str]:
        named = {key: getattr(self, key) for key in ("run", "count", "weight", "log_weight")}
        named["run"] = EACH_FILE if self.each_file else self.run
        return {key: name for key, name in named.items() if name}


def roles_of(
    source: Source, said: Sampling, named: Collection[str | None], applies: Callable[[str], bool]
) -> Roles:
    """`named` holds the columns that other options name. `applies` tells if one is sought here."""

    def find(name: str | None) -> str | None:
        return columns.find(source, name) if name and name != NONE and applies(name) else None

    count, weight, log_weight = map(find, (said.count, said.weight, said.log_weight))
    if not (count or weight or log_weight or NONE in (said.weight, said.log_weight)):
        weight = source.weight
    taken = {*named, count, weight, log_weight}
    labels = () if said.run == NONE else _run_columns(source, taken)
    each_file = said.run == EACH_FILE and (
        len(source.parts) > 1 or not columns.has(source, EACH_FILE)
    )
    run = None if each_file else find(said.run)
    if run is None and not each_file and said.run != NONE and not said.independent:
        run = next(iter(labels), None)
        each_file = run is None and source.weight is not None and len(source.parts) > 1  # chains
    return Roles(run, each_file, count, weight, log_weight, labels)


def unused_columns(
    source: Source, said: Sampling, roles: Roles, named: Collection[str | None], frame: Frame
) -> list[Caution]:
    """A warning for a column of counts, weights or runs that is not being used as such."""
    found = []
    for name in source.columns:
        plain = bare(name)
        if name in named or name in roles.masses:
            continue
        if option := _mass_option(source, name, plain, said, roles, frame):
            what = "counts" if option == "count" else "weights"
            off = Option(option.removeprefix("log_"), NONE)
            found.append((name, what, "each row counts once", Option(option, name), off))
        elif _RUN_LIKE.fullmatch(plain) and said.run != NONE and not said.independent:
            peek = None if roles.run or roles.each_file else peek_at(source, labels=[name])
            if (
                peek
                and 1 < len(peek.labels[name].values) <= len(peek) / 2
                and _are_labels(peek, name)
            ):
                taken = "the rows are taken as one series"
                found.append((name, "runs", taken, Option("run", name), Option("run", NONE)))
    return [
        Caution(
            Code.UNUSED_COLUMN,
            f"{source.title}: the column {name} seems to hold {what}, but {taken}. If it does, add "
            f"{on}; if not, {off}.",
        )
        for name, what, taken, on, off in found
    ]


def _run_columns(source: Source, taken: Collection[str | None]) -> tuple[str, ...]:
    """Those that may label runs, the likeliest first. A source's only numbers are its values."""
    found = [
        name
        for usual in RUN_NAMES
        for name in source.columns
        if name.casefold() == usual and name not in taken and _everywhere(source, name)
    ]
    if not found or set(source.numeric) <= set(found):
        return tuple(name for name in found if name not in source.numeric)
    if not (peek := peek_at(source, labels=found)):
        return ()
    found = [name for name in found if _are_labels(peek, name)]
    return tuple(sorted(found, key=lambda it: not 1 < len(peek.labels[it].values) < len(peek)))


def _everywhere(source: Source, name: str) -> bool:
    """In every part, or else given by the folders."""
    return len({name in part.columns for part in source.parts}) == 1


def _are_labels(peek: Frame, name: str) -> bool:
    """A parameter may be called rep or seed, but its values are not whole."""
    with suppress(ValueError):
        numbers = np.array(peek.labels[name].values[:100], float)
        return bool((numbers == np.rint(numbers))[np.isfinite(numbers)].all())
    return True


def _mass_option(
    source: Source, name: str, plain: str, said: Sampling, roles: Roles, frame: Frame
) -> str | None:
    patterns = _COUNT, _PERHAPS_COUNT, _LOG_WEIGHT, _WEIGHT, _PERHAPS_WEIGHT
    count, perhaps_count, log_weight, weight, perhaps_weight = (
        it.fullmatch(plain) for it in patterns
    )
    off = said.count == NONE if count or perhaps_count else NONE in (said.weight, said.log_weight)
    suspect = count or perhaps_count or log_weight or weight or perhaps_weight
    if not suspect or off or roles.masses or name not in source.numeric:
        return None
    cells = peek[name] if (peek := peek_at(source, numbers=[name])) else np.empty(0)
    cells = cells[np.isfinite(cells)]
    if not len(cells) or (cells == cells[0]).all() or (cells.min() < 0 and not log_weight):
        return None
    if count or perhaps_count:
        return "count" if _are_counts(cells, frame, bool(count)) else None
    if log_weight or weight:
        return "log_weight" if log_weight else "weight"
    bodies = any(_BODY.search(other.casefold()) for other in source.columns)
    return "weight" if _are_weights(cells, plain == "w" or bodies) else None


def _are_counts(cells: Floats, frame: Frame, by_name: bool) -> bool:
    """A vaguer name must stand beside a table's sorted values, and not number the rows."""
    if (cells != np.rint(cells)).any():
        return False
    others = [frame[name][: len(cells)] for name in frame.columns]
    sorted_beside = any(len(it) > 2 and (it[1:] >= it[:-1]).all() for it in others)
    return by_name or (sorted_beside and not (np.diff(cells) > 0).all())


@np.errstate(all="ignore")
def _are_weights(cells: Floats, doubtful: bool) -> bool:
    """Weights are often normalised. If not, they are near 1 or below, or they vary widely."""
    normalised = np.isclose([cells.sum(), cells.mean()], 1, rtol=1e-3).any()
    low, middle, high = np.quantile(cells, [0.1, 0.5, 0.9])
    return bool(normalised or (not doubtful and (low <= 1 or middle < 1.5 or high > WIDE * low)))


def bare(name: str) -> str:
    """Without case, spaces and marks."""
    return re.sub(r"[\W_]", "", name.casefold())


def peek_at(
    source: Source, numbers: Collection[str] = (), labels: Collection[str] = ()
) -> Frame | None:
    """The first rows of some columns. A fault in them is for the real reading to report, if any."""
    measure = [*numbers] or source.numeric[:1]  # a frame's length is that of its numbers
    with suppress(DataError):
        return next(source.batches(Request(measure, [*labels]), []), None) if measure else None
    return None
