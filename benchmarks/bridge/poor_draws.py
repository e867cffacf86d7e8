"""How often `warp-u` covers or warns on draws that miss part of the density, and on sound ones."""

from collections import Counter
from itertools import permutations

import numpy as np
from scipy import stats
from scipy.special import logsumexp

from benchmarks.bridge.replication import ACCURACY, accuracy, header, options, replicate, row
from benchmarks.bridge.samplers import metropolis
from benchmarks.bridge.targets import Funnel, correlated_normal
from divcli import warp_u

MEANS = np.array([-2.0, 0.5, 3.0])
SPREAD = 0.15


def exchangeable(x):
    """Three means in any order: six copies of one mode."""
    squares = [((x - order) ** 2).sum(axis=1) for order in permutations(MEANS)]
    return logsumexp(-np.array(squares) / (2 * SPREAD**2), axis=0) - np.log(
        6 * (2 * np.pi * SPREAD**2) ** 1.5
    )


def one_order(n, rng):
    """Metropolis chains from one ball."""
    starts = MEANS + SPREAD * rng.standard_normal((8, 3))
    return (
        [*metropolis(exchangeable, starts, n // 8, 1.4 * SPREAD * np.eye(3), rng)],
        exchangeable,
        {},
    )


def one_sign(n, rng):
    """Only the product of the first two columns matters, as with a factor and its loading."""
    centre = np.array([2.0, -1.5, 1.0])

    def density(x):
        copies = [stats.norm.logpdf(x * [s, s, 1], centre, 0.2).sum(axis=1) for s in (1, -1)]
        return np.logaddexp(*copies) - np.log(2)

    return [rng.normal(centre, 0.2, (n, 3))], density, {}


def forgotten_bound(n, rng, at=2.5, stated=False):
    """The prior ends 2.5 sd above the mode, and the density does not test that."""
    target = correlated_normal(3)
    draws = target.draw(2 * n, rng)
    bounds = {"bounds": {0: (None, at)}} if stated else {}
    return [draws[draws[:, 0] < at][:n]], lambda x: target(x) - stats.norm.logcdf(at), bounds


def no_neck(n, rng):
    """Neal's funnel, less the lowest tenth."""
    draws = Funnel().draw(2 * n, rng)
    return [draws[draws[:, 0] > 3 * stats.norm.ppf(0.1)][:n]], Funnel(), {}


def mean_field(n, rng):
    """The best independent normals for a correlated one, as ADVI would give."""
    target = correlated_normal(3)
    spreads = np.linalg.norm(target.inverses[0], axis=0) ** -1
    return [rng.normal(target.centres[0], spreads, (n, 3))], target, {}


def rounded(n, rng):
    """Six digits put about one draw in 200 on the bound."""
    law = stats.beta(50.5, 0.5)
    draws = rng.beta(50.5, 0.5, n // 10).round(6)
    return [draws], lambda x: law.logpdf(x[:, 0]), {"bounds": {0: (0, 1)}}


def weighted(n, rng):
    """An exponential law, by importance weights on draws from a wider one."""
    draws = rng.exponential(2, n // 2)
    return [draws], lambda x: -x[:, 0], {"bounds": {0: (0, None)}, "log_weight": -draws / 2}


CASES = {
    "one-order-of-three-means": one_order,
    "one-sign-of-two": one_sign,
    "forgotten-bound": forgotten_bound,
    "funnel-without-neck": no_neck,
    "mean-field": mean_field,
    "stated-bound": lambda n, rng: forgotten_bound(n, rng, stated=True),
    "rounded-on-to-a-bound": rounded,
    "weighted": weighted,
}


def estimate(case, n, rng, seed=0, **more):
    draws, density, keywords = case(n, rng)
    return warp_u(*draws, density=density, seed=seed, **keywords, **more)


def warnings_of(calibration):
    counts = Counter(code for it in calibration.results for code in {w.code for w in it.warnings})
    runs = len(calibration.results)
    return ", ".join(f"`{code}` {count / runs:.0%}" for code, count in counts.most_common())


if __name__ == "__main__":
    replications, names = options(__doc__, 40, CASES)
    header("Draws", *ACCURACY, "Warnings")
    for name in names:
        found = replicate(
            lambda rng, seed, it=name: estimate(CASES[it], 4000, rng, seed), replications
        )
        row(name, *accuracy(found), warnings_of(found))
