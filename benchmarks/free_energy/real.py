"""The simulations in alchemtest: divcli and alchemlyb side by side, from the files to the answer.

Both packages may be in another environment, whose interpreter `--python` names. The two take
turns, and each time, by the clock or of the processor, is the least of the rounds. alchemtest's
files are compressed; `--unpacked` times them as the programs wrote them.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.bridge.peers import DIVCLI, numbers, timed
from benchmarks.bridge.replication import header, row
from divcli.readers.content import load

PEER = Path(__file__).with_name("peer.py")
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
    "restarted": ("namd/restarted", 300),
}


def total(output):
    result = json.loads(output)["results"][0]
    return [result["estimate"], result["std_error"], len(result["warnings"])]


def unpacked(path, root, folder):
    copy = Path(folder, path.relative_to(root))
    copy = copy if copy.suffix == ".xvg" else copy.with_suffix("")
    copy.parent.mkdir(parents=True, exist_ok=True)
    copy.write_bytes(load(str(path), str(path))[0])
    return copy


def compare(name, files, python, method, rounds):
    folder, kelvin = SETS[name]
    kind = "optimal" if method == "BAR" else "multistate"
    command = [*DIVCLI, "bridge", *files, "--temperature", kelvin, "--bridge", kind, "--json"]
    peer = [python, PEER, folder.split("/")[0], kelvin, method, *files]
    turns = [(timed([command], total), timed([peer], numbers)) for _ in range(rounds)]
    (estimate, error, warnings), (reference, naive) = (it.answers.ravel() for it in turns[0])
    answers = f"{estimate:.5f}", f"{reference:.5f}", f"{error:.3f}", f"{naive:.3f}"
    times = []
    for clock in ("wall", "cpu"):
        ours, theirs = (min(getattr(it, clock) for it in way) for way in zip(*turns, strict=True))
        times += [f"{ours:.2f}", f"{theirs:.2f}", f"{theirs / ours:.1f}"]
    row(name, method, *answers, f"{warnings:.0f}", *times)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--python", default=sys.executable)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--case", action="append", choices=list(SETS), help="default: all")
    parser.add_argument("--unpacked", action="store_true")
    given = parser.parse_args()
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package is compiled
    locate = [given.python, "-c", "import alchemtest; print(alchemtest.__path__[0])"]
    root = Path(subprocess.run(locate, check=True, capture_output=True, text=True).stdout.strip())
    accuracy = "divcli", "alchemlyb", "SE", "alchemlyb's SE", "Warnings"
    speed = "alchemlyb's", "× as fast"
    header("Set", "Method", *accuracy, "Clock, s", *speed, "Processor, s", *speed)
    for name in given.case or SETS:
        found = (root / SETS[name][0]).rglob("*")
        files = sorted(it for it in found if it.suffix in (".xvg", ".gz", ".bz2"))
        with tempfile.TemporaryDirectory() as scratch:
            if given.unpacked:
                files = [unpacked(it, root, scratch) for it in files]
            for method in ("BAR",) if SETS[name][0].startswith("namd") else ("BAR", "MBAR"):
                compare(name, files, given.python, method, given.rounds)
