"""`divcli compare`."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from divcli.cli.options import (
    Estimation,
    FailAbove,
    Output,
    Reading,
    Spreading,
    source_argument,
    text_option,
)
from divcli.errors import DataError, UsageError

if TYPE_CHECKING:
    from divcli.analyses.tables import TableComparison
    from divcli.cli.session import Session
    from divcli.engine.result import Result
    from divcli.engine.settings import Settings
    from divcli.readers.frame import Frame
    from divcli.readers.source import Source


def compare(
    x: Annotated[str, source_argument("X", "The real system's table, or tonight's")],
    y: Annotated[str, source_argument("Y", "The table to compare it with, or the history")],
    ignore: Annotated[
        list[str] | None,
        text_option("--ignore", metavar="NAME|NUMBER", help="A column to leave out. Repeatable."),
    ] = None,
    fail_above: FailAbove = None,
    history: Annotated[
        bool,
        typer.Option("--history", help="Each file of Y, or label of --run, is an earlier night."),
    ] = False,
    fail_unusual: Annotated[
        bool,
        typer.Option("--fail-unusual", help="Exit with 3 if X is unusual for that history."),
    ] = False,
    *,
    reading: Reading,
    estimation: Estimation,
    spreading: Spreading,
    output: Output,
) -> None:
    """Compare two whole tables: each column, numeric or text, and all columns together.

    Identifiers and clocks are left out, and a missing cell counts as a value. The intervals hold
    together, so equal tables of any width set off --fail-above at most once in 20.

    \b
    Example:
      divcli compare real.csv simulated.csv --fail-above 0.02
      divcli compare tonight.parquet nights/ --history --fail-unusual
    """
    from divcli.analyses.refusals import refuse_unused
    from divcli.analyses.tables import TableComparison
    from divcli.cli.reading.tables import read_as_found
    from divcli.cli.session import Session
    from divcli.cli.verdict import above, check_limit, unusual

    refuse_unused({"paper": estimation.paper}, "to whole tables")
    if fail_unusual and not history:
        raise UsageError("--fail-unusual needs earlier nights.", "Add --history.")
    check_limit(fail_above)
    with Session("compare", reading, estimation, spreading, output) as session:
        sources = [session.open(x), session.open(y)]
        frames = read_as_found(session, _wanted(session, sources, ignore or []))
        if history:
            _refuse_own_history(*sources)
        by_file = history and len(sources[1].parts) > 1 and reading.run in (None, "none")
        comparison = TableComparison(bool(reading.column), history, _groups(session, frames))
        results = session.estimate(partial(_analyse, comparison, by_file), [frames], "joint_kl")
        alarms = above(results, fail_above), unusual(results) if fail_unusual else ""
        record = {"ignore": ignore, "history": history, "fail_unusual": fail_unusual}
        alarm = "; and ".join(it.removesuffix(".") for it in alarms if it)
        session.report(results, record | {"fail_above": fail_above}, alarm=alarm and f"{alarm}.")


def _wanted(
    session: "Session", sources: "Sequence[Source]", ignore: Sequence[str]
) -> "list[tuple[Source, list[str]]]":
    """Each source's columns. A name needs to be in only one of them."""
    from divcli.readers import columns

    def named(source: "Source", texts: Sequence[str]) -> list[str]:
        names = [it for text in texts for it in columns.split(sources, text)]
        anywhere = [it for it in names if any(columns.has_any(other, it) for other in sources)]
        own = [it for it in names if columns.has_any(source, it) or it not in anywhere]
        return [column for it in own for column in columns.expand(source, it)]

    wanted = []
    for source in sources:
        chosen, ignored = named(source, session.reading.column or []), named(source, ignore)
        by = named(source, [session.reading.by] if session.reading.by else [])
        roles = session.roles(source, [*chosen, *ignored])
        taken = {*by, roles.run, *roles.labels, *roles.masses}
        own = chosen if session.reading.column else columns.free(source, source.columns, taken)
        if not (own := [it for it in dict.fromkeys(own) if it not in ignored]):
            remedy = "Check -c and --ignore, and see divcli inspect."
            raise DataError("it has no column to compare.", remedy, place=source.title)
        wanted.append((source, own))
    return wanted


def _refuse_own_history(tonight: "Source", history: "Source") -> None:
    """A night is never further out than its own copy, so the check could not fire."""
    from os.path import realpath

    if shared := {*map(realpath, tonight.paths)} & {*map(realpath, history.paths)} - {
        realpath("-")
    }:
        raise DataError(
            f"the history holds {tonight.title} itself ({min(shared)}).",
            "Keep tonight's table elsewhere until it is checked, or give a quoted glob without it.",
            place=history.title,
        )


def _groups(session: "Session", frames: "Sequence[Frame]") -> int:
    by = [(frame, session.group_column(frame)) for frame in frames]
    return len({it for frame, name in by if name for it in frame.labels[name].values}) or 1


def _analyse(
    comparison: "TableComparison", by_file: bool, frames: "Sequence[Frame]", settings: "Settings"
) -> "list[Result]":
    from divcli.cli.reading.tables import data_table, with_sources

    results = comparison([data_table(frames[0]), data_table(frames[1], by_file)], settings)
    return [with_sources(it, frames, settings) for it in results]
