import numpy as np
import pytest
from scipy.optimize import nnls

from sample_data import obstacle


def test_the_contact_problem_is_solved():
    """Against the membrane's energy, minimised over gaps ≥ 0 by non-negative least squares."""
    heights = obstacle.heights(obstacle.random_obstacle(np.random.default_rng(3)), 16)
    gap, pressure = obstacle.solve(heights, np.zeros(heights.shape, bool))
    stiffness = obstacle.laplacian(16).toarray()
    root = np.linalg.cholesky(stiffness)
    expected, _ = nnls(root.T, np.linalg.solve(root, obstacle.LOAD - stiffness @ heights.ravel()))
    assert gap.ravel() == pytest.approx(expected, abs=1e-10)
    assert pressure.min() >= 0 == (gap * pressure).max()


def test_on_a_flat_obstacle_the_area_converges():
    areas = obstacle.contact_areas(np.zeros(obstacle.SIZE.shape), 3)
    steps = np.abs(np.diff(areas))
    assert (steps[1:] < steps[:-1] / 2).all()
    # Far from corners, a strip of width √(2·depth/load) hangs free along each side.
    assert areas[-1] == pytest.approx((2 - 2 * (2 * 0.5 / 5) ** 0.5) ** 2, rel=0.1)
