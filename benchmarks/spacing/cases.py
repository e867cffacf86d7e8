"""Laws and pairs of laws, with their divergences and entropies by quadrature."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import stats
from scipy.signal import lfilter
from scipy.special import ndtr, rel_entr

normal = stats.norm


@dataclass(frozen=True)
class Mixture:
    share: float
    first: object
    second: object

    def rvs(self, size, random_state):
        first, second = (sampler(law)(random_state, size) for law in (self.first, self.second))
        return np.where(random_state.random(size) < self.share, first, second)

    def logpdf(self, x):
        return np.logaddexp(
            np.log(self.share) + self.first.logpdf(x), np.log1p(-self.share) + self.second.logpdf(x)
        )


@dataclass(frozen=True)
class Pair:
    """`x` and `y` draw a sample, given a generator and a size."""

    x: Callable
    y: Callable
    truth: float


def expectation(law, function):
    """E function(X), by the trapezoid rule on the normal scores of X."""
    if isinstance(law, Mixture):
        parts = [expectation(part, function) for part in (law.first, law.second)]
        return law.share * parts[0] + (1 - law.share) * parts[1]
    z = np.linspace(-8, 8, 4001)
    with np.errstate(invalid="ignore"):
        values = function(np.where(z < 0, law.ppf(ndtr(z)), law.isf(ndtr(-z))))
    finite = np.isfinite(values)
    return float(np.average(values[finite], weights=normal.pdf(z[finite])))


def sampler(law):
    return lambda rng, n: np.asarray(law.rvs(size=n, random_state=rng), dtype=float)


def continuous(f, g):
    return Pair(sampler(f), sampler(g), expectation(f, lambda x: f.logpdf(x) - g.logpdf(x)))


def discrete(f, g):
    values = np.arange(100)
    return Pair(sampler(f), sampler(g), rel_entr(f.pmf(values), g.pmf(values)).sum())


def rounded(shift, step):
    def draw(mean):
        return lambda rng, n: step * np.rint(rng.normal(mean, 1, n) / step)

    edges = step * (np.arange(-round(7 / step), round(7 / step)) + 0.5)
    truth = rel_entr(np.diff(ndtr(edges)), np.diff(ndtr(edges - shift))).sum()
    return Pair(draw(0), draw(shift), truth)


def waits(busy, mean, rng, n):
    """Independent waits: 0, or with chance `busy` an exponential time."""
    return rng.exponential(mean, n) * (rng.random(n) < busy)


def waits_divergence(busy, mean, other_busy, other_mean):
    atom = rel_entr([busy, 1 - busy], [other_busy, 1 - other_busy]).sum()
    return atom + busy * (np.log(other_mean / mean) + mean / other_mean - 1)


def queue(load, rng, n):
    """Successive waits of an M/M/1 queue in its steady state, by Lindley's recursion."""
    steps = rng.exponential(1, n) - rng.exponential(1 / load, n)
    steps[0] = waits(load, 1 / (1 - load), rng, 1)[0]
    walk = np.cumsum(steps)
    return walk - np.minimum(np.minimum.accumulate(walk), 0)


def queues(load, other):
    truth = waits_divergence(load, 1 / (1 - load), other, 1 / (1 - other))
    return Pair(partial(queue, load), partial(queue, other), truth)


def autoregression(rho, rng, n, mean=0.0, sd=1.0):
    shocks = rng.normal(size=n)
    shocks[1:] *= np.sqrt(1 - rho**2)
    return mean + sd * lfilter([1], [1, -rho], shocks)


def autoregressions(mean, sd):
    truth = continuous(normal(), normal(mean, sd)).truth
    return Pair(partial(autoregression, 0.9), partial(autoregression, 0.9, mean=mean, sd=sd), truth)


def sticky(rng, n):
    """A chain that keeps its value four times in five."""
    return rng.normal(size=n)[np.maximum.accumulate(np.arange(n) * (rng.random(n) < 0.2))]


def volatile(rng, n):
    """Uncorrelated values whose spread drifts."""
    return rng.normal(size=n) * np.exp(0.5 * autoregression(0.95, rng, n))


def daily(rng, n):
    """Hourly values with a daily cycle."""
    return rng.normal(size=n) + 2 * np.sin(2 * np.pi * (np.arange(n) / 24 + rng.random()))


def timetable(rng, n):
    """The hour of each of about 400 events a day, in order of time."""
    return np.floor(24 * (np.cumsum(rng.exponential(1 / 400, n)) % 1))


two_modes = Mixture(0.5, normal(-2), normal(2))
TABLE_1 = (normal(5, 1), stats.gamma(10, scale=0.5))
TABLE_2 = (normal(5, 1), stats.gamma(2.5, scale=2))
TABLE_3 = TABLE_2[::-1]

