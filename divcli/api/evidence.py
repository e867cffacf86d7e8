"""`warp_u` and `warp_sample`."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, Literal, TypeAlias

from divcli.analyses.evidence import Densities, ModelComparison, WarpSampling
from divcli.api import inputs
from divcli.api.arguments import Seed, public, whole
from divcli.api.draws import of_draws
from divcli.engine.evidence.assembly import DrawTable
from divcli.engine.mixture.selection import MixtureChoices
from divcli.engine.result import Results
from divcli.engine.settings import Settings
from divcli.engine.warp_sampler.sampler import Draws

Function: TypeAlias = Callable[[Any], Any]
Bounds: TypeAlias = Mapping[Any, tuple[float | None, float | None]]
Simplexes: TypeAlias = Sequence[Sequence[str | int]]


@public()
def warp_u(
    *draws: Any,
    density: Function | Sequence[Function] | None = None,
    model: Any = None,
    data: Any = None,
    bounds: Bounds | None = None,
    simplex: Simplexes | None = None,
    circular: Bounds | None = None,
    log_density: Any = None,
    evaluations: int | None = None,
    components: int | None = None,
    covariance: Literal["diagonal", "full"] | None = None,
    tails: Literal["normal", "t"] | None = None,
    estimator: Literal["u", "u+1", "u+2", "u+3", "mixture"] = "u",
    proposals: float | None = None,
    direct: bool = False,
    run: Any = None,
    chain: Any = None,
    count: Any = None,
    weight: Any = None,
    log_weight: Any = None,
    discard: int | str | None = None,
    confidence: float = 0.95,
    seed: Seed = 0,
    paper: bool = False,
    independent: bool = False,
    executor: Executor | None = None,
) -> Results:
    """Log normalising constants, by Warp-U bridge sampling.

    Args:
        draws: Tables of n draws by d parameters, or what a sampler returned: ArviZ's InferenceData,
            NumPyro's MCMC, emcee's sampler or an array of three dimensions. With one density or
            model, they are chains of one sample. With a list of them, they pair in order.
        density: Gives the unnormalised log density of such a table, or of one draw.
        estimator: "u" for Warp-U alone; "u+1" to "u+3" to follow it with a classical warp; or
            "mixture", which costs the fewest evaluations.
        direct: Bridge two models of one dimension to each other.

    Returns:
        Each model's `log_constant`; for two, their `log_ratio`, which is the log Bayes factor;
        and for two or more, each one's `probability`.
    """
    arguments = dict(locals())
    settings = inputs.settings(confidence, seed, paper, independent, executor)
    choices: Any = components, covariance, tails, estimator, proposals, direct
    comparison = ModelComparison.by_warp_u(*choices).within(evaluations)
    return of_draws(comparison, draws, arguments, settings)


@public(draws=(whole, "a whole number"))
def warp_sample(
    pilot: Any,
    *,
    density: Function | None = None,
    model: Any = None,
    data: Any = None,
    draws: int,
    chains: int | None = None,
    bounds: Bounds | None = None,
    simplex: Simplexes | None = None,
    circular: Bounds | None = None,
    components: int | None = None,
    covariance: Literal["diagonal", "full"] | None = None,
    tails: Literal["normal", "t"] | None = None,
    run: Any = None,
    count: Any = None,
    weight: Any = None,
    log_weight: Any = None,
    discard: int | str | None = None,
    confidence: float = 0.95,
    seed: Seed = 0,
    paper: bool = False,
    executor: Executor | None = None,
) -> Draws:
    """Draws from a density, given pilot draws from near each of its modes, in any proportions.

    Args:
        pilot: A table of n draws by d parameters.
        density: Gives the unnormalised log density of such a table, or of one draw.
        draws: How many draws to make, in all.
        chains: How many chains to run; by default 8.

    Returns:
        `.draws`, an array of `draws` rows; `.chain`, each row's chain; and `.results`, each
        column's `mean` with its effective size and R-hat.
    """
    arguments = dict(locals())
    settings = inputs.settings(confidence, seed, paper, executor=executor)
    choices: Any = components, covariance, tails
    sample, made = WarpSampling(draws, chains, MixtureChoices(*choices)), []

    def analyse(given: Densities, tables: Sequence[DrawTable], settings: Settings) -> Results:
        made.append(sample(given, tables, settings))
        return made[0].results

    results = of_draws(analyse, [pilot], arguments, settings, pilot=True)
    return replace(made[0], results=results)
