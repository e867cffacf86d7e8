import numpy as np
import pytest
from scipy import signal, stats

from benchmarks.maxent.laws import LAWS
from benchmarks.maxent.simulators import draw_levels
from divcli.engine.maxent.data import binning
from divcli.engine.maxent.data.survey import Block
from divcli.engine.maxent.options import MaxentOptions
from divcli.engine.maxent.results import estimate_density
from divcli.engine.settings import Settings
from sample_data import gbm

REQUEST = MaxentOptions(quantiles=(0.99,), exceed=(1.0, 150.0), at=(0.5, 100.0))


def estimate(columns, cuts=()):
    blocks = [Block(*parts) for parts in zip(*(np.split(it, cuts) for it in columns), strict=True)]
    return estimate_density(lambda: blocks, REQUEST, Settings())


def numbers(results):
    return np.array([[it.estimate, it.ci.low, it.ci.high] for it in results])


def levels(rng):
    drawn = draw_levels(gbm.simulate, [40_000, 25_000, 9000, 500], rng)
    return [drawn[name] for name in ("fine", "level", "coarse")]


CASES = {
    "claw": lambda rng: [LAWS["claw"].rvs(100_000, rng)],
    "long tail": lambda rng: [rng.standard_t(3, 150_000)],
    "levels": levels,
}


@pytest.mark.parametrize("case", CASES)
def test_bins_change_no_result_by_a_twentieth_of_its_error(case, monkeypatch):
    columns = CASES[case](np.random.default_rng(0))
    binned = estimate(columns)
    # With a bin for each value, and every pair kept, nothing is approximated.
    monkeypatch.setattr(binning, "_edges", lambda *_: np.unique(np.nan_to_num(columns[::2])))
    monkeypatch.setattr(binning, "PAIRS", 10**9)
    exact = estimate(columns)
    errors = np.array([[it.std_error] for it in exact])
    assert (np.abs(numbers(binned) - numbers(exact)) <= errors / 20).all()


def test_results_do_not_depend_on_where_blocks_are_cut():
    rng = np.random.default_rng(1)
    dependent = [signal.lfilter([1], [1, -0.8], rng.normal(size=150_000))]
    for columns in (dependent, levels(rng)):
        cut = estimate(columns, [1, 1000, 33_333, 70_001])
        assert numbers(cut) == pytest.approx(numbers(estimate(columns)), rel=1e-7)


def test_a_level_has_the_moments_of_its_rows():
    fine, level, coarse = levels(np.random.default_rng(2))
    steps = (fine - coarse)[level == 1]
    found = binning.summarise(lambda: [Block(fine, level, coarse)], True).levels[1].correction
    expected = steps.mean(), steps.var(ddof=1), stats.skew(steps), stats.kurtosis(steps) + 3
    assert found == pytest.approx(expected)
