import re
from itertools import permutations

import numpy as np
import pyarrow as pa
import pytest
from scipy import stats
from scipy.special import logsumexp

from benchmarks.bridge import poor_draws
from benchmarks.bridge.targets import Funnel
from divcli import bridge, warp_u
from tests.calibration import near


def told(result, code="missed_mass"):
    return " ".join(it.message for it in result.warnings if it.code == code)


@pytest.mark.parametrize(("case", "copies"), [(poor_draws.one_order, 6), (poor_draws.one_sign, 2)])
def test_the_amount_for_unvisited_copies_rights_the_answer(case, copies):
    (result,) = poor_draws.estimate(case, 2000, np.random.default_rng(0))
    amount = float(re.search(r"add ([\d.]+);", told(result))[1])
    assert amount == pytest.approx(np.log(copies), abs=1e-4)
    assert near(result, -amount)


@pytest.mark.parametrize("named", [True, False])
def test_a_mixtures_labels_switch_in_all_its_vectors_at_once(named):
    rng, means, sds = np.random.default_rng(0), [-3.0, 0, 4], [0.5, 2, 1]
    weights = np.array([60.0, 150, 300])
    draws = np.hstack([rng.normal([7, *means, *sds], 0.05, (900, 7)), rng.dirichlet(weights, 900)])

    def density(x):
        terms = [
            -((x[:, 1:4][:, p] - means) ** 2 + (x[:, 4:7][:, p] - sds) ** 2).sum(axis=1) / 0.005
            + np.log(x[:, 7:][:, p]) @ (weights - 1)
            for p in map(list, permutations(range(3)))
        ]
        return logsumexp(terms, axis=0) - (x[:, 0] - 7) ** 2 / 0.005

    names = ["a", *(f"{it}[{k}]" for it in ("mu", "sd", "w") for k in range(3))]
    table = pa.table(dict(zip(names, draws.T, strict=True))) if named else draws
    (result,) = bridge(table, density=density, simplex=[names[7:] if named else [7, 8, 9]])
    assert "too low by log 6." in told(result)


@pytest.mark.parametrize("share", [0.3, 0.0])
def test_an_unequal_copy_is_weighed_and_a_forbidden_one_is_none(share):
    def density(x):
        mirror = np.log(share) + stats.norm.logpdf(x, -9) if share else -np.inf
        return np.logaddexp(stats.norm.logpdf(x, 9), mirror)

    (result,) = warp_u(np.random.default_rng(0).normal(9, 1, 1000), density=density)
    assert (f"about {np.log1p(share):.2g}" in told(result)) if share else not told(result)


def test_a_density_that_fails_far_from_the_draws_does_no_harm():
    def density(x):
        if x[0] < 0:
            raise ValueError("negative")
        return -((x[0] - 50) ** 2 + (x[1] ** 2 - 100) ** 2 / 400) / 2

    draws = np.random.default_rng(0).normal([50, 10], 1, (300, 2))
    assert "sign of 1" in told(bridge(draws, density=density, warp=2)[0])


def test_the_suggested_bound_rights_the_answer():
    (draws,), density, _ = poor_draws.forgotten_bound(4000, np.random.default_rng(0), at=2.0)
    message = told(warp_u(draws, density=density)[0])
    assert float(re.search(r"about ([\d.]+)%", message)[1]) == pytest.approx(2.3, abs=0.5)
    bound = float(re.search(r"\[-inf, ([\d.]+)\]", message)[1])
    (result,) = warp_u(draws, density=density, bounds={0: (None, bound)})
    assert near(result, 0)
    assert not told(result)


@pytest.mark.parametrize("share", [0.1, 0.0])
def test_a_funnels_neck_is_sized(share):
    draws = Funnel(5).draw(1500, np.random.default_rng(0))
    draws = draws[draws[:, 0] > 3 * stats.norm.ppf(share)]
    message = told(warp_u(draws, density=Funnel(5), estimator="mixture", proposals=1)[0])
    found = [float(it) for it in re.findall(r"about ([\d.]+)%", message)]
    assert found == pytest.approx([10] if share else [], abs=2.5)
