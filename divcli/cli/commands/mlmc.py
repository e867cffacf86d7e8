"""`divcli mlmc`."""

import os
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from divcli.cli.levels import LevelColumns, analyse_rows, read_levels
from divcli.cli.options import (
    Estimation,
    Output,
    Reading,
    Spreading,
    Timeout,
    count_option,
    number_option,
    source_argument,
    text_option,
)
from divcli.errors import UsageError

if TYPE_CHECKING:
    from divcli.cli.session import Session
    from divcli.engine.maxent.data.survey import Blocks
    from divcli.engine.result import Results
    from divcli.engine.settings import Settings


@dataclass(frozen=True)
class Simulation:
    simulate: Annotated[
        str | None,
        text_option("--simulate", metavar="FILE.py:NAME", help="Run NAME(level, n, rng)."),
    ] = None
    simulate_cmd: Annotated[
        str | None,
        text_option("--simulate-cmd", metavar="CMD", help="Run CMD level n seed; it prints CSV."),
    ] = None
    samples: Annotated[
        str | None,
        text_option(
            "--samples", metavar="FOLDER", help="Keep the samples here, and resume from it."
        ),
    ] = None
    max_level: Annotated[
        int | None,
        count_option("--max-level", metavar="L", help="Finest level to run. Default 10."),
    ] = None
    timeout: Timeout = None


def mlmc(
    levels: Annotated[
        list[str] | None, source_argument("LEVELS...", "A table of levels, or each level")
    ] = None,
    *,
    tolerance: Annotated[
        float | None,
        number_option("--tolerance", metavar="EPS", help="Wanted error of the density, in nats."),
    ] = None,
    named: LevelColumns,
    simulation: Simulation,
    reading: Reading,
    estimation: Estimation,
    spreading: Spreading,
    output: Output,
) -> None:
    """Check a multilevel sample and plan more of it, or run a simulator to a tolerance.

    The simulator returns (fine, coarse) or (fine, coarse, cost per sample), with coarse = None at
    level 0. A run that is stopped resumes when it is repeated. `divcli maxent` gives the density.

    \b
    Example:
      divcli mlmc sample_data/gbm_levels.parquet --tolerance 1e-5
      divcli mlmc --simulate sample_data/gbm.py:simulate --tolerance 1e-4 --samples run
    """
    from divcli.cli.session import Session

    _check_mode(levels, tolerance, named, simulation, reading)
    with Session("mlmc", reading, estimation, spreading, output) as session:
        if levels:
            sources = [session.open(name) for name in levels]
            layouts, frames = read_levels(session, sources, named, costs=True)
            analyse = partial(analyse_rows, partial(_analyse, tolerance), layouts)
            results = session.estimate(analyse, [frames], "mean")
        else:
            results = _run(session, simulation, tolerance or 0.0)
        kept = {"samples": simulation.samples, "max_level": simulation.max_level}
        session.report(results, {"tolerance": tolerance, **kept})


def _check_mode(
    levels: list[str] | None,
    tolerance: float | None,
    named: LevelColumns,
    simulation: Simulation,
    reading: Reading,
) -> None:
    modes = [levels or None, simulation.simulate, simulation.simulate_cmd]
    if sum(mode is not None for mode in modes) != 1:
        raise UsageError(
            "give one of LEVELS, --simulate and --simulate-cmd.", "See divcli mlmc --help."
        )
    if levels:
        if simulation != Simulation():
            raise UsageError(
                "--samples, --max-level and --timeout apply only to a simulator.", "Leave them out."
            )
    elif tolerance is None or not simulation.samples:
        raise UsageError(
            "a simulator needs --tolerance and --samples.",
            "For example: --tolerance 1e-3 --samples run",
        )
    elif named != LevelColumns() or reading != Reading(independent=reading.independent):
        raise UsageError("options for reading files don't apply to a simulator.", "Leave them out.")
    elif simulation.timeout is not None and simulation.simulate_cmd is None:
        raise UsageError("--timeout applies only to --simulate-cmd.", "Leave it out.")


def _analyse(tolerance: float | None, blocks: "Blocks", settings: "Settings") -> "Results":
    from divcli.engine.multilevel.results import analyse_levels

    return analyse_levels(blocks, tolerance, settings)


def _run(session: "Session", simulation: Simulation, tolerance: float) -> "Results":
    from divcli.engine.multilevel.driver import check_limits, run_levels
    from divcli.plugins.simulator import load_simulator, simulator_program
    from divcli.store import SampleFolder

    max_level = check_limits(tolerance, simulation.max_level)
    session.protect(simulation.samples or "")
    if simulation.simulate is not None:
        path, _, name = simulation.simulate.rpartition(":")
        session.protect(path)
        simulate = load_simulator(simulation.simulate)
        code = name.encode() + Path(path).read_bytes()
    else:
        simulate = simulator_program(simulation.simulate_cmd or "", simulation.timeout)
        code = os.fsencode(simulation.simulate_cmd or "")
    with SampleFolder(simulation.samples or "", code) as folder:
        stored = folder.batches()
        results = run_levels(simulate, tolerance, max_level, stored, folder.add, session.settings)
    return results.warned(*folder.warnings)
