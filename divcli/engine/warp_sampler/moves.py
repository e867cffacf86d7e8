"""The Warp-U sampler's moves, made by a team of chains at once."""

from dataclasses import dataclass, replace

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.evidence.warps import Warped
from divcli.engine.logspace import choose

# Near the best acceptance rate of a random walk in any dimension.
WALK_ACCEPTANCE = 0.3


@dataclass(frozen=True)
class Team:
    """Where some chains stand. They share each call of the density, and a random stream."""

    points: Floats
    log_q: Floats
    stride: float  # of the random walk, in units of the current component
    rng: np.random.Generator


@dataclass(frozen=True)
class Stretch:
    """What a team did over some steps. Arrays have a row for each step."""

    team: Team
    points: Floats
    log_q: Floats
    moves: int  # over all steps and chains, how often a Metropolis move led somewhere new


def advance(warped: Warped, steps: int, tuning: bool, paper: bool, team: Team) -> Stretch:
    """Alternate move (30) with Metropolis moves; as published, make move (30) alone."""
    points, log_q, moves = [], [], 0
    for step in range(steps):
        team, components = _jump(warped, team)
        if not paper:
            team, walked, moved = _explore(warped, team, components)
            moves += moved
            if tuning:
                gain = (walked - WALK_ACCEPTANCE) / np.sqrt(1 + step)
                team = replace(team, stride=team.stride * float(np.exp(gain)))
        points.append(team.points)
        log_q.append(team.log_q)
    return Stretch(team, np.array(points), np.array(log_q), moves)


def _jump(warped: Warped, team: Team) -> tuple[Team, Integers]:
    """Move (30): warp by one component, and unwarp by another that is drawn from (29)."""
    mixture = warped.mixture
    before = mixture.assign(team.points, team.rng)
    z = mixture.warp(team.points, before)
    terms, log_q = warped.terms(z, (before, team.log_q))
    after = choose(terms, team.rng)
    points = np.where((after == before)[:, None], team.points, mixture.unwarp(z, after))
    return replace(team, points=points, log_q=log_q[after, np.arange(len(z))]), after


def _explore(warped: Warped, team: Team, components: Integers) -> tuple[Team, float, int]:
    """With Ψ fixed the target is q(w)·ϖ(Ψ|w), which for the warped point is φ·q/φ_mix.

    A random walk copes with a poor mixture, and a fresh draw from φ makes the most of a good one.
    Neither proposal depends on the other's fate, so one call of the density serves both.
    Also gives the share of chains that walked, and the number that moved at all.
    """
    mixture, rng, n = warped.mixture, team.rng, len(components)
    z = mixture.warp(team.points, components)
    walk, fresh = z + team.stride * rng.standard_normal(z.shape), mixture.draw_base(n, rng)
    offers = mixture.unwarp(np.concatenate([walk, fresh]), np.tile(components, 2))
    points = np.concatenate([team.points, offers])
    log_q = np.concatenate([team.log_q, warped.log_density(offers)])
    ratios = log_q - mixture.log_density(points)
    stay, luck = np.arange(n), rng.exponential(size=(2, n))
    walked = ratios[n : 2 * n] + mixture.log_base(walk) + luck[0] > ratios[:n] + mixture.log_base(z)
    chosen = np.where(walked, stay + n, stay)
    chosen = np.where(ratios[2 * n :] + luck[1] > ratios[chosen], stay + 2 * n, chosen)
    team = replace(team, points=points[chosen], log_q=log_q[chosen])
    return team, float(walked.mean()), int(np.sum(chosen != stay))
