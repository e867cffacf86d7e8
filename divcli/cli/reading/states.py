"""The four ways to give `bridge` evaluated states: samples, one table, work values, GROMACS."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from divcli.analyses.refusals import refuse_unused
from divcli.cli.options import number_option, text_option
from divcli.errors import DataError

if TYPE_CHECKING:
    from divcli.analyses.bridge import StatePath
    from divcli.cli.session import Session
    from divcli.engine.result import Results
    from divcli.engine.settings import Settings
    from divcli.readers.frame import Frame
    from divcli.readers.programs.gromacs import Window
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


def estimate_path(
    session: "Session", names: Sequence[str], options: StateOptions, path: "StatePath"
) -> "Results":
    sources = session.open_each(names)
    selection = {"column": session.reading.column, "all_columns": session.reading.all_columns}
    if path.quantity is None:
        path, windows, frames = _read_gromacs(session, sources, path)
        refuse_unused(selection | {"state": options.state}, "to GROMACS files")
        return session.estimate(partial(_of_windows, path, windows), [frames], "log_ratio")
    if wanted := options.log_q or options.energy:
        refuse_unused(selection, "with --log-q or --energy")
        frames = [_read_table(session, it, len(sources), wanted, options, path) for it in sources]
    else:
        path.check_shape(len(sources), 1)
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


def _read_gromacs(
    session: "Session", sources: "list[Source]", path: "StatePath"
) -> "tuple[StatePath, list[Window], list[Frame]]":
    from divcli.engine.free_energy.states import Temperature
    from divcli.readers.programs import gromacs

    for source in sources:
        if not gromacs.is_dhdl(source):
            raise path.unsaid(
                f"{source.name} is not a GROMACS dhdl.xvg file, so say what it holds."
            )
    files = {it.name: it for source in sources for it in _each_file(session, source)}
    runs = [gromacs.describe(source) for source in files.values()]
    stated, windows = gromacs.thermal_energy(runs), gromacs.windows(runs)
    if not (kt := path.temperature.kt if path.temperature else stated):
        raise DataError("a file states no temperature.", "Add --kt, in kJ/mol: 2.4943 at 300 K.")
    wanted = [(files[it.source], [c for c in (it.before, it.after) if c]) for it in windows]
    return (
        replace(path, temperature=Temperature(kt, gromacs.UNIT)),
        windows,
        session.read_each(wanted),
    )


def _each_file(session: "Session", source: "Source") -> "list[Source]":
    """A folder or a glob holds different states here, and not parts of one sample."""
    return session.open_each(source.paths) if len(source.paths) > 1 else [source]


def _of_tables(path: "StatePath", frames: "Sequence[Frame]", settings: "Settings") -> "Results":
    from divcli.analyses.bridge import StateLabels
    from divcli.cli.reading.sampled import table_of

    states = next(iter(frames[0].labels.values())) if path.labelled else None
    labels = None if states is None else StateLabels(states.codes, states.values)
    return path(list(map(table_of, frames)), frames[0].columns, labels, settings)


def _of_windows(
    path: "StatePath", windows: "list[Window]", frames: "Sequence[Frame]", settings: "Settings"
) -> "Results":
    import numpy as np

    from divcli.cli.reading.sampled import table_of
    from divcli.engine.free_energy.states import State, state_of_works

    runs: dict[str, list[State]] = {}
    for sample, (window, frame) in enumerate(zip(windows, frames, strict=True)):
        table = path.reduced(table_of(frame))
        works = np.where([bool(window.before), bool(window.after)], table.values[:, [0, -1]], 0.0)
        state = state_of_works(window.state, replace(table, values=works), sample)
        runs.setdefault(state.name, []).append(state)
    return path.along(list(map(State.pooled, runs.values())), settings)
