"""What a message tells the user to set, as data that each front end puts in its own words.

A message holds a remedy by formatting it: `f"Leave out {Option('paper')}."`. Errors and warnings
keep that template. They read as Python keywords, until the command line words them as flags.
"""

import json
import re
from collections.abc import Callable
from dataclasses import astuple, dataclass
from typing import Any, TypeAlias

from divcli.patterns import lazy

# Private-use characters fence a remedy off from the text around it.
_FENCED = lazy("\ue000(Option|Keep)(\\[[ -~]*\\])\ue001")
# These name a column on the command line, and take its values in Python.
_ARRAYS = {"run", "chain", "count", "weight", "log_weight", "state", "censored", "observed"}
_ARRAYS |= {"status", "low", "high", "survivors", "truncated_below", "truncated_above"}
_NO_KEYWORD = {"column": "a slice of the table", "plot": "a plot"}


class _Remedy:
    def __format__(self, spec: str) -> str:
        return f"\ue000{type(self).__name__}{json.dumps(astuple(self))}\ue001"  # type: ignore


@dataclass(frozen=True)
class Option(_Remedy):
    """An option by its Python name, and perhaps the value to give it, as Python would."""

    name: str
    value: Any = None


@dataclass(frozen=True)
class Keep(_Remedy):
    """Keeping only the rows that pass a comparison, by default of the column being analysed."""

    symbol: str = ""
    value: float = 0.0
    column: str | None = None

    def condition(self, column: str, gap: str = "") -> str:
        value = repr(float(self.value)).removesuffix(".0")
        return gap.join([self.column or column, self.symbol, value])


Wording: TypeAlias = Callable[[Option | Keep], str]


def as_keyword(remedy: Option | Keep) -> str:
    """Python's words."""
    if isinstance(remedy, Keep):
        return f"the mask {remedy.condition('x', ' ')}" if remedy.symbol else "a mask"
    if remedy.value is None:
        return _NO_KEYWORD.get(remedy.name, f"`{remedy.name}`")
    if remedy.name in _ARRAYS and remedy.value != "file":
        return f"{remedy.name}=<the values of {remedy.value}>"
    return f"{remedy.name}={remedy.value!r}"


def worded(template: str, wording: Wording = as_keyword) -> str:
    """The text, with each remedy in these words."""

    def words(found: re.Match[str]) -> str:
        try:
            return wording((Option if found[1] == "Option" else Keep)(*json.loads(found[2])))
        except (TypeError, ValueError):  # the user's own text, which only looks like one
            return found[0]

    return _FENCED.sub(words, template)
