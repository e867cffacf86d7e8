"""Has the density a permuted or mirrored copy of a mode, which the draws never visited?"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from divcli.engine.arrays import Flags, Floats
from divcli.engine.evidence.checks.probe import Bridged, MissedMass, Probe
from divcli.engine.evidence.checks.symmetries import Symmetry, candidates
from divcli.engine.logspace import log_sum, shares
from divcli.engine.sampling.weights import resample

# Of the maps that are thought of, this many are tried on one draw, at an evaluation each.
MOST_CANDIDATES, MOST_TRIED = 3000, 300
MOST_CONFIRMED, WITNESSES = 24, 12  # maps that pass, and the draws that each is then tried on
FAINTEST = math.log(1e-3)  # a copy with less of the mass changes no estimate that matters
# A point is unvisited if q over the reference is a nat higher there than at this share of draws.
VISITED, MARGIN = 0.998, 1.0
# Sound draws leave a region of this many over their effective number empty once in 20,000 times.
EMPTY = 10.0
MOST_IMAGES, SIZING = 5040, 600  # seven components' orders; and evaluations to weigh unequal ones
EXACT = 1e-8  # log densities that agree to this share are equal
FOUND = 200  # points that stand for each copy


@dataclass(frozen=True)
class _Images:
    """Evaluates the density, on the draws' own scale, at images of the draws."""

    bridged: Bridged
    probe: Probe

    @cached_property
    def ceiling(self) -> float:
        return float(np.quantile(self.bridged.draws.ratios, VISITED)) + MARGIN

    def place(self, images: Floats) -> tuple[Floats, Floats, Flags]:
        """Their points, the log Jacobian, and whether they meet the constraints."""
        model = self.bridged.model
        with np.errstate(all="ignore"):
            points = model.to_points(images)
            valid = np.asarray(np.isfinite(points).all(axis=1))
            points[~valid] = self.bridged.draws.points[0]
            back, log_jacobian = model.to_draws(points)
        valid &= np.isclose(back, images, 1e-4, 1e-9).all(axis=1)
        return points, log_jacobian, valid

    def weigh(self, images: Floats, known: Floats | None = None) -> tuple[Floats, Flags]:
        """The log density at each, unless it is `known`; and whether no draw lies near."""
        points, log_jacobian, valid = self.place(images)
        logs = np.full(len(points), -np.inf)
        logs[valid] = (
            self.probe(points[valid]) - log_jacobian[valid] if known is None else known[valid]
        )
        return logs, logs + log_jacobian - self.bridged.log_reference(points) > self.ceiling


