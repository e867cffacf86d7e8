"""`warp-sample`'s draws as a file that `warp-u` reads with no options."""

import csv
import io
from collections.abc import Sequence

import pyarrow as pa
import pyarrow.csv

from divcli.report.csv import inert
from divcli.report.terminal import harmless

PARQUET_ENDINGS = (".parquet", ".pq")


def encode(parameters: Sequence[str], columns: Sequence[pa.Array], path: str) -> bytes:
    """The parameters and then the chain: Parquet if the path ends so, or else CSV."""
    names = [*parameters, "chain__" if "chain" in map(str.casefold, parameters) else "chain"]
    table = pa.Table.from_arrays(columns, names)
    out = io.BytesIO()
    if path.lower().endswith(PARQUET_ENDINGS):
        from pyarrow import parquet

        parquet.write_table(table, out)
    else:
        header = io.StringIO()
        csv.writer(header, lineterminator="\n").writerow(inert(harmless(name)) for name in names)
        out.write(header.getvalue().encode())
        pyarrow.csv.write_csv(table, out, pyarrow.csv.WriteOptions(include_header=False))
    return out.getvalue()
