"""The DENSITY options of `bridge`, `warp-u` and `warp-sample`, and the draws that go with them."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from divcli.cli.options import Timeout, count_option, number, number_option, text_option
from divcli.engine.bridge.choices import Covariance, Tails
from divcli.errors import DataError, UsageError

if TYPE_CHECKING:
    from divcli.cli.session import Session
    from divcli.engine.evidence.methods import Method
    from divcli.engine.evidence.model import DrawTable, Model, UserDensity
    from divcli.engine.result import Results
    from divcli.engine.settings import Settings
    from divcli.readers.frame import Frame
    from divcli.readers.source import Source

# What ArviZ, R's posterior, CmdStanPy, emcee's users and warp-sample call these columns.
CHAIN_NAMES = ("chain", ".chain", "chain__", "walker")
COUNTER_NAMES = ("draw", "iteration", "iter", "step")

Proposals = Annotated[
    float | None,
    number_option("--proposals", metavar="RATIO", help="Reference draws for each of yours."),
]


@dataclass(frozen=True)
class DensityOptions:
    density: Annotated[
        list[str] | None,
        text_option("--density", metavar="FILE.py:NAME", help="Log density. One for each model."),
    ] = None
    density_cmd: Annotated[
        list[str] | None,
        text_option("--density-cmd", metavar="CMD", help="A program: CSV in, log densities out."),
    ] = None
    timeout: Timeout = None
    bounds: Annotated[
        list[str] | None,
        text_option("--bounds", metavar="NAME=LOW:HIGH", help="As sigma=0:inf. Repeatable."),
    ] = None
    simplex: Annotated[
        list[str] | None,
        text_option("--simplex", metavar="COLS", help="Columns that sum to 1. Repeatable."),
    ] = None
    chain: Annotated[
        str | None, text_option("--chain", metavar="COL", help="The column that labels chains.")
    ] = None


@dataclass(frozen=True)
class MixtureOptions:
    components: Annotated[
        int | None, count_option("--components", metavar="K", help="Of the mixture; else chosen.")
    ] = None
    covariance: Annotated[
        Covariance | None, typer.Option("--covariance", help="Of each component; else chosen.")
    ] = None
    tails: Annotated[Tails | None, typer.Option("--tails", help="Of each; else chosen.")] = None


@dataclass(frozen=True)
class Problem:
    """What turns frames of draws into models. It pickles, so groups can go to workers."""

    densities: "Sequence[UserDensity]"
    bounds: dict[str, tuple[float, float]]
    simplexes: list[list[str]]

    def models(self, frames: "Sequence[Frame]") -> "list[Model]":
        from divcli.engine.evidence.model import assemble

        return assemble(list(map(_sample, frames)), self.densities, self.bounds, self.simplexes)

    def compare(
        self, method: "Method", direct: bool, frames: "Sequence[Frame]", settings: "Settings"
    ) -> "Results":
        from divcli.engine.evidence.bayes_factor import compare_models

        return compare_models(self.models(frames), method, settings, direct)


def read_problem(
    session: "Session", names: Sequence[str], options: DensityOptions
) -> "tuple[Problem, list[Frame]]":
    from divcli.engine.evidence.model import check_pairing

    limits = [_parse_bounds(text) for text in options.bounds or ()]
    densities = _load(session, options)
    check_pairing(len(names), len(densities))
    sources = session.open_each(names)
    frames = []
    for source in sources:
        chain = _chain_column(source, sources, options.chain)
        parameters = _parameters(session, source, sources if len(densities) > 1 else [], chain)
        frames.append(session.read(source, parameters, chain))
    bounds = {name: ends for text, ends in limits for name in _named(sources, text)}
    simplexes = [_named(sources, text) for text in options.simplex or ()]
    return Problem(densities, bounds, simplexes), frames


def _load(session: "Session", options: DensityOptions) -> "list[UserDensity]":
    from divcli.plugins.density import FunctionDensity, ProgramDensity
    from divcli.plugins.loading import load_function
    from divcli.plugins.program import Program

    if bool(options.density) == bool(options.density_cmd):
        raise UsageError(
            "give the log density in exactly one way.",
            "Use --density FILE.py:NAME, or else --density-cmd CMD.",
        )
    if options.density_cmd:
        programs = [Program.parse(command, options.timeout) for command in options.density_cmd]
        session.protect(*(word for it in programs for word in it.words if os.path.isfile(word)))
        return [ProgramDensity(program) for program in programs]
    if options.timeout is not None:
        raise UsageError("--timeout applies only to --density-cmd.", "Leave it out.")
    functions = [load_function(spec) for spec in options.density or ()]
    session.protect(*(function.path for function in functions))
    return [FunctionDensity(function) for function in functions]


def _parse_bounds(text: str) -> tuple[str, tuple[float, float]]:
    name, _, ends = text.rpartition("=")
    try:
        low, high = ends.split(":")
        if name:
            return name, (number(low or "-inf"), number(high or "inf"))
    except (ValueError, typer.BadParameter):
        pass
    raise UsageError(
        f"--bounds {text!r} is not NAME=LOW:HIGH.", "Write it as sigma=0:inf or p=0:1."
    )


def _chain_column(source: "Source", sources: "list[Source]", wanted: str | None) -> list[str]:
    """The one that was named, which need not be in every source; or else one by a usual name."""
    from divcli.readers import columns

    if wanted is None:
        return [name for name in source.columns if name.casefold() in CHAIN_NAMES][:1]
    absent = _anywhere(sources, wanted) and not columns.has(source, wanted)
    return [] if absent else [columns.find(source, wanted)]


def _parameters(
    session: "Session", source: "Source", models: "list[Source]", chain: list[str]
) -> list[str]:
    """Where there are several models, each takes those of -c's columns that it has."""
    from divcli.readers import columns

    if session.reading.column and models:
        wanted = [name for text in session.reading.column for name in _listed(models, text)]
        own = [it for it in wanted if columns.has(source, it) or not _anywhere(models, it)]
        return columns.find_all(source, own or wanted)
    counters = [name for name in source.columns if chain and name.casefold() in COUNTER_NAMES]
    return session.columns(source, every=True, exclude=[*chain, *counters])


def _listed(sources: "list[Source]", text: str) -> list[str]:
    with suppress(DataError):
        return _named(sources, text)
    return text.split(",")


def _anywhere(sources: "list[Source]", name: str) -> bool:
    from divcli.readers import columns

    return any(columns.has(source, name) for source in sources)


def _named(sources: "list[Source]", text: str) -> list[str]:
    """These columns as the first source that has them all spells them."""
    from divcli.readers import columns

    for source in sources[:-1]:
        with suppress(DataError):
            return columns.find_all(source, [text])
    return columns.find_all(sources[-1], [text])


def _sample(frame: "Frame") -> "DrawTable":
    """Each file of a source is a chain of its own, or several if it has a column for them."""
    import numpy as np

    from divcli.engine.evidence.model import DrawTable

    chains = frame.parts
    for labels in frame.labels.values():
        chains = chains * len(labels.values) + labels.codes
    draws = np.column_stack([frame[column] for column in frame.columns])
    return DrawTable(frame.source, tuple(frame.columns), draws, chains)