def missed_copies(
    bridged: Bridged, effective_n: float, probe: Probe, rng: np.random.Generator
) -> list[MissedMass]:
    model, images = bridged.model, _Images(bridged, probe)
    rows = rng.permutation(
        resample(np.arange(len(bridged.draws.points)), bridged.dependence.masses)
    )
    draws, log_jacobian = model.to_draws(bridged.draws.points[rows[:FOUND]])
    own = bridged.draws.log_q[rows[:FOUND]] - log_jacobian
    passed = _screen(images, draws, own)
    draws, own, witnesses = draws[::-1], own[::-1], slice(WITNESSES)
    confirmed: list[Symmetry] = []
    exact: list[Symmetry] = []
    for symmetry in passed:
        if probe.left < WITNESSES * (3 if confirmed else 1.5):  # some must be left to size them
            break
        logs, unvisited = images.weigh(symmetry(draws[witnesses]))
        gains = logs - own[witnesses]
        if np.sort(np.where(unvisited, gains, -np.inf))[len(gains) // 2] > FAINTEST:
            confirmed.append(symmetry)
            exact += [symmetry] * _equal(logs, own[witnesses])
    if not confirmed:
        return []
    # Beside an exact symmetry, an inexact one as a rule only comes near the same copy.
    return _missed(images, exact or confirmed, bool(exact), draws, own, EMPTY / effective_n, rng)


def _equal(logs: Floats, own: Floats) -> bool:
    return bool(np.allclose(logs, own, rtol=EXACT, atol=EXACT))


def _screen(images: _Images, draws: Floats, own: Floats) -> list[Symmetry]:
    """The maps that take a central draw to an unvisited point of some density."""
    thought_of = islice(candidates(images.bridged.model.columns, draws), MOST_CANDIDATES)
    maps, best = list(dict.fromkeys(thought_of)), int(np.argmax(own[: len(own) // 2]))
    moved = np.concatenate([symmetry(draws[best : best + 1]) for symmetry in maps])
    _, unvisited = images.weigh(moved, np.full(len(maps), own[best]))  # were the density the same
    tried = np.flatnonzero(unvisited)[: int(min(MOST_TRIED, images.probe.left / 2))]
    if not len(tried):
        return []
    logs, unvisited = images.weigh(moved[tried])
    gaps = np.where(unvisited & (logs > own[best] + FAINTEST), np.abs(logs - own[best]), np.inf)
    order = np.argsort(gaps.round(3), kind="stable")[:MOST_CONFIRMED]
    passed = [maps[tried[i]] for i in order if np.isfinite(gaps[i])]
    return [it for it in passed if not (it.complemented and Symmetry(it.swapped) in passed)]


def _orbit(generators: list[Symmetry], draws: Floats, most: int) -> Floats:
    """The draws' images under all products of these maps, as maps × draws × columns."""
    orbit, seen = [draws], {draws[0].astype(np.float32).tobytes()}
    for member in orbit:  # which grows as it is read
        for symmetry in generators:
            key = symmetry(member[:1])[0].astype(np.float32).tobytes()
            if key not in seen and len(orbit) < most:
                seen.add(key)
                orbit.append(symmetry(member))
    return np.array(orbit)


def _missed(
    images: _Images,
    generators: list[Symmetry],
    exact: bool,
    draws: Floats,
    own: Floats,
    least: float,
    rng: np.random.Generator,
) -> list[MissedMass]:
    """All the mass is to that visited as a draw's whole orbit is to its visited part."""
    if exact:  # a map may be exact at one copy by chance, and not at the others
        orbit = _orbit(generators, draws[:1], MOST_IMAGES)[:, 0]
        some = rng.permutation(orbit)[: int(min(MOST_CONFIRMED, images.probe.left))]
        exact = _equal(images.weigh(some)[0], own[0])
    most = MOST_IMAGES if exact else int(min(SIZING, images.probe.left))
    size = len(_orbit(generators, draws[:1], most))
    if size < 2:
        return []
    count = min(len(draws), max(most // size, 1))
    flat = _orbit(generators, draws[:count], most).reshape(-1, draws.shape[1])
    logs, unvisited = images.weigh(flat, np.tile(own[:count], size) if exact else None)
    unvisited[:count] = False
    visited = np.where(unvisited, -np.inf, logs).reshape(size, count)
    gains = log_sum(logs.reshape(size, count)) - log_sum(visited)
    # An exact copy's outskirts may reach the visited one, so its typical draw tells best.
    gain = float(np.median(gains) if exact else log_sum(gains) - math.log(count))
    if not gain > math.log1p(least):
        return []
    model, factor = images.bridged.model, math.exp(min(gain, 50))
    finding = (
        "the draws never visit some copies of their mode: the density is "
        f"{'the same' if exact else 'still high'} after {generators[0].describe(model.columns)}"
    )
    advice = (
        f"The log constant is too low by log {factor:.4g}. If the copies mean the same, add "
        f"{gain:.4f}; or redraw with warp-sample, which visits them."
    )
    if not exact or size == most:
        advice = (
            f"The log constant is too low by {'at least' if size == most else 'about'} {gain:.2g}. "
            "Redraw with warp-sample, or constrain the model so that it has one copy."
        )
    chances = shares(np.where(unvisited, logs, -np.inf) - np.tile(own[:count], size))
    chosen = rng.choice(len(flat), min(FOUND * size, MOST_IMAGES), p=chances)
    return [MissedMass(factor - 1, finding, advice, images.place(flat[chosen])[0])]
