"""PLUMED's COLVAR and HILLS files, which name their columns in `#! FIELDS time d1 ...`."""

import re
from collections.abc import Mapping, Sequence

from divcli.errors import DataError

_FIELDS = re.compile(r"\s*#!\s*FIELDS\s")


def fields(comments: Sequence[str]) -> list[str] | None:
    """The names that the last such comment gives, if there is one."""
    return next(
        (it.split("FIELDS", 1)[1].split() for it in comments[::-1] if _FIELDS.match(it)), None
    )


def check_restarts(names: Sequence[str], comments: Mapping[int, str], name: str) -> None:
    """A restart appends to the file, perhaps with other columns. `comments` go by their lines."""
    for line, comment in comments.items():
        if fields([comment]) not in (None, names):
            raise DataError(
                f"from here on the columns are other ones: {comment.strip()[:80]!r}.",
                "Cut the file in two above this line, and give the folder of both.",
                place=f"{name}, line {line}",
            )
