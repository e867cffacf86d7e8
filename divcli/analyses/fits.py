"""What a sampler returns in Python, as the table that its saved file would give."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.probabilistic import FreeVariable
from divcli.errors import DataError
from divcli.readers.formats.chains import (
    CHAIN,
    DRAW,
    ChainArrays,
    Variable,
    is_time_first,
    not_sampled,
    of_cube,
)


@dataclass(frozen=True)
class Chains:
    part: ChainArrays
    time_first: bool = False  # whether the caller's arrays are steps × walkers

    @property
    def parameters(self) -> list[str]:
        return [it for it in self.part.columns if it not in self.part.auxiliary]

    def table(self, columns: Sequence[str]) -> Floats:
        (cells,) = self.part.batches(columns, ())
        return np.column_stack([cells[it] for it in columns])

    def flat(self, values: Any) -> Any:
        """An array that is laid out as the draws were, in the table's order."""
        array = np.asarray(values)
        return (array.T if self.time_first else array).ravel() if array.ndim == 2 else values


def chains_of(fit: Any, name: str, variables: Sequence[FreeVariable] = ()) -> Chains | None:
    """None for a plain table. A model's `variables` tell a dictionary's chains from its shapes."""
    if hasattr(fit, "get_samples") and hasattr(fit, "get_extra_fields"):  # NumPyro's MCMC
        return _of_arrays(name, fit.get_samples(True), fit.get_extra_fields(True))
    if hasattr(fit, "get_chain") and hasattr(fit, "get_log_prob"):  # emcee's sampler or back end
        stored = {"log_prob": fit.get_log_prob().T}
        return Chains(_of_arrays(name, {"": fit.get_chain().swapaxes(0, 1)}, stored).part, True)
    if _is_of(fit, "arviz", "InferenceData") or _is_of(fit, "xarray", "DataTree", "Dataset"):
        return _of_arviz(fit, name)
    if isinstance(fit, Mapping) and variables:
        ranks = [np.ndim(fit[it.name]) - len(it.shape) for it in variables if it.name in fit]
        if ranks and set(ranks) <= {1, 2}:
            return _of_arrays(
                name, {key: np.asarray(it)[(None,) * (2 - ranks[0])] for key, it in fit.items()}, {}
            )
    if getattr(fit, "ndim", None) == 3:
        cube = np.asarray(fit)
        return Chains(of_cube(name, cube), is_time_first(cube))
    return None


def _is_of(fit: Any, package: str, *kinds: str) -> bool:
    """By name, since a package's versions differ in which classes they have."""
    names = {it.__name__ for it in type(fit).__mro__}
    return package in sys.modules and bool(names.intersection(kinds))


def _of_arrays(name: str, arrays: Mapping[str, Any], statistics: Mapping[str, Any]) -> Chains:
    size = np.shape(next(iter(arrays.values()), np.empty((0, 0))))[:2]
    variables, own = (
        [
            Variable(key, it.shape[2:], partial(np.asarray, it))
            for key, it in group.items()
            if getattr(it, "shape", ())[:2] == size
        ]
        for group in (arrays, statistics)
    )
    return Chains(ChainArrays(name, range(size[0]), size[1], variables, own))


def _of_arviz(fit: Any, name: str) -> Chains:
    posterior, statistics = getattr(fit, "posterior", fit), getattr(fit, "sample_stats", None)
    if not {CHAIN, DRAW} <= set(getattr(posterior, "sizes", ())):
        cause = f"{name} has no posterior with the dimensions chain and draw."
        raise DataError(cause, "Pass what the sampler returned, before any stacking.")

    def variables(group: Any) -> list[Variable]:
        arrays = {
            str(key): it.transpose(CHAIN, DRAW, ...)
            for key, it in ({} if group is None else group.data_vars).items()
            if {CHAIN, DRAW} <= set(it.dims) and it.dtype.kind in "biuf"
            if all(it.sizes[axis] == posterior.sizes[axis] for axis in (CHAIN, DRAW))
        }
        return [
            Variable(
                key, it.shape[2:], it.to_numpy, [it[axis].values.tolist() for axis in it.dims[2:]]
            )
            for key, it in arrays.items()
        ]

    chains, draws = posterior[CHAIN].values.tolist(), posterior.sizes[DRAW]
    part = ChainArrays(name, chains, draws, variables(posterior), variables(statistics))
    part.warnings = not_sampled(name, posterior.attrs, statistics is not None)
    return Chains(part)
