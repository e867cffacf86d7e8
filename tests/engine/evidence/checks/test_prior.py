"""Through a model that is written by hand. Those of PyMC, NumPyro and Stan are in tests/models."""

import numpy as np
import pytest
from scipy import stats

from divcli.analyses.evidence import Densities, ModelComparison
from divcli.engine.evidence.assembly import DrawTable, Limits
from divcli.engine.evidence.checks.integrals import integrate
from divcli.engine.evidence.methods import ClassicalWarp
from divcli.engine.probabilistic import FreeVariable, Prior, ProbabilisticModel
from divcli.engine.sampling.rows import Rows
from divcli.engine.settings import Settings

RNG = np.random.default_rng(0)


def ordered(x):
    values = np.cumsum(np.hstack([x[:, :1], np.exp(np.minimum(x[:, 1:], 50))]), axis=1)
    return stats.norm.logpdf(values, 0, 10).sum(axis=1) + x[:, 1:].sum(axis=1)


@pytest.mark.parametrize(
    ("density", "dimension", "truth"),
    [
        (lambda x: stats.norm.logpdf(x, 300, 1e4).sum(axis=1), 3, 0),
        (lambda x: stats.norm.logpdf(x, 0, 0.2).sum(axis=1), 1, 0),
        (lambda x: stats.cauchy.logpdf(x, 5, 2).sum(axis=1), 2, 0),
        (lambda x: -np.abs(x).sum(axis=1), 10, 10 * np.log(2)),
        (lambda x: stats.uniform.logpdf(x[:, 0], -4, 10), 1, 0),
        (ordered, 4, -np.log(24)),
    ],
)
def test_a_wide_density_is_integrated_from_a_narrow_cloud(density, dimension, truth):
    found = integrate(density, RNG.normal(1, 0.01, (200, dimension)), RNG)
    assert abs(found.log - truth) < 4 * found.error + 0.002 < 0.06
    assert not found.cut


class Hierarchy(ProbabilisticModel):
    """a ~ `law`, b ~ N(a, 1) times `extra`, and a likelihood that leaves both standard normal."""

    variables = (FreeVariable("a", (), 1), FreeVariable("b", (), 1))

    def __init__(self, law, extra):
        self.terms = lambda x: [law(x[:, 0]), stats.norm.logpdf(x[:, 1], x[:, 0]) + extra(x)]

    def __call__(self, points):
        return -(points**2).sum(axis=1) / 2

    def unconstrain(self, draws):
        return draws

    def constrain(self, points):
        return points, np.zeros(len(points))

    def prior(self, points, spends):
        subjects = [frozenset("a"), frozenset("b")]
        return Prior(subjects, lambda own, x: sum(self.terms(x)[k] for k in own), True, "")


def vague(y):
    """Gamma(0.001, 0.001) on the log scale, where half of its mass is below the least double."""
    with np.errstate(all="ignore"):
        return np.where(y > -745, stats.loggamma.logpdf(y + np.log(1e-3), 1e-3), -np.inf)


@pytest.mark.parametrize(
    ("law", "extra", "words"),
    [
        (stats.cauchy.logpdf, lambda x: 0, None),
        (vague, lambda x: 0, None),
        (
            stats.norm.logpdf,
            lambda x: -0.5,
            "in b, integrates to 0.607, not 1, so the log constant is too low by 0.5000",
        ),
        (stats.norm.logpdf, lambda x: 3 * x[:, 0] ** 2, "depends on other parameters"),
        (np.zeros_like, lambda x: 0, "in a, has no finite integral"),
    ],
)
def test_the_warning_names_the_variable_and_the_amount(law, extra, words):
    given = Densities([Hierarchy(law, extra)], Limits({}, [], {}))
    table = DrawTable("x", ("a", "b"), Rows(RNG.standard_normal((200, 2))))
    (result,) = ModelComparison(ClassicalWarp())(given, [table], Settings())
    told = [it.message for it in result.warnings if it.code == "unnormalised_prior"]
    assert words in told[0] if words else not told
    assert ("prior_unchecked" in result.details) == (law is vague)
