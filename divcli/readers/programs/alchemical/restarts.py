"""Which segments continue each other, which are copies, and which are separate runs."""

from collections.abc import Sequence
from itertools import pairwise, takewhile
from operator import eq
from typing import Any

import numpy as np

from divcli.readers.programs.alchemical.segment import Segment

# A clock that steps back in more of the rows than this is no clock.
MOST_RESETS = 0.1
# A restart repeats the time since its checkpoint. One that repeats more of a run is another run.
MOST_OVERLAP = 0.5
# The first row after a checkpoint is computed again, in single precision.
SAME_ROW: dict[str, Any] = {"rtol": 1e-4, "atol": 1e-3}


def split_at_resets(segment: Segment) -> list[Segment]:
    """A piece for each time that the clock steps back, as where files were joined."""
    resets = np.flatnonzero(np.diff(segment.times) <= 0) + 1
    if len(resets) > MOST_RESETS * len(segment):
        return [segment]
    return segment.cut([slice(*ends) for ends in pairwise([0, *resets, len(segment)])])


def join_restarts(segments: Sequence[Segment], across_files: bool = True) -> list[Segment]:
    """The runs, in the order given. Where a restart overlaps the rows before it, it counts."""
    runs: dict[int, Segment] = {}
    kinds = [_kind(segment) for segment in segments]
    for i in sorted(range(len(segments)), key=lambda i: (segments[i].times[0], -len(segments[i]))):
        later = segments[i]
        alike = {j: run for j, run in runs.items() if kinds[j] == kinds[i]}
        open_runs = [
            j
            for j, run in alike.items()
            if _continues(later, run) and (across_files or run.file == later.file)
        ]
        if copied := [j for j, run in alike.items() if _is_copy(later, run)]:
            runs[copied[0]] = runs[copied[0]].noting(copies=1)
        elif open_runs:
            j = max(open_runs, key=lambda j: _affinity(runs[j], later))
            kept = runs[j].take(runs[j].times < later.times[0])
            lost = len(runs[j]) - len(kept)
            runs[j] = kept.followed_by(later).noting(restarts=1, superseded_rows=lost)
        else:
            runs[i] = later
    return [runs[i] for i in sorted(runs)]


def shared_start(first: str, second: str) -> int:
    """How far two paths agree. The parts of one run are named alike."""
    return len(list(takewhile(bool, map(eq, first, second))))


def _kind(segment: Segment) -> tuple[object, ...]:
    state = None if segment.wanders else int(segment.own[0])
    return segment.listed, segment.first, segment.leg, state


def _affinity(run: Segment, later: Segment) -> tuple[bool, int]:
    return _repeats_a_row(later, run), shared_start(run.file, later.file)


def _continues(later: Segment, run: Segment) -> bool:
    start, end = run.times[0], run.times[-1]
    if not later.times[0] > start:
        return False
    brief = end - later.times[0] <= MOST_OVERLAP * (end - start) and later.times[-1] > end
    return bool(brief) or _repeats_a_row(later, run)


def _repeats_a_row(later: Segment, run: Segment) -> bool:
    """Whether its first row is the run's row of the same time."""
    return any(
        np.allclose([it[0] for it in later.energies], [it[row] for it in run.energies], **SAME_ROW)
        for row in np.flatnonzero(run.times == later.times[0])[:1]
    )


def _is_copy(later: Segment, run: Segment) -> bool:
    """Whether the run already holds all of these rows."""
    start = int(np.searchsorted(run.times, later.times[0]))
    rows = slice(start, start + len(later))
    pairs = zip((later.times, *later.energies), (run.times, *run.energies), strict=True)
    return all(np.array_equal(own, other[rows], equal_nan=True) for own, other in pairs)
