"""The names of a vector's or a matrix's elements, as samplers write them."""

import math
from collections.abc import Mapping, Sequence
from itertools import product

from divcli.engine.phrases import abridged
from divcli.engine.probabilistic import FreeVariable
from divcli.errors import DataError
from divcli.patterns import lazy

# ArviZ and R write B[0, 1], CmdStan B.1.2, and MATLAB and Fortran B(1,2).
_BRACKETED = lazy(r"(?s)(.+?) ?[\[(](.+)[\])]")
_DOTTED = lazy(r"(?s)(.+?)\.([0-9]+(?:\.[0-9]+)*)")
_NUMBERED = lazy(r"(?s)(.*?[^\W\d_])_{0,2}([0-9]+(?:_[0-9]+)*)")


def element(column: str, loosely: bool = False) -> tuple[str, tuple[str, ...]]:
    """The variable that a column belongs to, and its index there, which for a scalar is empty.

    `loosely` also takes names such as theta1 and theta_1, which may as well be scalars.
    """
    forms = [(_BRACKETED, ","), (_DOTTED, "."), *([(_NUMBERED, "_")] if loosely else [])]
    for pattern, mark in forms:
        if found := pattern.fullmatch(column):
            return found[1], tuple(part.strip() for part in found[2].split(mark))
    return column, ()


def columns_of(
    variables: Sequence[FreeVariable],
    columns: Sequence[str],
    arrays: Mapping[str, list[str]],
    place: str = "",
) -> list[str]:
    """The columns that hold these variables, in their order. `arrays` are the format's own."""
    found: list[str] = []
    if "" in arrays and len(arrays[""]) == sum(it.size for it in variables):
        return arrays[""]  # one array with no names
    indexed = [
        {column: element(column, loosely) for column in columns} for loosely in (False, True)
    ]
    for variable in variables:
        name = variable.name
        own: dict[str, tuple[str, ...]] = {}
        for names in indexed:
            own = own or {column: index for column, (of, index) in names.items() if of == name}
        held = [name] if name in columns and variable.size == 1 else _in_order(own, variable.shape)
        held = arrays.get(name, held)
        if len(held) != variable.size:
            known = dict.fromkeys(of for of, _ in indexed[0].values())
            raise DataError(
                f"the model's variable {name} has {variable.size:,} element"
                f"{'s' * (variable.size != 1)}, and the draws have {len(held) or 'none'}.",
                "Give the model, and the data, that these draws came from, and save all its free "
                f"variables. The draws have: {abridged(list(known))}.",
                place=place,
            )
        found += held
    return found


def _in_order(indexes: Mapping[str, tuple[str, ...]], shape: tuple[int, ...]) -> list[str]:
    """By their numbers, if those count from 0 or from 1; or else as they stand."""
    for base in (0, 1) if len(indexes) == math.prod(shape) else ():
        grid = list(product(*([str(i + base) for i in range(n)] for n in shape)))
        if set(grid) == set(indexes.values()):
            columns = {index: column for column, index in indexes.items()}
            return [columns[index] for index in grid]
    return list(indexes)
