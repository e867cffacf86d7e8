"""Damages real files at random. Run `python -m tests.readers.fuzz N` for a long search."""

import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from divcli.errors import DivcliError
from divcli.readers.batches import Request
from divcli.readers.part import Overrides
from divcli.readers.source import Source

FORMS = Path(__file__).parent / "forms"
SEEDS = [path.read_bytes() for path in sorted(FORMS.rglob("*.*")) if path.stat().st_size]
TOKENS = [
    *(bytes([byte]) for byte in b'"\n\r\t ,;|#@()%-+eD.0\0\x1a\x1f\xff'),
    *(b"NA", b"inf", b"Total", b'""', b"\n\n", b"\xef\xbb\xbf", b"1,234", b"1.234", b"{", b"true"),
    b"# Adaptation terminated\n",
]


def damaged(rng):
    data = bytearray(SEEDS[rng.integers(len(SEEDS))] if rng.random() < 0.8 else b"")
    if rng.random() < 0.3:
        del data[rng.integers(len(data) + 1) :]
    for _ in range(rng.integers(1, 12)):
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
        source.read(Request(frame.columns[-1:]))


def search(cases, folder):
    for case in cases:
        rng = np.random.default_rng(case)
        path = Path(folder) / "damaged"
        path.write_bytes(data := damaged(rng))
        try:
            read_or_refuse(path, overrides := random_overrides(rng))
        except Exception as error:
            yield f"case {case}: {error!r} with {overrides} on {data[:200]!r}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for finding in search(range(int(sys.argv[1])), scratch):
            print(finding)
