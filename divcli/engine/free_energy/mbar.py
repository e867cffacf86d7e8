"""The multistate Bennett acceptance ratio, MBAR, of Shirts and Chodera (2008).

A sample is an array of reduced energies, with a row for each state and a column for each draw.
Only a block of draws is worked on at a time, so that the memory is little more than the data's.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from divcli.engine.arrays import Floats

BLOCK_VALUES = 1 << 16  # half a megabyte, which stays in the processor's cache
# A chance below e⁻³⁰⁰ adds nothing, and products of smaller ones would underflow, which is slow.
NEGLIGIBLE = -300.0
# Ties each state to the first by this many draws, so that states with no overlap can be solved.
RIDGE = 1e-9
# Newton's decrement is the squared distance from the solution, in standard errors.
TOLERANCE = 1e-12
# Within this decrement the objective is quadratic, and rounding would only mislead a line search.
QUADRATIC = 1e-3
# A step of more kT than this comes from a Hessian that is nearly singular.
LONGEST_STEP = 20.0
MOST_PASSES = 300  # over the data; from BAR's estimates, about four are needed


@dataclass(frozen=True)
class Mbar:
    """The solution. p_k(x) is the chance that a pooled draw x came from state k."""

    free_energies: Floats  # in kT, from the first state's
    sizes: Floats  # each state's number of draws
    shared: Floats  # Σ p_j·p_k over the draws: how many the states j and k have in common
    converged: bool = True

    @property
    def overlap(self) -> Floats:
        """The overlap matrix of Klimovich, Shirts and Mobley (2015). Each row sums to 1."""
        return self.shared / self.sizes[:, None]

    def sensitivities(self, contrasts: Floats) -> Floats:
        """H⁺c for each row c of `contrasts`, where H is the Hessian and c·f a difference."""
        return _solve(self.shared, contrasts.T).T

    def influences(self, sample: Floats, sensitivities: Floats) -> Floats:
        """A row for each contrast. Centred within each state, all draws' sum is its error."""
        offsets = self.free_energies + np.log(self.sizes)
        return np.hstack([-sensitivities @ _chances(it, offsets)[0] for _, it in _blocks(sample)])

    def resistances(self, contrasts: Floats) -> Floats:
        """c·H⁺c. For two states, 1 over the draws that join them, directly or through others."""
        return np.sum(contrasts * self.sensitivities(contrasts), axis=1)

    def variances(self, contrasts: Floats) -> Floats:
        """The paper's equation (8), for independent draws, in its equivalent form H⁺ − 1/N."""
        return np.maximum(self.resistances(contrasts) - contrasts**2 @ (1 / self.sizes), 0.0)


def mbar(
    samples: Sequence[Floats],
    start: Floats,
    weights: Sequence[Floats | None] | None = None,
) -> Mbar:
    """Solve equation (11), given each state's sample and a first guess.

    Its root is the minimum of a convex function (appendix C.2), found by Newton's method.
    Each draw's energies count from that in its own state. A draw of weight w stands for w draws.
    """
    weights = weights or [None] * len(samples)
    drawn = [u.shape[1] if w is None else w.sum() for u, w in zip(samples, weights, strict=True)]
    sizes = np.array(drawn, float)
    best = trial = start - start[0]
    least, step, decrement = np.inf, np.zeros(len(start)), np.inf
    for _ in range(MOST_PASSES):
        value, shared = _objective(samples, weights, trial + np.log(sizes))
        if value > least and decrement > QUADRATIC:
            step, decrement = step / 2, decrement / 2
        else:
            best, least = trial, value
            gradient = shared.sum(axis=1) - sizes
            step = -_solve(shared, gradient)
            decrement = float(-gradient @ step)
            if decrement < TOLERANCE:
                return Mbar(best, sizes, shared)
            step *= min(1.0, LONGEST_STEP / np.abs(step).max())
        trial = best + step
    return Mbar(best, sizes, shared, converged=False)


def _objective(
    samples: Sequence[Floats],
    weights: Sequence[Floats | None],
    offsets: Floats,
) -> tuple[float, Floats]:
    """−Σ log p_own over the draws, and Σ p_j·p_k."""
    value, shared = 0.0, np.zeros((len(offsets), len(offsets)))
    for state, (sample, weight) in enumerate(zip(samples, weights, strict=True)):
        for draws, block in _blocks(sample):
            chances, log_totals = _chances(block, offsets)
            surprise = log_totals - offsets[state]
            if weight is not None:
                chances *= np.sqrt(weight[draws])
                surprise *= weight[draws]
            value += float(surprise.sum())
            shared += chances @ chances.T
    return value, shared


def _blocks(sample: Floats) -> Iterator[tuple[slice, Floats]]:
    size = max(1, BLOCK_VALUES // len(sample))
    for start in range(0, sample.shape[1], size):
        yield slice(start, start + size), sample[:, start : start + size]


def _chances(energies: Floats, offsets: Floats) -> tuple[Floats, Floats]:
    """p_k ∝ N_k·exp(f_k − u_k) for each draw, and the log of their sum over k."""
    terms = offsets[:, None] - energies
    top = terms.max(axis=0)
    terms -= top
    np.exp(np.maximum(terms, NEGLIGIBLE, out=terms), out=terms)
    totals = terms.sum(axis=0)
    terms /= totals
    return terms, top + np.log(totals)


def _solve(shared: Floats, right: Floats) -> Floats:
    """H⁺·right, with the first state held at 0. H is the Laplacian of the shared draws."""
    links = shared - np.diag(shared.diagonal())
    hessian = np.diag(links.sum(axis=1) * (1 + 1e-13) + RIDGE) - links
    solution = np.zeros(right.shape)
    solution[1:] = np.linalg.solve(hessian[1:, 1:], right[1:])
    return solution
