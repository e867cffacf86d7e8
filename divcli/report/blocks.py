"""What a command's table is made of. `report.table` sets these blocks as text."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from divcli.engine.digits import rounded
from divcli.engine.result import Result, Results
from divcli.report.document import by_group


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Table:
    """Columns of text. The first `labels` are set flush left, and the rest flush right."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1


@dataclass(frozen=True)
class Chart:
    """Curves over evenly spaced points from `low` to `high`. Shown on a terminal only."""

    low: float
    high: float
    curves: dict[str, Sequence[float]]  # on a common scale from 0, one under the other


# A plain string is a sentence. Sentences that follow each other each start a new line.
Block: TypeAlias = Heading | Table | Chart | str
Tabulator: TypeAlias = Callable[[Results], list[Block]]


def estimate(result: Result) -> str:
    return rounded(result.estimate, _scale(result))


def interval(result: Result) -> str:
    return " to ".join(rounded(end, _scale(result)) for end in (result.ci.low, result.ci.high))


def interval_header(result: Result) -> str:
    return f"{result.ci.level * 100:g}% interval"


def estimates(
    results: Sequence[Result],
    label: Callable[[Result], str],
    header: tuple[str, str] = ("", "estimate"),
    **extra: Callable[[Result], str],
) -> Table:
    """The usual table: label, estimate, standard error, interval, and any `extra` columns."""
    return Table(
        [*header, "std error", interval_header(results[0]), *extra],
        [
            [
                label(result),
                estimate(result),
                rounded(result.std_error, _scale(result)),
                interval(result),
                *(cell(result) for cell in extra.values()),
            ]
            for result in results
        ],
    )


def per_group(layout: Tabulator) -> Tabulator:
    """Turn a layout for one group's results into one that shows each group under its name."""

    def grouped(results: Results) -> list[Block]:
        blocks: list[Block] = []
        for title, members in by_group(results).items():
            blocks += [Heading(title), *layout(members)] if title else layout(members)
        return blocks

    return grouped


def _scale(result: Result) -> float:
    """What to round to: the standard error, or the interval's width where there is none."""
    return result.std_error if result.std_error > 0 else (result.ci.high - result.ci.low) / 4
