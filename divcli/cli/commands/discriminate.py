"""`divcli discriminate`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Annotated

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
    censored: Annotated[
        str | None,
        text_option("--censored", metavar="COL", help="Is 1 where the unit had not yet failed."),
    ] = None,
    observed: Annotated[
        str | None, text_option("--observed", metavar="COL", help="Is 1 where the unit failed.")
    ] = None,
    quantile: Annotated[
        list[float] | None,
        number_option(
            "--quantile",
            metavar="P",
            help="A quantile to estimate; 0.1 is B10. Repeatable. By default 0.1, 0.5 and 0.9.",
        ),
    ] = None,
    truth: Annotated[
        str | None,
        text_option("--truth", metavar="LAW", help="Also measure each fit against this law."),
    ] = None,
    *,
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
    """
    from divcli.cli.session import Session
    from divcli.engine.discrimination.options import DiscriminateOptions
    from divcli.errors import UsageError
    from divcli.readers.columns import find

    options = DiscriminateOptions.checked(
        family or (),
        criterion,
        quantile or (),
        truth,
        censored=censored is not None,
        observed=observed is not None,
        paper=estimation.paper,
    )
    with Session("discriminate", reading, estimation, spreading, output) as session:
        source = session.open(x)
        flags = [find(source, name) for name in (censored, observed) if name is not None]
        columns = session.columns(source, exclude=flags)
        if set(flags) & set(columns):
            raise UsageError(f"{flags[0]} can't be both the values and their flags.", "Check -c.")
        frame = session.read(source, [*columns, *flags])
        cases = [[frame.select(column, *flags)] for column in columns]
        results = session.estimate(partial(_analyse, options), cases, "kl_excess")
        own = {
            "families": [kind.name for kind in options.families],
            "criterion": criterion,
            "censored": censored,
            "observed": observed,
            "truth": truth,
        }
        session.report(map(_under_its_column, results) if len(columns) > 1 else results, own)


def _analyse(
    options: "DiscriminateOptions", frames: "Sequence[Frame]", settings: "Settings"
) -> "list[Result]":
    from divcli.cli.reading.sampled import column_of
    from divcli.engine.discrimination.discriminate import discriminate

    (frame,) = frames
    column, *flags = frame.columns
    results = discriminate(column_of(frame), options, settings, *(frame[it] for it in flags))
    return [replace(it, details={**it.details, "column": column}) for it in results]


def _under_its_column(result: "Result") -> "Result":
    """`of` names the family, so it is the group that tells several columns apart."""
    column = result.details.get("column", result.of)
    if column is None:
        return result
    group = dict(result.group or {})
    return replace(result, group={"column" + "_" * ("column" in group): column, **group})
