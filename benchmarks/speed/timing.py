"""Whole processes, timed side by side."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).parents[2]
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package is compiled


class MissingPeer(Exception):
    pass


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    output: str


def divcli(*arguments):
    return [Path(sys.executable).with_name("divcli"), *arguments]


def python(script, *arguments, needs=None):
    if needs and not find_spec(needs):
        raise MissingPeer(needs)
    return [sys.executable, "-c", script, *arguments]


def rscript(script, *arguments, needs):
    try:
        subprocess.run(["Rscript", "-e", f"library({needs})"], check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        raise MissingPeer(f"R {needs}") from None
    return ["Rscript", "-e", script, *arguments]


def once(command):
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        began = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=out, stderr=err, cwd=ROOT)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        if process.returncode:
            raise RuntimeError(f"{command} failed:\n{err.read()}")
        kilobytes = usage.ru_maxrss / (1024 if sys.platform == "darwin" else 1)
        return Cost(seconds, kilobytes * 1024 / 1e6, out.read())


def side_by_side(*commands, rounds=5):
    """Each command's median cost. They take turns, so that a busy moment falls on all alike."""
    costs = zip(*([once(command) for command in commands] for _ in range(rounds)), strict=True)
    return [
        Cost(
            statistics.median(run.seconds for run in runs),
            statistics.median(run.megabytes for run in runs),
            runs[0].output,
        )
        for runs in costs
    ]
