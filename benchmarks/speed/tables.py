"""`compare` on long tables and on wide ones."""

from benchmarks.speed.files import table_file
from benchmarks.speed.floor import ratio
from benchmarks.speed.peers import faster
from benchmarks.speed.timing import divcli, once, python, side_by_side

FLOOR = """
import sys, numpy, scipy.special, typer, pyarrow.parquet
for path in sys.argv[1:]:
    for column in pyarrow.parquet.ParquetFile(path).read().columns:
        numpy.sort(numpy.from_dlpack(column.combine_chunks()))
"""
EVIDENTLY = """
import sys, pandas
from evidently import Report
from evidently.presets import DataDriftPreset
Report([DataDriftPreset()]).run(*map(pandas.read_parquet, sys.argv[1:]))
"""
ROWS, COLUMNS = 10**6, 50
WIDE_ROWS, WIDE_COLUMNS = 20_000, 1000


def pair(rows, columns, ending="parquet"):
    return [table_file(rows, columns, seed, ending) for seed in (0, 1)]


def tables():
    files, fewer = pair(ROWS, COLUMNS), pair(ROWS // 10, COLUMNS)
    commands = divcli("compare", *files), python(FLOOR, *files), divcli("compare", *fewer)
    ours, floor, smaller = side_by_side(*commands, rounds=3)
    yield ratio("`compare`, 10⁶ rows of 50 columns a side", ours, floor, "3")
    yield ratio("the same", ours, smaller, "10", "that for 10⁵ rows")


def wide():
    megabytes = 2 * WIDE_ROWS * WIDE_COLUMNS * 8 / 1e6
    for ending in ("parquet", "csv"):
        cost = once(divcli("compare", *pair(WIDE_ROWS, WIDE_COLUMNS, ending), "--jobs", 1))
        work = f"Peak memory of `compare`, 20,000 rows of 1,000 columns, {ending}"
        yield work, f"{cost.megabytes:.0f} MB", f"{cost.megabytes / megabytes:.2f} × the data", "3"


def evidently():
    files = pair(ROWS, COLUMNS)
    commands = divcli("compare", *files), python(EVIDENTLY, *files, needs="evidently")
    ours, theirs = side_by_side(*commands, rounds=1)
    yield faster(
        "`compare`, 10⁶ rows of 50 columns", ours, theirs, "Evidently's drift report", "10"
    )
