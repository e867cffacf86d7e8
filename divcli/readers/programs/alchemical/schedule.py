"""Which of the states that the files list are the same, and their order along the path."""

import math
import os
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from divcli.engine.phrases import listed
from divcli.errors import DataError
from divcli.readers.programs.alchemical.restarts import shared_start
from divcli.readers.programs.alchemical.segment import Lambdas, Segment, spelt

ONE_CALCULATION = (
    "Give only files of one calculation: run each leg on its own. Then add the legs that follow "
    "each other, and subtract one that is the same change in other surroundings."
)
# Two columns for one state differ by rounding alone.
SAME_COLUMN: dict[str, Any] = {"rtol": 1e-5, "atol": 1e-2, "equal_nan": True}


@dataclass(frozen=True)
class Schedule:
    """All the states that are listed, sampled or not, in the path's order."""

    lambdas: list[Lambdas]
    numbers: list[int]  # the program's own, where it has them
    places: list[list[int]]  # for each segment, where the states that it lists stand here

    @property
    def names(self) -> list[str]:
        """By their λ values, and by their numbers too where those values look alike."""
        texts = list(map(spelt, self.lambdas))
        counts = Counter(texts)
        return [
            text if counts[text] == 1 else f"#{number} {text}"
            for number, text in zip(self.numbers, texts, strict=True)
        ]


def find_schedule(segments: Sequence[Segment]) -> Schedule:
    """By the states' numbers where the files agree on them. Printed λ values may be equal."""
    _check_one(segments, lambda it: (it.unit, len(it.listed[0]), it.leg or None))
    if (numbered := _by_number(segments)) is not None:
        keys = [[(it.first or 0) + i for i in range(len(it.listed))] for it in segments]
        return _ordered(numbered, keys, directed=True)
    if len({it.listed for it in segments}) == 1:
        positions = dict(enumerate(segments[0].listed))
        return _ordered(positions, [list(positions)] * len(segments), directed=False)
    return _by_value(segments)


def find_temperature(segments: Sequence[Segment]) -> float | None:
    """The one temperature that the files state, if any does."""
    stated = [(it.file, it.kelvin) for it in segments if it.kelvin]
    for (first, usual), (second, kelvin) in pairwise(stated):
        if not math.isclose(usual, kelvin):
            raise DataError(
                f"it was run at {kelvin:g} K, and {first} at {usual:g} K.",
                "Give files of one temperature.",
                place=second,
            )
    return stated[0][1] if stated else None


def _by_number(segments: Sequence[Segment]) -> dict[int, Lambdas] | None:
    states: dict[int, Lambdas] = {}
    for segment in segments:
        if segment.first is None:
            return None
        for number, lambdas in enumerate(segment.listed, segment.first):
            if states.setdefault(number, lambdas) != lambdas:
                return None
    return states


def _ordered(states: dict[int, Lambdas], keys: list[list[int]], directed: bool) -> Schedule:
    """In the order of the numbers, unless one λ goes up and down, as when states were added."""
    numbers = sorted(states)
    falls = directed and all(states[a] >= states[b] for a, b in pairwise(numbers))
    if len(states[numbers[0]]) == 1 and not falls:
        numbers.sort(key=states.__getitem__)
    place = {number: i for i, number in enumerate(numbers)}
    return Schedule(
        [states[it] for it in numbers], numbers, [[place[k] for k in it] for it in keys]
    )


def _by_value(segments: Sequence[Segment]) -> Schedule:
    for segment in segments:
        _check_distinct(segment)
    by_state: dict[Lambdas, dict[frozenset[Lambdas], Segment]] = {}
    for it in segments:
        if not it.one_sided:
            by_state.setdefault(it.listed[it.own[0]], {})[frozenset(it.listed)] = it
    for lists in by_state.values():
        if any(not (a <= b or b <= a) for a, b in combinations(lists, 2)):
            _refuse_legs([[it] for it in lists.values()], lambda it: f"{len(it.listed)} states")
    states = sorted({it for segment in segments for it in segment.listed}, key=_progress)
    place = {lambdas: i for i, lambdas in enumerate(states)}
    places = [[place[it] for it in segment.listed] for segment in segments]
    return Schedule(states, list(range(len(states))), places)


def _progress(lambdas: Lambdas) -> tuple[float, Lambdas]:
    return sum(lambdas), lambdas


def _check_distinct(segment: Segment) -> None:
    columns: dict[Lambdas, np.ndarray] = {}
    for lambdas, column in zip(segment.listed, segment.energies, strict=True):
        known = columns.setdefault(lambdas, column)
        if known is not column and not np.allclose(known, column, **SAME_COLUMN):
            raise DataError(
                f"it lists two different states as {spelt(lambdas)}, and the other files don't "
                "number the states as it does.",
                "Give only files of one calculation, all run with one list of λ values.",
                place=segment.file,
            )


def _check_one(
    segments: Sequence[Segment], kind: Callable[[Segment], tuple[Hashable, ...]]
) -> None:
    """Refuse segments that differ in any part of their kind that both of them state."""
    for parts in zip(*map(kind, segments), strict=True):
        groups: dict[Hashable, list[Segment]] = {}
        for part, segment in zip(parts, segments, strict=True):
            if part is not None:
                groups.setdefault(part, []).append(segment)
        if len(groups) > 1:
            _refuse_legs(list(groups.values()), lambda it: it.leg or f"in {it.unit}")


def _refuse_legs(legs: list[list[Segment]], describe: Callable[[Segment], str]) -> None:
    named = [f"{whereabouts(leg, legs)} ({describe(leg[0])})" for leg in legs]
    cause = f"these files are of {len(legs)} different calculations: {listed(named)}."
    raise DataError(cause, ONE_CALCULATION, place="")


def whereabouts(leg: list[Segment], legs: list[list[Segment]]) -> str:
    """The folder that holds just this leg, or else its first file."""
    files = list(dict.fromkeys(it.file for it in leg))
    folder = os.path.dirname(files[0][: shared_start(min(files), max(files))])
    others = (it.file for other in legs if other is not leg for it in other)
    if len(files) > 1 and folder and not any(it.startswith(folder + os.sep) for it in others):
        return folder
    return files[0] + (f" and {len(files) - 1} like it" if len(files) > 1 else "")
