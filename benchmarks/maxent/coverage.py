"""How often the 95% intervals of `maxent` hold the truth.

Name the parts to run: small, large, levels, handled, rough. By default, all of them.
"""

import argparse
import zlib
from functools import partial

import numpy as np
from scipy import signal, stats

from benchmarks.maxent.laws import LAWS, PAPER, SMOOTH, WILD
from benchmarks.maxent.simulators import SIMULATORS, draw_levels
from divcli import maxent
from tests.calibration import calibrate

P = np.array([0.05, 0.25, 0.5, 0.75, 0.95, 0.99])
LARGE = ("rho1", "log-normal", "t(3)", "Gumbel", "two modes")
ROUGH = ("rho2", "rho4", "uniform", "Laplace", "claw", "Cauchy")
POINTWISE = ("quantile", "exceedance", "density")


def truths(law, atom=0.0):
    """Of the law, or of the law with this much of its mass moved to its lower end, 0."""
    draws = law.ppf((np.arange(400_000) + 0.5) / 400_000)
    mean, sd = (law.mean(), law.std()) if hasattr(law, "mean") else (draws.mean(), draws.std())
    x, rest = law.ppf(P), 1 - atom
    truth = {
        "entropy": -np.log(law.pdf(draws)).mean(),
        "mean": rest * mean,
        "sd": np.sqrt(rest * (sd**2 + atom * mean**2)),
    }
    quantiles = law.ppf(np.maximum(P - atom, 0) / rest)
    for name, values in zip(POINTWISE, (quantiles, rest * (1 - P), rest * law.pdf(x)), strict=True):
        truth |= {(name, i): value for i, value in enumerate(values)}
    return truth


def measure(name, law, draw, runs, atom=0.0):
    x = law.ppf(P)

    def experiment(rng):
        columns = draw(rng)
        values = columns.pop("fine")
        columns.pop("cost", None)
        results = maxent(values, **columns, quantile=P, exceed=x, at=x)
        found = {key: results.get(key) for key in ("entropy", "mean", "sd")}
        return found | {(key, i): r for key in POINTWISE for i, r in enumerate(results.named(key))}

    found = calibrate(experiment, truths(law, atom), runs, zlib.crc32(name.encode()))
    cells = [f"{found[key].coverage:.0%}" for key in ("entropy", "mean", "sd")]
    for key in POINTWISE:
        shares = [found[key, i].coverage for i in range(len(P))]
        cells.append(f"{np.mean(shares):.1%} ({min(shares):.0%})")
    warned = np.any([[bool(r.warnings) for r in it.results] for it in found.values()], axis=0)
    print(f"| {name} | {' | '.join(cells)} | {warned.mean():.0%} |", flush=True)


def plain(law, n, rng):
    return {"fine": law.rvs(size=n, random_state=rng)}


def autoregressive(rng):
    noise = rng.normal(size=20_200) * (1 - 0.9**2) ** 0.5
    return {"fine": signal.lfilter([1], [1, -0.9], noise)[200:]}


def queue(rng):
    """Successive waits for one server that is busy 70% of the time, by Lindley's recursion."""
    walk = np.cumsum(rng.exponential(1, 21_000) - rng.exponential(1 / 0.7, 21_000))
    return {"fine": (walk - np.minimum.accumulate(walk))[1000:]}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", default=["small", "large", "levels", "handled", "rough"]
    )
    parser.add_argument("--replications", type=int, default=200)
    options = parser.parse_args()
    check = partial(measure, runs=options.replications)
    print("| Case | entropy | mean | sd | quantiles | exceedances | density | warned |")
    smooth = {"rho1": PAPER["rho1"], **SMOOTH}
    for part, laws, n in (
        ("small", smooth, 1000),
        ("large", {name: smooth[name] for name in LARGE}, 100_000),
        ("rough", {name: (LAWS | WILD)[name] for name in ROUGH}, 5000),
    ):
        for name, law in laws.items() if part in options.parts else ():
            check(f"{name}, n = {n:,}", law, partial(plain, law, n))
    if "levels" in options.parts:
        sizes = [20_000, 4000, 1500, 600, 250, 100, 50]
        for name in ("Milstein", "Euler", "two modes", "Gumbel", "rho1"):
            simulate, law = SIMULATORS[name]
            check(f"{name}, 7 levels", law, partial(draw_levels, simulate, sizes))
    if "handled" in options.parts:
        normal = stats.norm()
        check("normal rounded to 0.1", normal, lambda r: {"fine": r.normal(size=5000).round(1)})
        check("AR(1), 0.9, n = 20,000", normal, autoregressive)
        check("queue, n = 20,000", stats.expon(scale=1 / 0.3), queue, atom=0.3)


if __name__ == "__main__":
    main()
