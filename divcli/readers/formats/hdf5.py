"""HDF5 files: ArviZ's netCDF, emcee's back end, or plain arrays."""

import io
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from divcli import extras
from divcli.engine.phrases import abridged
from divcli.errors import DataError
from divcli.readers import limits
from divcli.readers.content import Bytes
from divcli.readers.formats.chains import CHAIN, DRAW, ChainArrays, Variable, not_sampled
from divcli.readers.formats.columnar import of_array, readable
from divcli.readers.part import Part

POSTERIOR, STATISTICS = "posterior", "sample_stats"
MOST_MEMBERS = 10_000  # of the groups and arrays that are searched; links may form a ring


def open_hdf5(name: str, content: str | Bytes, wanted: str | None) -> Part:
    """`content` is a path, or the bytes that came through a pipe. `wanted` is a path inside."""
    extras.require("hdf5", f"Reading the HDF5 or netCDF file {name}")
    import h5py

    with readable(name, "HDF5"):
        # With no lock, so that a sampler that is still writing is neither stopped nor waited for.
        file = h5py.File(
            content if isinstance(content, str) else io.BytesIO(content), locking=False
        )
        members = dict(_members(file, ""))
        path = wanted.strip("/") if wanted else _usual(members)
        if path not in members:
            cause = f"it has no {wanted!r}." if wanted else "it is not clear which draws are meant."
            held = [it for it in members if it and (_is_draws(members[it]) or "/" not in it)]
            remedy = f"Name one of {abridged(held)}, as in '{name}#{held[0]}'." if held else ""
            raise DataError(cause, remedy or "Check the step that wrote it.", place=name)
        part, format = _part(name, path, members)
    part.facts = {**part.facts, "format": format, "group": path or "/"}
    return part


def _members(group: Any, path: str, depth: int = 0) -> Iterator[tuple[str, Any]]:
    """The groups and arrays whose content is in this file. Links could lead to any other."""
    import h5py

    yield path, group
    for key in list(group)[:MOST_MEMBERS] if depth < 3 else ():
        if isinstance(group.get(key, getlink=True), h5py.HardLink):
            member, inner = group[key], f"{path}/{key}".lstrip("/")
            if isinstance(member, h5py.Group):
                yield from _members(member, inner, depth + 1)
            elif isinstance(member, h5py.Dataset) and not (member.is_virtual or member.external):
                yield inner, member


def _usual(members: dict[str, Any]) -> str | None:
    if POSTERIOR in members:
        return POSTERIOR
    runs = [path for path, it in members.items() if _is_emcee(it)]
    runs = runs or [""] * _is_draws(members[""])
    found = runs or [path for path, it in members.items() if _is_numbers(it) and it.ndim]
    if not runs and len(found) > 1 and _arrays(members, "").keys() == set(found):
        return ""  # perhaps the columns of a table
    return found[0] if len(found) == 1 else None


def _part(name: str, path: str, members: dict[str, Any]) -> tuple[Part, str]:
    member, arrays = members[path], _arrays(members, path)
    if _is_numbers(member):
        return of_array(name, _load(name, member)), "hdf5"
    if _is_emcee(member) and CHAIN in arrays:
        return _emcee(name, arrays, int(member.attrs["iteration"])), "emcee"
    if _is_draws(member):
        return _arviz(name, path, members), "netcdf"
    if len({it.shape for it in arrays.values()}) == 1 and all(
        it.ndim == 1 for it in arrays.values()
    ):
        columns = [_load(name, it) for it in arrays.values()]
        types = [(key, it.dtype) for key, it in zip(arrays, columns, strict=True)]
        return of_array(name, np.rec.fromarrays(columns, types)), "hdf5"
    inner = [f"{path}/{key}".lstrip("/") for key in arrays]
    remedy = f"Name one of {abridged(inner)}, as in '{name}#{inner[0]}'." if inner else ""
    raise DataError(
        f"{path or 'it'} holds no one table.", remedy or "Name another group.", place=name
    )


