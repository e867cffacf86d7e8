"""Damages real files at random. Run `python -m tests.readers.fuzz N` for a long search."""

import shutil
import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np

from divcli import bridge
from divcli.errors import DivcliError
from divcli.readers.batches import Request
from divcli.readers.part import Overrides
from divcli.readers.source import Source
from divcli.readers.where import Condition
from tests.readers.programs.simulated import small_calculations

FORMS = Path(__file__).parent / "forms"
INPUTS = Path(__file__).parent / "inputs"
FILES = sorted(path for it in (FORMS, INPUTS) for path in it.rglob("*.*") if path.is_file())
SEEDS = [path.read_bytes() for path in FILES if path.stat().st_size]
SEEDS += [
    b'[{"a": 1.5, "b": {"c": [1, 2]}, "t": "PT1.5S"}, {"a": null, "b": {"c": []}, "t": "PT2M"}]',
    b'{"columns": ["a", "b"], "index": [0, 1], "data": [[1, 2.5], [3, 4.5]]}',
    b'{"a": {"0": 1, "1": 2}, "b": {"0": "x", "1": "y"}}',
    b'{"run": 1, "x": [[1, 2], [3]]}\n{"run": 2, "x": [[4.5]]}\n',
    b"g,x,y\na,1.5,7\nb,2.25,9\nc,4.5,8\nd,8.5,1\nA total,16.75,25\ne,3,1\nf,9,3\nAlles,28.75,29\n",
    "t\uff0cx\n1m30s\uff0c1.5\n250 ms\uff0c2\n1:02.5\uff0c4\n".encode(),
    b"Memory usage per processor = 3 Mbytes\nStep Temp\n0 1.5\n10 2.5\nLoop time of 1\n",
]
CALCULATIONS = small_calculations()
TOKENS = [
    *(bytes([byte]) for byte in b'"\n\r\t ,;|#@()%-+eD.0\0\x1a\x1f\xff'),
    *(b"NA", b"inf", b"Total", b'""', b"\n\n", b"\xef\xbb\xbf", b"1,234", b"1.234", b"{", b"true"),
    b"# Adaptation terminated\n",
    *(b"[", b"]", b"}", b"null", b":", b" days ", b"1e999", b"```\n", b"Max", "７".encode()),
    *(b"#! FIELDS a b\n", b"\nStep Temp\n", b"\nLoop time\n", b"# method = variational\n"),
]


def damaged(rng, seed=None):
    data = bytearray(seed or (SEEDS[rng.integers(len(SEEDS))] if rng.random() < 0.9 else b""))
    if rng.random() < 0.3:
        del data[rng.integers(len(data) + 1) :]
    for _ in range(rng.integers(1, rng.choice([3, 12]))):
        at = rng.integers(min(len(data), rng.choice([60, 10_000])) + 1)
        data[at : at + rng.choice([0, 0, 1, 9])] = TOKENS[rng.integers(len(TOKENS))]
    return bytes(data)


def random_overrides(rng):
    choices = [",;\t ", ".,", ["utf-8", "utf-16", "cp1251"], [0, 1, 5], [True, False]]
    return Overrides(*(it[rng.integers(len(it))] if rng.random() < 0.1 else None for it in choices))


def read_or_refuse(path, overrides=None):
    """Anything but a frame or one of our own errors escapes."""
    with suppress(DivcliError):
        source = Source(str(path), overrides)
        frame = source.read(Request(source.numeric or source.columns[:1], source.columns[-1:]))
        source.place(len(frame) - 1)
        source.describe()
        condition = Condition(source.columns[0], "!=", "1")
        source.read(Request(frame.columns[-1:]))
        source.read(Request(source.columns[-1:], conditions=[condition]))


def read_damaged_log(rng, folder):
    """A Delta Lake table, with one commit damaged."""
    table = shutil.copytree(INPUTS / "delta", Path(folder) / "delta", dirs_exist_ok=True)
    commit = table / "_delta_log" / f"{rng.integers(2):020}.json"
    commit.write_bytes(damaged(rng, commit.read_bytes()))
    read_or_refuse(table)


def bridge_damaged(rng, folder):
    """A free-energy calculation from one of the programs, with one of its files damaged."""
    files = list(CALCULATIONS[rng.integers(len(CALCULATIONS))])
    victim = rng.integers(len(files))
    files[victim] = damaged(rng, files[victim])
    paths = [Path(folder) / f"window{i}" for i in range(len(files))]
    for path, data in zip(paths, files, strict=True):
        path.write_bytes(data)
    kind, discard = rng.choice(["optimal", "multistate"]), rng.choice([None, "auto"])
    with suppress(DivcliError):
        bridge(*paths, temperature=300, bridge=str(kind), discard=discard)


def search(cases, folder):
    for case in cases:
        rng = np.random.default_rng(case)
        path = Path(folder) / "damaged"
        path.write_bytes(data := damaged(rng))
        try:
            read_or_refuse(path, overrides := random_overrides(rng))
            if case % 10 == 1:
                bridge_damaged(rng, folder)
            if case % 20 == 0:
                read_damaged_log(rng, folder)
        except Exception as error:
            yield f"case {case}: {error!r} with {overrides} on {data[:200]!r}"


if __name__ == "__main__":
    warnings.simplefilter("error", RuntimeWarning)
    with tempfile.TemporaryDirectory() as scratch:
        for finding in search(range(int(sys.argv[1])), scratch):
            print(finding)
