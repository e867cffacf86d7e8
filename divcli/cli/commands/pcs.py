"""`divcli pcs`."""

from typing import Annotated

import typer

from divcli.cli.commands.discriminate import Families
from divcli.cli.options import (
    Estimation,
    Output,
    Spreading,
    count_option,
    number_option,
    text_option,
)


def pcs(
    truth: Annotated[
        list[str] | None,
        text_option("--truth", metavar="LAW", help="The law to simulate. Repeatable."),
    ] = None,
    n: Annotated[list[int] | None, count_option("-n", help="A sample size. Repeatable.")] = None,
    grid: Annotated[
        bool, typer.Option("--grid", help="The paper's 22 laws and six sample sizes.")
    ] = False,
    replications: Annotated[
        int, count_option("--replications", metavar="R", help="Samples for each law and size.")
    ] = 10_000,
    family: Families = None,
    target: Annotated[
        float | None,
        number_option("--target", metavar="P", help="Find the sample size that reaches this."),
    ] = None,
    *,
    estimation: Estimation,
    spreading: Spreading,
    output: Output,
) -> None:
    """Simulate how often samples of a given size pick the family that they came from.

    \b
    Example:
      divcli pcs --truth 'weibull(2,1)' -n 20 -n 50 -n 200
      divcli pcs --truth 'lognormal(0,0.8)' --target 0.9
    """
    from divcli.cli.session import Session
    from divcli.engine.discrimination.pcs import study as engine

    study = engine.Study.checked(
        truth or (),
        n or (),
        grid=grid,
        replications=replications,
        families=family or (),
        target=target,
        paper=estimation.paper,
    )
    with Session("pcs", None, estimation, spreading, output) as session:
        results = engine.pcs(study, session.settings)
        session.report(results, {"replications": replications, "target": target})
