"""The columns of a program's file that is a table."""

from collections.abc import Sequence

import pyarrow as pa
from pyarrow import csv

from divcli.engine.arrays import Floats
from divcli.errors import DataError
from divcli.readers.batches import Request, join, read_batches
from divcli.readers.cells import to_floats
from divcli.readers.content import Bytes
from divcli.readers.frame import Frame
from divcli.readers.part import Overrides, Part


def plain_columns(body: bytes) -> list[Floats]:
    """Of whole lines of numbers between spaces; or else nothing.

    A calculation has dozens of files, and detecting each one's layout would take most of the time.
    """
    if columns := _between_single_spaces(body):  # searching for wider gaps costs a third more
        return columns
    while len(squeezed := body.replace(b"  ", b" ")) < len(body):
        body = squeezed
    return _between_single_spaces(body)


def _between_single_spaces(body: bytes) -> list[Floats]:
    names = [str(i) for i in range(len(body[: body.find(b"\n")].split()))]
    if not (names and body.endswith(b"\n")):
        return []
    try:
        table = csv.read_csv(
            pa.BufferReader(body),
            csv.ReadOptions(column_names=names, use_threads=False),
            csv.ParseOptions(delimiter=" ", quote_char=False),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.float64()), null_values=[]),
        )
    except pa.ArrowInvalid:
        return []
    return [to_floats(column, lambda _: ".")[0] for column in table.columns]


def open_text(name: str, data: Bytes, overrides: Overrides) -> Part:
    from divcli.readers.text.delimited import Delimited  # slow to import, and seldom needed here
    from divcli.readers.text.layout import detect

    if (layout := detect(data, overrides, name)) is None:
        raise DataError("it has no rows.", "Check that the simulation ran.", place=name)
    return Delimited(name, data, layout, overrides.decimal)


def read_frame(part: Part, numbers: Sequence[str], labels: Sequence[str] = ()) -> Frame:
    request = Request(numbers, labels)
    batches = (frame for frame, _ in read_batches(part, {}, request, numbers))
    return join(batches, request, part.rows or 0, part.name)
