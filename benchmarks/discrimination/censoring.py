"""Coverage and p-values under each way of keeping life data, from about 30 failures."""

import argparse
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from benchmarks.discrimination.coverage import ended
from benchmarks.discrimination.steps import SETTINGS, analysed
from divcli.engine.discrimination.data.bounds import Bounds
from divcli.engine.discrimination.goodness_of_fit import p_value_of
from divcli.engine.discrimination.lifetimes import Lifetimes
from divcli.engine.discrimination.mle.likelihood import fit
from divcli.engine.discrimination.options import DiscriminateOptions
from divcli.engine.laws import parse_law

LAWS = ("gamma(2,1)", "lognormal(0,0.8)", "weibull(2,1)", "weibull(0.8,1)")
LEVELS = np.array([0.1, 0.5, 0.9])  # the quantiles asked for; reliabilities are asked at them


def between(x, marks):
    edges = np.r_[-np.inf, marks, np.inf]
    cell = edges.searchsorted(x)
    return Bounds(edges[cell - 1], edges[cell])


def inspected(law, failures, rng):
    """Six evenly spaced inspections, by the last of which 80% have failed."""
    x = law.sample(rng, round(failures / 0.8))
    return between(x, np.linspace(0, law.quantile(0.8), 7)[1:])


def visited(law, failures, rng):
    """Each unit has four inspections of its own, at random times."""
    x = law.sample(rng, round(failures / 0.8))[:, None]
    visits = law.sample(rng, (len(x), 4))
    return Bounds(
        np.where(visits < x, visits, -np.inf).max(axis=1),
        np.where(visits >= x, visits, np.inf).min(axis=1),
    )


def seen_once(law, failures, rng):
    """Current status: one look at each unit, at a random time."""
    x, look = law.sample(rng, (2, 2 * failures))
    return Bounds(np.where(x > look, look, -np.inf), np.where(x > look, np.inf, look))


def detected(law, failures, rng):
    """Two detection limits, which hide 20% and 40%."""
    x = law.sample(rng, round(failures / 0.7))
    limit = law.quantile(rng.choice([0.2, 0.4], len(x)))
    return Bounds(np.where(x < limit, -np.inf, x), np.maximum(x, limit))


def entered_late(law, failures, rng):
    """Units enter at any age up to the median, if alive; a quarter or so outlast the watch."""
    x, entry = law.sample(rng, 20 * failures), rng.random(20 * failures) * law.quantile(0.5)
    x, entry = (it[x > entry][: round(failures / 0.75)] for it in (x, entry))
    _, seen = ended(x, entry + law.quantile(0.75))
    return Bounds(seen.low, seen.high, Bounds(entry, np.full(len(x), np.inf)))


def returned(law, failures, rng):
    """Only the units that failed by a date are known of, and they differ in age at that date."""
    x, end = law.sample(rng, 20 * failures), law.quantile(rng.uniform(0.5, 1, 20 * failures))
    x, end = (it[x < end][:failures] for it in (x, end))
    return Bounds(x, x, Bounds(np.full(len(x), -np.inf), end))


def stopped(law, failures, rng):
    """The test ends when half have failed."""
    return ended(law.sample(rng, 2 * failures), law.quantile(0.5))[1]


def complete(law, failures, rng):
    x = law.sample(rng, failures)
    return Bounds(x, x)


@dataclass(frozen=True)
class Design:
    draw: object
    laws: tuple = LAWS
    keywords: dict = field(default_factory=dict)
    shift: float = 0.0  # the threshold
    susceptible: float = 1.0

    def sample(self, law, failures, rng):
        """The values and their bounds."""
        if self.susceptible < 1:
            x = law.sample(rng, round(failures / self.susceptible))
            x[rng.random(len(x)) > self.susceptible] = np.inf
            return ended(x, law.quantile(0.98))
        it = self.draw(law, failures, rng)
        it = Bounds(it.low + self.shift, it.high + self.shift, it.window)
        return it.middles, it

    def options(self, law, alone=False):
        ages = self.shift + law.quantile(LEVELS)
        families = [law.name] if alone else ["gamma,lognormal,weibull", law.name]
        levels = self.susceptible * LEVELS
        return DiscriminateOptions.checked(families, quantiles=levels, exceed=ages, **self.keywords)


