"""The ways to give `bridge` its states: samples, one table, work, a program's files."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from divcli.analyses.refusals import refuse_unused
from divcli.cli.options import number_option, text_option
from divcli.engine.free_energy.units import Unit
from divcli.errors import UsageError

if TYPE_CHECKING:
    from divcli.analyses.bridge import StatePath
    from divcli.cli.session import Session
    from divcli.engine.result import Results
    from divcli.engine.settings import Settings
    from divcli.readers.frame import Frame
    from divcli.readers.source import Source


@dataclass(frozen=True)
class StateOptions:
    HEADING = "Evaluated states"

    log_q: Annotated[
        list[str] | None,
        text_option("--log-q", metavar="COLS", help="Each state's log density, in order."),
    ] = None
    energy: Annotated[
        list[str] | None,
        text_option("--energy", metavar="COLS", help="Each state's energy, in order."),
    ] = None
    work: Annotated[
        bool, typer.Option("--work", help="The two sources hold forward and reverse work.")
    ] = False
    state: Annotated[
        str | None, text_option("--state", metavar="COL", help="The state that each row came from.")
    ] = None
    kt: Annotated[
        float | None,
        number_option(
            "--kt", metavar="VALUE", help="kT in the energies' units; else they are in kT."
        ),
    ] = None
    temperature: Annotated[
        float | None,
        number_option("--temperature", metavar="KELVIN", help="For files that state none."),
    ] = None
    units: Annotated[
        Unit | None, typer.Option("--units", help="Of the free energy. By default, the files' own.")
    ] = None


def estimate_path(
    session: "Session", names: Sequence[str], options: StateOptions, path: "StatePath"
) -> "Results":
    # The curves take twenty more fits, and only a picture shows them.
    session.settings = replace(session.settings, curves=session.destination.plot is not None)
    selection = {"column": session.reading.column, "all_columns": session.reading.all_columns}
    if path.quantity is None:
        calculation = session.read_calculation(names)
        masses = {
            name: getattr(session.reading, name) for name in ("count", "weight", "log_weight")
        }
        path.check_for_programs(selection | masses | {"by": session.reading.by})
        return path.of_calculation(calculation, session.settings)
    sources = session.open_each(names)
    if wanted := options.log_q or options.energy:
        refuse_unused(selection, "with --log-q or --energy")
        frames = [_read_table(session, it, len(sources), wanted, options, path) for it in sources]
    else:
        path.check_shape(len(sources), 1)
        _check_switches(sources)
        chosen = [session.columns(source) for source in sources]
        path.check_shape(len(sources), max(len(session.reading.column or ()), *map(len, chosen)))
        frames = session.read_each(list(zip(sources, chosen, strict=True)))
    return session.estimate(partial(_of_tables, path), [frames], "log_ratio")


def _read_table(
    session: "Session",
    source: "Source",
    count: int,
    wanted: list[str],
    options: StateOptions,
    path: "StatePath",
) -> "Frame":
    from divcli.readers import columns

    energies = columns.find_all(source, wanted)
    path.check_shape(count, len(energies))
    labels = [] if options.state is None else [columns.find(source, options.state)]
    return session.read(source, [], labels, optional=energies)


def _check_switches(sources: "Sequence[Source]") -> None:
    """A column of a fepout file runs through all its windows, and is no one switch's work."""
    for source in sources:
        if any("NEW FEP WINDOW" in comment for comment in source.comments):
            from divcli.readers.programs.alchemical.files import is_one_direction

            if not is_one_direction(source.name):
                raise UsageError(
                    f"{source.title} holds several of NAMD's windows, and not one switch's work.",
                    "Leave out --work, -c and --kt, and add --temperature in kelvin.",
                )


def _of_tables(path: "StatePath", frames: "Sequence[Frame]", settings: "Settings") -> "Results":
    from divcli.analyses.bridge import StateLabels
    from divcli.cli.reading.sampled import column_of
    from divcli.engine.free_energy.tables import EnergyTable

    states = next(iter(frames[0].labels.values())) if path.labelled else None
    labels = None if states is None else StateLabels(states.codes, states.values)
    tables = [EnergyTable([it[name] for name in it.columns], column_of(it)) for it in frames]
    return path.of_tables(tables, frames[0].columns, labels, settings)
