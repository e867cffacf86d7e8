"""The four ways to give `bridge` evaluated states: samples, one table, work values, GROMACS."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Annotated, TypeAlias

import typer

from divcli.cli.options import number_option, text_option
from divcli.engine.bridge.choices import BridgeKind, refuse_unused
from divcli.errors import DataError, UsageError

if TYPE_CHECKING:
    from divcli.cli.session import Session
    from divcli.engine.arrays import Floats
    from divcli.engine.free_energy.states import State, Temperature
    from divcli.engine.result import Results
    from divcli.engine.settings import Settings
    from divcli.readers.frame import Frame
    from divcli.readers.programs.gromacs import Window
    from divcli.readers.source import Source

# Turns frames, and their columns as tables of reduced energies, into the states of a path.
Reducer: TypeAlias = "Callable[[Sequence[Frame], list[Floats]], list[State]]"


@dataclass(frozen=True)
class StateOptions:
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
    session: "Session", names: Sequence[str], options: StateOptions, kind: BridgeKind
) -> "Results":
    from divcli.engine.free_energy.states import Temperature, check_one_quantity

    check_one_quantity(bool(options.log_q), bool(options.energy), options.work)
    temperature = None if options.kt is None else Temperature(options.kt)
    sources = session.open_each(names)
    selection = {"column": session.reading.column, "all_columns": session.reading.all_columns}
    if wanted := options.log_q or options.energy:
        refuse_unused(selection, "with --log-q or --energy")
        reduce, frames = _read_tables(session, sources, wanted, options.state)
    elif options.work:
        refuse_unused({"state": options.state}, "with --work")
        reduce, frames = _read_works(session, sources)
    else:
        reduce, frames, temperature = _read_gromacs(session, sources, options.kt)
        refuse_unused(selection | {"state": options.state}, "to GROMACS files")
    analyse = partial(_analyse, reduce, bool(options.log_q), kind, temperature)
    return session.estimate(analyse, [frames], "log_ratio")


def _read_tables(
    session: "Session", sources: "list[Source]", wanted: list[str], state: str | None
) -> "tuple[Reducer, list[Frame]]":
    from divcli.engine.free_energy.states import check_state_count
    from divcli.readers import columns

    frames = []
    for source in sources:
        energies = columns.find_all(source, wanted)
        check_state_count(len(sources), len(energies), labelled=state is not None)
        labels = [] if state is None else [columns.find(source, state)]
        frames.append(session.read(source, [], labels, optional=energies))
    return _of_samples if state is None else _of_table, frames


def _read_works(session: "Session", sources: "list[Source]") -> "tuple[Reducer, list[Frame]]":
    from divcli.engine.free_energy.states import check_work_count

    check_work_count(len(sources))
    chosen = [session.columns(source) for source in sources]
    if len(session.reading.column or ()) > 1 or any(len(names) > 1 for names in chosen):
        raise UsageError("--work takes one column.", "Name it with -c.")
    return _of_works, session.read_each(list(zip(sources, chosen, strict=True)))


def _read_gromacs(
    session: "Session", sources: "list[Source]", kt: float | None
) -> "tuple[Reducer, list[Frame], Temperature]":
    from divcli.engine.free_energy.states import Temperature
    from divcli.readers.programs import gromacs

    for source in sources:
        if not gromacs.is_dhdl(source):
            raise UsageError(
                f"{source.name} is not a GROMACS dhdl.xvg file, so say what it holds.",
                "Add --log-q COLS, --energy COLS, --work, or --density FILE.py:NAME.",
            )
    files = {it.name: it for source in sources for it in _each_file(session, source)}
    runs = [gromacs.describe(source) for source in files.values()]
    stated, windows = gromacs.thermal_energy(runs), gromacs.windows(runs)
    if not (kt := kt or stated):
        raise DataError("a file states no temperature.", "Add --kt, in kJ/mol: 2.4943 at 300 K.")
    wanted = [(files[it.source], [c for c in (it.before, it.after) if c]) for it in windows]
    return partial(_of_windows, windows), session.read_each(wanted), Temperature(kt, gromacs.UNIT)


def _each_file(session: "Session", source: "Source") -> "list[Source]":
    """A folder or a glob holds different states here, and not parts of one sample."""
    return session.open_each(source.paths) if len(source.paths) > 1 else [source]


def _analyse(
    reduce: Reducer,
    log_q: bool,
    kind: BridgeKind,
    temperature: "Temperature | None",
    frames: "Sequence[Frame]",
    settings: "Settings",
) -> "Results":
    import numpy as np

    from divcli.engine.free_energy.path import bridge_path
    from divcli.engine.free_energy.states import reduced

    tables = [np.column_stack([frame[name] for name in frame.columns]) for frame in frames]
    states = reduce(frames, [reduced(table, log_q, temperature) for table in tables])
    return bridge_path(states, kind, temperature, settings)


def _of_samples(frames: "Sequence[Frame]", tables: "list[Floats]") -> "list[State]":
    from divcli.engine.free_energy.states import states_of_samples

    return states_of_samples(tables, frames[0].columns)


def _of_table(frames: "Sequence[Frame]", tables: "list[Floats]") -> "list[State]":
    from divcli.engine.free_energy.states import states_of_table

    (labels,) = frames[0].labels.values()
    return states_of_table(tables[0], labels.codes, labels.values, frames[0].columns)


def _of_works(frames: "Sequence[Frame]", tables: "list[Floats]") -> "list[State]":
    from divcli.engine.free_energy.states import states_of_switches

    return states_of_switches(tables[0][:, 0], tables[1][:, 0])


def _of_windows(
    windows: "list[Window]", frames: "Sequence[Frame]", tables: "list[Floats]"
) -> "list[State]":
    import numpy as np

    from divcli.engine.free_energy.states import state_of_works

    states: dict[str, State] = {}
    for sample, (window, table) in enumerate(zip(windows, tables, strict=True)):
        works = np.where([bool(window.before), bool(window.after)], table[:, [0, -1]], 0.0)
        state = state_of_works(window.state, works, sample)
        states[state.name] = states[state.name] + state if state.name in states else state
    return list(states.values())
