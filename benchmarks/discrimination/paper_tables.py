"""Tables 2 to 4 of Andriulli, Starling and Schwartz, beside `pcs --grid --paper`.

pcs_published.csv holds the figures of their "Distributional discrimination using
Kolmogorov-Smirnov statistics and Kullback-Leibler divergence for gamma, log-normal, and Weibull
distributions" (Winter Simulation Conference, 2022).
"""

import argparse
import csv
from pathlib import Path

import numpy as np

from divcli.api.discrimination import pcs
from divcli.engine.discrimination.mle.likelihood import fit
from divcli.engine.discrimination.options import DEFAULT_FAMILIES
from divcli.engine.discrimination.order_statistics import OrderedDraws, Ranks
from divcli.engine.discrimination.pcs.study import GRID_SIZES, GRID_TRUTHS
from divcli.engine.discrimination.pcs.trial import CRITERIA
from divcli.engine.discrimination.truth import kl_divergence
from divcli.engine.families import FAMILIES
from divcli.engine.families.lognormal import Lognormal
from divcli.engine.laws import parse_law

TABLES = {"gamma": 2, "lognormal": 3, "weibull": 4}
TOLERANCES = {"kl": 0.04, "ks": 0.06}


def published():
    """The shares by (truth, criterion, n, family selected)."""
    with open(Path(__file__).with_name("pcs_published.csv")) as file:
        rows = list(csv.DictReader(file))
    shares = {}
    for row in rows:
        truth, selected = row["truth"], row["selected"]
        shape = f"{float(row['shape']):g}"
        law = f"lognormal(0,{shape})" if truth == "lognormal" else f"{truth}({shape},1)"
        shares[law, row["criterion"], int(row["n"]), selected] = float(row["share"])
    return shares


def simulated(results):
    return {
        (it.group["truth"], it.of.removesuffix("-truth"), it.at, family): share
        for it in results
        if it.of.endswith("-truth")
        for family, share in it.details["selected"].items()
    }


def variant(replications):
    """The KL shares if the log-normal fit's two sums are divided by n − 1, not n."""
    shares, rng = {}, np.random.default_rng(0)
    for text in GRID_TRUTHS:
        truth = parse_law(text)
        for n in GRID_SIZES:
            samples = OrderedDraws(truth, Ranks.spaced(n, 0))(rng, replications)
            laws = {name: fit(FAMILIES[name], samples, True).law for name in ("gamma", "weibull")}
            y = np.log(samples.values)
            mu = y.sum(axis=1, keepdims=True) / (n - 1)
            variance = ((y - mu) ** 2).sum(axis=1, keepdims=True) / (n - 1)
            laws["lognormal"] = Lognormal(mu, np.sqrt(variance))
            picks = np.argmin([kl_divergence(truth, laws[name]) for name in DEFAULT_FAMILIES], 0)
            for i, name in enumerate(DEFAULT_FAMILIES):
                shares[text, "kl", n, name] = np.mean(picks == i)
    return shares


def show_cells(ours, theirs):
    print("Each cell is ours/published; * marks one that differs by more than the tolerance.")
    for criterion, tolerance in TOLERANCES.items():
        print(f"\n{criterion.upper():17} {'selected':9}", *(f"{f'n={n}':12}" for n in GRID_SIZES))
        for truth in GRID_TRUTHS:
            for family in DEFAULT_FAMILIES:
                pairs = [
                    (ours[key], theirs[key])
                    for key in ((truth, criterion, n, family) for n in GRID_SIZES)
                ]
                cells = (f"{a:.3f}/{b:.3f}{' *'[abs(a - b) > tolerance]}" for a, b in pairs)
                print(f"{truth:17} {family:9}", *cells)


def show_agreement(label, ours, theirs):
    for family, table in TABLES.items():
        for criterion, tolerance in TOLERANCES.items():
            keys = [key for key in ours if key[0].startswith(family) and key[1] == criterion]
            if gaps := [abs(ours[key] - theirs[key]) for key in keys]:
                within = sum(gap <= tolerance for gap in gaps)
                print(
                    f"{label:17} Table {table} {criterion.upper()}: {within:3} of {len(gaps)} "
                    f"cells within {tolerance}, largest difference {max(gaps):.3f}"
                )


def show_means(label, results):
    for criterion in CRITERIA:
        cells = (results.named("pcs", of=criterion, at=n) for n in GRID_SIZES)
        means = (np.mean([it.estimate for it in cell]) for cell in cells)
        print(f"{label:12} {criterion:9}", *(f"{mean:5.2f}" for mean in means))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=10_000)
    replications = parser.parse_args().replications
    theirs, paper = published(), pcs(grid=True, paper=True, replications=replications)
    show_cells(simulated(paper), theirs)
    print()
    show_agreement("printed formulas", simulated(paper), theirs)
    show_agreement("divided by n − 1", variant(replications), theirs)
    print(f"\n{'Mean over the 22 laws':22}", *(f"{n:5}" for n in GRID_SIZES))
    show_means("paper's fits", paper)
    show_means("exact fits", pcs(grid=True, replications=replications))


if __name__ == "__main__":
    main()
