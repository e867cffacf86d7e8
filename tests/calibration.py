"""The one harness that every interval passes through, in the tests and in the benchmarks."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.stats import binom

from divcli.engine.result import Interval, Result

# A sound interval fails a seeded check by bad luck once in this many choices of seed.
FALSE_ALARM = 1e-3


@dataclass(frozen=True)
class Calibration:
    """Replications of one result, beside the truth."""

    results: tuple[Result, ...]
    truth: float

    @property
    def coverage(self):
        return np.mean([self.truth in result.ci for result in self.results])

    @property
    def warned(self):
        return np.mean([bool(result.warnings) for result in self.results])

    @property
    def covered_or_warned(self):
        return np.mean([self.truth in r.ci or bool(r.warnings) for r in self.results])

    @property
    def bias(self):
        return np.mean([result.estimate - self.truth for result in self.results])

    @property
    def rmse(self):
        return np.sqrt(np.mean([(result.estimate - self.truth) ** 2 for result in self.results]))

    @property
    def width(self):
        return np.median([result.ci.high - result.ci.low for result in self.results])

    def holds(self, level=0.95):
        """Whether the share covered is as high as an interval of this level would give."""
        trials = len(self.results)
        return binom.cdf(round(self.coverage * trials), trials, level) >= FALSE_ALARM

    def halved(self):
        """The control: the same estimates with half the standard error."""
        return replace(self, results=tuple(map(_halve, self.results)))

    def check(self, level=0.95):
        """Assert that the interval holds, and that the control does not."""
        assert self.holds(level), f"covers {self.coverage:.1%}"
        control = self.halved()
        assert not control.holds(level), f"half the interval still covers {control.coverage:.1%}"


def calibrate(experiment, truth, replications=200, seed=0):
    """Repeat `experiment(rng)`, which draws fresh data and returns a result.

    For several results of one experiment, `truth` is a dict and the experiment returns a dict
    with the same keys. The calibrations then come in a dict too.
    """
    runs = [experiment(np.random.default_rng([seed, run])) for run in range(replications)]
    if isinstance(truth, dict):
        return {key: Calibration(tuple(run[key] for run in runs), truth[key]) for key in truth}
    return Calibration(tuple(runs), truth)


def near(result, truth=0.0):
    return abs(result.estimate - truth) < 4 * result.std_error


def _halve(result):
    low, high = ((end + result.estimate) / 2 for end in (result.ci.low, result.ci.high))
    return replace(result, std_error=result.std_error / 2, ci=Interval(result.ci.level, low, high))
