"""`divcli mlmc`."""

import os
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from divcli.analyses.maxent import SimulatorRun
from divcli.analyses.refusals import refuse_several, refuse_unused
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
from divcli.cli.reading.levels import LevelColumns, analyse_rows, read_levels

if TYPE_CHECKING:
    from divcli.cli.session import Session
    from divcli.engine.maxent.data.survey import Blocks
    from divcli.engine.multilevel.goals import Goal
    from divcli.engine.result import Results
    from divcli.engine.sampling.rows import Rows
    from divcli.engine.settings import Settings


@dataclass(frozen=True)
class Simulation:
    HEADING = "A simulator"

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
        number_option("--tolerance", metavar="EPS", help="Wanted error: in nats, for a density."),
    ] = None,
    goal: Annotated[
        str,
        text_option(
            "--goal", metavar="GOAL", help="What it is for: density, mean, quantile:P or exceed:X."
        ),
    ] = "density",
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
      divcli mlmc --simulate sample_data/gbm.py:simulate --goal mean --tolerance 0.1 --samples run
    """
    from divcli.cli.session import Session
    from divcli.engine.multilevel.goals import Goal

    aim = Goal.parse(goal)
    if simulation.simulate is not None:
        refuse_several({"simulate": simulation.simulate, "simulate_cmd": simulation.simulate_cmd})
        refuse_unused({"timeout": simulation.timeout}, "without --simulate-cmd")
    run = SimulatorRun.planned(
        bool(levels),
        simulation.simulate is not None or simulation.simulate_cmd is not None,
        aim,
        tolerance,
        simulation.samples,
        simulation.max_level,
        for_sample=asdict(named) | asdict(reading) | {"independent": None},
        for_simulator={"timeout": simulation.timeout},
    )
    with Session("mlmc", reading, estimation, spreading, output) as session:
        if run is None:
            sources = [session.open(name) for name in levels or ()]
            layouts, frames = read_levels(session, sources, named, costs=True)
            analyse = partial(analyse_rows, partial(_analyse, aim, tolerance), layouts)
            results = session.estimate(analyse, [frames], "mean")
        else:
            results = _simulate(session, simulation, run)
        kept = {"samples": simulation.samples, "max_level": simulation.max_level}
        session.report(results, {"goal": goal, "tolerance": tolerance, **kept})


def _analyse(
    goal: "Goal",
    tolerance: float | None,
    blocks: "Blocks",
    settings: "Settings",
    rows: "Rows | None",
) -> "Results":
    from divcli.engine.multilevel.results import analyse_levels

    return analyse_levels(blocks, goal, tolerance, settings, rows)


def _simulate(session: "Session", simulation: Simulation, run: SimulatorRun) -> "Results":
    from divcli.plugins.simulator import load_simulator, simulator_program

    session.protect(simulation.samples or "")
    if simulation.simulate is not None:
        path, _, name = simulation.simulate.rpartition(":")
        session.protect(path)
        simulate = load_simulator(simulation.simulate)
        code = name.encode() + Path(path).read_bytes()
    else:
        simulate = simulator_program(simulation.simulate_cmd or "", simulation.timeout)
        code = os.fsencode(simulation.simulate_cmd or "")
    return run(simulate, session.settings, code)
