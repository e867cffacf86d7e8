"""The options that commands share, each declared once.

A command takes a whole group as one parameter, such as `reading: Reading`; `with_groups`
spreads the group's fields into options.
"""

import functools
import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from enum import StrEnum
from typing import Annotated, Any

import typer

from divcli.cli.start_up import defer_numpy_extras


def number(text: str | float) -> float:
    """Parse an option's number. Unlike `float`, it refuses nan."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if math.isnan(value):
        raise typer.BadParameter(f"{text!r} is not a number.")
    return value


def count(text: str | int) -> int:
    """Parse a whole number from 0 up, which may be written as 1e5."""
    value = number(text)
    if not (0 <= value < 2**63 and value.is_integer()):
        raise typer.BadParameter(f"{text!r} is not a whole number from 0 up.")
    return int(text) if str(text).isdecimal() else int(value)


def number_option(*names: str, metavar: str, help: str) -> Any:
    return typer.Option(*names, parser=number, metavar=metavar, help=help)


def count_option(*names: str, metavar: str = "N", help: str) -> Any:
    return typer.Option(*names, parser=count, metavar=metavar, help=help)


def text_option(*names: str, metavar: str, help: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help)


def source_argument(metavar: str, about: str) -> Any:
    return typer.Argument(
        metavar=metavar, help=f"{about}: a file, a folder, a quoted glob, or - for standard input."
    )


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"
    JSONL = "jsonl"
    CSV = "csv"


Seed = Annotated[int, count_option("--seed", help="Seed of all random numbers.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="No warnings or progress on stderr.")]
Strict = Annotated[bool, typer.Option("--strict", help="Exit with 3 if there is any warning.")]
FailAbove = Annotated[
    float | None,
    number_option("--fail-above", metavar="D", help="Exit with 3 if an interval is above D."),
]
Timeout = Annotated[
    float | None,
    number_option("--timeout", metavar="SECONDS", help="Limit on each call of the program."),
]


@dataclass(frozen=True)
class Selection:
    HEADING = "Which rows and columns"

    column: Annotated[
        list[str] | None,
        text_option("--column", "-c", metavar="NAME|NUMBER", help="Column to use. Repeatable."),
    ] = None
    all_columns: Annotated[
        bool, typer.Option("--all-columns", help="Use every numeric column.")
    ] = False
    where: Annotated[
        list[str] | None,
        text_option("--where", metavar="'NAME OP VALUE'", help="Keep matching rows. Repeatable."),
    ] = None
    by: Annotated[
        str | None, text_option("--by", metavar="NAME", help="One analysis for each group.")
    ] = None


@dataclass(frozen=True)
class Sampling:
    HEADING = "How the rows were sampled"

    run: Annotated[
        str | None,
        text_option(
            "--run",
            "--chain",
            metavar="COL",
            help="Labels the replications; also 'file' or 'none'.",
        ),
    ] = None
    count: Annotated[
        str | None,
        text_option("--count", metavar="COL", help="How many observations each row stands for."),
    ] = None
    weight: Annotated[
        str | None,
        text_option("--weight", metavar="COL", help="Importance weights, or multiplicities."),
    ] = None
    log_weight: Annotated[
        str | None, text_option("--log-weight", metavar="COL", help="Their logarithms.")
    ] = None
    discard: Annotated[
        str | None,
        text_option("--discard", metavar="N|P%|auto", help="Leave out the start of each run."),
    ] = None
    independent: Annotated[
        bool, typer.Option("--independent", help="Read nothing into row order or repeated rows.")
    ] = False


@dataclass(frozen=True)
class TextLayout:
    HEADING = "The layout of a text file, if it is misread"

    delimiter: Annotated[
        str | None,
        text_option("--delimiter", metavar="CHAR", help="Cell separator; also 'tab' or 'space'."),
    ] = None
    decimal: Annotated[
        str | None, text_option("--decimal", metavar=".|,", help="Decimal mark.")
    ] = None
    encoding: Annotated[
        str | None, text_option("--encoding", metavar="NAME", help="Text encoding, such as cp1251.")
    ] = None
    skip: Annotated[
        int | None, count_option("--skip", help="Lines above the header, or above the data.")
    ] = None
    header: Annotated[
        bool | None,
        typer.Option("--header/--no-header", help="Whether the first row holds the names."),
    ] = None


@dataclass(frozen=True)
class Reading(TextLayout, Sampling, Selection):
    """All the options of a command that reads samples."""

    @property
    def sampling(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(Sampling)}


@dataclass(frozen=True)
class Estimation:
    HEADING = "Estimation"

    confidence: Annotated[
        float, number_option("--confidence", metavar="P", help="Level of the intervals.")
    ] = 0.95
    seed: Seed = 0
    paper: Annotated[
        bool, typer.Option("--paper", help="The published estimator, with its published variance.")
    ] = False
    plot: Annotated[
        str | None, text_option("--plot", metavar="FILE", help="Draw a PNG, SVG or PDF picture.")
    ] = None


@dataclass(frozen=True)
class Spreading:
    HEADING = "Cores and clusters"

    jobs: Annotated[
        int | None,
        count_option("--jobs", "-j", help="Processes to use. By default, all cores if that pays."),
    ] = None
    scheduler: Annotated[
        str | None, text_option("--scheduler", metavar="ADDRESS", help="Run on a Dask cluster.")
    ] = None


@dataclass(frozen=True)
class Output:
    HEADING = "Output"

    format: Annotated[
        Format | None,
        typer.Option("--format", help="By default a table, or what -o's ending says."),
    ] = None
    json: Annotated[bool, typer.Option("--json", help="Short for --format json.")] = False
    output: Annotated[
        str | None, text_option("--output", "-o", metavar="FILE", help="Write the results here.")
    ] = None
    strict: Strict = False
    quiet: Quiet = False


def headings(command: Callable[..., None]) -> dict[str, str]:
    """The heading in the help of each of the command's options that is in a group with one."""
    groups = [it.annotation for it in inspect.signature(command).parameters.values()]
    kinds = [kind for it in groups if isinstance(it, type) for kind in it.__mro__]
    return {
        name: vars(kind)["HEADING"]
        for kind in kinds
        if "HEADING" in vars(kind)
        for name in inspect.get_annotations(kind)
    }


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """`command` as Typer wants it: each dataclass parameter replaced by its fields."""
    groups: dict[str, Any] = {}
    parameters: list[inspect.Parameter] = []
    for parameter in inspect.signature(command).parameters.values():
        if isinstance(parameter.annotation, type) and is_dataclass(parameter.annotation):
            groups[parameter.name] = parameter.annotation
            parameters += inspect.signature(parameter.annotation).parameters.values()
        else:
            parameters.append(parameter)

    def call(**options: Any) -> None:
        filled = {
            name: group(**{field: options.pop(field) for field in group.__dataclass_fields__})
            for name, group in groups.items()
        }
        defer_numpy_extras()
        command(**options, **filled)

    functools.update_wrapper(call, command, assigned=("__name__", "__doc__"))
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    call.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    )
    return call
