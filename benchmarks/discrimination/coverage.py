"""How often the intervals and the plausible set of `discriminate` hold the truth."""

import argparse
from functools import partial

import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtr

from divcli.engine.discrimination.comparison import kl_excess, ranked, separation
from divcli.engine.discrimination.data.bounds import Bounds
from divcli.engine.discrimination.intervals.estimates import estimates
from divcli.engine.discrimination.lifetimes import Lifetimes
from divcli.engine.discrimination.options import DEFAULT_FAMILIES, chosen_families
from divcli.engine.discrimination.pcs.study import GRID_TRUTHS
from divcli.engine.laws import parse_law
from divcli.engine.settings import Settings
from tests.calibration import calibrate

SIZES = (10, 30, 100)
QUANTILES = np.array([0.1, 0.99])
SETTINGS = Settings()


def plain(law, n, rng):
    return law.sample(rng, n), None


def ended(x, end):
    """The values and their bounds, when each unit is watched until its `end`."""
    seen = np.minimum(x, end)
    return seen, Bounds.right_censored(seen, x > end)


def stopped(law, n, rng):
    """The test ends when 30% are expected to have failed."""
    x, end = law.sample(rng, n), law.quantile(0.3)
    return ended(x, end)


def withdrawn(law, n, rng):
    """Half of the units are taken out of service at random times."""
    x, end = law.sample(rng, n), law.sample(rng, n)
    return ended(x, end)


def autocorrelated(law, n, rng, phi=0.8):
    z = lfilter([np.sqrt(1 - phi**2)], [1, -phi], rng.normal(size=n + 100))[100:]
    return law.quantile(ndtr(z)), None


HARDER = [
    *(
        (law, 100, draw)
        for draw in (stopped, withdrawn)
        for law in ("gamma(2,1)", "lognormal(0,1)", "weibull(2,1)")
    ),
    ("gamma(2,1)", 500, autocorrelated),
    ("gamma(0.3,1)", 30, plain),
    ("exponential(1)", 30, plain),
    ("normal(10,1)", 30, plain),
    ("loglogistic(3,1)", 30, plain),
    ("gumbel(10,1)", 30, plain),
    ("inverse-gaussian(1,2)", 30, plain),
    ("birnbaum-saunders(0.7,1)", 30, plain),
    ("generalized-exponential(3,1)", 30, plain),
]


def analysed(law, n, draw, rng):
    """The steps of `discriminate` up to the ranking; its simulations would only cost time here."""
    families = chosen_families([*DEFAULT_FAMILIES, law.name])
    lifetimes = Lifetimes.checked(*draw(law, n, rng), families, independent=False)
    return ranked(families, "kl", lifetimes, SETTINGS)


def intervals(law, n, draw, rng):
    found = estimates(*analysed(law, n, draw, rng), QUANTILES, SETTINGS)
    results = {it.name: it for it in found if it.of == law.name and it.at is None}
    return results | {it.at: it for it in found if it.of == "average" and it.at}


def interval_coverage(law, n, draw, replications, seed):
    """Of the true family's parameters (their mean), and of each averaged quantile."""
    truth = dict(law.parameters) | dict(zip(QUANTILES, law.quantile(QUANTILES), strict=True))
    done = calibrate(partial(intervals, law, n, draw), truth, replications, seed)
    parameters = np.mean([done[name].coverage for name in law.parameters])
    return parameters, *(done[p].coverage for p in QUANTILES)


def excess(law, n, losses, rng):
    """The runner-up's `kl_excess`, less the true difference between its family and the best."""
    candidates, lifetimes = analysed(law, n, plain, rng)
    best, second = candidates[:2]
    it = kl_excess(second, candidates, lifetimes, SETTINGS)
    truth = losses[second.name] - losses[best.name]
    bounds = (it.ci.low - truth, it.ci.high - truth)
    return SETTINGS.result("kl_excess", it.estimate - truth, it.std_error, bounds)


def excess_coverage(law, n, replications, seed):
    losses = {family.name: separation(law, family)[0] for family in chosen_families(())}
    return calibrate(partial(excess, law, n, losses), 0.0, replications, seed).coverage


def plausible_share(law, n, draw, replications, seed):
    rng = np.random.default_rng(seed)
    runs = (analysed(law, n, draw, rng)[0] for _ in range(replications))
    return np.mean([any(c.plausible and c.name == law.name for c in run) for run in runs])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=200, help="five times as many sets")
    times = parser.parse_args().replications
    header = f"{'':44}  plausible parameters   q(0.1)  q(0.99) kl_excess"

    def show(label, row):
        print(f"{label:44}", *(f"{share:9.1%}" for share in row), flush=True)

    print(header)
    for n in SIZES:
        rows = []
        for seed, law in enumerate(map(parse_law, GRID_TRUTHS), 100 * n):
            held = plausible_share(law, n, plain, 5 * times, seed)
            covered = interval_coverage(law, n, plain, times, seed)
            rows.append([held, *covered, excess_coverage(law, n, times, seed)])
            show(f"{law}, n = {n}", rows[-1])
        show(f"MEAN, n = {n}", np.mean(rows, axis=0))
        show(f"LEAST, n = {n}", np.min(rows, axis=0))
    for seed, (text, n, draw) in enumerate(HARDER):
        case = (parse_law(text), n, draw, 2 * times, seed)
        show(
            f"{text}, n = {n}, {draw.__name__}", [plausible_share(*case), *interval_coverage(*case)]
        )


if __name__ == "__main__":
    main()
