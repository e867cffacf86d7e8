"""The one result type: an estimate, its interval, and the reasons to doubt it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, Self

from divcli.remedies import Wording, worded


class Code(StrEnum):
    """Every reason for a warning. docs/output.md gives each one's remedy."""

    MISSING_VALUES = "missing_values"
    TRUNCATED_LINE = "truncated_line"
    SMALL_SAMPLE = "small_sample"
    LOWER_BOUND = "lower_bound"
    INFINITE = "infinite"
    POOR_OVERLAP = "poor_overlap"
    DENSITY_MISMATCH = "density_mismatch"
    NOT_CONVERGED = "not_converged"
    POOR_FIT = "poor_fit"
    DISCRETISATION_BIAS = "discretisation_bias"
    INCONSISTENT_LEVELS = "inconsistent_levels"
    GROUP_FAILED = "group_failed"
    EXTRAPOLATION = "extrapolation"
    HEAVY_TAILS = "heavy_tails"
    DISCRETE = "discrete"
    UNREACHABLE = "unreachable"
    UNDEFINED = "undefined"
    SIMULATOR_CHANGED = "simulator_changed"
    SUMMARY_ROW = "summary_row"
    TREND = "trend"
    UNUSED_COLUMN = "unused_column"
    MISSING_STATE = "missing_state"
    RUNS_DIFFER = "runs_differ"
    COLUMNS_DIFFER = "columns_differ"
    DIVERGENCES = "divergences"
    MISSED_MASS = "missed_mass"
    UNNORMALISED_PRIOR = "unnormalised_prior"


@dataclass(frozen=True)
class Caution:
    """A warning: why a result is in doubt, and what to do about it."""

    code: Code
    message: str

    def __post_init__(self) -> None:
        vars(self).update(_template=self.message, message=worded(self.message))

    def worded(self, wording: Wording) -> "Caution":
        """With the options that it names in a front end's words."""
        return Caution(self.code, worded(vars(self)["_template"], wording))


@dataclass(frozen=True)
class Interval:
    """A confidence interval. `value in interval` says whether it holds a value."""

    level: float
    low: float
    high: float

    def __contains__(self, value: float) -> bool:
        return bool(self.low <= value <= self.high)


@dataclass(frozen=True, repr=False)
class Result:
    """One number with its interval. Where there is no finite number, it is nan or inf."""

    name: str
    estimate: float
    std_error: float
    ci: Interval
    of: str | None = None
    at: float | None = None
    group: Mapping[str, Any] | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[Caution, ...] = ()
    # What a picture needs beyond the results. Never written out, and no part of the public API.
    curves: Mapping[str, Any] = field(default_factory=dict, compare=False)

    def warned(self, *warnings: Caution) -> Self:
        """A copy that also carries these warnings."""
        return replace(self, warnings=(*self.warnings, *warnings)) if warnings else self

    def __repr__(self) -> str:
        from divcli.engine.digits import rounded

        about = [*(self.group or {}).values(), self.of, None if self.at is None else f"{self.at:g}"]
        label = ", ".join(str(part) for part in about if part is not None)
        estimate, error, low, high = (
            rounded(value, self.std_error)
            for value in (self.estimate, self.std_error, self.ci.low, self.ci.high)
        )
        doubts = "".join(f", warns {warning.code}" for warning in self.warnings)
        return (
            f"<{self.name}{f'({label})' if label else ''} = {estimate} ± {error}, "
            f"{self.ci.level * 100:g}% interval {low} to {high}{doubts}>"
        )


class Results(tuple[Result, ...]):
    """Several results in the command's order: a tuple that can also be searched by name."""

    def __new__(cls, results: Iterable[Result] = ()) -> Self:
        return super().__new__(cls, results)

    def named(self, name: str, *, of: str | None = None, at: float | None = None) -> "Results":
        """Those with this name and, where given, this `of` and `at`."""
        return Results(
            result
            for result in self
            if result.name == name
            and of in (None, result.of)
            and (at is None or (result.at is not None and math.isclose(result.at, at)))
        )

    def get(self, name: str, *, of: str | None = None, at: float | None = None) -> Result:
        """The first such result. Raises KeyError if there is none."""
        for result in self.named(name, of=of, at=at):
            return result
        raise KeyError(f"no result with name={name!r}, of={of!r}, at={at!r}")

    def warned(self, *warnings: Caution) -> "Results":
        """Copies that each also carry these warnings."""
        return Results(result.warned(*warnings) for result in self)

    def __repr__(self) -> str:
        return "[" + ",\n ".join(map(repr, self)) + "]"
