"""What callers pass, as the engine wants it."""

import os
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from divcli.engine.arrays import Floats
from divcli.engine.missing import missing_values
from divcli.engine.result import Caution
from divcli.engine.runner import Runner
from divcli.engine.settings import Settings
from divcli.errors import DataError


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


def complete(**arrays: Floats) -> tuple[list[Floats], tuple[Caution, ...]]:
    """The rows that have a value in every array, and a warning if others were dropped."""
    lengths = {name: len(array) for name, array in arrays.items()}
    if len(set(lengths.values())) > 1:
        raise DataError(f"the lengths differ: {lengths}.", "Pass one value for each row.")
    gaps = {
        name: np.isnan(array).any(axis=tuple(range(1, array.ndim)))
        for name, array in arrays.items()
    }
    lost = np.logical_or.reduce(list(gaps.values()))
    if not lost.any():
        return list(arrays.values()), ()
    counts = {name: int(gap.sum()) for name, gap in gaps.items()}
    warning = missing_values(next(iter(arrays)), int(lost.sum()), len(lost), counts)
    return [array[~lost] for array in arrays.values()], (warning,)


def sample(values: ArrayLike, name: str) -> tuple[Floats, tuple[Caution, ...]]:
    """One column without its missing values, and a warning if it had any."""
    (array,), warnings = complete(**{name: floats(values, name)})
    return array, warnings


def settings(
    confidence: float = 0.95,
    seed: int = 0,
    paper: bool = False,
    independent: bool = False,
    executor: Executor | None = None,
) -> Settings:
    """The settings of one call. With no executor, all work is done in this process."""
    runner = Runner() if executor is None else Runner(executor, os.cpu_count() or 1)
    return Settings(confidence, seed, paper, independent, runner=runner)


def _to_floats(values: Any) -> Floats:
    if isinstance(values, np.ma.MaskedArray):
        return np.ma.filled(values.astype(float), np.nan)
    if hasattr(values, "isna") and hasattr(values, "to_numpy"):  # pandas, whose NA is no float
        values = np.where(values.isna(), np.nan, values.to_numpy())
    array = np.asarray(values)
    if array.dtype.kind in "cmM":
        raise TypeError(f"it holds {array.dtype}")
    return array.astype(float, copy=False)
