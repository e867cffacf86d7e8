"""What in a CmdStan file is not from the posterior: warm-up, and the output of other methods."""

import re
from bisect import bisect
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from divcli.engine.arrays import Flags
from divcli.engine.result import Caution, Code

END_OF_WARM_UP = "Adaptation terminated"
_ROWS_OF = {
    "variational": "draws from ADVI's approximation",
    "pathfinder": "draws from Pathfinder's approximation",
    "laplace": "draws from a normal approximation",
    "optimize": "the steps of an optimiser",
    "log_prob": "log densities at points that you gave",
}
# Where the comments are gone, as after R or pandas, the approximation's own density still shows.
_APPROXIMATE = {"log_g__": "variational", "log_q__": "laplace", "lp_approx__": "pathfinder"}


def warnings(comments: Sequence[str], names: Sequence[str], name: str) -> list[Caution]:
    marked = next((it for column, it in _APPROXIMATE.items() if column in names), "")
    if (method := _method(comments, names) or marked) not in _ROWS_OF:
        return []
    message = (
        f"{name}: CmdStan ran with method={method}, so the rows are {_ROWS_OF[method]}, not "
        "draws from the posterior. For those, run it with method=sample."
    )
    return [Caution(Code.NOT_CONVERGED, message)]


def has_other_rows(comments: Sequence[str], names: Sequence[str]) -> bool:
    """Whether the settings say that some rows are no draws."""
    return _saves_warm_up(comments) or _method(comments, names) == "variational"


def other_rows(
    above: Sequence[str],
    names: Sequence[str],
    comments: Mapping[int, str],
    headers: Sequence[int],
    rows: Flags,
) -> Iterator[tuple[str, int, int]]:
    """What the body's other rows are, and their ranges of lines; in each file, if some were joined.

    CmdStan marks the end of warm-up with a comment. With adaptation off it may not, and the
    settings `above` the table give the number of draws.
    """
    starts = [0, *sorted(headers)]

    def opening(what: str, count: int) -> Iterator[tuple[str, int, int]]:
        for start in starts:
            lines = start + np.flatnonzero(rows[start:])[:count]
            yield what, start, int(lines.max(initial=start - 1)) + 1

    marks = [line for line, text in comments.items() if END_OF_WARM_UP in text]
    if _method(above, names) == "variational":
        yield from opening("the mean of the approximation", 1)
    elif any(END_OF_WARM_UP in text for text in above) or not (marks or _saves_warm_up(above)):
        marks = [line for line in marks if len(starts) > 1 and line > starts[1]]
    elif not marks and not _is_fixed(above, names):
        iterations, thin = (_setting(above, key) for key in ("num_warmup", "thin"))
        yield from opening("warm-up", -(-_whole(iterations, 0) // _whole(thin, 1)))
    for mark in marks:
        yield "warm-up", starts[bisect(starts, mark) - 1], mark


def _method(comments: Sequence[str], names: Sequence[str]) -> str:
    is_stan = bool(comments) and any(name.endswith("__") for name in names)
    return _setting(comments, "method") if is_stan else ""


def _saves_warm_up(comments: Sequence[str]) -> bool:
    return _setting(comments, "save_warmup") in ("1", "true")


def _is_fixed(comments: Sequence[str], names: Sequence[str]) -> bool:
    """Whether the fixed_param sampler ran, which has no warm-up.

    Some versions take it for a model without parameters and still print the settings of HMC.
    """
    no_steps = "accept_stat__" in names and "stepsize__" not in names
    return no_steps or _setting(comments, "algorithm") == "fixed_param"


def _setting(comments: Sequence[str], key: str) -> str:
    found = (re.match(rf"#\s*{key}\s*=\s*(\S+)", comment) for comment in comments)
    return next((it[1] for it in found if it), "")


def _whole(text: str, default: int) -> int:
    return int(text) if re.fullmatch(r"[1-9][0-9]{0,11}", text) else default