DESIGNS = {
    "inspections": Design(inspected),
    "visits": Design(visited),
    "current-status": Design(seen_once),
    "detection-limits": Design(detected),
    "late-entry": Design(entered_late),
    "right-truncated": Design(returned),
    "stopped": Design(stopped),
    "threshold": Design(complete, keywords={"threshold": True}, shift=5.0),
    "threshold-inspections": Design(inspected, keywords={"threshold": True}, shift=5.0),
    "limited": Design(None, keywords={"limited": True}, susceptible=0.2),
    "fixed-shape": Design(stopped, ("gamma(2,1)", "weibull(2,1)"), {"fix": ["shape=2"]}),
    "generalized-gamma": Design(
        complete, ("generalized-gamma(0,0.6,-0.5)", "generalized-gamma(0,0.6,1.5)")
    ),
    "gev": Design(complete, ("gev(10,1,-0.2)", "gev(10,1,0.2)")),
}


def trial(design, law, failures, rng):
    """By family or average, and by result: whether each interval held, and what was warned of."""
    options = design.options(law)
    found, *_ = analysed(*design.sample(law, failures, rng), options)
    truths = {("mean", None): design.shift + law.expectation}
    for p, age in zip(options.quantiles, options.ages, strict=True):
        truths |= {("quantile", p): age, ("exceedance", age): 1 - p}
    rows = [[found.get(name, of=of, at=at) for name, at in truths] for of in (law.name, "average")]
    held = [
        [truth in it.ci for it, truth in zip(row, truths.values(), strict=True)] for row in rows
    ]
    return held, [{warning.code for warning in it.warnings} for it in rows[1]]


def p_value(design, law, failures, rng):
    options = design.options(law, alone=True)
    plain = [] if options.threshold else options.families
    lifetimes = Lifetimes.checked(*design.sample(law, failures, rng), plain, False)
    (family,) = options.variants(lifetimes.table)
    return p_value_of(fit(family, lifetimes.observations).single, lifetimes, SETTINGS.rng("fit"))


def repeated(step, design, failures, times):
    """A list of outcomes for each law."""
    return [
        [step(design, law, failures, np.random.default_rng([i, run])) for run in range(times)]
        for i, law in enumerate(map(parse_law, design.laws))
    ]


def show_coverage(name, failures, times):
    done = repeated(trial, DESIGNS[name], failures, times)
    held = np.array([[it for it, _ in runs] for runs in done]).mean(axis=1)  # law, of, result
    for of, shares in zip(("true family", "average"), held.transpose(1, 0, 2), strict=True):
        pooled = " ".join(f"{it:6.1%}" for it in shares.mean(axis=0))
        print(
            f"{name:22} {of:12} {pooled}  all {shares[:, 1:].mean():.1%}, least {shares.min():.1%}"
        )
    warned = [codes for runs in done for _, codes in runs]
    rates = " ".join(f"{it:6.1%}" for it in np.mean([list(map(bool, it)) for it in warned], axis=0))
    missed = ~np.array([it[1] for runs in done for it, _ in runs])
    unwarned = (missed & ~np.array([list(map(bool, it)) for it in warned])).mean(axis=0).max()
    rates += f"  missed unwarned at most {unwarned:.1%}"
    at_median = Counter(str(code) for it in warned for code in it[3])
    print(f"{name:22} {'warned':12} {rates}  of {len(warned)}; {dict(at_median)}", flush=True)


def show_p_values(name, failures, times):
    p = np.array(repeated(p_value, DESIGNS[name], failures, times))
    each = " ".join(f"{it:5.1%}" for it in (p < 0.05).mean(axis=1))
    print(
        f"{name:22} p < 0.05 {(p < 0.05).mean():5.1%} ({each}), p ≤ 0.01 {(p <= 0.01).mean():5.1%},"
        f" none {np.isnan(p).mean():.1%}, of {p.size}",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", default=DESIGNS, help=", ".join(DESIGNS))
    parser.add_argument("--failures", type=int, default=30)
    parser.add_argument("--replications", type=int, default=125, help="for each law")
    parser.add_argument("--p-values", type=int, default=500, help="samples for each law")
    given = parser.parse_args()
    if given.replications:
        print(f"{'':35}   mean", *(f"{kind}({p})" for p in LEVELS for kind in "qR"))
        for name in given.designs:
            show_coverage(name, given.failures, given.replications)
    for name in given.designs if given.p_values else ():
        show_p_values(name, given.failures, given.p_values)


if __name__ == "__main__":
    main()
