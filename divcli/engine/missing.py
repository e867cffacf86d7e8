"""Missing cells are dropped, counted and warned about: in the same words for files and arrays."""

from collections.abc import Mapping

from divcli.engine.result import Caution, Code

MOST_NAMED = 4
GAP_TEXTS = ("None", "nan", "<NA>", "NaT")  # what str() makes of a missing cell in Python


def missing_values(source: str, dropped: int, rows: int, columns: Mapping[str, int]) -> Caution:
    """The warning for `dropped` of `rows` rows; `columns` counts the missing cells by column."""
    names = [name for name, count in columns.items() if count]
    named = ", ".join(names[:MOST_NAMED]) + (" and more" if len(names) > MOST_NAMED else "")
    return Caution(
        Code.MISSING_VALUES,
        f"{source}: left out {dropped:,} of {rows:,} rows with no value for {named}. "
        "Check that the rows left still represent the whole.",
    )
