"""The DENSITY options of `bridge`, `warp-u` and `warp-sample`, and the draws that go with them."""

import math
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import typer

from divcli.cli.options import Spreading, Timeout, count_option, number, number_option, text_option
from divcli.engine.bridge.choices import Covariance, Tails
from divcli.errors import DataError, UsageError

if TYPE_CHECKING:
    from divcli.analyses.evidence import Densities, ModelComparison
    from divcli.cli.session import Session
    from divcli.engine.arrays import Floats
    from divcli.engine.evidence.assembly import DrawTable, UserDensity
    from divcli.engine.result import Results
    from divcli.engine.settings import Settings
    from divcli.readers.frame import Frame
    from divcli.readers.source import Source

# Beside a column of chains, these number the draws.
COUNTER_NAMES = ("draw", "iteration", "iter", "step")

Proposals = Annotated[
    float | None,
    number_option("--proposals", metavar="RATIO", help="Reference draws for each of yours."),
]


@dataclass(frozen=True)
class DensityOptions:
    HEADING = "The density"

    density: Annotated[
        list[str] | None,
        text_option("--density", metavar="FILE.py:NAME", help="Log density. One for each model."),
    ] = None
    density_cmd: Annotated[
        list[str] | None,
        text_option("--density-cmd", metavar="CMD", help="A program: CSV in, log densities out."),
    ] = None
    timeout: Timeout = None
    model: Annotated[
        list[str] | None,
        text_option("--model", metavar="FILE", help="FILE.py:NAME for PyMC or NumPyro; FILE.stan."),
    ] = None
    data: Annotated[
        list[str] | None, text_option("--data", metavar="FILE.json", help="A Stan program's data.")
    ] = None
    bounds: Annotated[
        list[str] | None,
        text_option("--bounds", metavar="NAME=LOW:HIGH", help="As sigma=0:inf. Repeatable."),
    ] = None
    simplex: Annotated[
        list[str] | None,
        text_option("--simplex", metavar="COLS", help="Columns that sum to 1. Repeatable."),
    ] = None
    circular: Annotated[
        list[str] | None,
        text_option("--circular", metavar="NAME=LOW:HIGH", help="An angle, as phase=0:2pi."),
    ] = None

    def spread(self, spreading: Spreading) -> Spreading:
        """Each worker would import and compile a model anew, so none is started unasked."""
        unasked = spreading.jobs is None and spreading.scheduler is None
        return replace(spreading, jobs=1) if self.model and unasked else spreading


@dataclass(frozen=True)
class SparingOptions:
    HEADING = "A slow density"

    log_density: Annotated[
        str | None,
        text_option("--log-density", metavar="COL", help="Its stored value at each draw."),
    ] = None
    evaluations: Annotated[
        int | None, count_option("--evaluations", help="At most this many new ones.")
    ] = None


@dataclass(frozen=True)
class MixtureOptions:
    HEADING = "The mixture"

    components: Annotated[
        int | None, count_option("--components", metavar="K", help="Of the mixture; else chosen.")
    ] = None
    covariance: Annotated[
        Covariance | None, typer.Option("--covariance", help="Of each component; else chosen.")
    ] = None
    tails: Annotated[Tails | None, typer.Option("--tails", help="Of each; else chosen.")] = None


def read_draws(
    session: "Session", names: Sequence[str], options: DensityOptions, stored: str | None = None
) -> "tuple[Densities, list[Frame]]":
    from divcli.analyses.evidence import Densities
    from divcli.engine.evidence.assembly import Limits, check_pairing
    from divcli.engine.probabilistic import ProbabilisticModel
    from divcli.engine.vectors import columns_of
    from divcli.readers import columns

    bounds = [_parse_range("--bounds", text) for text in options.bounds or ()]
    circles = [_parse_range("--circular", text) for text in options.circular or ()]
    densities = _load(session, options)
    check_pairing(len(names), len(densities))
    sources, frames = session.open_each(names), []
    for source, density in zip(sources, densities * len(sources), strict=False):
        # As with other columns, a source may lack it if another has it.
        own = [columns.find(source, stored)] if stored and session.applies(stored, source) else []
        if isinstance(density, ProbabilisticModel):
            arrays = source.parts[0].vectors
            parameters = columns_of(density.variables, source.columns, arrays, source.title)
        else:
            parameters = _parameters(session, source, sources if len(densities) > 1 else [], own)
        frames.append(_read(session, source, [it for it in parameters if it not in own], own))

    def by_column(ranges: list[tuple[str, tuple[float, float]]]) -> dict[str, tuple[float, float]]:
        return {
            name: ends for text, ends in ranges for it in _in_each(sources, text) for name in it
        }

    simplexes = [parts for text in options.simplex or () for parts in _in_each(sources, text)]
    return Densities(densities, Limits(by_column(bounds), simplexes, by_column(circles))), frames


def _read(
    session: "Session", source: "Source", parameters: list[str], stored: list[str]
) -> "Frame":
    """The parameters, and beside them any stored density and the record of divergences."""
    from divcli.engine.evidence.checks import divergences

    record = [it for it in divergences.COLUMNS if it in source.columns and it not in parameters]
    numbers = [*stored, *(it for it in record if it in source.numeric)]
    words = [it for it in record if it not in numbers]
    frame: Any = session.read(source, parameters, words, numbers)
    return replace(frame, aside=frame.aside | {*numbers}, stored=next(iter(stored), None))


