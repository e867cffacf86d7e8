"""CmdStan's saved warm-up draws, which are not from the posterior."""

import re
from bisect import bisect
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from divcli.engine.arrays import Flags

END_OF_WARM_UP = "Adaptation terminated"


def saves_warm_up(comments: Sequence[str]) -> bool:
    return _setting(comments, "save_warmup") in ("1", "true")


def warm_up(
    above: Sequence[str], comments: Mapping[int, str], headers: Sequence[int], rows: Flags
) -> Iterator[tuple[int, int]]:
    """The ranges of the body's lines that hold warm-up, in each chain if files were joined.

    CmdStan marks the end of warm-up with a comment. With adaptation off it may not, and the
    settings `above` the table give the number of draws.
    """
    starts = [0, *sorted(headers)]
    marks = [line for line, text in comments.items() if END_OF_WARM_UP in text]
    if any(END_OF_WARM_UP in text for text in above) or not (marks or saves_warm_up(above)):
        marks = [line for line in marks if len(starts) > 1 and line > starts[1]]
    elif not marks and _setting(above, "algorithm") != "fixed_param":
        iterations, thin = (_setting(above, key) for key in ("num_warmup", "thin"))
        draws = -(-_whole(iterations, 0) // _whole(thin, 1))
        for start in starts:
            lines = start + np.flatnonzero(rows[start:])[:draws]
            yield start, int(lines.max(initial=start - 1)) + 1
    for mark in marks:
        yield starts[bisect(starts, mark) - 1], mark


def _setting(comments: Sequence[str], key: str) -> str:
    found = (re.match(rf"#\s*{key}\s*=\s*(\S+)", comment) for comment in comments)
    return next((it[1] for it in found if it), "")


def _whole(text: str, default: int) -> int:
    return int(text) if re.fullmatch(r"[1-9][0-9]{0,11}", text) else default
