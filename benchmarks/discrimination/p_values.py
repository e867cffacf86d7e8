"""How often a true family's p-value is below 0.05, and how often a wrong family is rejected."""

import argparse

import numpy as np

from benchmarks.discrimination.coverage import SIZES, autocorrelated, plain, withdrawn
from benchmarks.discrimination.steps import SETTINGS
from divcli.engine.discrimination.cautions import REJECTED
from divcli.engine.discrimination.discriminate import fitted
from divcli.engine.discrimination.goodness_of_fit import p_value_of
from divcli.engine.discrimination.lifetimes import Lifetimes
from divcli.engine.discrimination.mle.likelihood import fit
from divcli.engine.discrimination.options import DiscriminateOptions
from divcli.engine.discrimination.pcs.study import GRID_TRUTHS
from divcli.engine.laws import parse_family, parse_law


def rounded(share):
    """To steps of this share of the interquartile range. Nothing is recorded as 0."""

    def draw(law, n, rng):
        step = share * np.ptp(law.quantile([0.25, 0.75]))
        return step * np.maximum(np.rint(law.sample(rng, n) / step), 1), None

    return draw


def p_values(laws, n, draw, replications, family=None):
    """A row for each law."""
    found = np.empty((len(laws), replications))
    for i, law in enumerate(map(parse_law, laws)):
        rng, kind = np.random.default_rng([n, i]), parse_family(family or law.name)
        for j in range(replications):
            x, bounds = draw(law, n, rng)
            if np.ptp(x) == 0:
                found[i, j] = np.nan
                continue
            lifetimes = Lifetimes.checked(x, bounds, [kind], independent=False)
            found[i, j] = p_value_of(fit(kind, lifetimes.observations).single, lifetimes, rng)
    return found


RECORDINGS = {
    "to the nearest step": lambda x: np.maximum(np.rint(x), 1),
    "up": np.ceil,
    "with zeros left out": lambda x: np.rint(x[x > 0.5]),
    "to two significant digits": lambda x: np.array([float(f"{it:.2g}") for it in x]),
}


def false_alarms(laws, record, n, replications):
    """The share of `poor_fit` among samples recorded in steps of a fifth of the median."""
    alarms = []
    for i, law in enumerate(map(parse_law, laws)):
        for run in range(replications):
            x = record(5 * law.sample(np.random.default_rng([i, run]), n) / law.quantile(0.5))
            alarms.append(fitted(x, None, DiscriminateOptions.checked(), SETTINGS)[2] <= REJECTED)
    return np.mean(alarms)


def show(label, p):
    each = (p < 0.05).mean(axis=1)
    print(
        f"{label:46} {each.mean():6.1%} {each.min():6.1%} {each.max():6.1%}"
        f" {(p <= REJECTED).mean():7.1%} {p.size:8}",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=200)
    times = parser.parse_args().replications
    print(f"{'':46} p<0.05  least   most  p≤{REJECTED}  samples")
    designs = {
        "exact": plain,
        "rounded to IQR/10": rounded(0.1),
        "rounded to IQR/3": rounded(1 / 3),
    }
    for name, draw in designs.items():
        for n in SIZES:
            show(f"22 laws, n = {n}, {name}", p_values(GRID_TRUTHS, n, draw, times))
    three = ("gamma(2,1)", "lognormal(0,1)", "weibull(2,1)")
    show("3 laws, n = 5000, exact", p_values(three, 5000, plain, times))
    show("3 laws, n = 5000, rounded to IQR/3", p_values(three, 5000, rounded(1 / 3), times))
    show("3 laws, n = 500, autocorrelated", p_values(three, 500, autocorrelated, times))
    for name, record in RECORDINGS.items():
        shares = (f"{false_alarms(three, record, n, times // 5):.1%} of {n}" for n in (200, 5000))
        print(f"poor_fit, rounded {name}:", *shares, flush=True)
    for n, draw in ((100, plain), (500, withdrawn)):
        wrong = p_values(["lognormal(0,1)"], n, draw, times, "weibull")
        show(f"weibull on lognormal(0,1), n = {n}, {draw.__name__}", wrong)


if __name__ == "__main__":
    main()
