"""The coefficients λ of the density exp(λ·P)/Z that has given Legendre moments."""

from typing import NamedTuple

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.maxent.fitting.legendre import Rule

MOST_STEPS = 100
MOST_HALVINGS = 40
ARMIJO = 0.1  # the share of the predicted descent that a step must achieve
PAPER_RESIDUAL = 1e-15  # the paper's precision, on the sum of the squared errors of the moments


class DualSolution(NamedTuple):
    coefficients: Floats
    log_normaliser: float
    hessian: Floats  # of the dual: the covariance of the polynomials, plus the ridge
    ridge: Floats
    converged: bool
    step: Floats  # the Newton step that was left untaken: next to nothing, at a tight tolerance


def solve(
    rule: Rule, moments: Floats, ridge: Floats, start: Floats, tolerance: float
) -> DualSolution:
    """Minimise the convex dual log Z(λ) − λ·μ + ½Σ ridge·λ², by Newton with backtracking.

    Unlike the paper's iteration on (35), this descends from any start, and has a minimum even
    when no density has the moments. It stops when less than `tolerance` is left to gain.
    """
    order = len(moments)

    def dual(coefficients: Floats) -> tuple[float, float, Floats]:
        log_normaliser, masses = rule.masses(coefficients)
        rest = coefficients @ (ridge * coefficients / 2 - moments)
        return log_normaliser + float(rest), log_normaliser, masses

    coefficients = np.zeros(order)
    coefficients[: len(start)] = start[:order]
    value, log_normaliser, masses = dual(coefficients)
    for _ in range(MOST_STEPS):
        fitted, hessian = covariance(rule.basis[:order], masses)
        hessian.flat[:: order + 1] += ridge
        gradient = fitted - moments + ridge * coefficients
        try:
            step = -np.asarray(np.linalg.solve(hessian, gradient), float)
        except np.linalg.LinAlgError:  # all the mass is on one node
            break
        gain = -gradient @ step
        if abs(gain) < 2 * tolerance:
            return DualSolution(coefficients, log_normaliser, hessian, ridge, True, step)
        for halvings in range(MOST_HALVINGS):
            length = 0.5**halvings
            trial = dual(coefficients + length * step)
            if trial[0] < value - ARMIJO * length * abs(gain):
                break
        else:
            break
        coefficients = coefficients + length * step
        value, log_normaliser, masses = trial
    return DualSolution(coefficients, log_normaliser, hessian, ridge, False, np.zeros(order))


def solve_as_published(rule: Rule, moments: Floats) -> DualSolution:
    """Plain Newton on (35) from the uniform density, keeping the iterate of least residual.

    The start is ln(½)·√2, since the printed ln ½ overlooks that P₀ is 1/√2.
    """
    order = len(moments)
    basis = np.vstack([np.full(len(rule.nodes), 0.5**0.5), rule.basis[:order]])
    target = np.append(0.5**0.5, moments)
    best = coefficients = np.append(np.log(0.5) * 2**0.5, np.zeros(order))
    least = np.inf
    for _ in range(MOST_STEPS):
        exponent = coefficients @ basis
        if not exponent.max() < 300:
            break
        masses = rule.weights * np.exp(exponent)
        residual = basis @ masses - target
        if residual @ residual < least:
            best, least = coefficients, residual @ residual
        if least < PAPER_RESIDUAL**2 * 1e3:
            break
        try:
            coefficients = coefficients - np.linalg.solve((basis * masses) @ basis.T, residual)
        except np.linalg.LinAlgError:
            break
    log_normaliser, masses = rule.masses(best[1:])
    ridge = np.full(order, 1e-14)  # only so that the Hessian can be inverted
    hessian = covariance(rule.basis[:order], masses)[1] + np.diag(ridge)
    return DualSolution(
        best[1:], log_normaliser, hessian, ridge, bool(least < PAPER_RESIDUAL), np.zeros(order)
    )


def covariance(basis: Floats, masses: Floats) -> tuple[Floats, Floats]:
    """The mean and covariance of the polynomials under a density."""
    mean = basis @ masses
    scaled = (basis - mean[:, None]) * np.sqrt(masses)
    return mean, scaled @ scaled.T


def is_resolved(rule: Rule, solution: DualSolution, tolerance: float) -> bool:
    """Whether a finer rule gives the density the same mass."""
    return abs(rule.finer.masses(solution.coefficients)[0] - solution.log_normaliser) < tolerance
