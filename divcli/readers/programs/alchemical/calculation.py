"""One free-energy calculation, from the files that a simulation program wrote."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from operator import attrgetter
from typing import Any

import numpy as np

from divcli.engine.free_energy.trajectory import Simulations, Trajectory
from divcli.engine.free_energy.units import Unit
from divcli.engine.phrases import abridged, listed
from divcli.engine.result import Caution, Code
from divcli.engine.sampling.rows import Rows
from divcli.engine.sampling.warm_up import Discard
from divcli.errors import DataError
from divcli.readers.programs import namd
from divcli.readers.programs.alchemical.files import Outputs
from divcli.readers.programs.alchemical.restarts import join_restarts, split_at_resets
from divcli.readers.programs.alchemical.schedule import (
    Schedule,
    find_schedule,
    find_temperature,
    whereabouts,
)
from divcli.readers.programs.alchemical.segment import Segment
from divcli.readers.where import Condition
from divcli.remedies import Keep, Option

NONE, EACH_FILE = "none", "file"


@dataclass(frozen=True)
class Calculation:
    names: list[str]  # of the states that were sampled, along the path
    trajectories: list[Trajectory]
    runs: list[Segment]  # where each of those came from
    files: Mapping[str, Sequence[Segment]]  # what each held
    unit: Unit
    kelvin: float | None
    silent: str | None  # a file that states no temperature
    presumed: list[str]  # where each repeat lies, if the user did not say that there are repeats
    details: dict[str, Any]
    warnings: tuple[Caution, ...]

    def simulations(self, kt: float) -> Simulations:
        """For kT in the files' unit."""
        warnings = (*self.warnings, *namd.temperature_cautions(self.runs, kt / self.unit.kt(1)))
        return Simulations(
            self.names,
            self.trajectories,
            kt,
            exchanged=any(run.exchanged for run in self.runs),
            clocked=True,
            presumed_repeats=self.presumed,
            details=self.details,
            warnings=warnings,
        )

    def described(self) -> list[dict[str, Any]]:
        """What was read, for the record."""
        return [
            {"source": name, "rows": sum(map(len, segments)), "columns": list(segments[0].columns)}
            for name, segments in self.files.items()
        ]

    def place(self, trajectory: int, row: int | None) -> str:
        run = self.runs[trajectory]
        return run.file if row is None else f"{run.file}, at time {run.times[row]:.10g}"


def build(
    outputs: Outputs, conditions: Sequence[Condition], run: str | None, discard: Discard | None
) -> Calculation:
    """`run` tells the repeats apart: `file`, a column, or the key of folders named key=value."""
    run = None if run == NONE else run
    kelvin = find_temperature(outputs.segments)
    runs, labels = _runs(outputs, run)
    schedule = find_schedule(runs)
    runs = [_filtered(it, conditions) for it in runs]
    drawn = [np.array(places)[it.own] for it, places in zip(runs, schedule.places, strict=True)]
    path = np.flatnonzero(np.bincount(np.concatenate(drawn))).tolist()
    all_names = schedule.names
    if len(path) < 2:
        raise DataError(
            f"a free energy needs two states or more, and there is only {all_names[path[0]]}.",
            "Give the files of every state.",
            place=runs[0].file,
        )
    trajectories = _trajectories(runs, labels, drawn, schedule, path, discard)
    _check_whole(runs, trajectories, schedule, path)
    details = {
        "program": outputs.program,
        "lambda_names": list(max(runs, key=lambda it: len(it.lambda_names)).lambda_names),
        "state_numbers": [schedule.numbers[it] for it in path],
        "unsampled": [name for i, name in enumerate(all_names) if i not in path],
        "short_of_the_ends": _is_interior(schedule),
        "passed_over": outputs.passed_over,
        **sum((it.handled for it in runs), Counter[str]()),
    }
    warnings = (*(caution for it in runs for caution in it.warnings), *_short(schedule, path))
    return Calculation(
        [all_names[it] for it in path],
        trajectories,
        runs,
        {name: list(its) for name, its in groupby(outputs.segments, attrgetter("file"))},
        runs[0].unit,
        kelvin,
        next((it.file for it in outputs.segments if not it.kelvin), None),
        [] if run else _places_of_repeats(runs, trajectories),
        {key: value for key, value in details.items() if value},
        warnings,
    )


def _runs(outputs: Outputs, run: str | None) -> tuple[list[Segment], list[str]]:
    """Whole runs, with restarts joined, and the label that the user's `run` gives each."""
    groups: dict[str, list[Segment]] = {}
    for segment in outputs.segments:
        keys = outputs.keys[segment.file]
        if run is not None and segment.repeat is not None:
            keys = {run: segment.repeat}
        if run not in (None, EACH_FILE) and run not in keys:
            raise DataError(
                f"it has no column {run!r}, and lies in no folder named like {run}=1.",
                f"Give {Option('run', EACH_FILE)}, which takes each file of a state as a repeat.",
                place=segment.file,
            )
        groups.setdefault(keys.get(run or "", ""), []).extend(split_at_resets(segment))
    joined = [
        (segment, label)
        for label, segments in groups.items()
        for segment in join_restarts(segments, across_files=run != EACH_FILE)
    ]
    return [segment for segment, _ in joined], [label for _, label in joined]


