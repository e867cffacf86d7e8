"""The simulations in alchemtest: divcli and alchemlyb side by side, from the files to the answer.

Both packages may be in another environment, whose interpreter `--python` names. Each process is
held to one core, and its processor time is the least of the rounds.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path

from benchmarks.bridge.peers import DIVCLI, numbers, timed
from benchmarks.bridge.replication import header, row

PEER = Path(__file__).with_name("peer.py")
FUNCTION = """
import sys, divcli
kelvin, kind, *files = sys.argv[1:]
print(divcli.bridge(*files, temperature=float(kelvin), bridge=kind)[0].estimate)
"""
# Each set's folder, and its temperature.
SETS = {
    "benzene, charges": ("gmx/benzene/Coulomb", 300),
    "benzene, van der Waals": ("gmx/benzene/VDW", 300),
    "ligand": ("gmx/ABFE/ligand", 300),
    "complex": ("gmx/ABFE/complex", 300),
    "ethanol": ("gmx/ethanol", 300),
    "water particle": ("gmx/water_particle/without_energy", 300),
    "expanded ensemble": ("gmx/expanded_ensemble/case_1", 300),
    "replica exchange": ("gmx/expanded_ensemble/case_3", 300),
    "bace": ("amber/bace_CAT-13d~CAT-17a/complex/vdw", 298),
    "tyk2": ("amber/tyk2_ejm_47~ejm_31/complex", 300),
    "tyr2ala": ("namd/tyr2ala/in-aqua", 300),
    "double-wide": ("namd/idws", 300),
}


def total(output):
    result = json.loads(output)["results"][0]
    return [result["estimate"], result["std_error"]]


def compare(name, files, python, method, rounds):
    folder, kelvin = SETS[name]
    kind = "optimal" if method == "BAR" else "multistate"
    command = [*DIVCLI, "bridge", *files, "--temperature", kelvin, "--bridge", kind, "--json"]
    ways = (
        (command, total),
        ([sys.executable, "-c", FUNCTION, kelvin, kind, *files], numbers),
        ([python, PEER, folder.split("/")[0], kelvin, method, *files], numbers),
    )
    turns = [[timed([words], parse) for words, parse in ways] for _ in range(rounds)]
    *ours, theirs = (min(it.cpu for it in way) for way in zip(*turns, strict=True))
    (estimate, error), _, (reference, naive) = (it.answers.ravel() for it in turns[0])
    errors = "", ""
    if method == "MBAR":
        published = timed([[*command, "--paper"]], total).answers.ravel()[1]
        errors = f"{published:.5f}", f"{naive:.5f}"
    answers = f"{estimate:.5f}", f"{reference:.5f}", f"{error:.3f}", *errors
    row(name, method, *answers, f"{theirs:.1f}", *(f"{theirs / it:.1f}" for it in ours))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--python", default=sys.executable)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--case", action="append", choices=list(SETS), help="default: all")
    given = parser.parse_args()
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package is compiled
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    locate = [given.python, "-c", "import alchemtest; print(alchemtest.__path__[0])"]
    root = Path(subprocess.run(locate, check=True, capture_output=True, text=True).stdout.strip())
    accuracy = "divcli", "alchemlyb", "SE", "`--paper` SE", "alchemlyb's SE"
    header("Set", "Method", *accuracy, "alchemlyb, s", "Command, × as fast", "Function, × as fast")
    for name in given.case or SETS:
        found = (root / SETS[name][0]).rglob("*")
        files = sorted(it for it in found if it.suffix in (".xvg", ".gz", ".bz2"))
        for method in ("BAR",) if SETS[name][0].startswith("namd") else ("BAR", "MBAR"):
            compare(name, files, given.python, method, given.rounds)
