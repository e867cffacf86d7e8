"""The Warp-U sampler of Section 6: Markov chains that jump between the modes a pilot has found."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.evidence.checks.missed_mass import missed_cautions
from divcli.engine.evidence.checks.probe import MissedMass, Probe
from divcli.engine.evidence.methods import describe_mixture
from divcli.engine.evidence.model import Model
from divcli.engine.evidence.posterior import evaluate_draws
from divcli.engine.evidence.warps import Warped
from divcli.engine.mixture.selection import MixtureChoices
from divcli.engine.result import Caution, Code, Results
from divcli.engine.sampling.chains import disagree, rhat
from divcli.engine.sampling.dependence import Dependence
from divcli.engine.sampling.weights import resample
from divcli.engine.settings import Settings
from divcli.engine.warp_sampler.learning import first_stride, search, step_cost, warm_up
from divcli.engine.warp_sampler.moves import Stretch, Team, advance
from divcli.errors import UsageError
from divcli.remedies import Option

CHAINS = 8  # enough for R-hat; they share each call of the density
TEAM = 16  # chains that share a call of the density; further teams can run on other workers
STRETCH = 100  # steps between reports of progress
FEWEST_STEPS = 10  # in a chain, so that each half has a variance for R-hat
MOST_NUMBERS = 10**9  # draws times columns, which is 8 GB
# Below this many effective draws, neither R̂ nor a mode's weight is known well.
FEWEST_EFFECTIVE = 100
ATTEMPTS = 2  # a whole run shows smaller gaps than a warm-up does, so it may be made once more
MISSED_AT = 2.0  # sd from the mean: where missed mass is taken to lie


@dataclass(frozen=True)
class Draws:
    """The new draws, chain after chain; each row's chain, from 1; and each column's `mean`."""

    draws: Floats
    chain: Integers
    results: Results


@dataclass(frozen=True)
class _Walked:
    points: Floats  # chain after chain
    log_q: Floats
    teams: list[Team]  # where they ended
    moves: int
    steps: int


def sample_density(
    model: Model, count: int, chains: int | None, choices: MixtureChoices, settings: Settings
) -> Draws:
    lengths = _chain_lengths(count, chains, model.draws.shape[1])
    probe, rng = Probe(model, settings.runner), settings.rng("pilot")
    pilot, teams = _start(model, len(lengths), settings, rng)
    dependence, refits, evaluations = Dependence.of_chains(lengths), 0, len(lengths)
    for attempt in range(ATTEMPTS):
        learnt = warm_up(pilot, teams, choices, _as_share(count), probe, settings, rng)
        mixture, run = learnt.warped.mixture, _run(learnt.warped, learnt.teams, lengths, settings)
        refits += learnt.refits + bool(attempt)
        evaluations += learnt.evaluations + run.steps * step_cost(mixture, settings.paper)
        error = _as_share(count / max(map(dependence.rank_tau, run.points.T)))
        missed: list[MissedMass] = []
        if not settings.paper:
            missed, _ = search(mixture, run.points, run.log_q, dependence, error, probe, rng)
        if not (cautions := missed_cautions(missed, error, _of_missed)):
            break
        pilot = np.concatenate([learnt.training, *(region.points for region in missed)])
        teams = run.teams
    details = {
        "n": count,
        "chains": len(lengths),
        "runs": len(lengths),
        "discarded": model.sample.discarded,
        "acceptance": None if settings.paper else run.moves / run.steps,
        "evaluations": evaluations + probe.evaluations,
        "refits": refits,
        **describe_mixture(mixture),
    }
    draws = model.to_draws(run.points)[0]
    results = _means(model, draws, run.log_q, lengths, details, settings).warned(*cautions)
    return Draws(draws, np.repeat(np.arange(len(lengths)) + 1, lengths), results)


def _of_missed(region: MissedMass) -> str:
    return (
        f"in the new chains, {region.finding}. The means may be off. Run again with these draws "
        "added to the pilot, or reparametrise the model."
    )


def _as_share(effective_n: float) -> float:
    """The share of the mass that would move a mean by its standard error, were it missed."""
    return 1 / (MISSED_AT * math.sqrt(effective_n))


def _start(
    model: Model, chains: int, settings: Settings, rng: np.random.Generator
) -> tuple[Floats, list[Team]]:
    """The pilot's points, and chains that stand at some of them."""
    with model.locating():
        pilot = model.unconstrained()
        rows = resample(np.arange(len(pilot)), model.sample.dependence.masses)
        starts = rows[rng.integers(len(rows), size=chains)]
        log_q = evaluate_draws(model, model.target, pilot, starts, settings)
    stride = first_stride(pilot.shape[1])
    teams = [
        Team(pilot[starts[i : i + TEAM]], log_q[i : i + TEAM], stride, settings.rng("team", i))
        for i in range(0, chains, TEAM)
    ]
    return pilot[rows], teams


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


def _run(warped: Warped, teams: list[Team], lengths: list[int], settings: Settings) -> _Walked:
    """All chains make as many steps as the first, which is the longest."""
    plan = [min(STRETCH, lengths[0] - done) for done in range(0, lengths[0], STRETCH)]
    rows: list[list[Stretch]] = []
    with settings.runner.progress("Sampling", sum(plan)) as tick:
        for length in plan:
            move = partial(advance, warped, length, False, settings.paper)
            rows.append(list(settings.runner.map(move, teams)))
            teams = [stretch.team for stretch in rows[-1]]
            tick(length)
    points = np.concatenate([np.hstack([it.points for it in row]) for row in rows])
    log_q = np.concatenate([np.hstack([it.log_q for it in row]) for row in rows])
    kept = np.arange(lengths[0]) < np.array(lengths)[:, None]
    moves = sum(it.moves for row in rows for it in row)
    return _Walked(points.swapaxes(0, 1)[kept], log_q.T[kept], teams, moves, log_q.size)


def _means(
    model: Model,
    draws: Floats,
    log_q: Floats,
    lengths: list[int],
    details: dict[str, object],
    settings: Settings,
) -> Results:
    dependence, results = Dependence.of_chains(lengths), []
    for j, (name, column) in enumerate(zip(model.columns, draws.T, strict=True)):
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
