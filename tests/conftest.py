import json
import sys
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

import pytest
from hypothesis import settings
from jsonschema import Draft202012Validator

from divcli.cli import main

main.limit_threads()  # before any test imports numpy

ROOT = Path(__file__).parents[1]
VALIDATOR = Draft202012Validator(json.loads((files("divcli") / "schema.json").read_text()))

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--reseed", type=int, help="give every test other random data")


def pytest_configure(config):
    """With --reseed, generators that the tests make get other streams; divcli's own do not."""
    if (number := config.getoption("reseed")) is None:
        return
    import numpy as np

    original = np.random.default_rng

    def reseeded(seed=None):
        caller = sys._getframe(1).f_globals["__name__"].partition(".")[0]
        if caller not in ("tests", "benchmarks") or not isinstance(seed, int | list | tuple):
            return original(seed)
        return original([*np.ravel(seed).tolist(), number, 1])

    np.random.default_rng = reseeded


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def document(self):
        """The JSON output, checked against the schema."""
        assert self.out, self.err
        document = json.loads(self.out, parse_constant=pytest.fail)
        VALIDATOR.validate(document)
        return document

    @property
    def results(self):
        return self.document["results"]

    def result(self, name, **wanted):
        """The first result with this name and these fields, such as of="gamma"."""
        wanted["name"] = name
        return next(it for it in self.results if wanted.items() <= it.items())

    @property
    def warnings(self):
        return {warning["code"] for result in self.results for warning in result["warnings"]}


@pytest.fixture
def run(capfd, monkeypatch):
    """Run a command line in this process: run("entropy", path, "--json")."""
    monkeypatch.setenv("DIVCLI_TRACEBACK", "1")

    def call(*arguments):
        capfd.readouterr()
        code = main.run([str(argument) for argument in arguments])
        return Outcome(code, *capfd.readouterr())

    return call


@pytest.fixture
def divcli_command():
    """The words that start divcli as a process of its own, for pipes, signals and kills."""
    return [sys.executable, "-m", "divcli"]


@pytest.fixture
def write(tmp_path):
    """Write a file and return its path: write("x.csv", wait=[1, 2]) or write("x.txt", "text")."""

    def call(name, content=None, /, **columns):
        if content is None:
            rows = [columns, *zip(*columns.values(), strict=True)]
            content = "".join(",".join(map(str, row)) + "\n" for row in rows)
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return call


@pytest.fixture
def sample_data():
    return ROOT / "sample_data"


@pytest.fixture
def shared():
    """Reference data that may not be distributed with the project."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("needs the reference data in ../shared")
    return folder


def pytest_make_parametrize_id(val, argname):
    """Bytes may hold a timestamp, as gzip's do, and parallel workers must agree on test names."""
    return argname if isinstance(val, bytes) else None
