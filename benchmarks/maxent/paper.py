"""Figures 5 and 7 to 14 of Bierig and Chernov, as tables."""

import numpy as np

from benchmarks.maxent.laws import PAPER
from benchmarks.maxent.scoring import fitted, kernel_estimate, kl_error, replications
from benchmarks.maxent.simulators import Meshed, draw_levels
from divcli import maxent, mlmc
from divcli.engine.maxent.fitting.legendre import Rule, legendre


def row(*cells):
    print(
        "|",
        " | ".join(f"{c:.1e}" if isinstance(c, float) else str(c) for c in cells),
        "|",
        flush=True,
    )


def rule_for(law, order):
    """A rule with a panel's edge at the law's kink or jump."""
    return Rule.chebyshev(400, order, np.array([getattr(law, "knot", 0.0)]))


def truncation_error(law, order, paper=False):
    """The KL error of the density from `order` exact moments."""
    rule = rule_for(law, order)
    truth = law.pdf(rule.nodes)
    moments = dict(enumerate(rule.basis @ (rule.weights * truth), 1))
    results = maxent(from_moments=moments, basis="legendre", support=(-1, 1), paper=paper)
    first, *others = results.get("entropy").details["coefficients"]
    gaps = np.log(np.maximum(truth, 1e-300)) - first / 2**0.5 - others @ rule.basis
    return abs(float(rule.weights * truth @ gaps))


def truncation():
    orders = (5, 10, 20, 50, 100)
    print("\nFigure 5: KL error from R exact moments")
    row("R", *orders)
    for name, law in PAPER.items():
        row(name, *(truncation_error(law, order) for order in orders))
    row("rho4, --paper", *(truncation_error(PAPER["rho4"], order, True) for order in orders))


def rates():
    """Against the exact draw, as the paper measures them; and from levels, as `mlmc` does."""
    print("\nFigures 7 and 8")
    row("Law", "beta", "delta", "beta by mlmc", "delta by mlmc")
    uniforms, levels, degrees = (
        (np.arange(100_000) + 0.5) / 100_000,
        np.arange(3, 8),
        np.arange(4, 31),
    )
    for name, law in PAPER.items():
        mesh, exact = Meshed(law), law.ppf(uniforms)
        squares = [np.mean((mesh.draw(level, uniforms) - exact) ** 2) for level in levels]
        steps = legendre(mesh.draw(3, uniforms), 30) - legendre(exact, 30)
        beta = -np.polyfit(levels, np.log2(squares), 1)[0]
        delta = np.polyfit(np.log(degrees), np.log(np.mean(steps[degrees - 1] ** 2, axis=1)), 1)[0]
        found = mlmc(**draw_levels(mesh, [20_000] * 8, np.random.default_rng(0)))
        values = beta, delta, found.get("beta").estimate, found.get("delta").estimate
        row(name, *(f"{value:.1f}" for value in values))


def exact_sampling(runs):
    print("\nFigures 9 to 12: mean KL error from M exact samples")
    row("Law", "M", "maxent", "R", "KDE", "1/h")
    for name, law in PAPER.items():
        for n in (1000, 10_000, 100_000):
            rng, found = np.random.default_rng(n), []
            for _ in range(runs):
                values = law.rvs(size=n, random_state=rng)
                density, (kernel, width) = fitted(values), kernel_estimate(values)
                errors = kl_error(density.pdf, law), kl_error(kernel, law)
                found.append([errors[0], density.order, errors[1], 1 / width])
            ours, order, theirs, fineness = np.mean(found, axis=0)
            row(name, f"{n:,}", ours, f"{order:.0f}", theirs, f"{fineness:.0f}")


def approximate_sampling(runs):
    """With β = γ each level gets an equal part of the cost. A single level gets all of it."""
    print("\nFigures 13 and 14: mean KL error at equal cost, each at its best finest level")
    row("Law", "cost", "multilevel", "single level", "KDE")
    for name, law in PAPER.items():
        for cost in (1e7, 1e8, 1e9):
            rng, mesh = np.random.default_rng(int(cost)), Meshed(law)
            finest = [level for level in range(1, 6) if cost / 16 ** (level + 1) >= 150][-2:]
            errors = [
                np.mean([_errors(mesh, it, cost, rng) for _ in range(runs)], 0) for it in finest
            ]
            row(name, cost, *np.min(errors, axis=0))


def _errors(mesh, finest, cost, rng):
    """Level 0 is capped, where more samples would no longer show."""
    sizes = [
        min(int(cost / (finest + 1) / 16 ** (level + 1)), 500_000) for level in range(finest + 1)
    ]
    alone = mesh(finest, int(cost / 16 ** (finest + 1)), rng)[0]
    estimates = (
        fitted(**draw_levels(mesh, sizes, rng)).pdf,
        fitted(alone).pdf,
        kernel_estimate(alone)[0],
    )
    return [kl_error(pdf, mesh.law) for pdf in estimates]


if __name__ == "__main__":
    runs = replications(5)
    truncation()
    rates()
    exact_sampling(runs)
    approximate_sampling(runs)
