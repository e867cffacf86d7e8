"""Each keyword of the Python functions, declared once: what it takes, and what it means."""

import functools
import inspect
import math
import os
import textwrap
from collections.abc import Callable, Mapping
from enum import StrEnum
from typing import Any, ParamSpec, TypeAlias, TypeVar

import numpy as np

from divcli.engine.bridge.choices import BridgeKind, Covariance, Estimator, Tails
from divcli.engine.free_energy.units import Unit
from divcli.engine.sampling.warm_up import Discard
from divcli.errors import UsageError

Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None
Parameters = ParamSpec("Parameters")
Answer = TypeVar("Answer")
# Takes what was passed. It raises TypeError or ValueError, with what it wanted, if that won't do.
Converter: TypeAlias = Callable[[Any], Any]


class CallError(UsageError, TypeError):
    """An argument is missing or unknown, which in Python is a TypeError too."""


def number(value: Any) -> float:
    array = np.asarray(value)
    if (
        array.size == 1
        and array.dtype.kind in "biufO"
        and not math.isnan(found := float(array.item()))
    ):
        return found
    raise TypeError


def whole(value: Any) -> int:
    if isinstance(value, int | np.integer):
        return int(value)
    if not (found := number(value)).is_integer():
        raise ValueError
    return int(found)


def flag(value: Any) -> bool:
    if value is not None and number(value) not in (0, 1):
        raise ValueError
    return bool(value)


def numbers(value: Any) -> tuple[float, ...]:
    return () if value is None else tuple(map(number, _items(value)))


