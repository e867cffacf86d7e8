"""Writes gbm_levels.parquet: a share price simulated on six levels, with 2 to 64 time steps."""

from pathlib import Path

import gbm
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

HERE = Path(__file__).parent


def make_gbm_levels(rng):
    parts = []
    for level, n in enumerate([50_000, 5000, 2000, 800, 300, 100]):
        fine, coarse, cost = gbm.simulate(level, n, rng)
        columns = {
            "level": np.full(n, level, np.int8),
            "fine": pa.array(fine, pa.float32()),
            "coarse": pa.nulls(n, pa.float32())
            if coarse is None
            else pa.array(coarse, pa.float32()),
            "cost": np.full(n, cost, np.int16),
        }
        parts.append(pa.table(columns))
    pq.write_table(
        pa.concat_tables(parts), HERE / "gbm_levels.parquet", use_dictionary=["level", "cost"]
    )


if __name__ == "__main__":
    make_gbm_levels(np.random.default_rng(6))
