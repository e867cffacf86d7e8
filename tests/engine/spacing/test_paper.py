import numpy as np
import pytest
from scipy import stats
from scipy.special import digamma

from benchmarks.spacing import cases
from benchmarks.spacing.paper_tables import SUPPORT, TABLES, truncated
from divcli.engine.laws import parse_law
from divcli.engine.settings import Settings
from divcli.engine.spacing import entropy, kl_against, kl_between
from tests.calibration import calibrate

PAPER = Settings(paper=True)


def expected_v(m, n):
    """Equation (5), as printed."""
    edges = 2 / n * digamma(np.arange(1, m + 1) + m - 1).sum()
    return np.log(n / (2 * m)) - digamma(n + 1) + (1 - 2 * m / n) * digamma(2 * m) + edges


def test_entropy_is_vasiceks_less_equation_5():
    x = np.random.default_rng(0).gamma(2, size=1000)
    vasicek = stats.differential_entropy(x, window_length=61, method="vasicek")
    result = entropy(x, PAPER)
    assert result.details["window"] == 61
    assert result.details["uncorrected"] == pytest.approx(vasicek)
    assert result.estimate == pytest.approx(vasicek - expected_v(61, 1000))


def test_equation_7_is_minus_the_entropy_of_the_laws_cdf():
    x = np.random.default_rng(0).normal(0.5, 1, size=300)
    vasicek = stats.differential_entropy(stats.norm.cdf(x), window_length=9, method="vasicek")
    result = kl_against(x, parse_law("normal(0,1)"), PAPER, window=9)
    assert result.estimate == pytest.approx(expected_v(9, 300) - vasicek)


@pytest.mark.parametrize(("table", "tolerance"), [(1, 0.005), (2, 0.01), (3, 0.07)])
def test_reproduces_the_tables_at_10000_rows(table, tolerance):
    (f, g), law, known, unknown = TABLES[table]
    rng, found = np.random.default_rng(table), []
    for _ in range(20):
        x, y = truncated(f, rng, 10_000), truncated(g, rng, 10_000)
        seven = kl_against(x, parse_law(law), PAPER, support=SUPPORT)
        found.append((seven.estimate, kl_between(x, y, PAPER, support=SUPPORT).estimate))
    assert np.mean(found, axis=0) == pytest.approx((known[2], unknown[2]), abs=tolerance)


def test_table_3_is_finite_at_100000_rows():
    x = truncated(cases.TABLE_3[0], np.random.default_rng(0), 100_000)
    assert 2.7 < kl_against(x, parse_law("normal(5,1)"), PAPER, support=SUPPORT).estimate < 3.33


def test_equal_laws_get_the_degenerate_variances():
    x, y = np.random.default_rng(0).uniform(size=(2, 1000))
    for result, factor in (
        (entropy(x, PAPER), 3),
        (kl_against(x, parse_law("uniform(0,1)"), PAPER), 6),
        (kl_between(x, y, PAPER), 6),
    ):
        assert result.std_error == pytest.approx((factor * 61 * 1000) ** -0.5)


@pytest.mark.parametrize(("draw", "truth"), [("power", np.log(2) - 0.5), ("uniform", 0)])
def test_theorem_8_holds_with_a_narrow_window(draw, truth):
    law = parse_law("uniform(0,1)")

    def experiment(rng):
        x = rng.power(2, 4000) if draw == "power" else rng.uniform(size=4000)
        return kl_against(x, law, PAPER, window=12)

    calibrate(experiment, truth, 150).check(0.9)


def test_ties_make_it_infinite_with_a_warning():
    x = np.random.default_rng(0).poisson(2, 500).astype(float)
    for result in (entropy(x, PAPER), kl_between(x, x + 0.5, PAPER)):
        assert np.isinf(result.estimate)
        assert [warning.code for warning in result.warnings] == ["infinite"]
