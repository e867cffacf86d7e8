"""`divcli maxent`."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from enum import StrEnum
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from divcli.analyses.maxent import check_maxent
from divcli.cli.options import (
    Estimation,
    Output,
    Reading,
    Spreading,
    count_option,
    number_option,
    source_argument,
    text_option,
)
from divcli.cli.reading.levels import LevelColumns, analyse_rows, has_levels, read_levels
from divcli.engine.maxent.options import MOST_MOMENTS, MaxentOptions
from divcli.errors import UsageError

if TYPE_CHECKING:
    from divcli.cli.session import Session
    from divcli.engine.maxent.data.survey import Blocks
    from divcli.engine.result import Results
    from divcli.engine.sampling.rows import Rows
    from divcli.engine.settings import Settings
    from divcli.readers.frame import Frame


class Transform(StrEnum):
    NONE = "none"
    LOG = "log"
    ASINH = "asinh"


class Basis(StrEnum):
    LEGENDRE = "legendre"
    POWER = "power"


@dataclass(frozen=True)
class Asked:
    quantile: Annotated[
        list[float] | None,
        number_option("--quantile", metavar="P", help="Also give this quantile. Repeatable."),
    ] = None
    exceed: Annotated[
        list[float] | None,
        number_option("--exceed", metavar="X", help="Give the chance of more than X. Repeatable."),
    ] = None
    at: Annotated[
        list[float] | None,
        number_option("--at", metavar="X", help="Give the density at X. Repeatable."),
    ] = None
    grid: Annotated[
        int | None, count_option("--grid", help="Give the density at N points over its support.")
    ] = None
    moments: Annotated[
        int | None,
        count_option("--moments", metavar="R", help=f"Match R moments, at most {MOST_MOMENTS}."),
    ] = None
    support: Annotated[
        tuple[float, float] | None,
        typer.Option("--support", metavar="A B", help="Bounds that no value can pass."),
    ] = None
    transform: Annotated[
        Transform | None, typer.Option("--transform", help="Fit on this scale.")
    ] = None

    def options(self) -> MaxentOptions:
        points = (tuple(values or ()) for values in (self.quantile, self.exceed, self.at))
        transform = self.transform and self.transform.value
        return MaxentOptions(self.moments, self.support, transform, *points, self.grid)  # type: ignore


def maxent(
    x: Annotated[
        list[str] | None, source_argument("X...", "A sample, a table of levels, or each level")
    ] = None,
    *,
    asked: Asked,
    named: LevelColumns,
    from_moments: Annotated[
        str | None,
        text_option("--from-moments", metavar="FILE", help="Exact moments, as order,value rows."),
    ] = None,
    basis: Annotated[
        Basis | None,
        typer.Option("--basis", help="Of those moments. Legendre, unless order 0 has the value 1."),
    ] = None,
    reading: Reading,
    estimation: Estimation,
    spreading: Spreading,
    output: Output,
) -> None:
    """Estimate a density, with its quantiles and tail probabilities, by maximum entropy.

    The number of moments, the transform and the support are chosen from the data unless given.
    Columns named level, fine and coarse are taken as a multilevel sample.

    \b
    Example:
      divcli maxent waits.csv -c wait --quantile 0.99 --exceed 30
      divcli maxent sample_data/gbm_levels.parquet --plot density.png
      divcli maxent --from-moments moments.csv --basis power --support 0 1
    """
    from divcli.cli.session import Session

    options = asked.options()
    for_sample = asdict(named) | reading.sampling | {"all_columns": reading.all_columns}
    check_maxent(options, bool(x), from_moments is not None, basis and basis.value, for_sample)
    with Session("maxent", reading, estimation, spreading, output) as session:
        if from_moments is None:
            results = _from_samples(session, x or [], named, options)
        else:
            results = _from_moments(session, from_moments, basis and basis.value, options)
        chosen = {"moments": options.moments, "transform": options.transform}
        session.report(results, {**chosen, "support": options.support and list(options.support)})


def _from_samples(
    session: "Session", names: list[str], named: LevelColumns, options: MaxentOptions
) -> "Results":
    sources = [session.open(name) for name in names]
    analyse = partial(_estimate, options)
    picked = bool(session.reading.column or session.reading.all_columns)
    if named != LevelColumns() or (has_levels(sources) and not picked):
        layouts, frames = read_levels(session, sources, named, costs=False)
        return session.estimate(partial(analyse_rows, analyse, layouts), [frames], "entropy")
    if len(sources) > 1:
        raise UsageError(
            "several sources are taken as levels, but these have no columns fine and coarse.",
            "Name those with --fine and --coarse or, to pool files, give a quoted glob.",
        )
    (source,) = sources
    columns = session.columns(source)
    if len(columns) == 1:
        cases = [[session.read_in_passes(source, columns)]]
    else:
        frame = session.read(source, columns)
        cases = [[frame.select(column)] for column in columns]
    return session.estimate(partial(analyse_rows, analyse, None), cases, "entropy")


def _from_moments(
    session: "Session", name: str, basis: str | None, options: MaxentOptions
) -> "Results":
    from divcli.readers.columns import find

    source = session.open(name)
    wanted = session.reading.column or (["order", "value"] if source.is_named else ["1", "2"])
    columns = [find(source, column) for column in wanted]
    if len(set(columns)) != 2:
        raise UsageError("moments take two columns.", "Give -c ORDER -c VALUE, or neither.")
    frame = session.read(source, columns)
    return session.estimate(partial(_match, basis, options), [[frame]], "entropy")


def _estimate(
    options: MaxentOptions, blocks: "Blocks", settings: "Settings", rows: "Rows | None"
) -> "Results":
    from divcli.engine.maxent.results import estimate_density

    return estimate_density(blocks, options, settings, rows)


def _match(
    basis: str | None, options: MaxentOptions, frames: "Sequence[Frame]", settings: "Settings"
) -> "Results":
    from divcli.engine.maxent.from_moments import density_from_moments

    orders, values = (frames[0][name] for name in frames[0].columns)
    return density_from_moments(orders, values, basis, options, settings)