CONTINUOUS = {
    "equal": continuous(normal(), normal()),
    "N(0,1) ‖ N(0.1,1)": continuous(normal(), normal(0.1)),
    "N(0,1) ‖ N(0.2,1)": continuous(normal(), normal(0.2)),
    "N(0,1) ‖ N(1,1)": continuous(normal(), normal(1)),
    "N(0,1) ‖ N(0,1.2²)": continuous(normal(), normal(0, 1.2)),
    "N(0,1) ‖ N(0,2²)": continuous(normal(), normal(0, 2)),
    "N(0,1) ‖ t(3)": continuous(normal(), stats.t(3)),
    "exponential, scales 1 ‖ 2": continuous(stats.expon(), stats.expon(0, 2)),
    "Table 1's pair": continuous(*TABLE_1),
    "Beta(2,2) ‖ U(0,1)": continuous(stats.beta(2, 2), stats.uniform()),
    "U(0,1) ‖ U(0,2)": continuous(stats.uniform(), stats.uniform(0, 2)),
    "two modes ‖ N(0,2.5²)": continuous(two_modes, normal(0, 2.5)),
}
TIED = {
    "equal, rounded to 0.1": rounded(0, 0.1),
    "shift of 0.5, rounded to 0.5": rounded(0.5, 0.5),
    "Poisson(4) ‖ Poisson(5)": discrete(stats.poisson(4), stats.poisson(5)),
    "waits with an atom at 0": Pair(
        partial(waits, 0.7, 1), partial(waits, 0.8, 1.5), waits_divergence(0.7, 1, 0.8, 1.5)
    ),
}
DEPENDENT = {
    "AR(1) at 0.9, equal": autoregressions(0, 1),
    "AR(1) at 0.9, shift of 0.5": autoregressions(0.5, 1),
    "AR(1) at 0.9, sd 1 ‖ 1.5": autoregressions(0, 1.5),
    "M/M/1, load 0.8, equal": queues(0.8, 0.8),
    "M/M/1, load 0.7 ‖ 0.8": queues(0.7, 0.8),
    "M/M/1, load 0.8 ‖ 0.9": queues(0.8, 0.9),
    "sticky chain, equal": Pair(sticky, sticky, 0.0),
    "drifting spread, equal": Pair(volatile, volatile, 0.0),
    "hour of the day, equal": Pair(timetable, timetable, 0.0),
    "daily cycle, equal": Pair(daily, daily, 0.0),
}
MISSED_TAILS = {
    "Table 3's pair": continuous(*TABLE_3),
    "N(0,1) ‖ N(2,1)": continuous(normal(), normal(2)),
    "N(0,1) ‖ N(3,1)": continuous(normal(), normal(3)),
    "N(0,1.5²) ‖ N(0,1)": continuous(normal(0, 1.5), normal()),
    "N(0,2²) ‖ N(0,1)": continuous(normal(0, 2), normal()),
    "exponential, scales 2 ‖ 1": continuous(stats.expon(0, 2), stats.expon()),
    "Laplace ‖ N(0,2)": continuous(stats.laplace(), normal(0, 2**0.5)),
    "t(5) ‖ N(0,1)": continuous(stats.t(5), normal()),
    "t(3) ‖ N(0,1)": continuous(stats.t(3), normal()),
    "N(0,2²) ‖ two narrow modes": continuous(
        normal(0, 2), Mixture(0.5, normal(-2, 0.6), normal(2, 0.6))
    ),
}
# Each with the known law, as it is written on the command line.
KNOWN = {
    "equal": (continuous(normal(), normal()), "normal(0,1)"),
    "equal, rounded to 0.1": (rounded(0, 0.1), "normal(0,1)"),
    "N(0,1) ‖ N(0.2,1)": (continuous(normal(), normal(0.2)), "normal(0.2,1)"),
    "N(0,1) ‖ N(1,1)": (continuous(normal(), normal(1)), "normal(1,1)"),
    "exponential, scales 1 ‖ 2": (continuous(stats.expon(), stats.expon(0, 2)), "exponential(2)"),
    "U(0,1) ‖ U(0,2)": (continuous(stats.uniform(), stats.uniform(0, 2)), "uniform(0,2)"),
    "two modes ‖ N(0,2.5²)": (continuous(two_modes, normal(0, 2.5)), "normal(0,2.5)"),
    "AR(1) at 0.9, shift of 0.5": (autoregressions(0.5, 1), "normal(0.5,1)"),
    "Table 3's pair": (continuous(*TABLE_3), "normal(5,1)"),
    "t(5) ‖ N(0,1)": (continuous(stats.t(5), normal()), "normal(0,1)"),
    "t(3) ‖ N(0,1)": (continuous(stats.t(3), normal()), "normal(0,1)"),
}
LAWS = {
    "normal": normal(),
    "uniform": stats.uniform(),
    "exponential": stats.expon(),
    "gamma(0.5)": stats.gamma(0.5),
    "log-normal": stats.lognorm(1),
    "Beta(2,2)": stats.beta(2, 2),
    "t(3)": stats.t(3),
    "Cauchy": stats.cauchy(),
    "two modes": two_modes,
    "two uniform pieces": Mixture(0.5, stats.uniform(), stats.uniform(3, 1)),
}


def entropy_of(law):
    return expectation(law, lambda x: -law.logpdf(x))
