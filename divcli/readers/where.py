"""`--where 'NAME OP VALUE'`: parsed, never evaluated."""

import math
import operator
import re
import shlex
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from divcli.engine.arrays import Flags, Floats, Labels
from divcli.errors import UsageError
from divcli.patterns import lazy
from divcli.readers.labels import spells_gap
from divcli.readers.text import durations, spelling

OPERATORS = {
    "!=": operator.ne,
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "=": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
}
EXACT_INTEGERS = 2**53  # larger identifiers are compared as text, since floats would merge them

_CONDITION = lazy(r"""("[^"]*+"\s*+|'[^']*+'\s*+|[^!<>=]++)(!=|<=|>=|==?|<|>)(.*)""", re.DOTALL)


@dataclass(frozen=True)
class Condition:
    column: str
    symbol: str
    value: str

    @property
    def is_equality(self) -> bool:
        return self.symbol in ("=", "==", "!=")

    def as_option(self) -> str:
        """The option that gives this condition, quoted for a shell."""
        column = _quoted(self.column, r"[!<>=]")
        return "--where " + shlex.quote(column + self.symbol + _quoted(self.value, r"^[<>=]"))

    def in_seconds(self) -> "Condition":
        """For a column of durations: with a value such as 0:05:00 as a number."""
        seconds = durations.seconds(self.value)
        return self if seconds is None else replace(self, value=repr(seconds))

    def compares_numbers(self, column_is_numeric: bool) -> bool:
        number = _number(self.value)
        if self.is_equality:
            exact = number is not None and not EXACT_INTEGERS <= abs(number) < math.inf
            return column_is_numeric and (exact or spelling.is_missing(self.value))
        if number is None and column_is_numeric:
            raise UsageError(
                f"--where compares the numbers in {self.column} with {self.value!r}.",
                "Give one number, with a point as its decimal mark. Repeat --where for more.",
            )
        return number is not None

    def on_numbers(self, values: Floats, single: bool = False) -> Flags:
        """`single` says that the values were stored as float32, where 0.1 is another number."""
        number = _number(self.value)
        if number is None:  # a test for missing cells
            return np.isnan(values) ^ (self.symbol == "!=")
        with np.errstate(over="ignore"):
            return OPERATORS[self.symbol](values, float(np.float32(number)) if single else number)

    def on_labels(self, labels: Labels) -> Flags:
        if self.symbol == "!=" and self.value and spells_gap(self.value):
            return np.array([*(not spells_gap(it) for it in labels.values), False])[labels.codes]
        compare = OPERATORS[self.symbol]
        verdicts = [compare(value, self.value) for value in labels.values]
        # Among words, 200.0 is still 200. But 007 is a code.
        if self.is_equality and (number := _exact(self.value)) is not None:
            verdicts = [
                (_exact(value) == number) != (self.symbol == "!=") for value in labels.values
            ]
        empty = self.is_equality and compare("", self.value)
        return np.array([*verdicts, empty], dtype=bool)[labels.codes]


def parse_condition(text: str) -> Condition:
    found = _CONDITION.fullmatch(text.strip())
    if not found or not found[1].strip() or found[3].lstrip()[:1] in tuple("<>="):
        raise UsageError(
            f"--where {text[:80]!r} is not a condition.",
            "Write it as 'NAME OP VALUE', in quotes, with one of = != < <= > >=, as in 'wait>0'.",
        )
    return Condition(_unquoted(found[1]), found[2], _unquoted(found[3]))


def _unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] in "\"'" else text


def _quoted(text: str, special: str) -> str:
    if not re.search(special + r"""|^["'\s]|\s$""", text):
        return text
    return f"'{text}'" if '"' in text else f'"{text}"'


def _exact(text: str) -> Decimal | None:
    plain = re.fullmatch(
        r"[+-]?(?!0[0-9])(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?", text
    )
    return Decimal(text) if plain else None


def _number(text: str) -> float | None:
    try:
        number = float(text)
    except ValueError:
        return None
    return None if math.isnan(number) or "_" in text else number
