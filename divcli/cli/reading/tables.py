"""Two sources as tables of numbers and text."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from divcli.analyses.spacing import are_words
from divcli.cli.reading.inputs import Inputs
from divcli.cli.reading.sampled import SampledFrame, rows_of
from divcli.engine.arrays import Labels
from divcli.engine.result import Result
from divcli.engine.settings import Settings
from divcli.errors import DataError
from divcli.readers.frame import Frame
from divcli.readers.source import Source

if TYPE_CHECKING:
    from divcli.engine.tables.data import DataTable

Wanted = Sequence[tuple[Source, Sequence[str]]]


def read_words_as_text(inputs: Inputs, wanted: Wanted, texts: set[tuple[str, str]]) -> list[Frame]:
    """Of `texts`, a column that turns out to be mostly numbers is read as such, faults and all."""
    frames = inputs.read_each(wanted, texts)
    numeric = {
        (frame.source, name)
        for frame in frames
        for name, labels in texts_of(frame).items()
        if not are_words(labels, _sizes(frame[name], len(labels)))
    }
    return inputs.read_each(wanted, texts - numeric) if numeric else frames


def read_as_found(inputs: Inputs, wanted: Wanted) -> list[Frame]:
    """Every column as numbers if it holds nothing else, or else as text. Cells may be missing."""
    texts = {
        (source.name, it) for source, own in wanted for it in own if not is_numeric(source, it)
    }
    frames = []
    for source, own in wanted:
        while True:
            try:
                frames += inputs.read_each([(source, own)], texts, gaps=True)
                break
            except DataError as error:
                if (
                    not error.column
                    or error.column not in own
                    or (source.name, error.column) in texts
                ):
                    raise
                texts.add((source.name, error.column))
    return frames


def is_numeric(source: Source, column: str) -> bool:
    return column in source.numeric or column in source.durations


def texts_of(frame: Frame) -> dict[str, list[str]]:
    """The labels of each of its columns that holds text."""
    texts = frame.texts if isinstance(frame, SampledFrame) else {}
    return {name: texts[name] for name in frame.columns if name in texts}


def data_table(frame: Frame, by_file: bool = False) -> "DataTable":
    """With `by_file`, each of the source's files is one run, whatever its columns say."""
    from divcli.engine.tables.data import DataTable

    labels = {
        name: Labels(np.nan_to_num(frame[name], nan=-1).astype(np.int64), it)
        for name, it in texts_of(frame).items()
    }
    rows = rows_of(frame, np.empty((len(frame), 0)))
    columns = {name: labels.get(name, frame[name]) for name in frame.columns}
    return DataTable(columns, replace(rows, runs=frame.parts) if by_file else rows)


def with_sources(result: Result, frames: Sequence[Frame], settings: Settings) -> Result:
    """With the names that a picture gives the two sides, if one is wanted."""
    sources = {"sources": [frame.source for frame in frames]}
    return replace(result, curves={**result.curves, **sources}) if settings.curves else result


def _sizes(codes: np.ndarray, count: int) -> np.ndarray:
    return np.bincount(codes[~np.isnan(codes)].astype(np.int64), minlength=count)
