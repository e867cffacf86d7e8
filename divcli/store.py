"""An `mlmc` sample folder: one Parquet part for each finished batch.

Format 1: `level-LL-batch-IIIIII.parquet` has the columns level, fine, coarse (null at level 0)
and cost. Its metadata name the format, the level, the batch and, where known, a digest of the
simulator. `.lock` marks a running writer.
"""

import fcntl
import hashlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Self, TypeAlias

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from divcli.atomic import replacing
from divcli.engine.arrays import Floats
from divcli.engine.result import Caution, Code
from divcli.errors import DataError, DivcliError
from divcli.readers.batches import Request
from divcli.readers.cells import arrow_array
from divcli.readers.formats.columnar import SAMPLES_FORMAT, SAMPLES_KEY
from divcli.readers.listing import list_folder
from divcli.readers.source import Source

# Level, index, fine values, coarse values (None at level 0), and the cost of one sample.
Stored: TypeAlias = tuple[int, int, Floats, Floats | None, float]

LEVEL_KEY, BATCH_KEY = b"divcli.samples.level", b"divcli.samples.batch"
SIMULATOR_KEY = b"divcli.samples.simulator"


class SampleFolder:
    """Use in a `with` block, during which no other run can write the folder."""

    def __init__(self, path: str | Path, simulator: bytes = b"") -> None:
        """`simulator` is its code or command, by which a later run can tell that it changed."""
        self.path = Path(path)
        self._digest = simulator and hashlib.sha256(simulator).hexdigest().encode()
        self._earlier: set[bytes] = set()

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """Whether only other simulators wrote the batches that were read."""
        if not self._digest or not self._earlier - {b""} or self._digest in self._earlier:
            return ()
        message = (
            f"{self.path} held samples from another simulator, or another version of its file, "
            "and they were used. If the model has changed, start a new folder."
        )
        return (Caution(Code.SIMULATOR_CHANGED, message),)

    def __enter__(self) -> Self:
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self._lock = os.open(self.path / ".lock", os.O_RDWR | os.O_CREAT, 0o666)
        except OSError as error:
            cause = f"it can't be used as a folder: {error.strerror}."
            raise DivcliError(cause, "Choose another.", place=str(self.path)) from None
        try:
            # The system lets go of this lock when its holder dies, so none is ever stale.
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            os.close(self._lock)
            busy = isinstance(error, BlockingIOError)
            cause = "another run is writing this folder." if busy else f"no lock: {error.strerror}."
            remedy = "Wait for that run, or use another folder." if busy else "Use a local disk."
            raise DivcliError(cause, remedy, place=str(self.path)) from None
        for draft in self.path.glob(".level-*.draft"):  # left by a kill in mid-write
            draft.unlink()
        return self

    def __exit__(self, *failure: object) -> None:
        os.close(self._lock)

    def batches(self) -> Iterator[Stored]:
        """What earlier runs stored."""
        for path in list_folder(str(self.path)):
            source = Source(path)
            metadata = getattr(source.parts[0], "metadata", {})
            if SAMPLES_KEY not in metadata:
                cause = "mlmc did not write this file, so it can't add to the folder."
                raise DataError(cause, "Move the file away, or use an empty folder.", place=path)
            self._earlier.add(metadata.get(SIMULATOR_KEY, b""))
            frame = source.read(Request(["fine", "coarse", "cost"]))
            level, index = int(metadata[LEVEL_KEY]), int(metadata[BATCH_KEY])
            coarse = frame["coarse"] if level else None
            yield level, index, frame["fine"], coarse, float(frame["cost"][0])

    def add(self, level: int, index: int, fine: Floats, coarse: Floats | None, cost: float) -> None:
        """Store one batch, whole or not at all."""
        n = len(fine)
        columns = {
            "level": arrow_array(np.full(n, level, dtype=np.int32)),
            "fine": arrow_array(fine),
            "coarse": pa.nulls(n, pa.float64()) if coarse is None else arrow_array(coarse),
            "cost": arrow_array(np.full(n, float(cost))),
        }
        metadata = {SAMPLES_KEY: SAMPLES_FORMAT, LEVEL_KEY: str(level), BATCH_KEY: str(index)}
        metadata[SIMULATOR_KEY] = self._digest
        table = pa.Table.from_arrays(list(columns.values()), list(columns), metadata=metadata)
        with replacing(self.path / f"level-{level:02}-batch-{index:06}.parquet") as file:
            parquet.write_table(table, file, use_dictionary=["level", "cost"])