def text(value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError
    return str(value)


def texts(value: Any) -> list[str]:
    return [] if value is None else list(map(text, _items(value)))


def ends(value: Any) -> tuple[float, float]:
    """None is no bound."""
    low, high = value
    return -math.inf if low is None else number(low), math.inf if high is None else number(high)


def _items(value: Any) -> list[Any]:
    several = np.iterable(value) and not isinstance(value, str | bytes | Mapping)
    return list(value) if several else [value]


def _names(value: Any) -> list[str]:
    """An array's columns go by their positions."""
    return [it if isinstance(it, str) else str(whole(it)) for it in _items(value)]


def _seed(value: Any) -> int:
    if isinstance(value, np.random.RandomState):
        return int(value.randint(2**31))
    drawn = np.random.Generator | np.random.BitGenerator | np.random.SeedSequence | list | tuple
    if value is None or isinstance(value, drawn):
        return int(np.random.default_rng(value).integers(2**63))
    return whole(value)


def _bounds(value: Any) -> dict[str, tuple[float, float]]:
    return {str(column): ends(pair) for column, pair in value.items()}


def _simplexes(value: Any) -> list[list[str]]:
    if any(isinstance(parts, str) for parts in [value, *value]):
        raise TypeError
    return [list(map(str, parts)) for parts in value]


def _functions(value: Any) -> list[Callable[..., Any]]:
    if not all(map(callable, found := list(value) if isinstance(value, list | tuple) else [value])):
        raise TypeError
    return found


def _each(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _function(value: Any) -> Callable[..., Any]:
    return _functions([value])[0]


def _executor(value: Any) -> Any:
    _function(value.submit)
    return value


def _discard(value: Any) -> Discard:
    return Discard.parse(value if isinstance(value, str) else str(whole(value)))


def _choice(choices: type[StrEnum]) -> tuple[Converter, str]:
    return lambda value: choices(text(value)), f"one of {', '.join(choices)}"


# What converts each keyword, and what an error says that it takes. Arrays are left to `inputs`.
_TAKES: dict[tuple[str, ...], tuple[Converter, str]] = {
    ("confidence", "kt", "temperature", "proposals", "tolerance", "target"): (number, "a number"),
    ("window", "warp", "components", "chains", "moments"): (whole, "a whole number"),
    ("max_level", "replications", "evaluations"): (whole, "a whole number"),
    ("paper", "independent", "log_q", "energy", "work", "direct"): (flag, "True or False"),
    ("joint", "history"): (flag, "True or False"),
    ("quantile", "exceed", "at", "n"): (numbers, "a number, or a list of them"),
    ("against", "criterion", "transform", "basis", "goal"): (text, "text"),
    ("column", "ignore"): (_names, "a column's name, or a list of them"),
    ("family",): (texts, "text, or a list of texts"),
    ("seed",): (_seed, "a whole number, a NumPy generator or None"),
    ("support",): (ends, "a pair such as (0, None)"),
    ("bounds", "circular"): (_bounds, 'a mapping such as {"sigma": (0, None)}'),
    ("simplex",): (_simplexes, 'a list of lists such as [["a", "b", "c"]]'),
    ("density",): (_functions, "a function, or a list of them"),
    ("model", "data"): (_each, "one, or a list of them"),
    ("simulate",): (_function, "a function"),
    ("samples",): (os.fsdecode, "the path of a folder"),
    ("executor",): (_executor, "a concurrent.futures.Executor"),
    ("discard",): (_discard, 'a number of rows, a share such as "10%", or "auto"'),
    ("bridge",): _choice(BridgeKind),
    ("units",): _choice(Unit),
    ("covariance",): _choice(Covariance),
    ("tails",): _choice(Tails),
    ("estimator",): _choice(Estimator),
}
TAKES = {name: takes for names, takes in _TAKES.items() for name in names}

_EACH = " With several samples, give one array for all, or a tuple with an array or None for each."
MEANINGS = {
    "bounds": 'Limits by column, as {"sigma": (0, None)}. Columns go by a data frame\'s names, '
    "or else by position from 0.",
    "simplex": 'Groups of columns that sum to 1, as [["a", "b", "c"]].',
    "circular": 'Angles by column, with the ends of one turn, as {"phase": (0, 2 * math.pi)}.',
    "model": "In place of `density`: a PyMC model, a NumPyro model of no arguments, or the path of "
    "a Stan program. Give a list for several.",
    "data": "A Stan program's data, as a mapping or a JSON file's path; or a list with each one's.",
    "log_density": "The density's stored value at each draw, or its name among a sampler's own "
    'records, such as "lp". It is checked on a few draws, and not computed again.' + _EACH,
    "evaluations": "At most this many new evaluations of each density, checks included.",
    "components": "The number of components in the mixture. By default it is chosen.",
    "covariance": '"diagonal" or "full", for each component. By default it is chosen.',
    "tails": '"normal" or "t", for each component. By default it is chosen.',
    "proposals": "How many reference draws to make for each of yours.",
    "run": "A label for each row. Rows with one label are one independent replication, in order."
    + _EACH,
    "chain": "Another name for `run`.",
    "count": "How many independent observations each row stands for.",
    "weight": "Each row's importance weight or multiplicity, on any scale.",
    "log_weight": "The logarithms of those weights, in their place.",
    "discard": 'What to leave out at the start of each run: a number of rows, "10%" or "auto".',
    "confidence": "The level of the intervals.",
    "seed": "The seed of all random numbers, or a NumPy generator to take one from. None takes a "
    "fresh one.",
    "paper": "Use the published estimator, with its published variance.",
    "independent": "Read nothing into the order of the rows, or into repeated rows.",
    "executor": "Where to spread the work. It does not change the numbers.",
}


def public(
    **own: tuple[Converter, str],
) -> Callable[[Callable[Parameters, Answer]], Callable[Parameters, Answer]]:
    """Convert a function's arguments, and add the shared ones to the `Args` of its docstring."""

    def decorate(function: Callable[Parameters, Answer]) -> Callable[Parameters, Answer]:
        signature, takes = inspect.signature(function), TAKES | own

        @functools.wraps(function)
        def call(*positional: Parameters.args, **keywords: Parameters.kwargs) -> Answer:
            try:
                bound = signature.bind(*positional, **keywords)
            except TypeError as error:
                remedy = f"See help(divcli.{function.__name__})."
                raise CallError(f"{function.__name__}: {error}.", remedy) from None
            bound.apply_defaults()
            for name, value in bound.arguments.items():
                declared = signature.parameters[name]
                absent = value is None and declared.default is None
                if name in takes and not absent and declared.kind is not declared.VAR_POSITIONAL:
                    bound.arguments[name] = _converted(name, value, *takes[name])
            return function(*bound.args, **bound.kwargs)

        call.__doc__ = _documented(function.__doc__ or "", signature)
        return call

    return decorate


def _converted(name: str, value: Any, convert: Converter, wanted: str) -> Any:
    try:
        return convert(value)
    except UsageError:
        raise
    except (TypeError, ValueError, AttributeError, OverflowError):
        shown = " ".join(repr(value)[:60].split())
        raise UsageError(f"`{name}` can't be {shown}.", f"Give {wanted}.") from None


def _documented(docstring: str, signature: inspect.Signature) -> str:
    head, returns, rest = inspect.cleandoc(docstring).partition("\n\nReturns:")
    shared = [name for name in signature.parameters if f"\n    {name}: " not in head]
    lines = [
        textwrap.fill(
            f"{name}: {MEANINGS[name]}", 96, initial_indent=" " * 4, subsequent_indent=" " * 8
        )
        for name in shared
        if name in MEANINGS
    ]
    raises = "Raises:\n    DivcliError: If the arguments or the data can't be used."
    return "\n".join([head, *lines]) + f"{returns}{rest}\n\n{raises}"
