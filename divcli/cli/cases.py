"""Runs one analysis for each case and group, and gathers the results."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from divcli.cli import groups
from divcli.cli.reading.inputs import Inputs
from divcli.cli.wording import in_flags, wording_for
from divcli.engine.result import Caution, Code, Result, Results
from divcli.engine.runner import Runner
from divcli.engine.settings import Settings
from divcli.errors import DivcliError, UsageError
from divcli.readers.frame import Frame
from divcli.readers.stream import Stream

Held = TypeVar("Held", bound=Frame | Stream)
Analysis = Callable[[Sequence[Held], Settings], Iterable[Result]]

# Small groups travel to a worker together, so that sending them costs little beside the work.
PIECES_PER_WORKER = 32


def run_analyses(
    analyse: Analysis[Held],
    cases: Iterable[Sequence[Held]],
    name: str,
    inputs: Inputs,
    settings: Settings,
) -> Results:
    jobs = [job for case in cases for job in _split(case, inputs)]
    outcomes = _outcomes(analyse, [frames for _, frames in jobs], settings)
    has_company = len({frames[0].columns[0] for _, frames in jobs}) > 1
    results: list[Result] = []
    for (group, frames), outcome in zip(jobs, outcomes, strict=True):
        if isinstance(outcome, DivcliError):
            inputs.locate(outcome, frames)
            at_fault = frames[min(getattr(outcome, "sample", 0) or 0, len(frames) - 1)]
            outcome.reword(wording_for([at_fault], has_company))
            if group is None or isinstance(outcome, UsageError):
                raise outcome
            of = frames[0].columns[0] if len(frames[0].columns) == 1 else None
            warning = Caution(Code.GROUP_FAILED, " ".join(str(outcome).split("\n")))
            outcome = [settings.result(name, math.nan, math.nan, of=of, warnings=(warning,))]
        warnings = dict.fromkeys(warning for frame in frames for warning in frame.warnings)
        placed = (replace(it, group=group or it.group).warned(*warnings) for it in outcome)
        results += in_flags(placed, wording_for(frames, has_company))
    return Results(results)


def _split(case: Sequence[Any], inputs: Inputs) -> list[tuple[dict[str, str] | None, list[Any]]]:
    """Each group of a case, with its complete rows."""
    if inputs.reading.by is None:
        return [(None, [rows.complete() for rows in case])]
    by = [inputs.group_column(frame) for frame in case]
    name = next(filter(None, by))
    return [
        ({name: group.label}, [frame.complete() for frame in group.frames])
        for group in groups.split(case, by)
    ]


def _outcomes(
    analyse: Analysis[Held], jobs: Sequence[Sequence[Held]], settings: Settings
) -> Iterable[list[Result] | DivcliError]:
    """One analysis may spread its own work; of several, each is itself a piece of work."""
    if len(jobs) == 1:
        return _attempt(analyse, settings, jobs)
    size = max(1, len(jobs) // (PIECES_PER_WORKER * settings.runner.workers))
    pieces = [jobs[start : start + size] for start in range(0, len(jobs), size)]
    attempt = partial(_attempt, analyse, replace(settings, runner=Runner()))
    return [it for piece in settings.runner.map(attempt, pieces, "analyses") for it in piece]


def _attempt(
    analyse: Analysis[Held], settings: Settings, piece: Sequence[Sequence[Held]]
) -> list[list[Result] | DivcliError]:
    outcomes: list[list[Result] | DivcliError] = []
    for frames in piece:
        try:
            outcomes.append(list(analyse(frames, settings)))
        except DivcliError as error:
            outcomes.append(error)
    return outcomes
