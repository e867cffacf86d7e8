"""The inputs. A separate process writes each, since a child inherits its parent's peak memory."""

import sys
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.speed.timing import once

SCRATCH = TemporaryDirectory()


@cache
def gamma_file(rows, ending="parquet", shape=2.0, groups=0):
    """A column x of gamma draws, and a column of groups if asked for."""
    path = Path(SCRATCH.name) / f"{rows}-{shape}-{groups}.{ending}"
    once([sys.executable, "-m", __name__, path, rows, shape, groups])
    return path


def write(path, rows, shape, groups):
    import numpy as np
    import pyarrow as pa
    from pyarrow import csv, parquet

    columns = {"x": np.random.default_rng([rows, int(10 * shape)]).gamma(shape, 3, rows)}
    if groups:
        columns["group"] = np.arange(rows) % groups
    (csv.write_csv if path.endswith("csv") else parquet.write_table)(pa.table(columns), path)


if __name__ == "__main__":
    write(sys.argv[1], int(sys.argv[2]), float(sys.argv[3]), int(sys.argv[4]))
