"""What callers pass, as the engine wants it."""

import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from divcli.analyses.refusals import refuse_several
from divcli.engine.arrays import Flags, Floats
from divcli.engine.missing import GAP_TEXTS, missing_values
from divcli.engine.result import Caution, Result, Results
from divcli.engine.runner import Runner
from divcli.engine.sampling.rows import Rows
from divcli.engine.settings import Settings
from divcli.errors import DataError, UsageError

Answer = TypeVar("Answer", Result, Results)


def floats(values: ArrayLike, name: str, dimensions: int = 1) -> Floats:
    """An array of floats, with nan for None, NA, nulls and masked entries.

    One column counts as one-dimensional or as two-dimensional, whichever is asked for.
    """
    try:
        array = _to_floats(values)
    except (TypeError, ValueError, OverflowError) as error:
        raise DataError(f"{name} is not an array of numbers ({error}).", "Pass numbers.") from None
    if array.ndim == 1 and dimensions == 2:
        return array[:, None]
    if array.shape[1:] == (1,) and dimensions == 1:
        return array[:, 0]
    if array.ndim != dimensions:
        wanted = "one column" if dimensions == 1 else f"{dimensions} dimensions"
        raise DataError(f"{name} has the shape {array.shape}.", f"Pass {wanted}.")
    return array


@dataclass(frozen=True)
class Passed:
    """One sample as it was passed, less the rows that miss something."""

    rows: Rows
    beside: dict[str, Floats]  # other arrays with an entry for each row
    kept: Flags
    warnings: tuple[Caution, ...]


def sampling(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Of a function's arguments, those that say how the rows were sampled."""
    names = "run", "chain", "count", "weight", "log_weight", "discard"
    return {name: arguments[name] for name in names if name in arguments}


def samples(
    arrays: Mapping[str, Floats],
    sampling: Mapping[str, Any],
    required: Mapping[str, Floats] | None = None,
    optional: Mapping[str, Floats] | None = None,
    gaps_allowed: bool = False,
) -> list[Passed]:
    """Each named array with how it was sampled. `sampling` holds those keywords as they came.

    `required` and `optional` hold other columns of a sole sample. With `gaps_allowed`, a row is
    kept whatever its own values.
    """
    said = {name: it for name, it in sampling.items() if not (isinstance(it, str) and it == "none")}
    refuse_several({name: said.get(name) for name in ("run", "chain")})
    refuse_several({name: said.get(name) for name in ("count", "weight", "log_weight")})
    discard, lengths = said.pop("discard", None), [len(array) for array in arrays.values()]
    shared = {name: for_each(it, name, lengths) for name, it in said.items() if it is not None}
    found = []
    for i, (name, values) in enumerate(arrays.items()):
        own = {key: it for key, each in shared.items() if (it := each[i]) is not None}
        needed = {name: values[:, :0] if gaps_allowed else values, **own, **(required or {})}
        kept, warnings = _complete(needed, optional or {})
        index = slice(None) if kept.all() else kept
        own = {key: it[index] for key, it in own.items()}
        runs = own.get("run", own.get("chain"))
        codes = None if runs is None else runs.astype(np.int64)
        masses = own.get("count"), own.get("weight"), own.get("log_weight")
        beside = {key: it[index] for key, it in {**(required or {}), **(optional or {})}.items()}
        found.append(Passed(Rows(values[index], codes, *masses, discard), beside, kept, warnings))
    return found


def analysed(analyse: Callable[[], Answer], passed: Sequence[Passed]) -> Answer:
    """With a warning of the dropped rows, and with an error's row counted as the caller would."""
    try:
        return analyse().warned(*(warning for it in passed for warning in it.warnings))
    except DataError as error:
        if error.row is not None:
            error.relocate(
                error.sample, int(np.flatnonzero(passed[error.sample or 0].kept)[error.row])
            )
        raise


def labels(given: ArrayLike, name: str) -> tuple[Floats, list[str]]:
    """A code for each label, in order of first appearance and nan for none; and their texts."""
    try:
        array = np.asarray(given)
        array = array[:, 0] if array.shape[1:] == (1,) else array
        cells = array if array.dtype.kind in "biuf" else array.astype(str)
    except (TypeError, ValueError):
        array = cells = np.empty(())
    if cells.ndim != 1:
        raise DataError(f"{name} is not one column of labels.", "Give one for each row.")
    values, firsts, codes = np.unique(cells, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    found, names = np.argsort(order).astype(float), values.astype(str)
    if array.dtype.kind not in "US":
        found[np.isin(names, GAP_TEXTS)] = np.nan
    masked = np.ma.getmask(given) if isinstance(given, np.ma.MaskedArray) else False
    return np.where(masked, np.nan, found[codes]), names[order].tolist()


def column_names(table: Any, count: int) -> tuple[str, ...]:
    """An Arrow table's or a data frame's names; or else the positions."""
    for names in (getattr(table, "column_names", ()), getattr(table, "columns", ())):
        if len(set(map(str, names))) == count:
            return tuple(map(str, names))
    return tuple(map(str, range(count)))


def settings(
    confidence: float = 0.95,
    seed: Any = 0,
    paper: bool = False,
    independent: bool = False,
    executor: Executor | None = None,
) -> Settings:
    """The settings of one call. With no executor, all work is done in this process."""
    runner = Runner() if executor is None else Runner(executor, os.cpu_count() or 1)
    return Settings(confidence, seed, paper, independent, runner=runner)


def for_each(given: Any, name: str, lengths: list[int]) -> list[Floats | None]:
    """A keyword's array for each sample. A lone one goes to those that have as many rows."""

    def array(it: Any) -> Floats:
        return labels(it, name)[0] if name in ("run", "chain") else floats(it, name)

    listed = isinstance(given, list | tuple) and len(given) == len(lengths)
    if listed and all(it is None or (np.iterable(it) and not isinstance(it, str)) for it in given):
        return [None if it is None else array(it) for it in given]
    lone = array(given)
    fits = [len(lone) == n for n in lengths]
    if name == "count" and sum(fits) > 1:
        raise UsageError(
            "it is not clear which samples the counts are for.",
            "Give a tuple with an array or None for each, as in count=(counts, None).",
        )
    return [lone if fit or not any(fits) else None for fit in fits]


def _complete(
    required: Mapping[str, Floats], optional: Mapping[str, Floats]
) -> tuple[Flags, tuple[Caution, ...]]:
    """The rows that have a value in every required array, and a warning if others are dropped."""
    lengths = {name: len(array) for name, array in {**required, **optional}.items()}
    if len(set(lengths.values())) > 1:
        raise DataError(f"the lengths differ: {lengths}.", "Pass one value for each row.")
    gaps = {
        name: np.isnan(array).any(axis=tuple(range(1, array.ndim)))
        for name, array in required.items()
    }
    lost = np.logical_or.reduce(list(gaps.values()))
    if not lost.any():
        return ~lost, ()
    counts = {name: int(gap.sum()) for name, gap in gaps.items()}
    return ~lost, (missing_values(next(iter(required)), int(lost.sum()), len(lost), counts),)


def _to_floats(values: Any) -> Floats:
    if isinstance(values, np.ma.MaskedArray):
        return np.ma.filled(values.astype(float), np.nan)
    if hasattr(values, "isna") and hasattr(values, "to_numpy"):  # pandas, whose NA is no float
        values = np.where(values.isna(), np.nan, values.to_numpy())
    array = np.asarray(values)
    if array.dtype.kind in "cmM":
        raise TypeError(f"it holds {array.dtype}")
    return array.astype(float, copy=False)
