"""The Warp-U sampler of Section 6: Markov chains that jump between the modes a pilot has found."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.evidence.methods import describe_mixture, fit_mixtures
from divcli.engine.evidence.model import Model
from divcli.engine.evidence.posterior import MOST_TRAINING, evaluate_draws
from divcli.engine.evidence.target import Target
from divcli.engine.evidence.warps import Warped
from divcli.engine.mixture.model import Mixture
from divcli.engine.mixture.selection import MixtureChoices
from divcli.engine.result import Caution, Code, Results
from divcli.engine.sampling.chains import disagree, rhat
from divcli.engine.sampling.dependence import Dependence
from divcli.engine.sampling.weights import resample
from divcli.engine.settings import Settings
from divcli.engine.warp_sampler.moves import Stretch, Team, advance
from divcli.errors import UsageError
from divcli.remedies import Option

CHAINS = 8  # enough for R-hat; they share each call of the density
TEAM = 16  # chains that share a call of the density; further teams can run on other workers
WARM_UP = 100  # steps; chains start at pilot draws, and move (30) rights the weights at once
STRETCH = 100  # steps between reports of progress
FEWEST_STEPS = 10  # in a chain, so that each half has a variance for R-hat
MOST_NUMBERS = 10**9  # draws times columns, which is 8 GB
# Below this many effective draws, neither R̂ nor a mode's weight is known well.
FEWEST_EFFECTIVE = 100


@dataclass(frozen=True)
class Draws:
    """The new draws, chain after chain; each row's chain, from 1; and each column's `mean`."""

    draws: Floats
    chain: Integers
    results: Results


def sample_density(
    model: Model, count: int, chains: int | None, choices: MixtureChoices, settings: Settings
) -> Draws:
    lengths = _chain_lengths(count, chains, model.draws.shape[1])
    warped, teams = _start(model, len(lengths), choices, settings)
    stretches = _run(warped, teams, lengths[0], settings)
    points = np.concatenate([np.hstack([it.points for it in row]) for row in stretches])
    log_q = np.concatenate([np.hstack([it.log_q for it in row]) for row in stretches])
    moves = sum(it.moves for row in stretches for it in row)
    each_step = len(warped.mixture) + (-1 if settings.paper else 1)
    details = {
        "n": count,
        "chains": len(lengths),
        "runs": len(lengths),
        "discarded": model.sample.discarded,
        "acceptance": None if settings.paper else moves / log_q.size,
        "evaluations": len(lengths) * (1 + (WARM_UP + lengths[0]) * each_step),
        **describe_mixture(warped.mixture),
    }
    kept = np.arange(lengths[0]) < np.array(lengths)[:, None]
    draws = model.constraints.constrain(points.swapaxes(0, 1)[kept])[0]
    results = _means(model, draws, log_q.T[kept], lengths, details, settings)
    return Draws(draws, np.repeat(np.arange(len(lengths)) + 1, lengths), results)


def _start(
    model: Model, chains: int, choices: MixtureChoices, settings: Settings
) -> tuple[Warped, list[Team]]:
    """The warp that the pilot suggests, and chains that stand at some of its draws."""
    target, rng = Target(model.log_density, model.constraints), settings.rng("pilot")
    with model.locating():
        pilot = model.unconstrained()
        rows = resample(np.arange(len(pilot)), model.sample.dependence.masses)
        starts = rows[rng.integers(len(rows), size=chains)]
        log_q = evaluate_draws(model, target, pilot, starts, settings)
    stride = 2.38 / math.sqrt(pilot.shape[1])  # best for a normal density
    teams = [
        Team(pilot[starts[i : i + TEAM]], log_q[i : i + TEAM], stride, settings.rng("team", i))
        for i in range(0, chains, TEAM)
    ]
    return Warped(target, _fit_pilot(pilot[rows], choices, settings, rng)), teams


def _chain_lengths(count: int, chains: int | None, columns: int) -> list[int]:
    if chains is None:
        chains = max(1, min(CHAINS, count // FEWEST_STEPS))
    if chains < 1 or count < FEWEST_STEPS * chains:
        raise UsageError(
            f"{count:,} draws can't be shared among {chains:,} chains.",
            f"Give at least one chain, and at least {FEWEST_STEPS} draws for each.",
        )
    if count * columns > MOST_NUMBERS:
        raise UsageError(
            f"{count:,} draws of {columns} columns are over the limit of {MOST_NUMBERS:,} numbers.",
            f"Make several smaller runs, each with its own {Option('seed')}.",
        )
    return [count // chains + (chain < count % chains) for chain in range(chains)]


def _fit_pilot(
    pilot: Floats, choices: MixtureChoices, settings: Settings, rng: np.random.Generator
) -> Mixture:
    """Shuffled, since a pilot is often one mode after another; no fit can bias the chains."""
    distinct = rng.permutation(np.unique(pilot, axis=0))[: MOST_TRAINING * 3 // 2]
    held_out, training = np.split(distinct, [len(distinct) // 3])
    return fit_mixtures([(training, held_out)], len(pilot), choices, settings, rng)[0]


def _run(warped: Warped, teams: list[Team], steps: int, settings: Settings) -> list[list[Stretch]]:
    """Each team's stretches after the warm-up, a row of teams at a time."""
    plan = [WARM_UP, *(min(STRETCH, steps - done) for done in range(0, steps, STRETCH))]
    stretches: list[list[Stretch]] = []
    with settings.runner.progress("Sampling", sum(plan)) as tick:
        for length in plan:
            move = partial(advance, warped, length, not stretches, settings.paper)
            stretches.append(list(settings.runner.map(move, teams)))
            teams = [stretch.team for stretch in stretches[-1]]
            tick(length)
    return stretches[1:]


def _means(
    model: Model,
    draws: Floats,
    log_q: Floats,
    lengths: list[int],
    details: dict[str, object],
    settings: Settings,
) -> Results:
    dependence, results = Dependence.of_chains(lengths), []
    for j, (name, column) in enumerate(zip(model.constraints.columns, draws.T, strict=True)):
        own = {
            "effective_n": len(column) / dependence.tau_of(column),
            "r_hat": rhat(column, lengths),
        }
        curves = {"pilot": model.draws[:, j], "draws": column} if settings.curves else {}
        results.append(
            dependence.variance(column).result(
                "mean", column.mean(), settings, of=name, details=details | own, curves=curves
            )
        )
    worst = max(rhat(log_q, lengths), *(result.details["r_hat"] for result in results))
    distinct = len(np.unique(draws[:, 0]))  # move (30) alone revisits a few points for ever
    effective = min(distinct, *(result.details["effective_n"] for result in results))
    return Results(results).warned(*_cautions(worst, effective, lengths))


def _cautions(worst: float, effective: float, lengths: list[int]) -> list[Caution]:
    remedy = f"Ask for more {Option('draws')}, or run again with these draws added to the pilot."
    cautions = []
    if disagree(worst, lengths):
        message = f"the chains disagree (R-hat {worst:.2f}). {remedy}"
        cautions.append(Caution(Code.NOT_CONVERGED, message))
    if effective < FEWEST_EFFECTIVE:
        message = f"the draws are worth only {effective:.0f} independent ones. {remedy}"
        cautions.append(Caution(Code.SMALL_SAMPLE, message))
    return cautions
