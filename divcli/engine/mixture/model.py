"""A mixture of normal or t components, equation (9), and the maps to and from its base density."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.logspace import choose, log_sum

NORMAL = math.inf  # degrees of freedom
# Points are whitened in blocks of about this many numbers, which stay in the processor's cache.
BLOCK = 1 << 16
FEWEST_IN_BLOCK = 128  # below this, Python's overhead outweighs the cache


def log_base(squares: Floats, dimension: int, degrees: float) -> Floats:
    """log φ, the standard normal or t density, at points with these squared lengths."""
    if degrees == NORMAL:
        return -0.5 * (squares + dimension * math.log(2 * math.pi))
    power = (degrees + dimension) / 2
    constant = math.lgamma(power) - math.lgamma(degrees / 2)
    constant -= dimension / 2 * math.log(degrees * math.pi)
    return constant - power * np.log(1 + squares / degrees)


@dataclass(frozen=True)
class Mixture:
    """Component k is the law of μₖ + SₖZ, where Z has the base density φ.

    Points are rows. What is given for every component has one row per component.
    """

    weights: Floats
    centres: Floats
    scales: Floats  # K × d × d and lower triangular, or K × d for diagonal components
    degrees: float = NORMAL

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def dimension(self) -> int:
        return self.centres.shape[1]

    @property
    def diagonal(self) -> bool:
        return self.scales.ndim == 2

    def mirrored(self) -> "Mixture":
        """The same density with each Sₖ also as −Sₖ, which makes a warp symmetric (Warp-III)."""
        return Mixture(
            np.tile(self.weights, 2) / 2,
            np.concatenate([self.centres, self.centres]),
            np.concatenate([self.scales, -self.scales]),
            self.degrees,
        )

    def squares(self, points: Floats) -> Floats:
        """|Sₖ⁻¹(x − μₖ)|² for every component and point."""
        origin = self.centres[self.weights.argmax()]  # so that a far origin costs no digits
        points, centres = points - origin, self.centres - origin
        if self.diagonal:
            precisions = self.scales**-2
            squares = precisions @ (points**2).T - (2 * precisions * centres) @ points.T
            return np.maximum(squares + (precisions * centres**2).sum(axis=1)[:, None], 0.0)
        offsets = self._inverses @ centres[:, :, None]
        whiten = np.concatenate([self._inverses, -offsets], axis=2).reshape(-1, self.dimension + 1)
        padded = np.column_stack([points, np.ones(len(points))])
        squares = np.empty((len(self), len(points)))
        step = max(BLOCK // len(whiten), FEWEST_IN_BLOCK)
        for start in range(0, len(points), step):
            white = (whiten @ padded[start : start + step].T).reshape(len(self), self.dimension, -1)
            squares[:, start : start + step] = np.einsum("kdn,kdn->kn", white, white)
        return squares

    def log_components(self, squares: Floats) -> Floats:
        """log φ⁽ᵏ⁾ of (9), weights included."""
        return log_base(squares, self.dimension, self.degrees) + self._log_heights[:, None]

    def log_density(self, points: Floats) -> Floats:
        return np.concatenate([log_sum(logs) for logs in self._blocks(points)])

    def log_base(self, warped: Floats) -> Floats:
        return log_base((warped**2).sum(axis=1), self.dimension, self.degrees)

    def assign(self, points: Floats, rng: np.random.Generator) -> Integers:
        """Ψ for each point, drawn from (11)."""
        return np.concatenate([choose(logs, rng) for logs in self._blocks(points)])

    def warp(self, points: Floats, components: Integers) -> Floats:
        """Sₖ⁻¹(x − μₖ), equation (10), each point by its own component."""
        return self._apply(self._inverses, points - self.centres[components], components)

    def unwarp(self, warped: Floats, components: Integers) -> Floats:
        return self._apply(self.scales, warped, components) + self.centres[components]

    def images(self, warped: Floats) -> Floats:
        """μₖ + Sₖz for every component and point: K × n × d."""
        if self.diagonal:
            return warped * self.scales[:, None] + self.centres[:, None]
        return warped @ self.scales.transpose(0, 2, 1) + self.centres[:, None]

    def draw_base(self, count: int, rng: np.random.Generator) -> Floats:
        normal = rng.standard_normal((count, self.dimension))
        if self.degrees == NORMAL:
            return normal
        return normal / np.sqrt(rng.chisquare(self.degrees, (count, 1)) / self.degrees)

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Floats, Integers]:
        """Points, and the component that each came from."""
        components = rng.choice(len(self), count, p=self.weights)
        return self.unwarp(self.draw_base(count, rng), components), components

    def _blocks(self, points: Floats) -> Iterator[Floats]:
        step = max(BLOCK // len(self), FEWEST_IN_BLOCK)
        for start in range(0, len(points), step):
            yield self.log_components(self.squares(points[start : start + step]))

    def _apply(self, matrices: Floats, points: Floats, components: Integers) -> Floats:
        if self.diagonal:
            return points * matrices[components]
        mapped = np.empty_like(points)
        for k in np.unique(components):
            rows = components == k
            mapped[rows] = points[rows] @ matrices[k].T
        return mapped

    @cached_property
    def _inverses(self) -> Floats:
        if self.diagonal:
            return 1 / self.scales
        units = np.linalg.norm(self.scales, axis=2)  # columns' units may differ by any factor
        return np.linalg.inv(self.scales / units[:, :, None]) / units[:, None, :]

    @cached_property
    def _log_heights(self) -> Floats:
        pivots = self.scales if self.diagonal else self.scales.diagonal(axis1=1, axis2=2)
        return np.log(self.weights) - np.log(np.abs(pivots)).sum(axis=1)
