import pytest

from divcli.engine.settings import Settings
from tests.calibration import calibrate


def normal_mean(claimed_error):
    return calibrate(lambda rng: Settings().result("mean", rng.normal(), claimed_error), 0, 300)


def test_a_sound_interval_passes():
    normal_mean(1.0).check()


@pytest.mark.parametrize(("error", "complaint"), [(0.5, "^covers"), (3.0, "half the interval")])
def test_one_too_short_or_far_too_long_fails(error, complaint):
    with pytest.raises(AssertionError, match=complaint):
        normal_mean(error).check()
