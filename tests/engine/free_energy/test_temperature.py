import numpy as np
import pytest
from scipy.constants import R, calorie

from divcli import bridge
from divcli.errors import UsageError

FORWARD, REVERSE = np.random.default_rng(0).normal([[2.5], [-1.5]], 1, (2, 200))
RATIO = bridge(FORWARD, REVERSE, work=True)[0]
KJ = R * 310 / 1000


@pytest.mark.parametrize(
    ("scale", "keywords", "kt", "unit"),
    [
        (1, {"units": "kT"}, 1, "kT"),
        (1, {"temperature": 310}, KJ, "kJ/mol"),
        (1, {"temperature": 310, "units": "kcal/mol"}, KJ / calorie, "kcal/mol"),
        (KJ, {"kt": KJ}, KJ, None),
        (KJ, {"kt": KJ, "temperature": 310}, KJ, "kJ/mol"),
        (KJ, {"kt": KJ, "temperature": 310, "units": "kcal/mol"}, KJ / calorie, "kcal/mol"),
    ],
)
def test_units_scale_the_free_energy_and_not_the_log_ratio(scale, keywords, kt, unit):
    ratio, energy, _ = bridge(FORWARD * scale, REVERSE * scale, work=True, **keywords)
    assert ratio.estimate == pytest.approx(RATIO.estimate)
    assert (energy.ci.low, energy.ci.high) == pytest.approx((kt * RATIO.ci.low, kt * RATIO.ci.high))
    assert energy.details["unit"] == unit


@pytest.mark.parametrize("keywords", [{"units": "kJ/mol"}, {"temperature": -1}, {"units": "eV"}])
def test_units_that_cannot_be_worked_out_are_refused(keywords):
    with pytest.raises(UsageError):
        bridge(FORWARD, REVERSE, work=True, **keywords)
