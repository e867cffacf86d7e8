import numpy as np
import pytest
from numpy.polynomial import legendre as series
from scipy import integrate

from divcli.engine.maxent.fitting.legendre import Rule, gauss, legendre
from divcli.engine.maxent.fitting.solver import solve, solve_as_published

COEFFICIENTS = np.array([0.4, -1.5, 0.3, 0.2])


def exponent(t, coefficients=COEFFICIENTS):
    return series.legval(
        t, np.append(0, coefficients) * np.sqrt(np.arange(len(coefficients) + 1) + 0.5)
    )


def exact_moments():
    total = integrate.quad(lambda t: np.exp(exponent(t)), -1, 1)[0]
    weighted = [lambda t, k=k: np.exp(exponent(t)) * exponent(t, np.eye(4)[k]) for k in range(4)]
    return np.array([integrate.quad(function, -1, 1)[0] for function in weighted]) / total


def test_the_polynomials_and_the_rule_are_numpys():
    t = np.linspace(-1, 1, 7)
    assert legendre(t, 60)[59] == pytest.approx(exponent(t, np.eye(60)[59]))
    assert np.array(gauss(9)) == pytest.approx(np.array(series.leggauss(9)))


def test_both_solvers_recover_the_coefficients():
    rule = Rule.chebyshev(32, 4)
    ours = solve(rule, exact_moments(), np.zeros(4), np.empty(0), 1e-15)
    for solution in (ours, solve_as_published(rule, exact_moments())):
        assert solution.converged
        assert solution.coefficients == pytest.approx(COEFFICIENTS, abs=1e-6)


def test_a_ridge_gives_a_solution_for_moments_that_no_density_has():
    solution = solve(
        Rule.chebyshev(64, 2), np.array([1.0, -1.0]), np.full(2, 0.01), np.empty(0), 1e-12
    )
    assert solution.converged and np.isfinite(solution.coefficients).all()


def test_a_rule_is_refined_until_it_finds_a_spike():
    # exp(−t²/2σ²), less a constant, is a multiple of P₂.
    sd, unit = 1e-4, 1.5 * 2.5**0.5
    coefficients = np.array([0, -1 / (2 * sd**2 * unit)])
    log_normaliser = Rule.chebyshev(31, 2).resolving(coefficients).masses(coefficients)[0]
    assert log_normaliser - 1 / (6 * sd**2) == pytest.approx(
        np.log(sd * (2 * np.pi) ** 0.5), abs=1e-6
    )
