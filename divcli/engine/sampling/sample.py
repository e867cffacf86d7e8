"""The one description of how a sample was drawn, which every estimator works from."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.special import ndtr

from divcli.engine.arrays import Flags, Floats, Integers, check_sample
from divcli.engine.result import Caution, Code
from divcli.engine.sampling.dependence import Dependence, DesignEffect
from divcli.engine.sampling.repeats import Repeats, row_keys
from divcli.engine.sampling.tally import Ordered, sort
from divcli.engine.sampling.weights import dominance
from divcli.errors import DataError
from divcli.remedies import Option

# With fewer runs that differ, intervals for a spread or a tail were measured to fall short. The
# same holds if a few long runs leave fewer degrees of freedom than this.
FEWEST_RUNS, FEWEST_DEGREES = 10, 2.0
# Runs that are alike seem to differ this seldom, in level and again in spread.
FALSE_ALARM = 0.005
EDGE_ROWS = 5  # few enough to be the tail's end, and enough to even out chance


class Order(StrEnum):
    """What the order of the rows was taken to mean."""

    TIME = "time"
    SORTED = "sorted"
    IGNORED = "ignored"  # as asked, or since the rows have counts


@dataclass(frozen=True)
class Sample:
    values: Floats  # the rows that are used, run after run
    dependence: Dependence
    order: Order = Order.TIME
    positions: Integers | None = None  # of those rows among the ones given; None if just the same
    number: int = 0  # of this sample, among those of one analysis
    discarded: int = 0
    repeats: Repeats | None = None
    copies: int = 0  # rows that were merged into the weights of their equals
    trend: str | None = None

    @property
    def n(self) -> int:
        """The number of observations, as the user would count them."""
        return self.dependence.n + self.copies

    @cached_property
    def ordered(self) -> Ordered:
        """The sorted values, with their counts or weights."""
        return sort(self.values, self.dependence.masses)

    @cached_property
    def recorded(self) -> Ordered:
        """The sorted values, in which to look for rounding and atoms. A weight is no repeat."""
        return self.ordered if self.dependence.weights is None else np.sort(self.values)

    @cached_property
    def between(self) -> DesignEffect:
        """The design effect on the level or on the spread, whichever the runs raise more."""
        if not self.dependence.has_runs:
            return DesignEffect()
        effects = map(self.dependence.design_effect, self._level_and_spread())
        return max(effects, key=lambda effect: effect.value / effect.within)

    @property
    def run_effect(self) -> float:
        """How many times the differences between the runs raise a variance."""
        return self.between.value / self.between.within

    @cached_property
    def edge_weight(self) -> float:
        """The mean weight of the outermost rows, on the side where they are heavier; or else 0."""
        if (weights := self.dependence.weights) is None:
            return 0.0
        order = np.argsort(self.values)
        return float(max(weights[order[:EDGE_ROWS]].mean(), weights[order[-EDGE_ROWS:]].mean()))

    def of_rows(self, column: np.ndarray) -> Any:
        """Another column of the rows that were given, in step with `values`."""
        return column if self.positions is None else column[self.positions]

    def take(self, rows: Flags) -> Self:
        positions = np.flatnonzero(rows) if self.positions is None else self.positions[rows]
        dependence = self.dependence.take(rows)
        return replace(self, values=self.values[rows], dependence=dependence, positions=positions)

    def with_values(self, values: Floats) -> Self:
        """Other values of the same rows, drawn in the same way."""
        return replace(self, values=values, dependence=replace(self.dependence, values=values))

    def without_rejections(self) -> Self:
        """Each stay of a Metropolis chain as one row, with its length as the weight."""
        if self.repeats is not Repeats.REJECTIONS or self.copies:
            return self
        keys, weights = row_keys(self.values), self.dependence.weights
        moved = np.append(True, (keys[1:] != keys[:-1]) | (np.diff(self.dependence.labels) != 0))
        stays = np.bincount(np.cumsum(moved) - 1, weights)
        merged = self.take(moved)
        dependence = replace(merged.dependence, weights=stays / stays.mean())
        return replace(merged, dependence=dependence, copies=len(keys) - len(stays))

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Restate a fault in `values` as one in the rows that were given."""
        try:
            yield
        except DataError as error:
            row = error.row
            moved = row if row is None or self.positions is None else int(self.positions[row])
            error.relocate(self.number, moved)
            raise

    def check(self, least: int) -> None:
        """Refuse fewer than `least` observations, or a value that is not finite."""
        with self.locating():
            check_sample(self.values, least, self.dependence.n)

    def details(self, prefix: str = "") -> dict[str, Any]:
        """What was assumed, for the record."""
        masses = {"counts": self.dependence.counts, "weights": self.dependence.weights}
        given = [name for name, it in masses.items() if it is not None and not self.copies]
        found = {
            "runs": len(self.dependence.lengths),
            "discarded": self.discarded,
            "order": str(self.order),
            "repeats": self.repeats and str(self.repeats),
            "rows_have": given[0] if given else None,
        }
        return {prefix + key: value for key, value in found.items()}

    def cautions(self, name: str = "the sample") -> tuple[Caution, ...]:
        """The warnings that hold for whatever is estimated from these rows."""
        weights = self.dependence.weights
        stays = self.copies and self.repeats is Repeats.REJECTIONS
        dominated = () if weights is None or stays else dominance(weights, name)
        return (*self._trend(name), *self._few_runs(name), *dominated)

    def _level_and_spread(self) -> tuple[Floats, Floats]:
        ranks = 2 * ndtr(self.dependence.scores) - 1
        return ranks, np.abs(ranks)

    def _trend(self, name: str) -> tuple[Caution, ...]:
        if self.trend is None:
            return ()
        cause = {"start": "starts far from where it settles", "drift": "drifts as it goes on"}
        remedy = f"If that is a warm-up, add {Option('discard', 'auto')}."
        if self.discarded:
            remedy = f"Leave out more with {Option('discard')}, or run for longer."
        message = (
            f"{name} {cause[self.trend]}, so its rows have no one law. {remedy} If not, take "
            f"shorter periods one at a time; or add {Option('independent', True)} if the order is "
            "not time."
        )
        return (Caution(Code.TREND, message),)

    def _few_runs(self, name: str) -> tuple[Caution, ...]:
        runs, effect = len(self.dependence.lengths), self.between
        if not self.dependence.has_runs or (
            runs >= FEWEST_RUNS and effect.degrees >= FEWEST_DEGREES
        ):
            return ()
        p_values = map(self.dependence.p_value_of_runs, self._level_and_spread())
        if min(p_values) > FALSE_ALARM:
            return ()
        few = f"{runs} are too few" if runs < FEWEST_RUNS else "too few of them are long"
        message = (
            f"the runs of {name} differ, and {few} to tell by how much, so the interval may not "
            f"hold. Make {2 * FEWEST_RUNS} or more runs of like length, even if they are shorter."
        )
        return (Caution(Code.SMALL_SAMPLE, message),)


def joint_details(samples: Sequence[Sample]) -> dict[str, Any]:
    """`Sample.details` of several samples that give one result, as the states of a path do."""
    each = [sample.details() for sample in samples]
    joint = {key: next((it[key] for it in each if it[key]), None) for key in each[0]}
    discarded, runs = sum(it["discarded"] for it in each), max(it["runs"] for it in each)
    return joint | {"runs": runs, "discarded": discarded, "sample_count": len(samples)}
