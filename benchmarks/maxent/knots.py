"""Jumps and corners: how often they are found, or found falsely, and the density's intervals.

python -m benchmarks.maxent.knots [--replications R] [--rows N ...] [--case TEXT] [rough|smooth]

The density is asked for at 19 quantiles, and at each knot's sides, from 10⁻⁶ to 0.1 away. The
ratio is that of the L1 error to what it would be with no knots.
"""

import argparse
import zlib
from unittest.mock import patch

import numpy as np

from benchmarks.maxent.laws import KNOTTED, LAWS, SMOOTH
from benchmarks.maxent.scoring import l1_error
from divcli.engine.maxent.data.binning import summarise
from divcli.engine.maxent.data.survey import Block
from divcli.engine.maxent.fitting.selection import choose_model
from divcli.engine.maxent.inference import checks
from divcli.engine.maxent.options import MaxentOptions
from divcli.engine.maxent.results import Inference
from divcli.engine.settings import Settings

BESIDE = np.outer([-1, 1], [1e-6, 0.003, 0.01, 0.03, 0.1]).ravel()
UNKNOTTED = ["rho1", "rho4", *SMOOTH, "uniform", "far modes", "kurtotic", "claw"]


def trial(law, knots, rows, rng):
    values = law.rvs(size=rows, random_state=rng)
    model = choose_model(summarise(lambda: [Block(values)], True), MaxentOptions(), False)
    inference, doubted = Inference.of(model, Settings()), bool(checks.doubts_about_fit(model))
    x = np.append(law.ppf(np.arange(1, 20) / 20), np.add.outer(knots, BESIDE))
    densities, found = inference.densities(x, asked=True), inference.jumps()
    held = [
        doubted or bool(it.warnings) or true in it.ci
        for it, true in zip(densities, law.pdf(x), strict=True)
    ]
    kinds = [any(it.name == name for it in found) for name in ("jump", "corner")]
    placed = [any(knot in it.ci for knot in knots) for it in found]
    plain = model
    if model.fit.rule.knots:
        with patch("divcli.engine.maxent.fitting.selection.with_knots", lambda *it: it[-1]):
            plain = choose_model(model.recorded, MaxentOptions(), False)
    errors = [l1_error(it.fit.density.pdf, law) for it in (model, plain)]
    return held, [*kinds, doubted, *errors], placed


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["rough", "smooth"])
    parser.add_argument("--replications", type=int, default=100)
    parser.add_argument("--rows", type=int, nargs="+", default=[1000, 10_000, 100_000])
    parser.add_argument("--case", default="")
    options = parser.parse_args()
    laws = {"rough": KNOTTED, "smooth": {name: (LAWS[name], []) for name in UNKNOTTED}}
    print("| Law | Rows | Jump | Corner | Place held | Density (worst) | Warned | L1 | Ratio |")
    for name, (law, knots) in (it for part in options.parts for it in laws[part].items()):
        for rows in options.rows if options.case in name else ():
            seeds = ([zlib.crc32(name.encode()), rows, it] for it in range(options.replications))
            held, rest, placed = zip(
                *(trial(law, knots, rows, np.random.default_rng(it)) for it in seeds), strict=True
            )
            held, (jumps, corners, warned, error, plain) = (
                np.mean(held, axis=0),
                np.mean(rest, axis=0),
            )
            placed = [it for each in placed for it in each]
            print(
                f"| {name} | {rows:,} | {jumps:.0%} | {corners:.0%} "
                f"| {f'{np.mean(placed):.0%}' if placed and knots else ''} "
                f"| {held.mean():.1%} ({held.min():.0%}) | {warned:.0%} | "
                f"{error:.4f} | {error / plain:.2f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
