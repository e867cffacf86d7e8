"""`divcli kl-spacing`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from divcli.cli.options import (
    Estimation,
    FailAbove,
    Output,
    Reading,
    Spreading,
    count_option,
    number_option,
    source_argument,
    text_option,
)
from divcli.errors import DataError, UsageError

if TYPE_CHECKING:
    from divcli.analyses.spacing import Divergence
    from divcli.cli.session import Session
    from divcli.engine.result import Result
    from divcli.engine.settings import Settings
    from divcli.readers.frame import Frame
    from divcli.readers.source import Source

Window = Annotated[
    int | None,
    count_option("--window", metavar="M", help="Rows on each side in a spacing. Chosen for you."),
]


def kl_spacing(
    x: Annotated[str, source_argument("X", "The real system's values")],
    y: Annotated[str | None, source_argument("Y", "The model's values")] = None,
    against: Annotated[
        str | None,
        text_option("--against", metavar="LAW", help="A law in place of Y, as 'gamma(2,3)'."),
    ] = None,
    reference_column: Annotated[
        list[str] | None,
        text_option(
            "--reference-column",
            metavar="NAME|NUMBER",
            help="Y's column, if its name differs. With no Y, it is another column of X.",
        ),
    ] = None,
    window: Window = None,
    support: Annotated[
        tuple[float, float] | None,
        number_option("--support", metavar="A B", help="Truncate the law, or both samples."),
    ] = None,
    fail_above: FailAbove = None,
    joint: Annotated[
        bool, typer.Option("--joint", help="One divergence of all the columns together.")
    ] = False,
    *,
    reading: Reading,
    estimation: Estimation,
    spreading: Spreading,
    output: Output,
) -> None:
    """Estimate how far Y is from X: the Kullback-Leibler divergence D(X||Y), in nats.

    It is 0 when both have the same law. Shifting a normal law by one standard deviation gives 0.5.
    Beside a second sample, a column may hold text or booleans.

    \b
    Example:
      divcli kl-spacing real.csv simulated.csv -c wait --fail-above 0.02
      divcli kl-spacing lives.csv --against 'gamma(2,3)'
    """
    from divcli.analyses.spacing import Divergence
    from divcli.cli.session import Session
    from divcli.cli.verdict import above, check_limit

    has_y = y is not None or bool(reference_column)
    divergence = Divergence.checked(has_y, against, window, support, joint, estimation.paper)
    check_limit(fail_above)
    with Session("kl-spacing", reading, estimation, spreading, output) as session:
        if (law := divergence.law) is None:
            cases = _read_pairs(session, divergence, x, y or x, reference_column or [])
        else:
            source = session.open(x)
            frame = session.read(source, session.columns(source))
            cases = [[frame.select(column)] for column in frame.columns]
        # A column that serves several analyses must keep its order for the next.
        once = reading.by is None and (len(cases) == 1 or not reference_column)
        name = "joint_kl" if joint else "kl"
        results = session.estimate(partial(_analyse, divergence, once), cases, name)
        record = {"against": law and str(law), "window": window, "support": support}
        modes = {"fail_above": fail_above, "joint": joint or None}
        session.report(results, record | modes, alarm=above(results, fail_above))


def _read_pairs(
    session: "Session", divergence: "Divergence", x: str, y: str, references: list[str]
) -> "list[list[Frame]]":
    from divcli.cli.reading.tables import is_numeric, read_words_as_text
    from divcli.readers.columns import find_all

    first = session.open(x)
    second = first if y == x and references else session.open(y)
    partners = find_all(second, references)
    columns = session.columns(
        first, every=divergence.joint, exclude=partners if second is first else ()
    )
    partners = partners or _namesakes(session, columns, second)
    if len(partners) != len(columns) and (len(partners) != 1 or divergence.joint):
        raise UsageError(
            f"--reference-column names {len(partners)} columns, and X has {len(columns)}.",
            "Give one for each -c, in the same order"
            + ("." if divergence.joint else ", or one for all."),
        )
    pairs = list(zip(columns, partners * len(columns), strict=False))
    texts = {
        it
        for column, partner in pairs
        if divergence.takes_text and not (is_numeric(first, column) or is_numeric(second, partner))
        for it in ((first.name, column), (second.name, partner))
    }
    wanted = [(first, columns), (second, list(dict.fromkeys(partners)))]
    if second is first:
        wanted = [(first, list(dict.fromkeys(columns + partners)))]
    frames = read_words_as_text(session, wanted, texts)
    if divergence.joint:
        return [[frames[0].select(*columns), frames[-1].select(*partners)]]
    return [[frames[0].select(column), frames[-1].select(partner)] for column, partner in pairs]


def _namesakes(session: "Session", columns: list[str], second: "Source") -> list[str]:
    """Y's columns with the names of X's; else those that -c numbers, or its only one."""
    from divcli.readers.columns import default, find, has
    from divcli.report.document import listed

    absent = [column for column in columns if not has(second, column)]
    if not absent:
        return [find(second, column) for column in columns]
    typed, by = session.reading.column or [], session.reading.by
    if len(typed) == len(columns) and all(has(second, text) for text in typed):
        return [find(second, text) for text in typed]
    roles = session.roles(second)
    taken = [find(second, by) if by and has(second, by) else None, roles.run, *roles.labels]
    others = default(second, [*taken, *roles.masses], every=True)
    if len(columns) == len(others) == 1:
        return others
    raise DataError(
        f"there is no column {absent[0]!r} to compare with.",
        f"Choose with -c and --reference-column. The numeric columns are: {listed(others)}.",
        place=second.title,
    )


def _analyse(
    divergence: "Divergence", overwrite: bool, frames: "Sequence[Frame]", settings: "Settings"
) -> "list[Result]":
    from divcli.cli.reading.sampled import column_of
    from divcli.cli.reading.tables import data_table, texts_of, with_sources

    if divergence.joint or any(map(texts_of, frames)):
        from divcli.analyses.tables import divergence_of_tables

        result = divergence_of_tables(list(map(data_table, frames)), divergence.joint, settings)
    else:
        result = divergence(list(map(column_of, frames)), settings, overwrite)
    if not divergence.joint:
        column, *partner = (frame.columns[0] for frame in frames)
        details = {**result.details, **({"reference_column": partner[0]} if partner else {})}
        result = replace(result, of=column, details=details)
    return [with_sources(result, frames, settings)]
