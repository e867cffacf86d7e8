"""Runs a simulator, adding samples and levels until its goal is within a tolerance."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple, TypeAlias

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.maxent.data.survey import MOST_LEVELS, Block
from divcli.engine.maxent.inference.reading import LawReading
from divcli.engine.maxent.options import QUANTILES
from divcli.engine.maxent.results import Inference
from divcli.engine.multilevel.allocation import FEWEST_SAMPLES, Plan
from divcli.engine.multilevel.budget import Budget
from divcli.engine.multilevel.consistency import is_miswired
from divcli.engine.multilevel.goals import Goal, GoalBudget
from divcli.engine.multilevel.results import assess, report
from divcli.engine.result import Caution, Code, Results
from divcli.engine.runner import BACKLOG
from divcli.engine.settings import Settings
from divcli.errors import UsageError
from divcli.remedies import Option

Output: TypeAlias = tuple[Floats, Floats | None, float]  # fine, coarse, and the cost of a sample
Simulator: TypeAlias = Callable[[int, int, np.random.Generator], Output]

MAX_LEVEL = 10  # unless the user says otherwise
FIRST_SAMPLES = (200, 100, 50)  # three levels are the fewest that show how the corrections fall
GROWTH = 3  # a plan from few samples is rough, so a round multiplies a level by at most this
OVERSHOOT = 1.05  # saves many small rounds that each just miss
MOST_ALIKE = 10**7  # equal values, before an output is taken for a constant and not a rare failure
MOST_SAMPLES = 500_000_000  # in all, since they are held in memory
# A round is cut into batches of about equal cost: enough to share out among workers and to lose
# little to a kill, few enough that starting a program and writing a file for each costs little.
FEWEST_BATCHES, MOST_BATCHES, USUAL_BATCH = 12, 256, 4000
LARGEST_BATCH = 1 << 18  # bounds a worker's memory, and what a kill can lose


class Batch(NamedTuple):
    level: int
    number: int  # with the level, it names the batch's random stream
    fine: Floats
    coarse: Floats | None
    cost: float


Store: TypeAlias = Callable[[int, int, Floats, Floats | None, float], None]


def run_levels(
    simulate: Simulator,
    goal: Goal,
    tolerance: float,
    max_level: int | None,
    stored: Iterable[tuple[int, int, Floats, Floats | None, float]],
    add: Store,
    settings: Settings,
) -> Results:
    """Go on from the `stored` batches, handing each new one to `add` as soon as it is done."""
    max_level = check_limits(goal, tolerance, max_level)
    run = _Run(simulate, [Batch(*batch) for batch in stored], add, settings)
    first = run.first_round(max_level)
    run.simulate(first, np.exp2(np.arange(len(first))), "first samples")
    while (
        goal.name != "density" and run.is_constant() and run.rows() < min(3 / tolerance, MOST_ALIKE)
    ):
        run.simulate(np.array([2.0 * run.rows()]), np.ones(1), "looking for a rare value")
    while True:
        budget = assess(run.blocks, goal, settings)
        room = max(max_level + 1 - len(budget.levels.sizes), 0)
        plan = budget.plan(tolerance, room)
        if not plan.needed.any() and isinstance(budget, Budget) and budget.roughness:
            plan = budget.roughness.plan(tolerance, room)
        if obstacle := _reason_to_give_up(budget, plan):
            break
        deeper = len(plan.needed) > len(budget.levels.sizes)
        if not plan.needed.any() and not (deeper := room > 0 and _shifts_results(budget, settings)):
            break
        label = f"error {budget.error:.1e}, tolerance {tolerance:.1e}"
        run.simulate(*_next_round(budget, plan, deeper), label)
    plan = budget.plan(tolerance)  # with whatever levels it takes
    mean, error, *others = report(budget, tolerance, plan, settings)
    if plan.needed.any() and (isinstance(budget, Budget) or budget.error > tolerance):
        reason = obstacle or _stopped_short(max_level, budget.error)
        kept = (warning for warning in error.warnings if warning.code is not reason.code)
        error = replace(error, warnings=(*kept, reason))
    return Results([mean, error, *others])


def _next_round(budget: Budget | GoalBudget, plan: Plan, deeper: bool) -> tuple[Floats, Floats]:
    """Each level's count and cost. Levels come one at a time: each tells if another is needed."""
    sizes, needed = budget.levels.sizes, plan.needed[: len(budget.levels.sizes)]
    wanted = np.minimum(OVERSHOOT * (sizes + needed), GROWTH * sizes)
    if isinstance(budget, GoalBudget):  # its plan has room to spare, and steadier variances
        wanted = np.minimum(
            sizes + needed, np.maximum(GROWTH * sizes, np.append(0, sizes[:-1]) / GROWTH)
        )
    counts = np.where(needed > 0, np.ceil(wanted - sizes), 0)
    if not deeper:
        return counts, budget.levels.costs
    return np.append(counts, FEWEST_SAMPLES), np.append(
        budget.levels.costs, 2 * budget.levels.costs[-1]
    )


def _shifts_results(budget: Budget | GoalBudget, settings: Settings) -> bool:
    """A bias well within the tolerance can still be too much for one result's interval."""
    if isinstance(budget, GoalBudget):
        return False
    reading = LawReading(budget.sample, budget.decay, settings)
    usual = [reading.mean(), reading.standard_deviation()]
    if budget.model is not None:
        usual += Inference.of(budget.model, settings).quantiles(np.array(QUANTILES))
    return any(it.code is Code.DISCRETISATION_BIAS for result in usual for it in result.warnings)


