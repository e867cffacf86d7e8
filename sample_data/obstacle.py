"""A membrane pressed on a rough random obstacle: the area of contact.

This is Section 5.4 of Bierig and Chernov, "Approximation of probability density functions by the
Multilevel Monte Carlo Maximum Entropy method". On D = [-1, 1]², with u = 0 on the boundary,

    -Δu ≥ f,    u ≥ ψ,    (-Δu - f)(u - ψ) = 0.

The paper leaves three things open. Here the load is f = -5; the wave vectors q of (37) are the
multiples of π, one of each pair ±q; and the obstacle is lowered by 1/2, so that ψ < 0 on the
boundary, as the problem requires.

Level ℓ uses linear elements on a regular mesh of right triangles, 16·2^ℓ to a side. With a lumped
load, that gives the five-point stencil.

    divcli mlmc --simulate sample_data/obstacle.py:simulate --tolerance 0.1 --samples contact
"""

from functools import cache

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

LOAD, DEPTH = -5.0, 0.5
COARSEST = 16
Q_0, Q_L, Q_S = 1, 10, 26

WAVES = np.pi * np.arange(-(Q_S // np.pi), Q_S // np.pi + 1)
Q_X, Q_Y = np.meshgrid(WAVES, WAVES, indexing="ij")
SIZE = np.hypot(Q_X, Q_Y)
USED = (SIZE >= Q_0) & (SIZE <= Q_S) & ((Q_X > 0) | ((Q_X == 0) & (Q_Y > 0)))


def simulate(level, n, rng):
    """n contact areas on this level and on the one below, each pair from one obstacle."""
    areas = np.array([contact_areas(random_obstacle(rng), level) for _ in range(n)])
    cost = float(COARSEST * 2**level) ** 2.5  # as the time of the sparse solves grows
    return areas[:, level], areas[:, level - 1] if level else None, cost


def random_obstacle(rng):
    """The complex amplitudes of (37), for a uniform Hurst coefficient and uniform phases."""
    hurst = rng.uniform()
    amplitude = np.pi / 25 * (2 * np.pi * np.maximum(SIZE, Q_L)) ** -(hurst + 1)
    return USED * amplitude * np.exp(1j * rng.uniform(0, 2 * np.pi, SIZE.shape))


def heights(amplitudes, side):
    """ψ at the inner nodes."""
    waves = np.exp(1j * np.outer(np.linspace(-1, 1, side + 1)[1:-1], WAVES))
    return (waves @ amplitudes @ waves.T).real - DEPTH


def contact_areas(amplitudes, finest):
    """The area of contact on each level up to `finest`. Each solve starts from the one before."""
    areas, gap = [], np.zeros((COARSEST - 1, COARSEST - 1))
    for level in range(finest + 1):
        side = COARSEST * 2**level
        gap, pressure = solve(heights(amplitudes, side), refined(gap) == 0 if level else gap == 0)
        areas.append(contact_share(gap, pressure).sum() * (2 / side) ** 2)
    return areas


def solve(obstacle, touching):
    """The gap u - ψ and the pressure -Δu - f, by the primal-dual active set method.

    The matrix is an M-matrix, so this ends at the exact discrete solution.
    """
    stiffness = laplacian(len(obstacle) + 1)
    resting = stiffness @ obstacle.ravel() - LOAD  # the pressure if the membrane touched all over
    touching = touching.ravel()
    while True:
        gap, free = np.zeros(len(resting)), np.flatnonzero(~touching)
        if len(free):
            factors = splu(stiffness[free][:, free].tocsc(), "MMD_AT_PLUS_A")
            gap[free] = factors.solve(-resting[free])
        pressure = np.where(touching, stiffness @ gap + resting, 0)
        updated = pressure > gap
        if (updated == touching).all():
            return gap.reshape(obstacle.shape), pressure.reshape(obstacle.shape)
        touching = updated


def contact_share(gap, pressure):
    """How much of each node's cell is in contact.

    Counting whole cells would make the area a multiple of the cell's. So a cell at the edge of
    the contact counts by its pressure, relative to that of full contact there.
    """
    padded = np.pad(gap, 1)
    lifted = padded[2:, 1:-1] + padded[:-2, 1:-1] + padded[1:-1, 2:] + padded[1:-1, :-2]
    full = pressure + lifted * ((len(gap) + 1) / 2) ** 2
    return np.divide(pressure, full, out=np.zeros_like(gap), where=pressure > 0)


def refined(values):
    """Values at the inner nodes, interpolated to the next mesh."""
    for _ in range(2):
        padded = np.pad(values, ((1, 1), (0, 0)))
        finer = np.empty((2 * len(values) + 1, values.shape[1]))
        finer[1::2], finer[::2] = values, (padded[1:] + padded[:-1]) / 2
        values = finer.T
    return values


@cache
def laplacian(side):
    line = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side - 1, side - 1))
    return sparse.kronsum(line, line, format="csr") * (side / 2) ** 2
