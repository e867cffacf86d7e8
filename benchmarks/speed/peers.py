"""The commands beside other packages that do the same jobs."""

from benchmarks.speed.files import gamma_file
from benchmarks.speed.timing import ROOT, divcli, python, rscript, side_by_side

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
ALCHEMLYB = """
import sys, alchemlyb
from alchemlyb.estimators import BAR
from alchemlyb.parsing.gmx import extract_u_nk
print(BAR().fit(alchemlyb.concat([extract_u_nk(path, T=300) for path in sys.argv[1:]])).delta_f_)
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


def faster(work, ours, seconds, peer, target):
    return (
        work,
        f"{ours.seconds:.2f} s",
        f"{seconds / ours.seconds:.1f} × as fast as {peer}",
        target,
    )


def fitdistrplus():
    path = gamma_file(10**5, "csv")
    peer = rscript(FITDISTRPLUS, path, needs="fitdistrplus")
    ours, theirs = side_by_side(divcli("discriminate", path), peer)
    yield faster("`discriminate`, 10⁵ values", ours, theirs.seconds, "R fitdistrplus", "4")


def reliability():
    path = gamma_file(10**5, "csv")
    peer = python(RELIABILITY, path, needs="reliability")
    ours, theirs = side_by_side(divcli("discriminate", path), peer, rounds=3)
    yield faster("`discriminate`, 10⁵ values", ours, theirs.seconds, "reliability", "4")


def alchemlyb():
    files = sorted((ROOT / "sample_data/benzene").glob("*.xvg.bz2"))
    ours, theirs = side_by_side(
        divcli("bridge", *files), python(ALCHEMLYB, *files, needs="alchemlyb")
    )
    yield faster("`bridge`, benzene", ours, theirs.seconds, "alchemlyb's BAR", "2.5")


def pcs():
    grid = divcli("pcs", "--grid", "--replications", REPLICATIONS)
    ours, loop = side_by_side(grid, python(SCIPY_LOOP, PART), rounds=1)
    whole = float(loop.output) * REPLICATIONS / PART
    yield faster("`pcs --grid`, 10,000 replications", ours, whole, "a loop over SciPy's fits", "50")
