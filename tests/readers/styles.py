"""Writes a random table in a random combination of the styles that real programs use."""

import bz2
import gzip
import lzma
from dataclasses import dataclass

import numpy as np

NAMES = ["wait", "queue_length", "Größe", "x", "time", "p99", "load"]
LABELS = ["north", "süd", "East-2", "w"]
COMPRESSORS = [bytes, bytes, gzip.compress, bz2.compress, lzma.compress]
ENCODINGS = ["utf-8", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
TITLES = ["Results", "Simulation of queue 7", "Wartezeiten März", "exported 2026-01-31 10:00"]


@dataclass
class Written:
    content: bytes
    columns: dict  # by name, or by number where there is no header


def random_file(rng):
    def pick(*choices):
        return choices[rng.integers(len(choices))]

    def maybe(chance=0.3):
        return rng.random() < chance

    rows, width = int(rng.integers(12, 260)), int(rng.integers(1, 5))
    delimiter = pick(",", ",", ";", "\t", "|", " ", "   ")
    aligned = delimiter.isspace() and delimiter != "\t"
    header = pick("plain", "plain", "quoted", "comment", None)
    # One unnamed column of decimal commas is truly ambiguous, and has a test of its own.
    decimal = pick(".", ".", ",") if width > 1 or header in ("plain", "quoted") else "."
    names = [str(name) for name in rng.permutation(NAMES)[:width]]
    if header is None:
        names = [str(number + 1) for number in range(width)]
    columns, cells = {}, []
    for name in names:
        groups = [] if aligned or width == 1 else pick(["'"], ["\u00a0"], [",."[decimal == ","]])
        columns[name], texts = _column(rng, rows, decimal, groups, pick)
        if maybe(0.2):
            for row in rng.integers(1, rows, 2):
                columns[name][row] = np.nan
                texts[row] = pick("NA", "NaN", "#N/A") if aligned or width == 1 else pick("", "NA")
        quoted = maybe(0.15)
        cells.append([f'"{it}"' if quoted or (delimiter in it) else it for it in texts])
    if width > 1:  # a row of nothing but empty cells is a blank line
        for row in np.flatnonzero([not any(row) for row in zip(*cells, strict=True)]):
            cells[0][row] = "NA"
    if maybe():
        names = [*names, "site"]
        cells.append([pick(*LABELS) for _ in range(rows)])
        if decimal == delimiter:
            cells = [[it if it[:1] == '"' else f'"{it}"' for it in column] for column in cells]

    indent = "  " if delimiter == "   " else ""
    body = [indent + delimiter.join(row) for row in zip(*cells, strict=True)]
    top = ["# made by a simulator", "# seed = 42"] if maybe() else []
    if maybe() and header in ("plain", "quoted"):
        padding = delimiter * (len(names) - 1) if maybe(0.5) and not aligned else ""
        # A lone word over one column's name is truly ambiguous too.
        top += [pick(*TITLES[len(names) == 1 :]) + padding, *([padding] if maybe(0.5) else [])]
    if header:
        line = delimiter.join(f'"{name}"' if header == "quoted" else name for name in names)
        top.append(f"# {line}" if header == "comment" else line)
    if maybe(0.2):  # two files joined
        body[rows // 2 : rows // 2] = top
    for extra in ("# checkpoint, 3", ""):
        if maybe(0.2):
            body.insert(int(rng.integers(1, len(body) + 1)), extra)
    ending = pick("\n", "\n", "\r\n", "\r")
    text = "".join(line + ending for line in top + body)
    return Written(pick(*COMPRESSORS)(text.encode(pick(*ENCODINGS))), columns)


def _column(rng, rows, decimal, groups, pick):
    """Values, and the text that spells each exactly."""
    values = rng.normal(pick(0, 3), 1, rows) * pick(1, 100, 1e4, 1e7)
    form = pick("repr", "fixed", "exponent", "fortran", "whole", *["grouped"] * len(groups))
    spec = {"repr": "", "fixed": ".2f", "whole": ".0f", "grouped": "_.2f"}.get(form, ".7e")
    texts = [format(float(value), spec) for value in values]
    values = np.array([float(text) for text in texts])
    if form == "fortran":
        texts = [text.replace("e", "D") for text in texts]
    return values, [it.replace(".", decimal).replace("_", "".join(groups)) for it in texts]
