"""Whole processes side by side: alchemlyb's BAR on benzene, and R bridgesampling on skew-t draws.

`benzene()` and `skew_t_precision()` return their figures, or None if the peer is missing.
"""

import json
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.bridge.replication import header, options, row
from benchmarks.bridge.targets import TARGETS, skew_t

HERE = Path(__file__).parent
BENZENE = sorted((HERE.parents[1] / "sample_data" / "benzene").glob("*.xvg.bz2"))
DIVCLI = [sys.executable, "-m", "divcli"]


class Timed(NamedTuple):
    """The answers of some runs, and the median seconds of one."""

    answers: np.ndarray
    wall: float
    cpu: float

    @property
    def rmse(self):
        return np.sqrt(np.mean(self.answers**2))

    def precision_per_second(self, clock="wall"):
        return 1 / (self.rmse**2 * getattr(self, clock))


def timed(commands, parse):
    answers, walls, cpus = [], [], []
    for command in commands:
        wall, cpu = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=True)
        walls.append(time.perf_counter() - wall)
        cpus.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - cpu)
        answers.append(parse(done.stdout))
    return Timed(np.array(answers), np.median(walls), np.median(cpus))


def estimates(name):
    return lambda out: [it["estimate"] for it in json.loads(out)["results"] if it["name"] == name]


def numbers(out):
    return [float(word) for word in out.splitlines()[-1].split()]


def benzene(repeats=3):
    """Each program's four steps, and its time."""
    if not find_spec("alchemlyb"):
        return None
    ours = [*DIVCLI, "bridge", *BENZENE, "--json"]
    theirs = [sys.executable, HERE / "alchemlyb_bar.py", *BENZENE]
    return {
        "divcli": timed([ours] * repeats, estimates("step")),
        "alchemlyb": timed([theirs] * repeats, numbers),
    }


def skew_t_precision(replications=10):
    """Each program's log constants, whose truth is 0, on the same draws; and its time."""
    probe = ["Rscript", "-e", "library(bridgesampling)"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        return None
    with tempfile.TemporaryDirectory() as folder:
        target, files = write_skew_t(Path(folder), replications)
        density = f"{HERE / 'skew_t.py'}:log_density"
        ours = [
            [*DIVCLI, "warp-u", it, "--density", density, "--json", "--seed", i]
            for i, it in enumerate(files)
        ]
        figures = {"divcli": timed(ours, estimates("log_constant"))}
        for method in ("normal", "warp3"):
            theirs = [
                ["Rscript", HERE / "skew_t.R", it, target, method, i] for i, it in enumerate(files)
            ]
            figures[f"R {method}"] = timed(theirs, numbers)
    return figures


def write_skew_t(folder, replications):
    """The target's parameters for skew_t.R, and a file of draws for each replication."""
    target, n = skew_t(), TARGETS["skew-t"][1]
    heights = np.log(target.weights) + np.linalg.slogdet(target.inverses)[1]
    offsets = np.einsum("kij,kj->ki", target.inverses, target.centres)
    table = [heights, target.df, offsets, target.slants, target.inverses.reshape(len(heights), -1)]
    np.savetxt(folder / "target.csv", np.column_stack(table), delimiter=",")
    names = ",".join(f"x{j}" for j in range(target.centres.shape[1]))
    files = [folder / f"draws{run}.csv" for run in range(replications)]
    for run, file in enumerate(files):
        draws = target.draw(n, np.random.default_rng([7, run]))
        np.savetxt(file, draws, delimiter=",", header=names, comments="")
    return folder / "target.csv", files


if __name__ == "__main__":
    replications, _ = options(__doc__, 10)
    if figures := benzene():
        gap = np.abs(figures["divcli"].answers - figures["alchemlyb"].answers).max()
        print(f"Benzene: the steps differ by at most {gap:.1g} kT.\n")
        header("Program", "Wall seconds", "CPU seconds")
        for name, it in figures.items():
            row(name, f"{it.wall:.2f}", f"{it.cpu:.2f}")
    else:
        print("Skipped alchemlyb: it is not installed.")
    print()
    if figures := skew_t_precision(replications):
        header("Program", "RMSE", "Wall seconds", "CPU seconds", "Precision per CPU second")
        for name, it in figures.items():
            precision = f"{it.precision_per_second('cpu'):,.0f}"
            row(name, f"{it.rmse:.2g}", f"{it.wall:.2f}", f"{it.cpu:.2f}", precision)
    else:
        print("Skipped R bridgesampling: it is not installed.")
