import pytest

from divcli.readers.batches import Request
from divcli.readers.part import Overrides
from divcli.readers.source import Source


@pytest.fixture
def read(write):
    """The numeric columns of a file with this content, as lists."""

    def call(content, *columns, **overrides):
        source = Source(str(write("data", content)), Overrides(**overrides))
        frame = source.read(Request(columns or source.numeric))
        return {name: values.tolist() for name, values in frame.numbers.items()}

    return call
