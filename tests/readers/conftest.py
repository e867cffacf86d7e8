import pytest

from divcli.readers.batches import Request
from divcli.readers.part import Overrides
from divcli.readers.source import Source
from tests.readers import fuzz


@pytest.fixture
def read(write):
    """The numeric columns of a file with this content, as lists."""

    def call(content, *columns, **overrides):
        source = Source(str(write("data", content)), Overrides(**overrides))
        frame = source.read(Request(columns or source.numeric))
        return {name: values.tolist() for name, values in frame.numbers.items()}

    return call


@pytest.fixture
def inputs():
    """Small files, each of a kind that is easy to misread."""
    return fuzz.INPUTS


@pytest.fixture
def summary(run):
    """What `inspect` finds in a source's one column: its size, its mean and the warnings."""

    def call(*words):
        outcome = run("inspect", *words, "--json")
        (result,) = outcome.results
        return result["details"]["n"], pytest.approx(result["estimate"], rel=1e-9), outcome.warnings

    return call
