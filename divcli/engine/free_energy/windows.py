"""Each state's draws: checked, reduced to the work to its neighbours, and described."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from divcli.engine.arrays import Flags, Floats, Integers
from divcli.engine.free_energy.trajectory import Simulations, Trajectory, grouped
from divcli.engine.missing import missing_values
from divcli.engine.result import Caution
from divcli.engine.sampling.describe import describe
from divcli.engine.sampling.order import midranks
from divcli.engine.sampling.rows import Rows
from divcli.engine.sampling.sample import Sample
from divcli.engine.sampling.warm_up import Discard
from divcli.errors import DataError
from divcli.remedies import Option

FEWEST_ROWS = 2
BEFORE, AFTER = 0, 1  # the columns of a window's works
# Runs are laid side by side up to one length. This share of them, the shortest, don't set it.
SHORT_RUNS = 0.25
# A draw that is impossible in the other state counts in the estimate, as one that doesn't cross.
OVERFLOWED = (
    "If a value is missing because it overflowed, leaving its row out biases the estimate: write "
    "inf there for an energy or a work, and -inf for a log density."
)


@dataclass(frozen=True)
class Window:
    """The draws of one state. If it was run once for each neighbour, as in NAMD, it has two."""

    state: int
    sides: tuple[int, ...]  # the neighbours that it is bridged to
    sample: Sample  # of u_other − u_own for the states before and after; 0 where there is none
    origins: Integers  # for each row of the sample: its trajectory,
    rows: Integers  # its row there,
    repeats: Integers  # its repeat of the whole calculation,
    times: Floats  # and its time
    warnings: tuple[Caution, ...] = ()

    @property
    def lengths(self) -> Integers:
        """Of its series in time. Rows that each have a label of their own are one series."""
        dependence = self.sample.dependence
        return dependence.lengths if dependence.has_runs else np.array([len(self.rows)])

    def take(self, rows: Flags) -> Self:
        names = "origins", "rows", "repeats", "times"
        taken = {name: getattr(self, name)[rows] for name in names}
        return replace(self, sample=self.sample.take(rows), **taken)

    def energies(self, simulations: Simulations) -> Floats:
        """u_k − u_own, with a row for each state k and a column for each draw."""
        table = np.empty((len(simulations.names), len(self.rows)))
        for origin, places in grouped(self.origins).items():
            rows = self.rows[places]
            for state, column in simulations.trajectories[origin].energies.items():
                table[state, places] = simulations.reduced(column[rows])
        table -= table[self.state].copy()
        return table


@dataclass(frozen=True)
class Visits:
    """The rows of one trajectory that were drawn in one state."""

    origin: int
    rows: Integers
    works: Floats
    sides: tuple[int, ...]
    missing: int
    discarded: int = 0


def find_windows(simulations: Simulations, independent: bool, multistate: bool) -> list[Window]:
    """In the path's order. A row is dropped only if it misses a value that the bridge needs."""
    visits: list[list[Visits]] = [[] for _ in simulations.names]
    for origin, trajectory in enumerate(simulations.trajectories):
        trajectory.rows.check(trajectory.sample)
        found = {
            state: _visits(simulations, origin, state, rows, multistate)
            for state, rows in grouped(trajectory.states).items()
        }
        if trajectory.wanders:
            found = _warmed_up(trajectory, found, independent)
        for state, its in found.items():
            visits[state].append(its)
    windows = [
        _window(simulations, state, sides, parts, independent, multistate)
        for state, every in enumerate(visits)
        for sides, parts in _by_sides(every, _neighbours(state, len(visits)))
    ]
    discard = simulations.trajectories[0].rows.discard
    fixed = not any(it.wanders for it in simulations.trajectories)
    if discard and discard.is_auto and fixed and all(it.sample.dependence.serial for it in windows):
        return _without_shared_warm_up(windows, discard)
    return windows


def has_all_energies(simulations: Simulations, windows: Sequence[Window]) -> bool:
    """Whether every draw has a usable energy in every state, as MBAR needs."""
    count = len(simulations.names)
    return all(len(it.energies) == count for it in simulations.trajectories) and all(
        (it.energies(simulations) > -np.inf).all() for it in windows
    )


def _neighbours(state: int, count: int) -> dict[int, int]:
    return {side: it for side, it in ((BEFORE, state - 1), (AFTER, state + 1)) if 0 <= it < count}


