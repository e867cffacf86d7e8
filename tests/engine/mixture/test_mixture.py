import numpy as np
import pytest
from scipy import stats

from benchmarks.bridge.targets import Elliptical, four_modes, normals, skew_t, three_modes
from divcli import warp_u
from divcli.engine.evidence.warps import Warped
from divcli.engine.mixture.model import Mixture

WEIGHTS, CENTRES = np.array([0.3, 0.7]), np.array([[0.0, 1e6], [3.0, 1e6 + 2]])
FULL = np.array([[[1.0, 0], [0.5, 2]], [[0.2, 0], [-1, 1]]])
DIAGONAL = np.array([[1.0, 2], [0.2, 1]])


@pytest.mark.parametrize("scales", [FULL, DIAGONAL])
@pytest.mark.parametrize("degrees", [np.inf, 3.0])
def test_the_density_is_scipys(scales, degrees):
    mixture = Mixture(WEIGHTS, CENTRES, scales, degrees)
    points, components = mixture.draw(50, np.random.default_rng(0))
    factors = scales if scales.ndim == 3 else map(np.diag, scales)
    laws = [
        stats.multivariate_t(c, f @ f.T, degrees) for c, f in zip(CENTRES, factors, strict=True)
    ]
    exact = np.log(WEIGHTS @ [law.pdf(points) for law in laws])
    assert mixture.log_density(points) == pytest.approx(exact, abs=1e-8)
    assert mixture.mirrored().log_density(points) == pytest.approx(exact, abs=1e-8)
    assert mixture.unwarp(mixture.warp(points, components), components) == pytest.approx(points)


def test_a_warp_keeps_the_constant_and_adds_overlap():
    """Equation (21) and Theorem 1, by quadrature, with a mixture that fits badly."""
    target, x = three_modes(), np.linspace(-30, 40, 14_001)[:, None]
    mixture = Mixture(np.array([0.5, 0.5]), np.array([[4.0], [12.0]]), np.array([[2.0], [3.0]]))
    warped = np.exp(Warped(target, mixture)(x))
    assert np.trapezoid(warped, x[:, 0]) == pytest.approx(1, abs=1e-6)
    before = np.minimum(np.exp(target(x)), np.exp(mixture.log_density(x))).sum()
    assert np.minimum(warped, np.exp(mixture.log_base(x))).sum() > before


def ridge(correlation):
    return np.linalg.cholesky([[1, correlation], [correlation, 1]])


EYE = np.eye(2)


@pytest.mark.parametrize(
    ("target", "expected"),
    [
        (four_modes(), (4, "full", "normal")),
        (normals([1], [[1e9, 0]], [ridge(0.999999)]), (1, "full", "normal")),
        (normals([0.5, 0.5], [[0, 0]] * 2, [ridge(0.9999), ridge(-0.9999)]), (2, "full", "normal")),
        (
            normals([0.4, 0.3, 0.3], [[0, 0], [900, 0], [5, 5]], [EYE, EYE * 50, EYE / 1000]),
            (3, "diagonal", "normal"),
        ),
        (Elliptical(np.ones(1), np.zeros((1, 2)), EYE[None], np.array([3])), (1, "diagonal", "t")),
    ],
)
def test_the_search_finds_the_true_shape(target, expected):
    (result,) = warp_u(target.draw(2000, np.random.default_rng(0)), density=target)
    assert tuple(result.details[key] for key in ("components", "covariance", "tails")) == expected
    assert result.details["overlap"] > 0.98


def test_the_search_sees_past_a_plateau():
    grid = [[10 * i, 10 * j] for i in range(5) for j in range(5)]
    target = normals(np.full(25, 0.04), grid, [EYE] * 25)
    (result,) = warp_u(target.draw(3000, np.random.default_rng(0)), density=target)
    assert result.details["components"] >= 24


def test_the_benchmarks_table_matches_the_exact_skew_t():
    draws = skew_t().draw(200, np.random.default_rng(0)) + 0.1
    assert skew_t()(draws) == pytest.approx(skew_t(Elliptical)(draws), abs=1e-5)
