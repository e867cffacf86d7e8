"""Simulations of harmonic wells, whose free energies are known.

Each function yields replications without end. One is a table of reduced energies, with a column
for each well, and the well that each row was drawn in. They are made in batches, for speed.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

BATCH = 50


@dataclass(frozen=True)
class Wells:
    states: int = 6
    spacing: float = 1.0  # between neighbours, in standard deviations
    widening: float = 1.2  # each well is this much wider than the last

    @cached_property
    def widths(self):
        return self.widening ** np.arange(self.states)

    @cached_property
    def centres(self):
        return self.spacing * np.cumsum(self.widths)

    @cached_property
    def free_energies(self):
        return -np.log(self.widths)

    @cached_property
    def truth(self):
        return self.free_energies[-1]

    def energies(self, x):
        return ((x[..., None] - self.centres) / self.widths) ** 2 / 2

    def draw(self, states, rng):
        return self.centres[states] + self.widths[states] * rng.standard_normal(states.shape)

    def move(self, x, states, memory, rng):
        """A step of AR(1), which leaves each well's law as it is."""
        centres = self.centres[states]
        fresh = self.draw(states, rng) - centres
        return centres + memory * (x - centres) + np.sqrt(1 - memory**2) * fresh

    def windows(self, n, memory, rng, exchange=0):
        for draws in self.draws(n, memory, rng, exchange):
            yield self.energies(draws.ravel()), np.repeat(np.arange(self.states), n)

    def draws(self, n, memory, rng, exchange=0):
        """A run in each well. Neighbours try to swap their draws every `exchange` steps."""
        states = np.tile(np.arange(self.states), (BATCH, 1))
        while True:
            x, history = self.draw(states, rng), np.empty((BATCH, self.states, n))
            for step in range(n):
                x = self.move(x, states, memory, rng)
                if exchange and step % exchange == 0:
                    self._swap(x, np.arange(step // exchange % 2, self.states - 1, 2), rng)
                history[:, :, step] = x
            yield from history

    def expanded(self, n, memory, rng):
        """One run, which draws its well afresh after each step. Its weights are a little off."""
        weights = self.free_energies + np.linspace(0, 0.5, self.states)
        chances = np.exp(weights - self.free_energies)
        while True:
            states = rng.choice(self.states, BATCH, p=chances / chances.sum())
            x, history = self.draw(states, rng), np.empty((2, BATCH, n))
            for step in range(n):
                x = self.move(x, states, memory, rng)
                history[:, :, step] = x, states
                logs = weights - self.energies(x)
                states = (logs + rng.gumbel(size=logs.shape)).argmax(axis=1)
            for draws, visited in zip(*history, strict=True):
                yield self.energies(draws), visited.astype(int)

    def _swap(self, x, lower, rng):
        def energy(values, states):
            return ((values - self.centres[states]) / self.widths[states]) ** 2 / 2

        a, b = x[:, lower], x[:, lower + 1]
        cost = energy(b, lower) + energy(a, lower + 1) - energy(a, lower) - energy(b, lower + 1)
        swaps = rng.exponential(size=cost.shape) > cost
        x[:, lower], x[:, lower + 1] = np.where(swaps, b, a), np.where(swaps, a, b)
