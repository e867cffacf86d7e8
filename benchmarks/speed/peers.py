"""The commands beside other packages that do the same jobs."""

import json

from benchmarks.speed.files import gamma_file, life_file
from benchmarks.speed.timing import MissingPeer, divcli, once, python, rscript, side_by_side

FITDISTRPLUS = """
suppressMessages(library(fitdistrplus))
x <- read.csv(commandArgs(TRUE)[1])$x
gofstat(lapply(c("gamma", "lnorm", "weibull"), function(family) fitdist(x, family)))
"""
RELIABILITY = """
import sys, numpy
from reliability.Fitters import Fit_Gamma_2P, Fit_Lognormal_2P, Fit_Weibull_2P
x = numpy.loadtxt(sys.argv[1], skiprows=1)
for fit in (Fit_Gamma_2P, Fit_Lognormal_2P, Fit_Weibull_2P):
    fit(failures=x, show_probability_plot=False, print_results=False)
"""
FITDISTCENS = """
suppressMessages(library(fitdistrplus))
x <- read.csv(commandArgs(TRUE)[1])
for (family in c("gamma", "lnorm", "weibull")) fitdistcens(x, family)
"""
SURPYVAL = """
import sys, numpy, surpyval
left, right = numpy.genfromtxt(sys.argv[1], delimiter=",", skip_header=1).T
kinds = numpy.select([left == right, numpy.isnan(right), numpy.isnan(left)], [0, 1, -1], 2)
x = numpy.c_[numpy.fmin(left, right), numpy.fmax(left, right)]
for family in (surpyval.Gamma, surpyval.LogNormal, surpyval.Weibull):
    family.fit(x=x if (kinds == 2).any() else x[:, 0], c=kinds)
"""
# Only the fits are timed, not the criteria, nor the start of the process.
SCIPY_LOOP = """
import sys, time, numpy
from scipy import stats
truths = [stats.gamma(shape) for shape in range(2, 13, 2)]
truths += [stats.lognorm(sigma) for sigma in (0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.2, 1.4)]
truths += [stats.weibull_min(shape) for shape in numpy.linspace(0.6, 2, 8)]
rng, began = numpy.random.default_rng(0), time.perf_counter()
for truth in truths:
    for n in (10, 20, 30, 50, 70, 100):
        for x in truth.rvs((int(sys.argv[1]), n), rng):
            for family in (stats.gamma, stats.lognorm, stats.weibull_min):
                family.fit(x, floc=0)
print(time.perf_counter() - began)
"""
REPLICATIONS, PART = 10_000, 10


def faster(work, ours, theirs, peer, target):
    return (
        work,
        f"{ours:.2f} s",
        f"{theirs / ours:.1f} × as fast as {peer}",
        target,
    )


def fitdistrplus():
    path = gamma_file(10**5, "csv")
    peer = rscript(FITDISTRPLUS, path, needs="fitdistrplus")
    ours, theirs = side_by_side(divcli("discriminate", path), peer)
    yield faster("`discriminate`, 10⁵ values", ours.seconds, theirs.seconds, "R fitdistrplus", "4")


def reliability():
    path = gamma_file(10**5, "csv")
    peer = python(RELIABILITY, path, needs="reliability")
    ours, theirs = side_by_side(divcli("discriminate", path), peer, rounds=3)
    yield faster("`discriminate`, 10⁵ values", ours.seconds, theirs.seconds, "reliability", "4")


def censored():
    for design, rows in (("right", 100), ("right", 10**5), ("interval", 100), ("interval", 10**4)):
        path = life_file(rows, design)
        ours, *peers = side_by_side(
            divcli("discriminate", path, "--low", "left", "--high", "right"),
            rscript(FITDISTCENS, path, needs="fitdistrplus"),
            python(SURPYVAL, path, needs="surpyval"),
        )
        first, second = (it.seconds / ours.seconds for it in peers)
        ratios = f"{first:.1f} × as fast as R fitdistrplus, {second:.1f} × as surpyval"
        yield f"`discriminate`, {rows:,} {design}-censored", f"{ours.seconds:.2f} s", ratios, "1"


def drivers(kind, *arguments):
    """Figures from the bridge benchmarks, in a process whose memory later rows don't inherit."""
    script = f"""
import json
from benchmarks.bridge.peers import {kind}
figures = {kind}(*{arguments}) or {{}}
print(json.dumps({{name: (it.wall, it.rmse) for name, it in figures.items()}}))
"""
    return json.loads(once(python(script)).output)


def alchemlyb():
    if not (figures := drivers("benzene", 7)):
        raise MissingPeer("alchemlyb")
    ours, theirs = (figures[name][0] for name in ("divcli", "alchemlyb"))
    yield faster("`bridge`, benzene", ours, theirs, "alchemlyb's BAR", "2.5")


def bridgesampling():
    if not (figures := drivers("skew_t_precision", 10)):
        raise MissingPeer("R bridgesampling")
    precision = {name: 1 / (rmse**2 * seconds) for name, (seconds, rmse) in figures.items()}
    ratio = f"{precision.pop('divcli') / max(precision.values()):.0f} × R bridgesampling's best"
    yield "`warp-u`, skew-t: precision per second", f"{figures['divcli'][0]:.2f} s", ratio, "20"


def pcs():
    grid = divcli("pcs", "--grid", "--replications", REPLICATIONS)
    ours, loop = side_by_side(grid, python(SCIPY_LOOP, PART), rounds=1)
    whole = float(loop.output) * REPLICATIONS / PART
    yield faster(
        "`pcs --grid`, 10,000 replications", ours.seconds, whole, "a loop over SciPy's fits", "50"
    )
