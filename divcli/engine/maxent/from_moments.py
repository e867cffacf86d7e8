"""The maximum-entropy density of moments that are given exactly."""

from dataclasses import replace
from fractions import Fraction
from math import comb

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.maxent.fitting.density import Density
from divcli.engine.maxent.fitting.legendre import Rule, gauss, legendre
from divcli.engine.maxent.fitting.scales import Scale
from divcli.engine.maxent.fitting.solver import DualSolution, solve, solve_as_published
from divcli.engine.maxent.inference.curves import describe, grid_points, plot_points
from divcli.engine.maxent.options import MOST_MOMENTS, MaxentOptions
from divcli.engine.result import Caution, Code, Result, Results
from divcli.engine.settings import Settings
from divcli.errors import DataError, UsageError
from divcli.remedies import Option

ZEROTH = {"legendre": 0.5**0.5, "power": 1.0}  # the moment of order 0, in each basis
SLACK = 1e-5  # the error allowed in a Legendre moment, which may have been typed to six digits
RIDGES = np.geomspace(1e-2, 1e-16, 15)  # each solution starts the next, down to rounding error
WIDTH_SLACK = 0.01  # the relative error allowed in the variance
PANELS, MOST_PANELS, REFINEMENTS = 256, 2000, 4


def density_from_moments(
    orders: Floats, values: Floats, basis: str | None, options: MaxentOptions, settings: Settings
) -> Results:
    """The results of `maxent`. Nothing was sampled, so each interval is a single point."""
    support = check_options(basis, options)
    basis, given = _arrange(orders, values, basis, options.moments)
    moments = _from_powers(given, *support) if basis == "power" else given
    _check_admissible(moments, support)
    rule, solution = _solve(moments, settings.paper)
    rule = rule.finer.resolving(solution.coefficients)
    density = Density(Scale("none", *support), rule, solution.coefficients)
    results = _read(density, options, settings)
    details = {**describe(density, support), "basis": basis}
    x = plot_points(density)
    curves = {"x": x, "density": density.pdf(x)} if settings.curves else {}
    results[0] = replace(results[0], details=details, curves=curves)
    return Results(results).warned(*_doubts(density, moments, len(given)))


def check_options(basis: str | None, options: MaxentOptions) -> tuple[float, float]:
    """Refuse what does not go with given moments, and return the support."""
    if options.support is None or not np.isfinite(options.support).all():
        raise UsageError(
            "given moments need a finite support.", f"State it, as in {Option('support', (0, 1))}."
        )
    if options.transform not in (None, "none"):
        raise UsageError("given moments can't be transformed.", f"Leave out {Option('transform')}.")
    if basis not in (None, *ZEROTH):
        raise UsageError(f"there is no basis {basis!r}.", "Give legendre or power.")
    return options.support


def _arrange(
    orders: Floats, values: Floats, basis: str | None, most: int | None
) -> tuple[str, Floats]:
    """The basis, and the moments of orders 1, 2, ... A moment of order 0 tells the basis."""
    seen: dict[int, float] = {}
    for row, (order, value) in enumerate(zip(orders.tolist(), values.tolist(), strict=True)):
        if order < 0 or not order.is_integer() or order in seen or not np.isfinite(value):
            raise DataError(
                f"order {order:g} with the value {value:g} is not a new moment.",
                "Give each order 1, 2, 3, ... once, with a finite value.",
                row=row,
            )
        seen[int(order)] = value
    basis = basis or ("power" if abs(seen.get(0, 0) - 1) < SLACK else "legendre")
    if abs(seen.get(0, ZEROTH[basis]) - ZEROTH[basis]) > 10 * SLACK:
        raise DataError(
            f"the moment of order 0 is {seen[0]:g}, and in the {basis} basis every density has "
            f"{ZEROTH[basis]:.6g}.",
            f"Check {Option('basis')}. Legendre polynomials must be orthonormal: √(k + ½) times "
            "the usual.",
        )
    count = most or max([1, *seen])
    if count > MOST_MOMENTS:
        raise DataError(
            f"the orders reach {count}, and the limit is {MOST_MOMENTS} moments.",
            f"Use only the first ones, with {Option('moments')}.",
        )
    if absent := [order for order in range(1, count + 1) if order not in seen]:
        raise DataError(
            f"the moment of order {absent[0]} is missing.", f"Give every order from 1 to {count}."
        )
    return basis, np.array([seen[order] for order in range(1, count + 1)])