def _arviz(name: str, path: str, members: dict[str, Any]) -> ChainArrays:
    group = members[path]
    size = len(group[CHAIN]), len(group[DRAW])
    limits.check_values(size[0] * size[1], name)

    def variables(path: str) -> list[Variable]:
        found = []
        for key, array in _arrays(members, path).items():
            limits.check_columns(int(np.prod(array.shape[2:], dtype=float)), name)
            axes = [next(iter(axis.values()), None) for axis in array.dims]
            names = [it.name.rpartition("/")[2] if it is not None else "" for it in axes]
            if CHAIN in names and DRAW in names:
                order = np.argsort(
                    [(it != CHAIN) + (it not in (CHAIN, DRAW)) for it in names], stable=True
                )
                shape = tuple(array.shape[axis] for axis in order)
                labels = [_labels(axes[axis], array.shape[axis]) for axis in order[2:]]
                if shape[:2] == size:
                    load = partial(_load, name, array, order=order)
                    found.append(Variable(key, shape[2:], load, labels))
        return found

    statistics = variables(STATISTICS) if path == POSTERIOR else []
    chains = _labels(group[CHAIN], size[0]) or range(size[0])
    part = ChainArrays(name, chains, size[1], variables(path), statistics)
    if path == POSTERIOR:
        part.warnings = not_sampled(name, group.attrs, STATISTICS in members)
    return part


def _labels(scale: Any, length: int) -> list[object] | None:
    """netCDF keeps an empty array for a dimension with no coordinates, and says so in its name."""
    if scale is None or scale.shape != (length,) or scale.external or scale.is_virtual:
        return None
    is_bare = "not a netCDF variable" in str(scale.attrs.get("NAME"))
    return None if is_bare else list(scale[()].tolist())


def _emcee(name: str, arrays: dict[str, Any], steps: int) -> ChainArrays:
    """The arrays are made at full length, and only `steps` of them may have been filled."""
    chain = arrays[CHAIN]
    steps = min(steps, len(chain))

    def variable(column: str, array: Any) -> Variable:
        order = [1, 0, *range(2, array.ndim)]
        return Variable(column, array.shape[2:], partial(_load, name, array, steps, order))

    stored = [variable("log_prob", arrays["log_prob"])] if "log_prob" in arrays else []
    limits.check_values(chain.shape[1] * steps, name)
    return ChainArrays(name, range(chain.shape[1]), steps, [variable("", chain)], stored)


def _load(name: str, array: Any, steps: int | None = None, order: Any = None) -> np.ndarray:
    limits.check_values(array.size, name)
    with readable(name, "HDF5"):
        values = array[:steps] if array.ndim else array[()]
        for key in ("_FillValue", "missing_value"):
            if key in array.attrs and not array.dtype.names:
                values = np.where(np.isin(values, array.attrs[key]), np.nan, values)
        if {"scale_factor", "add_offset"} & set(array.attrs):  # netCDF's packing into integers
            values = values * array.attrs.get("scale_factor", 1) + array.attrs.get("add_offset", 0)
        return np.transpose(values, order if order is not None else range(np.ndim(values)))


def _arrays(members: dict[str, Any], path: str) -> dict[str, Any]:
    """A group's own arrays of numbers."""
    inner = ((key.rpartition("/"), it) for key, it in members.items() if _is_numbers(it))
    return {key: it for (parent, _, key), it in inner if parent == path}


def _is_numbers(member: Any) -> bool:
    return hasattr(member, "dtype") and (member.dtype.kind in "biuf" or bool(member.dtype.names))


def _is_emcee(member: Any) -> bool:
    return not hasattr(member, "dtype") and {"iteration", "nwalkers"} <= set(member.attrs)


def _is_draws(member: Any) -> bool:
    return _is_emcee(member) or (not hasattr(member, "dtype") and {CHAIN, DRAW} <= set(member))
