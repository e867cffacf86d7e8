"""Intervals by integrating the likelihood, where it is too far from a normal one for r*.

r* approximates the tail area of the likelihood over the family's coordinates. Near a threshold, or
where the likelihood levels off, that approximation fails. Here the same area is summed directly,
by importance sampling from a mixture of Student's laws that is refitted to its own weighted draws
(Cappé, Douc, Guillin, Marin and Robert, 2008).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from scipy.special import ndtri

from divcli.engine.arrays import Floats, Integers
from divcli.engine.discrimination.lifetimes import FEWEST_ROWS, Lifetimes
from divcli.engine.discrimination.mle.estimands import Estimand, Profile
from divcli.engine.discrimination.mle.likelihood import flat, law_at, log_likelihood, step_sizes
from divcli.engine.discrimination.mle.newton import maximise
from divcli.engine.discrimination.mle.surface import row_scores
from divcli.engine.families.base import Family
from divcli.engine.logspace import log_sum, shares
from divcli.engine.sampling.dependence import DesignEffect

# Draws in a round that adapts the mixture, and in the last. An end of an interval is then good to
# about a twentieth of a standard error.
ADAPTING, FINAL = 1000, 5000
# Rounds go on until the draws count as this share of their number.
FEWEST_ROUNDS, MOST_ROUNDS, ADAPTED = 2, 10, 0.25
# A thin arm of the likelihood, as towards a susceptible share of 1, may be met only in the last
# round, by a draw that outweighs the rest. Below this share the mixture is extended there.
MOST_REPAIRS, SOUND = 6, 0.1
# With a smaller effective size than this, the tails are not known well enough for an interval.
FEWEST_EFFECTIVE = 100
# The last coordinate is the irregular one. Each slice of it gets a component, to follow a bend.
SLICES = (0.0, 0.05, 0.25, 0.5, 0.75, 0.95, 1.0)
DEGREES = 5.0  # tails heavy enough to find what a round has missed
# In a coordinate's own units. A flat direction starts this wide, and the rounds widen it.
WIDEST_START = 2.0
# Stands for an infinite target, which can't be interpolated.
ENDLESS = 1e300


@dataclass(frozen=True)
class Proposal:
    """Student's laws in equal shares."""

    centres: Floats
    roots: Floats  # of their scale matrices

    @classmethod
    def fitted(cls, points: Floats, weights: Floats) -> Self:
        """One law for all the points, and one for each slice, which leans on it by a few points."""
        weights = np.minimum(weights, np.sort(weights)[-int(np.sqrt(len(weights)))]) + 1e-300
        order = np.argsort(points[:, -1])
        points, weights = points[order], weights[order] / weights.sum()
        cuts = np.searchsorted(weights.cumsum(), SLICES)
        parts = [slice(None), *(slice(a, b + 1) for a, b in pairwise(cuts))]
        centres, scales = list[Floats](), list[Floats]()
        for x, w in ((points[it], weights[it] / weights[it].sum()) for it in parts):
            centres.append(w @ x)
            own = (x - centres[-1]).T * w @ (x - centres[-1])
            scales.append(own + (scales[0] * min(1, 0.02 + 3 * w @ w) if scales else 0))
        return cls(np.array(centres), _roots(np.array(scales)))

    def reaching(self, points: Floats) -> Self:
        """With a law at each of these too, as wide as the first (Raftery and Bao, 2010)."""
        roots = np.concatenate([self.roots, self.roots[[0] * len(points)]])
        return type(self)(np.concatenate([self.centres, points]), roots)

    def draw(self, rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        """Points, and the log density at each up to a constant."""
        which, d = np.arange(count) % len(self.centres), self.centres.shape[1]
        t = rng.normal(size=(count, d)) / np.sqrt(rng.chisquare(DEGREES, (count, 1)) / DEGREES)
        points = self.centres[which] + np.einsum("nij,nj->ni", self.roots[which], t)
        z = (points - self.centres[:, None]) @ np.linalg.inv(self.roots).transpose(0, 2, 1)
        each = -(DEGREES + d) / 2 * np.log1p((z * z).sum(axis=-1) / DEGREES)
        return points, log_sum(each - np.linalg.slogdet(self.roots)[1][:, None])


@np.errstate(all="ignore")
def integrated(
    law: Family, lifetimes: Lifetimes, targets: Sequence[Estimand], rng: np.random.Generator
) -> Sequence[Profile | None]:
    """A profile for each target of the fitted `law`; or None for each, if the sum fails."""
    effect, family = _design_effect(law, lifetimes), type(law)
    sample = lifetimes.observations.coarse().times(1 / min(effect.value, lifetimes.n / FEWEST_ROWS))
    failures, (units, h) = float(sample.observed[0]), step_sizes(law)

    def height(points: Floats, rows: Integers | None = None) -> Floats:
        laws = law_at(family, points)
        return (log_likelihood(laws, sample) + flat(laws.penalty + laws.log_prior)) / failures

    peak = maximise(height, np.array([law.coordinates]), units, h)
    bends, axes = np.linalg.eigh(np.nan_to_num(peak.curvature[0]) * (units.T * units) * failures)
    # The search is in these coordinates, in which the likelihood is about a standard normal one.
    root = units.T * axes / np.sqrt(np.maximum(np.abs(bends), WIDEST_START**-2))
    root = _roots((root @ root.T)[None])[0]

    def weighted(proposal: Proposal, count: int) -> tuple[Floats, Floats]:
        points, logs = proposal.draw(rng, count)
        logs = failures * height(peak.point + points @ root.T) - logs
        return points, shares(np.where(np.isfinite(logs), logs, -ENDLESS))

    proposal = Proposal(np.zeros((1, len(root))), 1.5 * np.eye(len(root))[None])
    for done in range(1, MOST_ROUNDS + 1):
        points, weights = weighted(proposal, ADAPTING)
        proposal = Proposal.fitted(points, weights)
        if done >= FEWEST_ROUNDS and 1 / (weights @ weights) > ADAPTED * ADAPTING:
            break
    for _ in range(MOST_REPAIRS):
        points, weights = weighted(proposal, FINAL)
        if 1 / (weights @ weights) > SOUND * FINAL:
            break
        proposal = proposal.reaching(points[np.argsort(weights)[-2:]])
    if not FEWEST_EFFECTIVE < 1 / (weights @ weights) < FINAL * (1 - 1e-9):
        return [None] * len(targets)
    kept = weights > 1e-12
    laws = law_at(family, peak.point + points[kept] @ root.T)
    return [_profile(np.ravel(target.of(laws)), weights[kept], effect) for target in targets]


def _roots(scales: Floats) -> Floats:
    """Upper triangular, so that the last coordinate moves with the last component alone."""
    turned = scales[:, ::-1, ::-1] * (1 + 1e-9 * np.eye(scales.shape[1]))
    roots = np.linalg.cholesky(turned + 1e-300 * np.eye(scales.shape[1]))
    return roots[:, ::-1, ::-1].astype(float)


def _design_effect(law: Family, lifetimes: Lifetimes) -> DesignEffect:
    """One sum serves every target, so it takes the largest effect on any score."""
    if lifetimes.sample.dependence.is_series:
        return DesignEffect(lifetimes.tau, lifetimes.tau)
    effects = map(lifetimes.design_effect, row_scores(law, lifetimes.log_likelihoods))
    return max(effects, key=lambda it: it.value)._replace(skewness=0.0)


def _profile(values: Floats, weights: Floats, effect: DesignEffect) -> Profile:
    order = np.argsort(values)
    nodes = np.nan_to_num(values[order], nan=ENDLESS).clip(-ENDLESS, ENDLESS)
    scores = ndtri((weights[order].cumsum() - weights[order] / 2) / weights.sum())
    below, above = _unbounded(np.interp([-1, 1], scores, nodes))
    return Profile((above - below) / 2, nodes, scores, effect, _unbounded)


def _unbounded(nodes: Floats) -> Floats:
    return np.where(np.abs(nodes) > ENDLESS / 1e50, np.copysign(np.inf, nodes), nodes)
