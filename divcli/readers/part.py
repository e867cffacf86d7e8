"""One file of a source: what every format provides."""

import codecs
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from divcli.engine.phrases import listed
from divcli.engine.result import Caution, Code
from divcli.errors import UsageError

# One column of a batch of rows: an Arrow array, chunked or not, or a NumPy array of floats.
Cells: TypeAlias = Any

BLANKS = " "  # as a delimiter: any run of spaces and tabs
_SPELT = {"tab": "\t", "\\t": "\t", "space": BLANKS, "whitespace": BLANKS}


@dataclass(frozen=True)
class Overrides:
    """What the user says of a text file's layout. None leaves it to detection."""

    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    skip: int | None = None
    header: bool | None = None

    @classmethod
    def parse(
        cls,
        delimiter: str | None,
        decimal: str | None,
        encoding: str | None,
        skip: int | None,
        header: bool | None,
    ) -> "Overrides":
        if delimiter is not None:
            delimiter = _SPELT.get(delimiter.lower(), delimiter)
            if len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\r\n\0':
                remedy = "Give one ASCII character, or 'tab' or 'space'."
                raise UsageError(f"{delimiter!r} can't be a delimiter.", remedy)
        if decimal not in (None, ".", ","):
            raise UsageError(
                f"{decimal!r} is not a decimal mark.", "Give --decimal . or --decimal ,"
            )
        if encoding is not None:
            try:
                "0".encode(encoding)
            except (LookupError, ValueError):
                remedy = "Give a name such as utf-8, utf-16, cp1252 or shift_jis."
                raise UsageError(f"{encoding!r} is not a text encoding.", remedy) from None
            encoding = codecs.lookup(encoding).name
        return cls(delimiter, decimal, encoding, skip, header)


@dataclass(frozen=True)
class SummaryRow:
    """A row that sums up others. Its label, if it has one, stands in `column`."""

    row: int
    column: str | None
    label: str


class Part(ABC):
    name: str
    columns: list[str]
    numeric: list[str]  # the columns that look like numbers, less row indices
    facts: dict[str, Any]  # what was detected, for `inspect`
    rows: int | None = None  # where known without reading
    comments: Sequence[str] = ()
    warnings: Sequence[Caution] = ()
    weight: str | None = None  # the column that the format itself defines as each row's weight
    auxiliary: Collection[str] = ()  # numeric, but never picked unasked
    durations: Collection[str] = ()  # the columns that are read as seconds
    summaries: Sequence[SummaryRow] = ()  # among the rows that `batches` gives
    aliases: Mapping[str, str] = {}  # other names, each with the column that it stands for
    vectors: Mapping[
        str, list[str]
    ] = {}  # where the format has arrays, each one's columns in order
    named = True  # whether the names are the file's own
    on_disk = False  # whether it can be read again, a batch at a time

    @abstractmethod
    def batches(
        self, numbers: Sequence[str], labels: Sequence[str]
    ) -> Iterator[Mapping[str, Cells]]:
        """These columns' cells. `labels` keep their text; `numbers` may come as either."""

    def rename(self, columns: list[str]) -> None:
        """Take these names, one for each column. Only a part that is not `named` is asked to."""
        self.columns = columns

    def depth(self, column: str) -> int:
        """How many lists a column lies inside. The deepest one asked for makes the rows."""
        return 0

    def left_out(self) -> dict[str, list[int]]:
        """After a read, the numbers of the lines that are neither rows nor blank, by reason."""
        return {}

    def if_no_row(self) -> str:
        """What to do if the first row is really a header or a row of units."""
        return ""

    def decimal(self, column: str, cells: Cells) -> str:
        """The decimal mark of a column that came as text."""
        return "."

    def place(self, row: int) -> str:
        """Where a row, counted from 0, stands for someone who opens the file."""
        return f"{self.name}, row {row + 1}"


def summary_warning(name: str, labels: Sequence[str]) -> Caution:
    """For rows that were left out as summaries. A row without a label has "" here."""
    named = [repr(label[:40]) for label in dict.fromkeys(labels) if label]
    rows, verb, them = ("a row", "sums", "it")
    if len(labels) > 1:
        rows, verb, them = f"{len(labels):,} rows", "sum", "them"
    return Caution(
        Code.SUMMARY_ROW,
        f"{name}: left out {rows}{f' ({listed(named)})' if named else ''} that {verb} up others. "
        f"divcli inspect gives the line numbers. Delete {them} from the file; or if a row is an "
        "observation, move it to the middle.",
    )


def distinct(names: Sequence[str]) -> list[str]:
    """Names that tell all columns apart: a number for none, and the number added to a repeat."""
    filled = [name or str(number) for number, name in enumerate(names, 1)]
    counts = Counter(filled)
    return [
        name if counts[name] == 1 else f"{name} (column {number})"
        for number, name in enumerate(filled, 1)
    ]