def check_limits(goal: Goal, tolerance: float, max_level: int | None) -> int:
    """Refuse limits that are out of range, and return the finest level allowed."""
    goal.check(tolerance)
    if max_level is not None and max_level not in range(1, MOST_LEVELS):
        raise UsageError(
            f"a finest level of {max_level} is out of range.",
            f"Give {Option('max_level')} from 1 to {MOST_LEVELS - 1}: one level can't show its "
            "own bias.",
        )
    return max_level or MAX_LEVEL


class _Run:
    """The batches so far, and the means to make more."""

    def __init__(
        self, simulator: Simulator, batches: list[Batch], add: Store, settings: Settings
    ) -> None:
        self.simulator, self.batches, self.add, self.settings = simulator, batches, add, settings

    def blocks(self) -> Iterator[Block]:
        """In an order that does not depend on which batch finished first."""
        ordered = sorted(self.batches, key=lambda batch: batch[:2])
        starts = np.cumsum([0, *(len(batch.fine) for batch in ordered)]) // LARGEST_BATCH
        # Small batches are joined, since each block has a cost of its own.
        for (level, _), members in groupby(
            zip(ordered, starts, strict=False), lambda it: (it[0].level, it[1])
        ):
            _, _, fine, coarse, costs = zip(*(batch for batch, _ in members), strict=True)
            cost = np.repeat(costs, list(map(len, fine)))
            paired = None if coarse[0] is None else np.concatenate(coarse)
            yield Block(np.concatenate(fine), np.full(len(cost), level), paired, cost)

    def rows(self) -> int:
        return sum(len(batch.fine) for batch in self.batches)

    def is_constant(self) -> bool:
        return all((batch.fine == self.batches[0].fine[0]).all() for batch in self.batches)

    def first_round(self, max_level: int) -> Floats:
        """What each level lacks of its first samples. A kill may have left any of them short."""
        finest = max([min(len(FIRST_SAMPLES) - 1, max_level), *(it.level for it in self.batches)])
        counts = np.array([*FIRST_SAMPLES, *[FEWEST_SAMPLES] * finest][: finest + 1], float)
        for batch in self.batches:
            counts[batch.level] -= len(batch.fine)
        return np.maximum(counts, 0)

    def simulate(self, counts: Floats, costs: Floats, label: str) -> None:
        runner = self.settings.runner
        waiting = self._cut(counts, costs)
        running: dict[Future[Output], tuple[int, int, int]] = {}
        with runner.progress(label, float(counts @ costs)) as advance:

            def keep(future: Future[Output]) -> None:
                level, number, size = running.pop(future)
                self.batches.append(batch := Batch(level, number, *future.result()))
                self.add(*batch)
                advance(size * costs[level])

            try:
                while waiting or running:
                    if waiting and len(running) < BACKLOG * runner.workers:
                        level, number, size = piece = waiting.pop()
                        rng = self.settings.rng("mlmc", level, number)
                        running[runner.executor.submit(self.simulator, level, size, rng)] = piece
                    else:
                        wait(running, return_when=FIRST_COMPLETED)
                    for future in [it for it in running if it.done()]:
                        keep(future)
            finally:  # however the run ends, what has finished is stored
                for future in list(running):
                    if not future.cancel() and future.done() and future.exception() is None:
                        keep(future)

    def _cut(self, counts: Floats, costs: Floats) -> list[tuple[int, int, int]]:
        """Each batch's level, number and size, the dearest last. No stored number is used again."""
        batches = np.clip(counts.sum() / USUAL_BATCH, FEWEST_BATCHES, MOST_BATCHES)
        pieces = []
        for level in np.flatnonzero(counts).tolist():
            count = int(counts[level])
            share = count * costs[level] / (counts @ costs)
            parts = min(int(np.ceil(max(batches * share, count / LARGEST_BATCH))), count)
            first = 1 + max((it.number for it in self.batches if it.level == level), default=-1)
            pieces += [(level, first + i, (count + parts - 1 - i) // parts) for i in range(parts)]
        return sorted(pieces, key=lambda piece: (piece[2] * costs[piece[0]], -piece[1]))


def _stopped_short(max_level: int, error: float) -> Caution:
    return Caution(
        Code.DISCRETISATION_BIAS,
        f"{Option('max_level', max_level)} stopped the run short, at an error of {error:.2g}: "
        f"only finer levels would lower it. Run again with a higher {Option('max_level')}; the "
        "samples are kept.",
    )


def _reason_to_give_up(budget: Budget | GoalBudget, plan: Plan) -> Caution | None:
    if is_miswired(budget.sample):
        return Caution(
            Code.INCONSISTENT_LEVELS,
            "the run stopped short, since more samples of these levels would be wasted. Mend the "
            "simulator, and start a new folder.",
        )
    if plan.needed.sum() + budget.levels.sizes.sum() > MOST_SAMPLES:
        return Caution(
            Code.UNREACHABLE,
            f"this tolerance would take about {plan.needed.sum():.1g} more samples, and the limit "
            f"is {MOST_SAMPLES:.0g}. Run again with a larger {Option('tolerance')}.",
        )
    return None
