"""Text for people: each command's blocks, set to a width. No cell is ever cut short."""

import textwrap
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from itertools import pairwise

from divcli.engine.phrases import abridged, spelt_alike
from divcli.report.assumptions import alike, assumptions
from divcli.report.blocks import Block, Chart, Heading, Table
from divcli.report.document import Document, asked, failed, group_title
from divcli.report.terminal import harmless, styled

BOLD = "1"
GAP = "  "
CHART_WIDTH, CHART_LINES = 60, 6
MOST_NAMED = 3  # files
LEVELS = " ▁▂▃▄▅▆▇█"


@dataclass(frozen=True)
class Screen:
    """What the destination can show. The default suits a file or a pipe."""

    width: int = 80
    colour: bool = False
    charts: bool = False


def render(document: Document, screen: Screen) -> str:
    layout = import_module(f"divcli.report.tables.{document.module}").layout
    blocks: list[Block] = layout(document.succeeded) if document.succeeded else []
    blocks += [*assumptions(document), *_handled(document), *_doubts(document)]
    lines: list[str] = []
    previous: Block | None = None
    for block in blocks:
        if isinstance(block, Chart) and not screen.charts:
            continue
        if lines and not (isinstance(block, str) and isinstance(previous, str)):
            lines.append("")
        lines += _set(block, screen)
        previous = block
    return "".join(f"{line.rstrip()}\n" for line in lines)


def _handled(document: Document) -> list[Block]:
    """What the readers did unasked. `inspect` has tables for it."""
    groups = {name: None for it in document.results for name in (it.group or {}).values()}
    sentences: list[Block] = [*alike(spelt_alike(list(map(str, groups))))]
    for read in document.inputs if document.module != "inspect" else ():
        of = f" of {read['source']}" if len(document.inputs) > 1 else ""
        if columns := read.get("seconds"):
            sentences.append(f"The durations in {abridged(columns)}{of} were read as seconds.")
        if files := read.get("passed_over"):
            shown = abridged(files, MOST_NAMED)
            sentences.append(f"Passed over in {read['source']}: {shown}. divcli inspect says why.")
    return sentences


def _doubts(document: Document) -> list[Block]:
    """Warnings go to standard error, but a table that is read alone must not look clean."""
    lost = dict.fromkeys(group_title(result) for result in document.results if failed(result))
    codes = dict.fromkeys(w.code for result in asked(document.succeeded) for w in result.warnings)
    sentences: list[Block] = [f"No result for {title} (group_failed)." for title in lost]
    return sentences + ([f"Warnings: {', '.join(codes)}."] if codes else [])


def _set(block: Block, screen: Screen) -> list[str]:
    if isinstance(block, Chart):
        return _chart(block, screen.width)
    if isinstance(block, Table):
        header, *rows = _table(block)
        return [styled(header, BOLD) if screen.colour else header, *rows]
    text = harmless(block.text if isinstance(block, Heading) else block)
    lines = textwrap.wrap(text, screen.width, break_long_words=False, break_on_hyphens=False)
    bold = screen.colour and isinstance(block, Heading)
    return [styled(line, BOLD) for line in lines] if bold else lines


def _table(table: Table) -> list[str]:
    rows = [[harmless(cell) for cell in row] for row in (table.header, *table.rows)]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]

    def pad(column: int, cell: str) -> str:
        space = " " * (widths[column] - _width(cell))
        return cell + space if column < table.labels else space + cell

    return [GAP.join(pad(*cell) for cell in enumerate(row)).rstrip() for row in rows]


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(char) in "WF" for char in text)
    return len(text) + wide - sum(map(bool, map(unicodedata.combining, text)))


def _chart(chart: Chart, width: int) -> list[str]:
    names = [harmless(name)[:16] for name in chart.curves]
    margin = max(map(len, names)) + len(GAP)
    width = max(10, min(CHART_WIDTH, width - margin))
    curves = [_resample(curve, width) for curve in chart.curves.values()]
    height = max(2, CHART_LINES // len(curves))
    top = max(max(curve) for curve in curves) or 1.0
    lines = []
    for name, curve in zip(names, curves, strict=True):
        eighths = [round(value / top * height * 8) for value in curve]
        for line in reversed(range(height)):
            bars = "".join(LEVELS[min(8, max(0, level - 8 * line))] for level in eighths)
            lines.append((name if line == 0 else "").ljust(margin) + bars)
    low, high = f"{chart.low:.4g}", f"{chart.high:.4g}"
    return [*lines, " " * margin + low + high.rjust(width - len(low))]


def _resample(curve: Sequence[float], width: int) -> list[float]:
    """The curve's mean under each character; 0 where it is not finite."""
    values = [float(value) if 0 < value < float("inf") else 0.0 for value in curve]
    starts = [column * len(values) // width for column in range(width + 1)]
    spans = [values[a : max(b, a + 1)] for a, b in pairwise(starts)]
    return [sum(span) / len(span) for span in spans]
