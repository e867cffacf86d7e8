"""`divcli inspect`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from divcli.cli.options import Output, Reading, source_argument

if TYPE_CHECKING:
    from divcli.engine.result import Result
    from divcli.engine.settings import Settings
    from divcli.readers.frame import Frame


def inspect(
    x: Annotated[str, source_argument("X", "The data")],
    *,
    reading: Reading,
    output: Output,
) -> None:
    """Show how a file is read: its layout, and each numeric column's size, range and ties.

    \b
    Example:
      divcli inspect results.csv
      divcli inspect export.txt -c wait --decimal ,
    """
    from divcli.cli.session import Session

    with Session("inspect", reading, None, None, output) as session:
        source = session.open(x)
        columns = session.columns(source, every=True, all_roles=True)
        frame = session.read(source, [], optional=columns)  # keeps the gaps, to count them
        results = session.estimate(_analyse, [[frame.select(name)] for name in columns], "mean")
        layout = source.describe()
        session.report(replace(it, details={**it.details, "layout": layout}) for it in results)


def _analyse(frames: "Sequence[Frame]", settings: "Settings") -> "list[Result]":
    from divcli.cli.reading.sampled import column_of
    from divcli.engine.sampling.rows import Rows
    from divcli.engine.summary import summarise

    (frame,) = frames
    (column,) = frame.columns
    roles = getattr(frame, "roles", None)
    needed = {column, roles and roles.run}
    present = replace(frame, optional=frame.optional - needed, warnings=()).complete()
    rows = column_of(present)
    if roles and column in (roles.run, *roles.masses):  # it describes the others, and not itself
        rows, settings = Rows(rows.values), replace(settings, independent=True)
    result = summarise(rows, len(frame) - len(present), settings)
    return [replace(result, of=column).warned(*present.warnings)]
