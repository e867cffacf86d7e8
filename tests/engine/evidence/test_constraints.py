import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from divcli.engine.evidence.constraints import Constraints
from divcli.errors import UsageError

EVERY_KIND = Constraints(
    tuple("abcdefg"), {0: (1.0, np.inf), 2: (-np.inf, -3.0), 4: (-2.0, 5.0)}, [[5, 1, 3]]
)
POINTS = arrays(float, (1, 6), elements=st.floats(-5, 5))


@given(POINTS)
def test_the_maps_invert_each_other(points):
    draws, _ = EVERY_KIND.constrain(points)
    EVERY_KIND.check(draws)
    assert EVERY_KIND.unconstrain(draws) == pytest.approx(points, abs=1e-9)


@given(POINTS)
def test_the_jacobian_is_that_of_finite_differences(points):
    ahead, behind = (EVERY_KIND.constrain(points + h * np.eye(6))[0] for h in (1e-5, -1e-5))
    slopes = (ahead - behind)[:, EVERY_KIND.free] / 2e-5
    assert EVERY_KIND.constrain(points)[1] == pytest.approx(np.linalg.slogdet(slopes)[1], abs=1e-4)


def test_points_that_round_on_to_a_bound_are_outside():
    draws, _ = EVERY_KIND.constrain(np.array([[0.0] * 6, [800.0] + [0] * 5, [0, 0, 0, 50, 0, 0]]))
    assert EVERY_KIND.inside(draws).tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("bounds", "simplexes"), [({0: (1, 1)}, []), ({0: (0, 1)}, [[0, 1]]), ({}, [[0]])]
)
def test_contradictions_are_refused(bounds, simplexes):
    with pytest.raises(UsageError):
        Constraints(("a", "b"), bounds, simplexes)
