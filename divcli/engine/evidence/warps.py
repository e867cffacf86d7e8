"""Warped densities. Warps 0 to III are Warp-U with one component, or one and its mirror image."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.evidence.target import LogDensity
from divcli.engine.logspace import log_sum
from divcli.engine.mixture.em import Shape, fit_mixture
from divcli.engine.mixture.margins import Margins
from divcli.engine.mixture.model import NORMAL, Mixture
from divcli.engine.runner import Runner


def classical_warp(training: Floats, order: int, degrees: float = NORMAL) -> Mixture:
    """Section 2.2: match nothing, the centre, also the spread, or also the symmetry."""
    n, dimension = training.shape
    fitted = fit_mixture(training, Shape(1, order < 2, (degrees,)), np.zeros(n, dtype=np.int64))
    if order < 2:
        return Mixture(np.ones(1), order * fitted.centres, np.ones((1, dimension)), degrees)
    return fitted if order == 2 else fitted.mirrored()


@dataclass(frozen=True)
class Warped:
    """log q̃ of (21): a density with the same normalising constant as q, but close to φ."""

    log_density: LogDensity
    mixture: Mixture

    def __call__(self, warped: Floats) -> Floats:
        return self.mixture.log_base(warped) + log_sum(self.terms(warped)[0])

    def terms(
        self, warped: Floats, known: tuple[Integers, Floats] | None = None
    ) -> tuple[Floats, Floats]:
        """At each image μₖ + Sₖz: log πₖq/φ_mix, the terms of (21) and odds of (29); and log q.

        `known` gives, for each z, one component and log q at that image, which is not asked again.
        """
        images = self.mixture.images(warped)
        flat = images.reshape(-1, warped.shape[1])
        log_q, asked = np.empty(images.shape[:2]), np.ones(images.shape[:2], dtype=bool)
        if known:
            own = known[0], np.arange(len(warped))
            log_q[own], asked[own] = known[1], False
        if asked.any():
            log_q[asked] = self.log_density(flat[asked.ravel()])
        log_mixture = self.mixture.log_density(flat).reshape(log_q.shape)
        return np.log(self.mixture.weights)[:, None] + log_q - log_mixture, log_q

    def log_ratios(self, rows: Floats) -> Floats:
        """log q̃/φ, from rows of z, a component, and log q at that component's image."""
        known = rows[:, -2].astype(np.int64), rows[:, -1]
        return log_sum(self.terms(rows[:, :-2], known)[0])


@dataclass(frozen=True)
class Normalised:
    """log q of points whose margins were made nearly normal. Its constant is the same."""

    log_density: LogDensity
    margins: Margins

    def __call__(self, mapped: Floats) -> Floats:
        points, log_slope = self.margins.backward(mapped)
        return self.log_density(points) - log_slope


@dataclass(frozen=True)
class Reference:
    """What one fold is bridged with: its margins' map, and then each warp in turn."""

    margins: Margins
    warps: list[Mixture]

    def log_density(self, points: Floats) -> Floats:
        """Of the first warp's mixture, on the scale of the points."""
        mapped, log_slope = self.margins.forward(points)
        return self.warps[0].log_density(mapped) + log_slope


def cost(log_density: LogDensity) -> int:
    """Evaluations of the user's density for one point."""
    if isinstance(log_density, Warped):
        return len(log_density.mixture) * cost(log_density.log_density)
    return 1


@dataclass
class Evaluator:
    """Hands points to the runner in bounded batches, and counts the density's evaluations."""

    runner: Runner
    batch: int
    advance: Callable[[float], None]
    evaluations: int = 0

    def __call__(self, function: LogDensity, rows: Floats, each: int) -> Floats:
        """`function` of the rows, which costs `each` evaluations a row."""
        step = max(1, self.batch // max(each, 1))
        batches = [rows[start : start + step] for start in range(0, len(rows), step)]
        values = []
        for batch in (self.runner if each else Runner()).map(function, batches):
            values.append(batch)
            self.advance(each * len(batch))
        self.evaluations += each * len(rows)
        return np.concatenate(values)
