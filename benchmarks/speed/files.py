"""The inputs. A separate process writes each, since a child inherits its parent's peak memory."""

import sys
from ast import literal_eval
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.speed.timing import once

SCRATCH = TemporaryDirectory()


@cache
def gamma_file(rows, ending="parquet", shape=2.0, groups=0):
    """A column x of gamma draws, and a column of groups if asked for."""
    path = Path(SCRATCH.name) / f"{rows}-{shape}-{groups}.{ending}"
    once([sys.executable, "-m", __name__, path, "gamma", rows, shape, groups])
    return path


@cache
def table_file(rows, columns, seed, ending="parquet"):
    """Columns of normal draws. With the seed 1, the first two are correlated."""
    path = Path(SCRATCH.name) / f"{rows}-by-{columns}-{seed}.{ending}"
    once([sys.executable, "-m", __name__, path, "table", rows, columns, seed])
    return path


@cache
def life_file(rows, design):
    """Columns left and right, from a design of the censoring benchmark."""
    path = Path(SCRATCH.name) / f"{rows}-{design}.csv"
    script = f"from {__name__} import write_lives; write_lives({str(path)!r}, {rows}, {design!r})"
    once([sys.executable, "-c", script])
    return path


def write_lives(path, rows, design):
    import numpy as np

    from benchmarks.discrimination import censoring, coverage
    from divcli.engine.laws import parse_law

    law, rng = parse_law("weibull(2,100)"), np.random.default_rng(rows)
    if design == "right":
        _, bounds = coverage.withdrawn(law, rows, rng)
    else:
        bounds = censoring.visited(law, rows, rng)
    ends = np.c_[bounds.low, bounds.high][:rows]
    cells = np.where(np.isfinite(ends), ends.astype(str), "NA")
    np.savetxt(path, cells, "%s", ",", header="left,right", comments="")


def gamma(rows, shape, groups):
    import numpy as np

    columns = {"x": np.random.default_rng([rows, int(10 * shape)]).gamma(shape, 3, rows)}
    return columns | ({"group": np.arange(rows) % groups} if groups else {})


def table(rows, columns, seed):
    import numpy as np

    values = np.random.default_rng(seed).standard_normal((columns, rows))
    values[1] = 0.6 * values[0] + 0.8 * values[1] if seed else values[1]
    return {f"c{j}": it for j, it in enumerate(values)}


if __name__ == "__main__":
    import pyarrow as pa
    from pyarrow import csv, parquet

    path, kind, *numbers = sys.argv[1:]
    columns = {"gamma": gamma, "table": table}[kind](*map(literal_eval, numbers))
    (csv.write_csv if path.endswith("csv") else parquet.write_table)(pa.table(columns), path)
