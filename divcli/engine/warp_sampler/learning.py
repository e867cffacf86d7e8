"""The warm-up, in which the mixture is refitted until it reaches all that can be found."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import rel_entr

from divcli.engine.arrays import Floats
from divcli.engine.bridge.bar import bar
from divcli.engine.evidence.checks.missed_mass import find_missed
from divcli.engine.evidence.checks.probe import Bridged, MissedMass, Probe
from divcli.engine.evidence.methods import fit_mixtures
from divcli.engine.evidence.posterior import MOST_TRAINING
from divcli.engine.evidence.ratios import Side
from divcli.engine.evidence.warps import Warped
from divcli.engine.mixture.model import Mixture
from divcli.engine.mixture.selection import MixtureChoices
from divcli.engine.sampling.dependence import Dependence
from divcli.engine.settings import Settings
from divcli.engine.warp_sampler.moves import Team, advance

WARM_UP = 100  # steps in a round; chains start at pilot draws, and move (30) rights the weights
MOST_REFITS = 6  # each round widens a narrow fit several times over
# A mixture that is within this many nats of the density is left alone: over half of the fresh
# offers are then taken. So is one that a refit left with more than this share of its misfit.
CLOSE, NO_GAIN = 0.25, 0.8
# Pilot draws kept for each one learnt, at the first refit. Each refit that is needed after that
# tells against the pilot, and cuts its share by the second figure.
PILOT_SHARE, FADING = 2.0, 0.25
FINER = 0.25  # the warm-up looks for smaller regions than would be warned of at the end
MOST_PROPOSALS = 1000  # enough to know the constant to a few percent, which sizes a missed region


@dataclass(frozen=True)
class Learnt:
    warped: Warped
    teams: list[Team]
    training: Floats
    refits: int
    evaluations: int  # of the chains' steps


def step_cost(mixture: Mixture, paper: bool) -> int:
    """Evaluations for one step of one chain."""
    return len(mixture) + (-1 if paper else 1)


def warm_up(
    pilot: Floats,
    teams: list[Team],
    choices: MixtureChoices,
    std_error: float,
    probe: Probe,
    settings: Settings,
    rng: np.random.Generator,
) -> Learnt:
    """The mixture is fixed from here on, so the draws that are kept are a true Markov chain."""
    target, training = probe.model.target, pilot
    learnt: list[Floats] = []
    evaluations, last = 0, np.inf
    spare: Warped | None = None  # the fit before this one, if it was only slow
    for refits in range(MOST_REFITS + 1):
        warped = Warped(target, _fit(training, choices, settings, rng))
        move = partial(advance, warped, WARM_UP, True, settings.paper)
        stretches = list(settings.runner.map(move, teams))
        teams = [stretch.team for stretch in stretches]
        points = np.hstack([it.points for it in stretches]).swapaxes(0, 1)
        log_q = np.hstack([it.log_q for it in stretches]).T
        evaluations += log_q.size * step_cost(warped.mixture, settings.paper)
        if settings.paper or refits == MOST_REFITS:
            break
        points, chains = (
            points.reshape(log_q.size, -1),
            Dependence.of_chains([WARM_UP] * len(log_q)),
        )
        missed, misfit = search(
            warped.mixture, points, log_q.ravel(), chains, std_error * FINER, probe, rng, eager=True
        )
        # The first round's chains may not yet have reached where the fit is worst.
        if not missed and (misfit < CLOSE or (refits > 1 and misfit > NO_GAIN * last)):
            warped = spare if spare and misfit > last else warped
            break
        spare = None if missed else warped
        last, learnt = misfit, [*learnt, points, *(region.points for region in missed)]
        share = PILOT_SHARE * FADING**refits
        kept = rng.permutation(pilot)[: int(share * max(sum(map(len, learnt)), MOST_PROPOSALS))]
        training = np.concatenate([kept, *learnt])
        teams = [replace(team, stride=first_stride(pilot.shape[1])) for team in teams]
    return Learnt(warped, teams, training, refits, evaluations)


def first_stride(dimension: int) -> float:
    """The best for a normal density."""
    return 2.38 / dimension**0.5


def search(
    mixture: Mixture,
    points: Floats,
    log_q: Floats,
    chains: Dependence,
    std_error: float,
    probe: Probe,
    rng: np.random.Generator,
    eager: bool = False,
) -> tuple[list[MissedMass], float]:
    """Where the density has mass and these chains have none; and the mixture's misfit.

    That is the density's KL divergence from it, less the part that is due to the components'
    weights, which move (30) rights.
    """
    proposed, _ = mixture.draw(min(len(points), MOST_PROPOSALS), rng)
    draws, proposals = (
        Side(it, logs, logs - mixture.log_density(it))
        for it, logs in ((points, log_q), (proposed, probe(proposed)))
    )
    log_constant = bar(draws.ratios, proposals.ratios).log_ratio
    if not np.isfinite(log_constant):
        return [], np.inf
    bridged = Bridged(
        probe.model, chains, draws, proposals, mixture.log_density, log_constant, std_error, eager
    )
    visits = np.bincount(mixture.assign(points, rng), minlength=len(mixture)) / len(points)
    misfit = draws.ratios.mean() - log_constant - rel_entr(visits, mixture.weights).sum()
    effective_n = len(points) / max(map(chains.rank_tau, points.T))
    return find_missed(bridged, effective_n, probe, rng), float(misfit)


def _fit(
    points: Floats, choices: MixtureChoices, settings: Settings, rng: np.random.Generator
) -> Mixture:
    """Shuffled, since a pilot is often one mode after another; no fit can bias the chains."""
    distinct = rng.permutation(np.unique(points, axis=0))[: MOST_TRAINING * 3 // 2]
    held_out, training = np.split(distinct, [len(distinct) // 3])
    return fit_mixtures([(training, held_out)], len(points), choices, settings, rng)[0]