def _from_powers(powers: Floats, low: float, high: float) -> Floats:
    """Legendre moments, in exact arithmetic, as far as the powers' 16 digits determine them."""
    start, length = Fraction(low), Fraction(high) - Fraction(low)
    raw = [Fraction(1), *map(Fraction, powers.tolist())]
    shifted, doubt = [Fraction(1)], [Fraction(0)]
    moments: list[float] = []
    for k in range(1, len(raw)):
        terms = [comb(k, j) * raw[j] * (-start) ** (k - j) / length**k for j in range(k + 1)]
        shifted.append(sum(terms, Fraction(0)))  # E[u^k], for u on [0, 1]
        doubt.append(sum(map(abs, terms[1:]), Fraction(0)) / 2**53)
        weights = [(-1) ** (k + j) * comb(k, j) * comb(k + j, j) for j in range(k + 1)]
        moment = sum(w * m for w, m in zip(weights, shifted, strict=True))
        noise = sum(abs(w) * d for w, d in zip(weights, doubt, strict=True))
        if abs(moment) > 1 + noise:  # |P_k| never passes 1: keep it for the caller to refuse
            return np.array([*moments, 2 * (k + 0.5) ** 0.5])
        if noise > SLACK and moments:
            break
        moments.append(float(moment) * (k + 0.5) ** 0.5)
    return np.array(moments)


def _check_admissible(moments: Floats, support: tuple[float, float]) -> None:
    """Hausdorff's condition: whatever polynomial is nowhere negative has a positive mean.

    Those of degree k are sums of squares, times 1 and 1 − t² or, if k is odd, times 1 ± t.
    """
    t, weights = gauss(len(moments) + 1)
    basis = np.vstack([np.full(len(t), 0.5**0.5), legendre(t, len(moments))])
    masses = weights * (np.append(0.5**0.5, np.clip(moments, -1e3, 1e3)) @ basis)
    for k in range(1, len(moments) + 1):
        factors = [(1 - t, k // 2), (1 + t, k // 2)]
        if k % 2 == 0:
            factors = [(np.ones(len(t)), k // 2), (1 - t * t, k // 2 - 1)]
        for factor, degree in factors:
            roots = basis[: degree + 1]
            # Up to the variance, only a point mass is on the boundary. Later, narrow laws are too.
            least = 1e-14 if k <= 2 else -SLACK * k
            if np.linalg.eigvalsh(roots * (masses * factor) @ roots.T)[0] < least:
                raise DataError(
                    f"no density on {support[0]:g} to {support[1]:g} has these moments, from "
                    f"order {k} on.",
                    f"Check the values, {Option('support')} and {Option('basis')}. Power moments "
                    "are E[x^k], about 0.",
                )


def _solve(moments: Floats, paper: bool) -> tuple[Rule, DualSolution]:
    rule = Rule.chebyshev(PANELS, len(moments))
    if paper:
        return rule, solve_as_published(rule, moments)
    ones = np.ones(len(moments))
    best = solve(rule, moments, RIDGES[0] * ones, np.empty(0), 1e-15)
    for ridge in RIDGES[1:]:
        for _ in range(REFINEMENTS):
            trial = solve(rule, moments, ridge * ones, best.coefficients, 1e-15)
            finer = rule.resolving(trial.coefficients)
            resolved = abs(finer.masses(trial.coefficients)[0] - trial.log_normaliser) < 1e-9
            if resolved or len(finer.edges) > MOST_PANELS:
                break
            rule = finer
        if not resolved:
            break
        best = trial
    return rule, best


def _doubts(density: Density, moments: Floats, given: int) -> list[Caution]:
    miss = np.abs(density.means - moments).max()
    if len(moments) > 1:  # a density far narrower than its support could miss its width unseen
        t = density.rule.nodes
        variance = (1 + 2 * moments[1] / 2.5**0.5) / 3 - moments[0] ** 2 / 1.5
        fitted = density.masses @ (t - density.masses @ t) ** 2
        miss = max(miss, SLACK * abs(fitted / variance - 1) / WIDTH_SLACK)
    messages = []
    if miss > SLACK:
        messages.append(
            "the density does not quite match these moments, which are at the edge of what a "
            f"density can have. Narrow {Option('support')}, give more digits, or ask for fewer "
            f"{Option('moments')}."
        )
    if len(moments) < given:
        messages.append(
            f"only the first {len(moments)} of {given} power moments were used: rounding swamps "
            f"the rest. Give Legendre moments, or {Option('moments', len(moments))}."
        )
    return [Caution(Code.NOT_CONVERGED, message) for message in messages]


def _read(density: Density, options: MaxentOptions, settings: Settings) -> list[Result]:
    t, masses, scale = density.rule.nodes, density.masses, density.scale
    half = (scale.stop - scale.start) / 2
    centre = float(masses @ t)
    entropy = density.log_normaliser - float(density.coefficients @ density.means - np.log(half))
    results = [
        settings.result("entropy", entropy, 0),
        settings.result("mean", scale.start + half * (1 + centre), 0),
        settings.result("sd", half * float(masses @ (t - centre) ** 2) ** 0.5, 0),
    ]
    p, exceed = np.array(options.probabilities), np.array(options.exceed, float)
    x = np.append(options.at, grid_points(density, scale.ends, options))
    for name, places, values in (
        ("quantile", p, density.quantile(p)),
        ("exceedance", exceed, 1 - density.cdf(exceed)),
        ("density", x, density.pdf(x)),
    ):
        pairs = zip(places.tolist(), values, strict=True)
        results += [settings.result(name, value, 0, at=place) for place, value in pairs]
    return results
