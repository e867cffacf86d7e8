"""`divcli warp-u`."""

from dataclasses import asdict
from typing import Annotated

import typer

from divcli.cli.options import Estimation, Output, Reading, Spreading, source_argument
from divcli.cli.reading.density import (
    DensityOptions,
    MixtureOptions,
    Proposals,
    SparingOptions,
    estimate_evidence,
)
from divcli.engine.bridge.choices import Estimator


def warp_u(
    draws: Annotated[list[str], source_argument("DRAWS...", "Each chain, or each model's draws")],
    *,
    given: DensityOptions,
    sparing: SparingOptions,
    mixture: MixtureOptions,
    estimator: Annotated[
        Estimator, typer.Option("--estimator", help="'mixture' costs the fewest evaluations.")
    ] = Estimator.U,
    proposals: Proposals = None,
    direct: Annotated[
        bool, typer.Option("--direct", help="Bridge two models of one dimension to each other.")
    ] = False,
    reading: Reading,
    estimation: Estimation,
    spreading: Spreading,
    output: Output,
) -> None:
    """Estimate a log normalising constant, or a Bayes factor, from draws and their log density.

    A mixture is fitted to the draws and used to fold their modes into one, so the density may
    have several modes, long tails or a curved shape.

    \b
    Example:
      divcli warp-u fit.nc --model model.py:model
      divcli warp-u 'output_*.csv' --model model.stan --data data.json
      divcli warp-u posterior.csv --density posterior.py:log_density
      divcli warp-u a.csv b.csv --density m.py:a --density m.py:b --bounds sigma=0:inf
    """
    from divcli.analyses.evidence import ModelComparison
    from divcli.cli.session import Session

    comparison = ModelComparison.by_warp_u(
        **asdict(mixture), estimator=estimator, proposals=proposals, direct=direct
    ).within(sparing.evaluations)
    with Session("warp-u", reading, estimation, given.spread(spreading), output) as session:
        results = estimate_evidence(session, draws, given, sparing.log_density, comparison)
        chosen = {"estimator": estimator, "proposals": proposals, "direct": direct or None}
        chosen |= asdict(sparing)
        session.report(results, asdict(given) | {"chain": reading.run} | asdict(mixture) | chosen)
