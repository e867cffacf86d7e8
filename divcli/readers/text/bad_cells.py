"""The error for a cell that is no number. Leaving its row out is often the wrong cure."""

import re
from collections.abc import Sequence

from divcli.errors import DataError
from divcli.readers.text import durations, spelling
from divcli.readers.where import Condition

MOST_EXCLUDED = 4  # spellings, beyond which a list of --where options helps nobody
LONGEST_SHOWN = 60

# The value exists, but was too small or too large to be recorded.
_BEYOND_A_LIMIT = re.compile(
    r"[<>≤≥].*|.*[0-9] ?\+|\*+|n\.?d\.?|b[dq]l|b?l?lo[dq]|u?loq|dnf|tntc|trace"
    r"|.*(?:timed? ?-?out|censor|detect|overflow|over.?range|surviv|running|suspend).*",
    re.IGNORECASE | re.DOTALL,
)
_SHORT_CLOCK = re.compile(r"[0-9]+:[0-5][0-9](?:\.[0-9]+)?")


def not_a_number(column: str, cells: Sequence[str], place: str, first_row: bool) -> DataError:
    """`cells` are a column's bad ones, each spelling once. The first is at `place`."""
    shown = cells[0][:LONGEST_SHOWN]
    cause = f"{shown!r} in the column {column} is not a number."
    if limit := next(filter(_BEYOND_A_LIMIT.fullmatch, cells), None):
        remedy = (
            f"{limit[:LONGEST_SHOWN]!r} stands for a value beyond a limit. Leaving such rows out, "
            "or writing the limit as the value, would bias the result. Give the true values; of "
            "the commands, only discriminate allows for censored ones."
        )
    elif _SHORT_CLOCK.fullmatch(shown):
        remedy = "A duration needs hours, minutes and seconds, as in 0:03:12. Write them all so."
    elif durations.is_duration(shown):
        cause = f"{shown!r} in the column {column} is a duration, among plain numbers."
        remedy = "Write the whole column in one way."
    elif spelling.marks(shown):
        cause = f"{shown!r} in the column {column} is not written like the other values."
        remedy = "Write the whole column in one way."
    else:
        remedy = "Mend it, or write NA if the value was lost by chance."
        words = not any(map(spelling.is_damaged, cells)) and max(map(len, cells)) <= LONGEST_SHOWN
        if words and len(cells) <= MOST_EXCLUDED:
            options = " ".join(Condition(column, "!=", cell).as_option() for cell in cells)
            remedy += f" If such rows are no observations, leave them out with {options}"
        remedy += "\nIf this is the header, --skip the lines above." if first_row else ""
    return DataError(cause, remedy, place=place)
