"""Draws and their density or model, as `warp_u`, `warp_sample` and `bridge` are passed them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from divcli.analyses.evidence import Densities, check_one_way
from divcli.api import inputs
from divcli.engine.arrays import Floats
from divcli.engine.evidence.assembly import DrawTable, Limits, UserDensity, check_pairing
from divcli.engine.evidence.checks import divergences
from divcli.engine.probabilistic import ProbabilisticModel
from divcli.engine.result import Caution, Results
from divcli.engine.settings import Settings
from divcli.engine.vectors import columns_of, element
from divcli.errors import DataError, UsageError
from divcli.plugins.density import FunctionDensity

CHAIN_COLUMNS = ("chain", "chain__", ".chain")  # of ArviZ, CmdStanPy and R's posterior


@dataclass(frozen=True)
class Fit:
    """One sample's parameters, and what else came with them."""

    columns: tuple[str, ...]
    values: Floats
    others: Sequence[str] = ()
    other: Callable[[str], Any] = str  # gives one of those columns
    flat: Callable[[Any], Any] = lambda values: values  # lays an array out as the rows are
    warnings: Sequence[Caution] = field(default_factory=tuple)

    def first_of(self, names: Sequence[str]) -> Any:
        return next((self.other(name) for name in names if name in self.others), None)


def of_draws(
    analyse: Callable[[Densities, Sequence[DrawTable], Settings], Results],
    draws: Sequence[Any],
    arguments: Mapping[str, Any],
    settings: Settings,
    pilot: bool = False,
) -> Results:
    """`arguments` are those of the public function. A `pilot` need not be from the posterior."""
    densities = _densities(arguments)
    check_pairing(len(draws), len(densities))
    names = [f"sample {i}" for i in range(len(draws))]
    fits = list(map(_fit, draws, names, densities * len(draws)))
    sampling = inputs.sampling(arguments)
    for key, given in sampling.items():
        if len(fits) == 1 and isinstance(given, np.ndarray):
            sampling[key] = fits[0].flat(given)
    if sampling.get("run") is None and sampling.get("chain") is None and not settings.independent:
        sampling["run"] = tuple(fit.first_of(CHAIN_COLUMNS) for fit in fits)
    passed = inputs.samples(
        {name: it.values for name, it in zip(names, fits, strict=True)}, sampling
    )
    tables = []
    for name, fit, sample, stored in zip(
        names, fits, passed, _stored(fits, arguments), strict=True
    ):
        beside = fit.first_of(divergences.COLUMNS), stored
        own = [None if it is None else inputs.floats(it, name)[sample.kept] for it in beside]
        tables.append(DrawTable(name, fit.columns, sample.rows, *own))
    bounds, circles = (_by_column(arguments[key] or {}, fits) for key in ("bounds", "circular"))
    simplexes = [
        [it for name in parts for it in _named(name, fits)] for parts in arguments["simplex"] or ()
    ]
    given = Densities(densities, Limits(bounds, simplexes, circles))
    results = inputs.analysed(lambda: analyse(given, tables, settings), passed)
    return results if pilot else results.warned(*(it for fit in fits for it in fit.warnings))


def _densities(arguments: Mapping[str, Any]) -> list[UserDensity]:
    ways = {name: arguments[name] for name in ("density", "model")}
    stated = {name: arguments[name] for name in ("bounds", "simplex", "circular")}
    check_one_way(ways, arguments["data"], stated)
    if ways["density"]:
        return list(map(FunctionDensity, ways["density"]))
    from divcli.plugins.models.loading import load_models

    return [*load_models(ways["model"], arguments["data"] or [])]


def _fit(given: Any, name: str, density: UserDensity) -> Fit:
    variables = density.variables if isinstance(density, ProbabilisticModel) else ()
    if not isinstance(given, list | np.ndarray) or getattr(given, "ndim", 0) == 3:
        from divcli.analyses.fits import chains_of

        if chains := chains_of(given, name, variables):
            part = chains.part
            own = columns_of(variables, part.columns, part.vectors, name) or chains.parameters
            labels = [str(j) for j in range(len(own))] if "" in part.vectors else own
            others = [it for it in part.columns if it not in own]
            return Fit(
                tuple(labels),
                chains.table(own),
                others,
                lambda it: chains.table([it])[:, 0],
                chains.flat,
                part.warnings,
            )
    values = inputs.floats(given, name, 2)
    columns = inputs.column_names(given, values.shape[1])
    if not variables:
        return Fit(columns, values)
    unnamed = {"": list(columns)} if columns == inputs.column_names(None, len(columns)) else {}
    own = columns_of(variables, columns, unnamed, name)
    place = {it: j for j, it in enumerate(columns)}
    others = [it for it in columns if it not in own]
    return Fit(
        tuple(own), values[:, [place[it] for it in own]], others, lambda it: values[:, place[it]]
    )


def _stored(fits: Sequence[Fit], arguments: Mapping[str, Any]) -> list[Any]:
    """Each sample's stored log densities, if it has any."""
    if (given := arguments.get("log_density")) is None:
        return [None] * len(fits)
    if isinstance(given, str):
        found = [fit.first_of([given]) for fit in fits]
        if all(it is None for it in found):
            raise UsageError(
                f"no sample has a record named {given!r}.", "Pass the values themselves."
            )
        return found
    if isinstance(given, list | tuple) and len(given) == len(fits):
        given = [it if it is None else fit.flat(it) for it, fit in zip(given, fits, strict=True)]
    else:
        given = fits[0].flat(given)
    lengths = [len(fit.values) for fit in fits]
    found = inputs.for_each(given, "log_density", lengths)
    if any(it is not None and len(it) != n for it, n in zip(found, lengths, strict=True)):
        raise DataError(
            "`log_density` and the draws differ in length.", "Pass one value for each row."
        )
    return found


def _by_column(
    ranges: Mapping[str, tuple[float, float]], fits: Sequence[Fit]
) -> dict[str, tuple[float, float]]:
    return {column: ends for name, ends in ranges.items() for column in _named(name, fits)}


def _named(name: str, fits: Sequence[Fit]) -> list[str]:
    """That column, or else that vector's."""
    every = dict.fromkeys(column for fit in fits for column in fit.columns)
    return [name] if name in every else [it for it in every if element(it)[0] == name] or [name]
