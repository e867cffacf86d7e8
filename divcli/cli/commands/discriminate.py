"""`divcli discriminate`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import typer

from divcli.cli.options import (
    Estimation,
    Output,
    Reading,
    Spreading,
    number_option,
    source_argument,
    text_option,
)

if TYPE_CHECKING:
    from divcli.cli.reading.lives import LifeLayout
    from divcli.engine.discrimination.options import DiscriminateOptions
    from divcli.engine.result import Result
    from divcli.engine.settings import Settings
    from divcli.readers.frame import Frame

Families = Annotated[
    list[str] | None,
    text_option(
        "--family",
        metavar="NAME",
        help="A family to fit, or 'all'. Repeatable. By default gamma, lognormal and weibull.",
    ),
]


def _column(name: str, help: str, metavar: str = "COL") -> Any:
    return text_option(name, metavar=metavar, help=help)


@dataclass(frozen=True)
class Censoring:
    HEADING = "Censoring and truncation"

    status: Annotated[
        str | None, _column("--status", "Failed, Suspended, Left, Interval and the like; or none.")
    ] = None
    failed: Annotated[
        list[str] | None,
        _column("--failed", "A status that is a failure; all others survive. Repeatable.", "VALUE"),
    ] = None
    censored: Annotated[
        str | None, _column("--censored", "Is 1 where the unit had not yet failed.")
    ] = None
    observed: Annotated[str | None, _column("--observed", "Is 1 where the unit failed.")] = None
    low: Annotated[str | None, _column("--low", "The life is above this, if not empty.")] = None
    high: Annotated[str | None, _column("--high", "And at most this, if not empty.")] = None
    survivors: Annotated[
        str | None, _column("--survivors", "A second list, of survivors' ages.")
    ] = None
    truncated_below: Annotated[
        str | None,
        _column("--truncated-below", "Only lives beyond this are in the file.", "COL|VALUE"),
    ] = None
    truncated_above: Annotated[
        str | None,
        _column("--truncated-above", "Only lives before this are in the file.", "COL|VALUE"),
    ] = None


def discriminate(
    x: Annotated[str, source_argument("X", "The sample")],
    family: Families = None,
    criterion: Annotated[
        str,
        text_option(
            "--criterion",
            metavar="kl|ks|ad",
            help="Rank by likelihood, Kolmogorov-Smirnov or Anderson-Darling.",
        ),
    ] = "kl",
    quantile: Annotated[
        list[float] | None,
        number_option(
            "--quantile",
            metavar="P",
            help="A quantile to estimate; 0.1 is B10. Repeatable. By default 0.1, 0.5 and 0.9.",
        ),
    ] = None,
    exceed: Annotated[
        list[float] | None,
        number_option(
            "--exceed", metavar="X", help="An age to give the reliability at. Repeatable."
        ),
    ] = None,
    threshold: Annotated[
        bool, typer.Option("--threshold", help="Fit a least life, before which no unit fails.")
    ] = False,
    limited: Annotated[
        bool, typer.Option("--limited", help="Fit the share of units that can ever fail.")
    ] = False,
    fix: Annotated[
        list[str] | None,
        text_option("--fix", metavar="NAME=VALUE", help="A known parameter. Repeatable."),
    ] = None,
    truth: Annotated[
        str | None,
        text_option("--truth", metavar="LAW", help="Also measure each fit against this law."),
    ] = None,
    *,
    censoring: Censoring,
    reading: Reading,
    estimation: Estimation,
    spreading: Spreading,
    output: Output,
) -> None:
    """Fit gamma, log-normal, Weibull and other families, and say how sure the choice is.

    \b
    Example:
      divcli discriminate failures.csv -c hours
      divcli discriminate life_test.csv -c hours --censored running --quantile 0.1
      divcli discriminate inspections.csv --low last_ok --high found --exceed 500
    """
    from divcli.analyses.discrimination import check_layout
    from divcli.cli.reading.lives import LifeLayout
    from divcli.cli.session import Session
    from divcli.engine.discrimination.options import DiscriminateOptions

    options = DiscriminateOptions.checked(
        family or (),
        criterion,
        quantile or (),
        truth,
        exceed=exceed or (),
        threshold=threshold,
        limited=limited,
        fix=fix or (),
        paper=estimation.paper,
    )
    said = vars(censoring)
    check_layout(
        said | {"status": None if censoring.status == "none" else censoring.status}, options
    )
    with Session("discriminate", reading, estimation, spreading, output) as session:
        source = session.open(x)
        named = {option: text for option, text in said.items() if option != "failed"}
        layout = LifeLayout.found(source, named, censoring.failed or ())
        cases = [[frame] for frame in layout.read(session, source)]
        results = session.estimate(partial(_analyse, options, layout), cases, "kl_excess")
        own = {
            "families": [kind.name for kind in options.families],
            "criterion": criterion,
            **said,
            "threshold": options.threshold or None,
            "limited": options.limited or None,
            "fix": options.known or None,
            "truth": truth,
        }
        session.report(map(_under_its_column, results) if len(cases) > 1 else results, own)


def _analyse(
    options: "DiscriminateOptions",
    layout: "LifeLayout",
    frames: "Sequence[Frame]",
    settings: "Settings",
) -> "list[Result]":
    (frame,) = frames
    results, column = layout.of(frame).analysed(options, settings), layout.title(frame)
    return [replace(it, details={**it.details, "column": column}) for it in results]


def _under_its_column(result: "Result") -> "Result":
    """`of` names the family, so it is the group that tells several columns apart."""
    column = result.details.get("column", result.of)
    if column is None:
        return result
    group = dict(result.group or {})
    return replace(result, group={"column" + "_" * ("column" in group): column, **group})
