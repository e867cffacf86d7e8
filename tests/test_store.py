import shutil
from pathlib import Path

import numpy as np
import pytest
from pyarrow import parquet

from divcli.errors import DivcliError
from divcli.readers.formats.columnar import SAMPLES_KEY
from divcli.store import SampleFolder

FINE, COARSE = np.array([1.5, 2.5]), np.array([1.0, 2.0])


def test_batches_come_back_and_a_half_written_one_is_cleared(tmp_path):
    with SampleFolder(tmp_path) as folder:
        folder.add(1, 7, FINE, COARSE, 4)
        folder.add(0, 0, FINE, None, 2)
    (draft := tmp_path / ".level-01-batch-000008.parquet.ab.draft").write_bytes(b"PAR1")
    with SampleFolder(tmp_path) as folder:
        np.testing.assert_equal(
            list(folder.batches()), [(0, 0, FINE, None, 2), (1, 7, FINE, COARSE, 4)]
        )
    assert not draft.exists()


def test_a_folder_in_format_1_opens_whole(tmp_path):
    """Users have such folders, so these files must never be written again."""
    stored = shutil.copytree(Path(__file__).with_name("samples_format_1"), tmp_path / "run")
    with SampleFolder(stored, b"a simulator") as folder:
        batches = list(folder.batches())
    np.testing.assert_equal(batches, [(0, 0, FINE, None, 2), (1, 7, FINE, COARSE, 4)])
    assert not folder.warnings


def test_one_writer_at_a_time(tmp_path):
    with SampleFolder(tmp_path), pytest.raises(DivcliError, match="another run"):
        SampleFolder(tmp_path).__enter__()


def test_foreign_files_and_later_formats_are_refused(tmp_path):
    with SampleFolder(tmp_path) as folder:
        folder.add(0, 0, FINE, None, 2)
        (part,) = tmp_path.glob("*.parquet")
        table = parquet.read_table(part)
        for metadata, words in [({}, "did not write"), ({SAMPLES_KEY: "2"}, "later release")]:
            parquet.write_table(table.replace_schema_metadata(metadata), part)
            with pytest.raises(DivcliError, match=words):
                list(folder.batches())
