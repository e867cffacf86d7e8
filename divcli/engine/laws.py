"""Text such as `gamma(2, scale=3)` to a law. It is parsed, never evaluated."""

import math
import re
import warnings
from collections.abc import Collection, Sequence
from difflib import get_close_matches

import numpy as np

from divcli.engine.families import FAMILIES
from divcli.engine.families.base import Family, Law
from divcli.engine.families.unfitted import SciPyLaw, Uniform, scipy_distributions
from divcli.errors import UsageError

__all__ = ["Law", "parse_family", "parse_law"]

# Several times the longest real law, and short enough to quote and to match at once.
LONGEST_TEXT = 300

CALL = re.compile(r"([A-Za-z][\w.-]*)\s*(?:\(([^()]*)\))?", re.ASCII)
ARGUMENT = re.compile(r"(?:(\w+)\s*=\s*)?([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)", re.ASCII)


def parse_law(text: str) -> Law:
    """The law that `text` names. Raises UsageError for any text that names none."""
    if len(text) > LONGEST_TEXT:
        raise UsageError(f"a law has at most {LONGEST_TEXT} characters, and this has {len(text)}.")
    call = CALL.fullmatch(text.strip())
    if not call:
        raise UsageError(
            f"{text!r} is not a law.",
            "Write a name with plain numbers in brackets, as in 'gamma(2, scale=3)'.",
        )
    name, arguments = call[1], call[2] or ""
    if name.lower().startswith("scipy."):
        return _scipy_law(name[len("scipy.") :].removeprefix("stats."), arguments)
    name = _known(name, [*FAMILIES, Uniform.name], "law", ", or scipy.NAME")
    law = _uniform(arguments) if name == Uniform.name else _member(FAMILIES[name], arguments)
    low, high = law.quantile([0.01, 0.99])
    if not -math.inf < low < high < math.inf:
        raise UsageError(
            f"{law} is too wide or too narrow for floating-point numbers.",
            "Check the parameters, or change the units.",
        )
    return law


def parse_family(name: str) -> type[Family]:
    """The family of this name. Case is ignored, and so are hyphens and underscores."""
    return FAMILIES[_known(name, FAMILIES, "family", ", or all")]


def _known(name: str, names: Collection[str], kind: str, otherwise: str) -> str:
    plain = {known.replace("-", ""): known for known in names}
    key = re.sub(r"[-_ ]", "", name[:LONGEST_TEXT].lower())
    if key in plain:
        return plain[key]
    raise UsageError(
        f"there is no {kind} called {name[:LONGEST_TEXT]!r}.{_guess(key, names)}",
        f"Choose from {', '.join(names)}{otherwise}.",
    )


def _guess(name: str, names: Collection[str]) -> str:
    return "".join(f" Did you mean {close}?" for close in get_close_matches(name, names, 1))


def _member(family: type[Family], arguments: str) -> Law:
    values = _bind(family.name, arguments, family.names())
    for name, value in values.items():
        if name not in family.signed and value <= 0:
            raise UsageError(
                f"{family.name}'s {name} must be positive, and {value:g} is not.",
                f"Write {family.name}({','.join(family.names())}).",
            )
    return family(*map(np.float64, values.values()))


def _uniform(arguments: str) -> Law:
    low, high = _bind(Uniform.name, arguments, ("low", "high")).values()
    if low >= high:
        raise UsageError(
            f"uniform's low, {low:g}, is not below its high, {high:g}.", "Write uniform(low,high)."
        )
    return Uniform(low, high)


def _scipy_law(name: str, arguments: str) -> Law:
    distributions = scipy_distributions()
    if name not in distributions:
        raise UsageError(
            f"SciPy has no continuous distribution called {name!r}.{_guess(name, distributions)}",
            "Use a name from scipy.stats, as in 'scipy.t(5, scale=2)'.",
        )
    shapes = re.findall(r"\w+", distributions[name].shapes or "")
    values = _bind(f"scipy.{name}", arguments, shapes, optional=("loc", "scale"))
    law = SciPyLaw(name, tuple(values.items()))
    with warnings.catch_warnings(action="ignore"):
        try:
            low, high = law.support
        except (ArithmeticError, TypeError, ValueError):
            low = high = math.nan
    if not low < high:
        raise UsageError(
            f"SciPy does not allow the parameters of {law}.",
            f"The documentation of scipy.stats.{name} gives their ranges.",
        )
    return law


def _bind(
    law: str, arguments: str, required: Sequence[str], optional: Sequence[str] = ()
) -> dict[str, float]:
    """The numbers by parameter, in the parameters' order, bound as Python would bind them."""
    names = [*required, *optional]
    usage = f"Write {law}({','.join(names)}) with plain numbers, in that order or as NAME=NUMBER."
    parts = [part.strip() for part in arguments.split(",")] if arguments.strip() else []
    if len(parts) > len(names):
        raise UsageError(f"too many parameters: {law} takes {len(names)}, not {len(parts)}.", usage)
    values: dict[str, float] = {}
    named = False
    for place, part in zip(names, parts, strict=False):
        argument = ARGUMENT.fullmatch(part)
        if not argument or not math.isfinite(float(argument[2])):
            raise UsageError(f"{part!r} is not a finite number.", usage)
        if named and not argument[1]:
            raise UsageError(f"{part} has no name, but follows a parameter that has.", usage)
        named, name = bool(argument[1]), argument[1] or place
        if name not in names:
            raise UsageError(f"{law} has no parameter called {name!r}.", usage)
        if name in values:
            raise UsageError(f"{law}'s {name} is given twice.", usage)
        values[name] = float(argument[2])
    if missing := [name for name in required if name not in values]:
        raise UsageError(f"{law} needs its {' and '.join(missing)}.", usage)
    return {name: values[name] for name in names if name in values}
