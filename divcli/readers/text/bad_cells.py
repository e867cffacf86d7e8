"""The error for a cell that is no number. Leaving its row out is often the wrong cure."""

import re
from collections.abc import Sequence

from divcli.engine.phrases import abridged
from divcli.errors import DataError
from divcli.patterns import lazy
from divcli.readers.text import durations, spelling
from divcli.readers.where import Condition

MOST_EXCLUDED = 4  # spellings, beyond which a list of --where options helps nobody
LONGEST_SHOWN = 60

# The value exists, but was too small or too large to be recorded.
_BEYOND_A_LIMIT = lazy(
    r"[<>≤≥]=? ?(?:[-.,0-9]|l?lo[dq]|m?dl).*"
    r"|.*[0-9] ?\+|\*+|n\.?d\.?|b[dq]l|b?l?lo[dq]|u?loq|dnf|tntc|trace"
    r"|.*(?:timed? ?-?out|censor|detect|overflow|over.?range|surviv|running|suspend).*",
    re.IGNORECASE | re.DOTALL,
)
_WITH_UNIT = lazy(r"[-+]?[0-9][0-9.,]* [^\W\d]{1,8}")
_SHORT_CLOCK = lazy(r"[0-9]+:[0-5][0-9]")


def only_words(column: str, cells: Sequence[str], place: str) -> DataError:
    """For a column in which no cell is a number, such as one of statuses."""
    shown = abridged([repr(cell[:LONGEST_SHOWN]) for cell in cells], MOST_EXCLUDED)
    return DataError(
        f"the column {column} holds text ({shown}), where numbers are needed.",
        "Choose another column. If this one says yes or no, write 1 and 0, or TRUE and FALSE.",
        place=place,
    )


def not_a_number(column: str, cells: Sequence[str], place: str, if_no_row: str) -> DataError:
    """`cells` are a column's bad ones, each spelling once. The first is at `place`.

    `if_no_row` is the advice for a line that may belong above the table.
    """
    shown = cells[0][:LONGEST_SHOWN]
    cause = f"{shown!r} in the column {column} is not a number."
    if limit := next(filter(_BEYOND_A_LIMIT.fullmatch, cells), None):
        remedy = (
            f"{limit[:LONGEST_SHOWN]!r} stands for a value beyond a limit. Leaving such rows out, "
            "or writing the limit as the value, would bias the result. Give the true values."
        )
        remedy += " discriminate can also use the limits, written as in <0.05, >500 or 500+."
    elif _SHORT_CLOCK.fullmatch(shown):
        remedy = "A duration needs hours, minutes and seconds, as in 0:03:12. Write them all so."
    elif durations.is_duration(shown):
        cause = f"{shown!r} in the column {column} is a duration, among plain numbers."
        remedy = "Write the whole column in one way."
    elif spelling.marks(shown):
        cause = f"{shown!r} in the column {column} is not written like the other values."
        remedy = "Write the whole column in one way."
    elif _WITH_UNIT.fullmatch(shown):
        remedy = "Write the whole column as plain numbers, in one unit."
    else:
        remedy = "Mend it, or write NA if the value was lost by chance."
        words = not re.search(r"[0-9]", "".join(cells)) and max(map(len, cells)) <= LONGEST_SHOWN
        if words and len(cells) <= MOST_EXCLUDED:
            options = " ".join(Condition(column, "!=", cell).as_option() for cell in cells)
            remedy += f" If such rows are no observations, leave them out with {options}"
        remedy += f"\n{if_no_row}" if if_no_row else ""
    return DataError(cause, remedy, place=place)
