"""The files of NetLogo's BehaviorSpace."""

import re

from divcli.errors import DataError
from divcli.readers.content import Bytes

TITLE_LINES = 6  # counted, since one of them is all numbers and looks like a row
# In the spreadsheet form each run is a column, under its number.
_RUNS_ACROSS = re.compile(rb'\n"?\[run number\]"?[,;\t]"?[0-9]')


def title_lines(data: Bytes, name: str) -> int | None:
    """How many lines stand above the table; None if BehaviorSpace did not write this."""
    if b"BehaviorSpace results" not in data[:30]:
        return None
    if _RUNS_ACROSS.search(data[:4096]):
        raise DataError(
            "this is BehaviorSpace's spreadsheet form, which mixes settings, summaries and steps.",
            'Export the table form: tick "Table output" when you run the experiment.',
            place=name,
        )
    return TITLE_LINES
