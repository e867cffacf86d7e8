"""The peak memory of a whole process that runs MBAR on 100 states of 10,000 rows each."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from benchmarks.bridge.replication import header, row
from benchmarks.free_energy.wells import Wells
from benchmarks.speed.timing import once, python

WELLS, ROWS = Wells(100, 0.5, 1.01), 10_000
NAMES = [f"{it:.4f}" for it in np.linspace(0, 1, WELLS.states)]
ARRAYS = """
import divcli
from benchmarks.free_energy.memory import tables
print(divcli.bridge(*tables(), energy=True, bridge="multistate")[0])
"""


def tables():
    rng = np.random.default_rng(0)
    for state in range(WELLS.states):
        yield WELLS.energies(WELLS.draw(np.full(ROWS, state), rng))


def write_u_nk(path):
    schema = pa.schema(dict.fromkeys([*NAMES, "time", "fep-lambda"], pa.float64()))
    with parquet.ParquetWriter(path, schema, use_dictionary=False) as writer:
        for name, table in zip(NAMES, tables(), strict=True):
            index = np.arange(ROWS, dtype=float), np.full(ROWS, float(name))
            writer.write_table(pa.table([*table.T, *index], schema=schema))


if __name__ == "__main__":
    data = 8 * ROWS * WELLS.states**2 / 1e6
    header("From", "Seconds", "Peak, MB", f"Times the data's {data:.0f} MB")
    with tempfile.TemporaryDirectory() as folder:
        write_u_nk(path := Path(folder, "u_nk.parquet"))
        command = [sys.executable, "-m", "divcli", "bridge", path, "--bridge", "multistate"]
        ways = {
            "arrays in Python": python(ARRAYS),
            "a u_nk file": command,
            "`--state` and `--energy`": [
                *command,
                "--state",
                "fep-lambda",
                "--energy",
                ",".join(NAMES),
            ],
        }
        for name, way in ways.items():
            cost = once(way)
            row(
                name,
                f"{cost.seconds:.0f}",
                f"{cost.megabytes:,.0f}",
                f"{cost.megabytes / data:.1f}",
            )
