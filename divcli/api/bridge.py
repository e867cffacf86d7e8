"""`bridge`, `warp_u` and `warp_sample`."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from enum import StrEnum
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from divcli.api import inputs
from divcli.engine.arrays import Integers
from divcli.engine.bridge.choices import BridgeKind, Covariance, Estimator, Tails, refuse_unused
from divcli.engine.evidence.bayes_factor import compare_models
from divcli.engine.evidence.methods import ClassicalWarp, WarpU
from divcli.engine.evidence.model import DrawTable, Model, assemble
from divcli.engine.free_energy import states
from divcli.engine.free_energy.path import bridge_path
from divcli.engine.mixture.selection import MixtureChoices
from divcli.engine.result import Caution, Results
from divcli.engine.warp_sampler.sampler import Draws, sample_density
from divcli.errors import DataError, UsageError
from divcli.plugins.density import FunctionDensity

Function: TypeAlias = Callable[[Any], Any]
Bounds: TypeAlias = Mapping[Any, tuple[float, float]]
Simplexes: TypeAlias = Sequence[Sequence[str | int]]
Choice = TypeVar("Choice", bound=StrEnum)


def bridge(
    *samples: ArrayLike,
    log_q: bool = False,
    energy: bool = False,
    work: bool = False,
    state: ArrayLike | None = None,
    kt: float | None = None,
    bridge: Literal["optimal", "geometric", "importance"] = "optimal",
    density: Function | Sequence[Function] | None = None,
    warp: int | None = None,
    proposals: float | None = None,
    bounds: Bounds | None = None,
    simplex: Simplexes | None = None,
    chain: ArrayLike | None = None,
    confidence: float = 0.95,
    seed: int = 0,
    paper: bool = False,
    independent: bool = False,
    executor: Executor | None = None,
) -> Results:
    """A free-energy difference between states, or normalising constants, by bridge sampling.

    Say what the samples hold with one of these:

    - `log_q=True` or `energy=True`: a table for each state, with a column for every state; or one
      table, with `state` labelling its rows.
    - `work=True`: forward and reverse work values.
    - `density`: draws, as for `warp_u`. `warp` is 0, 1, 2 or 3, by default 3.

    States give `log_ratio`, a `step` for each pair of neighbours, and with `kt` the `free_energy`.
    """
    settings = inputs.settings(confidence, seed, paper, independent, executor)
    kind = _choice(BridgeKind, bridge)
    if density is not None:
        for_states = {"log_q": log_q, "energy": energy, "work": work, "state": state, "kt": kt}
        refuse_unused(for_states, "with a density")
        method = ClassicalWarp(3 if warp is None else warp, proposals, kind)
        models, warnings = _models(samples, density, bounds, simplex, chain)
        return compare_models(models, method, settings).warned(*warnings)
    for_density = {"warp": warp, "proposals": proposals, "bounds": bounds, "simplex": simplex}
    refuse_unused(for_density | {"chain": chain}, "without a density")
    states.check_one_quantity(log_q, energy, work)
    if not (log_q or energy or work):
        raise UsageError("say what the samples hold.", "Set log_q, energy or work, or a density.")
    temperature = None if kt is None else states.Temperature(kt)
    tables = [
        states.reduced(inputs.floats(sample, f"sample {i}", 1 if work else 2), log_q, temperature)
        for i, sample in enumerate(samples)
    ]
    if work:
        refuse_unused({"state": state}, "to work values")
        states.check_work_count(len(tables))
        path = states.states_of_switches(*tables)
    else:
        for table in tables or [np.empty((0, 0))]:
            states.check_state_count(len(tables), table.shape[1], labelled=state is not None)
        names = _columns(samples[0], tables[0].shape[1])
        if state is None:
            path = states.states_of_samples(tables, names)
        else:
            path = states.states_of_table(tables[0], *_labels(state, len(tables[0])), names)
    return bridge_path(path, kind, temperature, settings)


def warp_u(
    *draws: ArrayLike,
    density: Function | Sequence[Function],
    bounds: Bounds | None = None,
    simplex: Simplexes | None = None,
    chain: ArrayLike | None = None,
    components: int | None = None,
    covariance: Literal["diagonal", "full"] | None = None,
    tails: Literal["normal", "t"] | None = None,
    estimator: Literal["u", "u+1", "u+2", "u+3", "mixture"] = "u",
    proposals: float | None = None,
    direct: bool = False,
    confidence: float = 0.95,
    seed: int = 0,
    paper: bool = False,
    independent: bool = False,
    executor: Executor | None = None,
) -> Results:
    """Log normalising constants, by Warp-U bridge sampling.

    Each of `draws` is an (n, d) table. `density` gives the unnormalised log density of such a
    table, or of one draw. With one density, the tables are chains of one sample, and `chain` may
    label their rows further. With a list of densities, they pair with the tables in order.

    `bounds` is like `{"sigma": (0, inf)}`, and `simplex` like `[["a", "b", "c"]]`. Columns go by
    a data frame's names, or else by position from 0.

    Gives each model's `log_constant`; for two, their `log_ratio`, which is the log Bayes factor;
    and for two or more, each one's `probability`.
    """
    settings = inputs.settings(confidence, seed, paper, independent, executor)
    overrides = _overrides(components, covariance, tails)
    method = WarpU(overrides, _choice(Estimator, estimator), proposals)
    models, warnings = _models(draws, density, bounds, simplex, chain)
    return compare_models(models, method, settings, direct).warned(*warnings)


def warp_sample(
    pilot: ArrayLike,
    *,
    density: Function,
    draws: int,
    chains: int | None = None,
    bounds: Bounds | None = None,
    simplex: Simplexes | None = None,
    components: int | None = None,
    covariance: Literal["diagonal", "full"] | None = None,
    tails: Literal["normal", "t"] | None = None,
    confidence: float = 0.95,
    seed: int = 0,
    paper: bool = False,
    executor: Executor | None = None,
) -> Draws:
    """Draws from a density, given pilot draws from near each of its modes, in any proportions.

    The arguments are as for `warp_u`. The answer has `.draws`, an array of `draws` rows; `.chain`,
    each row's chain; and `.results`, each column's `mean` with its effective size and R-hat.
    """
    settings = inputs.settings(confidence, seed, paper, executor=executor)
    (model,), warnings = _models([pilot], density, bounds, simplex, None)
    overrides = _overrides(components, covariance, tails)
    made = sample_density(model, int(draws), chains, overrides, settings)
    return replace(made, results=made.results.warned(*warnings))


def _models(
    tables: Sequence[ArrayLike],
    density: Function | Sequence[Function],
    bounds: Bounds | None,
    simplex: Simplexes | None,
    chain: ArrayLike | None,
) -> tuple[list[Model], list[Caution]]:
    functions: Any = list(density) if isinstance(density, list | tuple) else [density]
    if not all(map(callable, functions)):
        raise UsageError("the density is not a function.", "Pass the function itself.")
    if simplex and not all(isinstance(parts, list | tuple | range) for parts in simplex):
        raise UsageError("simplex is not a list of lists.", 'Write it as [["a", "b", "c"]].')
    samples = []
    warnings: list[Caution] = []
    for i, table in enumerate(tables):
        name = f"sample {i}"
        values = inputs.floats(table, name, 2)
        codes = np.zeros(len(values)) if chain is None else _labels(chain, len(values))[0]
        (values, codes), missing = inputs.complete(**{name: values, "chain": codes.astype(float)})
        columns = _columns(table, values.shape[1])
        samples.append(DrawTable(name, columns, values, codes.astype(np.int64)))
        warnings += missing
    limits = {
        str(column): (float(low), float(high)) for column, (low, high) in (bounds or {}).items()
    }
    simplexes = [list(map(str, parts)) for parts in simplex or ()]
    return assemble(samples, list(map(FunctionDensity, functions)), limits, simplexes), warnings


def _columns(table: Any, count: int) -> tuple[str, ...]:
    """An Arrow table's or a data frame's names; or else the positions."""
    for names in (getattr(table, "column_names", ()), getattr(table, "columns", ())):
        if len(set(map(str, names))) == count:
            return tuple(map(str, names))
    return tuple(map(str, range(count)))


def _labels(labels: ArrayLike, rows: int) -> tuple[Integers, list[str]]:
    texts = np.asarray(labels).astype(str)
    if texts.shape != (rows,):
        raise DataError(f"{texts.size} labels don't match {rows} rows.", "Give one for each row.")
    values, codes = np.unique(texts, return_inverse=True)
    return codes, values.tolist()


def _overrides(components: int | None, covariance: str | None, tails: str | None) -> MixtureChoices:
    return MixtureChoices(
        components,
        None if covariance is None else _choice(Covariance, covariance),
        None if tails is None else _choice(Tails, tails),
    )


def _choice(choices: type[Choice], value: str) -> Choice:
    if value not in list(choices):
        raise UsageError(f"{value!r} is not a choice here.", f"Give one of {', '.join(choices)}.")
    return choices(value)
