"""`divcli entropy`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Annotated

from divcli.cli.commands.kl_spacing import Window
from divcli.cli.options import Estimation, Output, Reading, Spreading, source_argument

if TYPE_CHECKING:
    from divcli.engine.result import Result
    from divcli.engine.settings import Settings
    from divcli.readers.frame import Frame


def entropy(
    x: Annotated[str, source_argument("X", "The sample")],
    window: Window = None,
    *,
    reading: Reading,
    estimation: Estimation,
    spreading: Spreading,
    output: Output,
) -> None:
    """Estimate a sample's differential entropy, in nats: how widely its values are spread.

    \b
    Example:
      divcli entropy queue_real.csv -c wait --where 'wait>0'
    """
    from divcli.cli.session import Session

    with Session("entropy", reading, estimation, spreading, output) as session:
        source = session.open(x)
        columns = session.columns(source)
        frame = session.read(source, columns)
        cases = [[frame.select(column)] for column in columns]
        results = session.estimate(partial(_analyse, window), cases, "entropy")
        session.report(results, {"window": window})


def _analyse(window: int | None, frames: "Sequence[Frame]", settings: "Settings") -> "list[Result]":
    from divcli.cli.reading.sampled import column_of
    from divcli.engine import spacing

    (frame,) = frames
    (column,) = frame.columns
    return [replace(spacing.entropy(column_of(frame), settings, window=window), of=column)]
