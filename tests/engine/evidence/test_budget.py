import numpy as np
import pytest
from scipy import stats

from benchmarks.bridge import poor_draws
from benchmarks.bridge.replication import replicate
from benchmarks.bridge.targets import Banana, correlated_normal
from divcli import bridge, warp_u
from divcli.errors import DataError, UsageError
from tests.calibration import near

NORMAL = correlated_normal(2)
DRAWS = Banana().draw(1500, np.random.default_rng(0))


@pytest.mark.parametrize("stored", [None, Banana()(DRAWS)], ids=["computed", "stored"])
@pytest.mark.parametrize(("estimate", "limit"), [(warp_u, 200), (warp_u, 2000), (bridge, 6000)])
def test_the_limit_holds_and_is_nearly_spent(estimate, limit, stored):
    rows = []

    def density(x):
        rows.append(len(x))
        return Banana()(x)

    (result,) = estimate(DRAWS, density=density, log_density=stored, evaluations=limit)
    assert 0.8 * limit < result.details["evaluations"] <= sum(rows) <= limit
    assert near(result)


@pytest.mark.parametrize("stored", [False, True])
def test_intervals_hold(stored):
    def experiment(rng, seed):
        draws = NORMAL.draw(300, rng)
        options = {"log_density": NORMAL(draws) if stored else None, "independent": True}
        return bridge(draws, density=NORMAL, warp=2, evaluations=300, seed=seed, **options)

    replicate(experiment, 80).check()


def test_as_many_chains_as_draws_to_evaluate():
    chains = NORMAL.draw(96 * 12, np.random.default_rng(0)).reshape(96, 12, 2)
    assert near(bridge(*chains, density=NORMAL, warp=2, evaluations=217)[0])


def test_copies_of_a_mode_are_found_within_a_limit():
    (result,) = poor_draws.estimate(
        poor_draws.one_order, 1600, np.random.default_rng(0), evaluations=2500
    )
    assert "log 6." in result.warnings[-1].message


@pytest.mark.parametrize("jacobian", [0, 1])
def test_stored_values_may_lack_a_constant_or_have_the_jacobian(jacobian):
    draws, density = np.random.default_rng(0).gamma(3, size=500), stats.gamma(3).logpdf
    options = {"density": density, "bounds": {0: (0, None)}}
    (plain,) = bridge(draws, **options)
    (result,) = bridge(draws, log_density=density(draws) + jacobian * np.log(draws) - 7, **options)
    assert result.estimate == pytest.approx(plain.estimate, abs=1e-9)
    assert result.details["log_density_offset"] == pytest.approx(7)
    assert result.details["evaluations"] < plain.details["evaluations"] - 450


@pytest.mark.parametrize(
    "spoil", [lambda q: 0.98 * q, lambda q: np.roll(q, 1), lambda q: q * np.nan]
)
def test_other_stored_values_are_refused(spoil):
    with pytest.raises(DataError, match="stored log density"):
        bridge(DRAWS, density=Banana(), log_density=spoil(Banana()(DRAWS)))


@pytest.mark.parametrize("options", [{"evaluations": 50}, {"evaluations": 900, "proposals": 2}])
def test_misuse(options):
    with pytest.raises(UsageError):
        warp_u(DRAWS, density=Banana(), **options)