def _load(session: "Session", options: DensityOptions) -> "list[UserDensity]":
    from divcli.analyses.evidence import check_one_way
    from divcli.plugins.density import FunctionDensity, ProgramDensity
    from divcli.plugins.loading import load_function
    from divcli.plugins.program import Program

    ways = {name: getattr(options, name) for name in ("density", "density_cmd", "model")}
    stated = {name: getattr(options, name) for name in ("bounds", "simplex", "circular")}
    check_one_way(ways, options.data, stated | {"column": session.reading.column})
    if options.density_cmd:
        programs = [Program.parse(command, options.timeout) for command in options.density_cmd]
        session.protect(*(word for it in programs for word in it.words if os.path.isfile(word)))
        return [ProgramDensity(program) for program in programs]
    if options.timeout is not None:
        raise UsageError("--timeout applies only to --density-cmd.", "Leave it out.")
    if options.model:
        from divcli.plugins.models.loading import load_models

        models = load_models(options.model, options.data or [])
        session.protect(*(path for model in models for path in model.paths))
        return [*models]
    functions = [load_function(spec) for spec in options.density or ()]
    session.protect(*(function.path for function in functions))
    return [FunctionDensity(function) for function in functions]


def _parse_range(flag: str, text: str) -> tuple[str, tuple[float, float]]:
    name, _, ends = text.rpartition("=")
    try:
        low, high = ends.split(":")
        if name:
            return name, (_end(low or "-inf"), _end(high or "inf"))
    except (ValueError, typer.BadParameter):
        pass
    examples = "sigma=0:inf or p=0:1" if flag == "--bounds" else "phase=0:2pi or angle=-180:180"
    raise UsageError(f"{flag} {text!r} is not NAME=LOW:HIGH.", f"Write it as {examples}.")


def _end(text: str) -> float:
    """A number, or a multiple of π such as -pi or 2pi."""
    times, pi, rest = text.strip().replace("π", "pi").partition("pi")
    if not pi or rest:
        return number(text)
    return math.pi * number(times + "1" if times in ("", "+", "-") else times.removesuffix("*"))


def _parameters(
    session: "Session", source: "Source", models: "list[Source]", stored: list[str]
) -> list[str]:
    """Where there are several models, each takes those of -c's columns that it has."""
    from divcli.engine.evidence.checks import divergences
    from divcli.readers import columns

    if session.reading.column and models:
        wanted = [name for text in session.reading.column for name in _listed(models, text)]
        own = [it for it in wanted if columns.has_any(source, it) or not _anywhere(models, it)]
        return columns.find_all(source, own or wanted)
    roles = session.roles(source) if not session.reading.column else None
    chain = roles and (roles.run or roles.labels)
    counters = [name for name in source.columns if chain and name.casefold() in COUNTER_NAMES]
    return session.columns(source, every=True, exclude=[*counters, *stored, *divergences.COLUMNS])


def _listed(sources: "list[Source]", text: str) -> list[str]:
    """A vector's name stays as it is, since its length may differ between the models."""
    from divcli.readers import columns

    names = columns.split(sources, text)
    with suppress(DataError):
        if all(any(columns.has(source, name) for source in sources) for name in names):
            return _named(sources, text)
    return names


def _anywhere(sources: "list[Source]", name: str) -> bool:
    from divcli.readers import columns

    return any(columns.has_any(source, name) for source in sources)


def _in_each(sources: "list[Source]", text: str) -> list[list[str]]:
    """These columns; and if they include a vector, also as it stands in each other source."""
    from divcli.readers import columns

    found = [_named(sources, text)]
    for source in sources:
        names = columns.split([source], text)
        if all(columns.has_any(source, it) for it in names):
            is_vector = not all(columns.has(source, it) for it in names)
            own = columns.find_all(source, names)
            found += [own] * (is_vector and own not in found)
    return found


def _named(sources: "list[Source]", text: str) -> list[str]:
    """These columns as the first source that has them all spells them."""
    from divcli.readers import columns

    for source in sources[:-1]:
        with suppress(DataError):
            return columns.find_all(source, [text])
    return columns.find_all(sources[-1], [text])


def draw_tables(frames: "Sequence[Frame]") -> "list[DrawTable]":
    """Each file of a source is a chain of its own, or several if it has a column for them."""
    from divcli.cli.reading.sampled import table_of
    from divcli.engine.evidence.assembly import DrawTable

    return [
        DrawTable(
            it.source,
            tuple(it.columns),
            table_of(it, chains=True),
            _divergent(it),
            it.numbers.get(getattr(it, "stored", "")),
        )
        for it in frames
    ]


def _divergent(frame: "Frame") -> "Floats | None":
    import numpy as np

    from divcli.engine.evidence.checks import divergences

    for name in divergences.COLUMNS:
        if labels := frame.labels.get(name):
            true = [it.casefold() in ("true", "t", "yes", "1", "1.0") for it in labels.values]
            return np.array(true, float)[labels.codes]
        if name in frame.numbers and name not in frame.columns:
            return frame[name]
    return None


def estimate_evidence(
    session: "Session",
    names: Sequence[str],
    options: DensityOptions,
    stored: str | None,
    comparison: "ModelComparison",
) -> "Results":
    densities, frames = read_draws(session, names, options, stored)
    return session.estimate(partial(_compare, comparison, densities), [frames], "log_constant")


def _compare(
    comparison: "ModelComparison",
    given: "Densities",
    frames: "Sequence[Frame]",
    settings: "Settings",
) -> "Results":
    return comparison(given, draw_tables(frames), settings)