def _visits(
    simulations: Simulations, origin: int, state: int, rows: Integers, multistate: bool
) -> Visits:
    trajectory, names = simulations.trajectories[origin], simulations.names

    def column(other: int) -> Floats:
        known = trajectory.energies.get(other)
        return np.full(len(rows), np.nan) if known is None else simulations.reduced(known[rows])

    def refuse(bad: Flags, cause: str, remedy: str) -> None:
        if bad.any():
            raise DataError(cause, remedy, sample=trajectory.sample, row=int(rows[bad.argmax()]))

    own = column(state)
    refuse(
        np.isinf(own),
        "this draw's value in its own state is infinite, so it can't have been drawn there.",
        "Check the row's state, and that the columns are in the states' order. If the simulation "
        "blew up there, run it again.",
    )
    neighbours = _neighbours(state, len(names))
    sides = {other: side for side, other in neighbours.items() if other in trajectory.energies}
    works, gaps = np.zeros((len(rows), 2)), np.isnan(own)
    for other in range(len(names)) if multistate else sides:
        work = column(other) - own
        refuse(
            work == -np.inf,
            "this draw has an infinite density in another state.",
            "Check its sign: where a draw is impossible, a work or an energy is inf, and a log "
            "density is -inf.",
        )
        if multistate and np.isnan(work).all() and not np.isnan(own).all():
            raise DataError(
                f"the rows of state {names[state]} have no energies in state {names[other]}, and "
                "MBAR needs all of them.",
                f"Use {Option('bridge', 'optimal')}, which needs only the neighbours'.",
                sample=trajectory.sample,
            )
        gaps |= np.isnan(work)
        if other in sides:
            works[:, sides[other]] = work
    return Visits(origin, rows[~gaps], works[~gaps], tuple(sides.values()), int(gaps.sum()))


def _warmed_up(
    trajectory: Trajectory, visits: dict[int, Visits], independent: bool
) -> dict[int, Visits]:
    """A run that wanders has one start. Its works are ranked within each state, to compare them."""
    discard, runs = trajectory.rows.discard, trajectory.rows.runs
    if discard is None or (discard.is_auto and independent):
        return visits
    ranks = np.full((len(trajectory.states), 2), 0.5)
    for it in visits.values():
        ranks[it.rows] = np.column_stack([midranks(works) for works in it.works.T])
    each_run = list(grouped(np.zeros_like(trajectory.states) if runs is None else runs).values())
    lengths = np.array([len(rows) for rows in each_run])
    cuts = discard.of_each(list(ranks[np.concatenate(each_run)].T), lengths)
    late = np.zeros(len(ranks), bool)
    for rows, cut in zip(each_run, cuts, strict=True):
        late[rows[cut:]] = True
    return {
        state: replace(it, rows=it.rows[kept], works=it.works[kept], discarded=int((~kept).sum()))
        for state, it in visits.items()
        for kept in [late[it.rows]]
    }


def _without_shared_warm_up(windows: list[Window], discard: Discard) -> list[Window]:
    """What is left of a warm-up may hide in each window's noise, and yet add up along the path.

    It stands out in the windows' mean, if their works are ranked and signed as they move the total.
    """
    runs = []
    for window in windows:
        before, after = (midranks(works) for works in window.sample.values.T)
        runs += np.split(after - before, np.cumsum(window.lengths)[:-1])
    usual = int(np.quantile([len(it) for it in runs], SHORT_RUNS))
    alike = [it[:usual] for it in runs if len(it) >= usual]
    cut = discard.of_each([np.concatenate(alike)], np.full(len(alike), usual))[0]
    trimmed = []
    for window in windows:
        kept = np.concatenate([np.arange(n) >= min(cut, n // 2) for n in window.lengths])
        rest, gone = window.take(kept), window.sample.discarded + int((~kept).sum())
        trimmed.append(replace(rest, sample=replace(rest.sample, discarded=gone)))
    return trimmed


def _by_sides(
    visits: list[Visits], neighbours: dict[int, int]
) -> Iterator[tuple[tuple[int, ...], list[Visits]]]:
    if all(it.sides == tuple(neighbours) for it in visits):
        yield tuple(neighbours), visits
    else:
        yield from (((side,), [it for it in visits if side in it.sides]) for side in neighbours)


def _window(
    simulations: Simulations,
    state: int,
    sides: tuple[int, ...],
    parts: Sequence[Visits],
    independent: bool,
    multistate: bool,
) -> Window:
    name = f"state {simulations.names[state]}"
    trajectories = [simulations.trajectories[it.origin] for it in parts]
    number = trajectories[0].sample if parts else state
    clocks = [own.rows.take(it.rows) for own, it in zip(trajectories, parts, strict=True)]
    works = [
        replace(clock, values=it.works, discard=None if own.wanders else clock.discard)
        for own, it, clock in zip(trajectories, parts, clocks, strict=True)
    ]
    joined = Rows.joined(works) if parts else Rows(np.empty((0, 2)))
    sample = describe(joined, independent, number=number)
    if sample.dependence.n < FEWEST_ROWS:
        raise DataError(
            f"too few rows: {name} has {sample.dependence.n} usable, and needs at least "
            f"{FEWEST_ROWS}.",
            "Give a larger sample, or check that no filter or missing cells emptied it.",
            sample=number,
        )
    columns = (
        [np.full(len(it.rows), it.origin) for it in parts],
        [it.rows for it in parts],
        [np.zeros(len(it.values), int) if it.runs is None else it.runs for it in clocks],
        [it.values for it in clocks],
    )
    origins, rows, repeats, times = (sample.of_rows(np.concatenate(it)) for it in columns)
    sample = replace(sample, discarded=sample.discarded + sum(it.discarded for it in parts))
    window = Window(state, sides, sample, origins, rows, repeats, times)
    if not (lost := sum(it.missing for it in parts)):
        return window
    needed = {"one of the states" if multistate else "it or a neighbour": lost}
    caution = missing_values(name, lost, lost + len(joined.values), needed)
    return replace(window, warnings=(Caution(caution.code, f"{caution.message} {OVERFLOWED}"),))
