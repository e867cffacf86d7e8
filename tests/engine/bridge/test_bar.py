import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp

from divcli.engine.bridge.bar import bar, fixed_bridge
from divcli.engine.bridge.choices import BridgeKind
from divcli.engine.logspace import log_sum

RATIOS = st.lists(st.floats(-10, 10), min_size=2, max_size=20).map(np.array)


def ratios(shift, n=300, m=500):
    """log N(0, 1) − log N(shift, 1) at draws from each."""
    rng = np.random.default_rng(0)
    return [shift**2 / 2 - shift * x for x in (rng.normal(0, 1, n), rng.normal(shift, 1, m))]


def test_the_root_is_where_the_papers_iteration_ends():
    first, second = ratios(1.5)
    l1, l2, s1, s2, r = np.exp(first), np.exp(second), 3 / 8, 5 / 8, 1.0
    for _ in range(200):  # equation (6)
        r = np.mean(l2 / (s1 * l2 + s2 * r)) / np.mean(1 / (s1 * l1 + s2 * r))
    assert bar(first, second).log_ratio == pytest.approx(np.log(r), abs=1e-11)


def test_fixed_bridges_are_equation_2():
    first, second = ratios(1.0)
    optimal = bar(first, second)
    expected = {
        BridgeKind.GEOMETRIC: np.mean(np.exp(second / 2)) / np.mean(np.exp(-first / 2)),
        BridgeKind.IMPORTANCE: np.mean(np.exp(second)),
    }
    for kind, ratio in expected.items():
        assert fixed_bridge(first, second, kind, optimal).log_ratio == pytest.approx(np.log(ratio))


def test_overlap_is_one_less_the_harmonic_divergence():
    x = np.linspace(-10, 12, 4001)
    p, q = (np.exp(-((x - mean) ** 2) / 2) / np.sqrt(2 * np.pi) for mean in (0, 2))
    exact = np.trapezoid(1 / (0.75 / p + 0.25 / q), x)  # equation (8), with s₁ = 1/4
    assert bar(*ratios(2, 20_000, 60_000)).overlap == pytest.approx(exact, rel=0.02)


@given(RATIOS, RATIOS, st.floats(-1e6, 1e6))
def test_a_constant_shifts_the_root_and_a_swap_negates_it(first, second, shift):
    root = bar(first, second).log_ratio
    shifted = bar(first + shift, second + shift).log_ratio
    assert shifted - shift == pytest.approx(root, abs=1e-6)
    assert bar(-second, -first).log_ratio == pytest.approx(-root, abs=1e-6)


def test_the_root_is_found_where_iterating_would_crawl():
    first, second = np.array([1000.0, 5000, 1e23]), np.array([-3000.0, -9000, -1e23])
    assert bar(first, second).log_ratio == pytest.approx(-1000)


@given(st.lists(st.floats(-1e5, 1e5) | st.just(-np.inf), min_size=1, max_size=8))
def test_log_sum_agrees_with_scipy(logs):
    assert log_sum(np.array(logs)) == pytest.approx(logsumexp(logs), abs=1e-9)