def _filtered(run: Segment, conditions: Sequence[Condition]) -> Segment:
    for condition in conditions:
        condition.compares_numbers(True)  # refuses a comparison with a word
        run = run.take(condition.on_numbers(run.columns[_column(run, condition.column)]))
        if not len(run):
            asked = f"{condition.column}{condition.symbol}{condition.value}"
            raise DataError(f"no row has {asked}.", f"Check {Keep()}.", place=run.file)
    return run


def _column(run: Segment, wanted: str) -> str:
    """By its name, by its name without the unit, or by its number."""
    for number, name in enumerate(run.columns, 1):
        if wanted.casefold() in (name.casefold(), name.casefold().split(" (")[0], str(number)):
            return name
    remedy = f"The columns are: {abridged(list(run.columns))}."
    raise DataError(f"there is no column {wanted!r}.", remedy, place=run.file)


def _trajectories(
    runs: Sequence[Segment],
    labels: Sequence[str],
    drawn: Sequence[np.ndarray],
    schedule: Schedule,
    path: list[int],
    discard: Discard | None,
) -> list[Trajectory]:
    """Without labels, a state's second run with the same neighbours is of the second repeat."""
    position = {place: i for i, place in enumerate(path)}
    seen: Counter[object] = Counter()
    repeats: dict[tuple[str, int], int] = {}
    trajectories: list[Trajectory] = []
    for run, label, places, listing in zip(runs, labels, drawn, schedule.places, strict=True):
        energies = {
            position[place]: column
            for place, column in zip(listing, run.energies, strict=True)
            if place in position and not (np.isnan(column[0]) and np.isnan(column).all())
        }
        states = np.searchsorted(path, places)
        own = int(states[0])
        kind = label, None if run.wanders else (own, own - 1 in energies, own + 1 in energies)
        repeat = repeats.setdefault((label, seen[kind]), len(repeats))
        seen[kind] += 1
        rows = Rows(run.times, np.full(len(run), repeat), discard=discard)
        trajectories.append(Trajectory(energies, states, rows, run.wanders, len(trajectories)))
    return trajectories


def _places_of_repeats(runs: Sequence[Segment], trajectories: Sequence[Trajectory]) -> list[str]:
    repeats: dict[int, list[Segment]] = {}
    for run, trajectory in zip(runs, trajectories, strict=True):
        assert trajectory.rows.runs is not None
        repeats.setdefault(int(trajectory.rows.runs[0]), []).append(run)
    every = list(repeats.values())
    places = [whereabouts(it, every) for it in every]
    return places if len(set(places)) == len(places) else [f"the runs in {places[0]}"]


def _check_whole(
    runs: Sequence[Segment], trajectories: Sequence[Trajectory], schedule: Schedule, path: list[int]
) -> None:
    """Each two neighbours must have energies for each other."""
    names = schedule.names
    for first, second in pairwise(range(len(path))):
        for own, other in ((first, second), (second, first)):
            there = [
                (run, other in it.energies and own in it.energies)
                for run, it in zip(runs, trajectories, strict=True)
                if (it.states[0] == own or run.wanders) and own in it.states
            ]
            lacking = [run for run, has in there if not has]
            if len(lacking) < len(there) and all(run.one_sided for run in lacking):
                continue
            if between := names[path[first] + 1 : path[second]]:
                remedy = f"Give the run of {listed(between)} too"
            elif lacking[0].one_sided:
                remedy = "Each step needs both directions: give the forward and the backward run"
            else:
                remedy = "Give the file of every state between them"
            raise DataError(
                f"it sampled {names[path[own]]}, and has no energies for {names[path[other]]}, "
                "the nearest of the states given.",
                f"{remedy}, and only files of one calculation.",
                place=lacking[0].file,
            )


def _is_interior(schedule: Schedule) -> bool:
    """Whether the list of λ itself leaves out 0 or 1, as the nodes of a quadrature do."""
    ends = schedule.lambdas[0], schedule.lambdas[-1]
    return any(len(lambdas) == 1 and 0 < lambdas[0] < 1 for lambdas in ends)


def _short(schedule: Schedule, path: list[int]) -> list[Caution]:
    """A path may stop where every λ is 0 or 1, as a leg does. Anywhere else, an end is missing."""
    names, cautions = schedule.names, []
    ends = (path[0], slice(path[0]), "starts"), (path[-1], slice(path[-1] + 1, None), "stops")
    for end, beyond, verb in ends:
        if names[beyond] and not set(schedule.lambdas[end]) <= {0, 1}:
            message = (
                f"the path {verb} at {names[end]}, since no rows were drawn in "
                f"{listed(names[beyond])}. Give those runs too, unless you want only this part."
            )
            cautions.append(Caution(Code.MISSING_STATE, message))
    return cautions
