"""The table of `inspect`."""

from collections.abc import Mapping
from typing import Any

from divcli.engine.phrases import abridged
from divcli.engine.result import Result, Results
from divcli.report.assumptions import shrinking
from divcli.report.blocks import Block, Table, estimate, interval, interval_header, per_group

MOST_LISTED, MOST_SPANS = 20, 6  # what fits on a screen, and on a line


def layout(results: Results) -> list[Block]:
    found = dict(results[0].details["layout"])
    read, passed_over, left_out = (found.pop(it, []) for it in ("parts", "passed_over", "left_out"))
    seconds = found.pop("seconds", [])
    facts = [[key.replace("_", " "), _fact(value)] for key, value in found.items()]
    facts += [["durations, in seconds", _fact(seconds)]] if seconds else []
    blocks: list[Block] = [Table(["layout", "as detected"], facts, labels=2)]
    if read:
        others = [[it["part"], f"passed over: {it['reason']}"] for it in passed_over]
        rows = [*_abridged([[part, "read"] for part in read]), *_abridged(others)]
        blocks.append(Table(["part", "use"], rows, labels=2))
    if left_out:
        rows = [[_lines(it, several=bool(read)), it["reason"]] for it in left_out]
        blocks.append(Table(["lines left out", "why"], _abridged(rows), labels=2))
    return [*blocks, *_columns(results)]


def _abridged(rows: list[list[str]]) -> list[list[str]]:
    if len(rows) <= MOST_LISTED + 1:
        return rows
    return [*rows[:MOST_LISTED], [f"and {len(rows) - MOST_LISTED:,} more", "--json has them all"]]


def _lines(entry: Mapping[str, Any], several: bool) -> str:
    spans = [f"{first}-{last}" if last > first else f"{first}" for first, last in entry["lines"]]
    return (f"{entry['part']}: " if several else "") + abridged(spans, MOST_SPANS)


@per_group
def _columns(results: Results) -> list[Block]:
    header = ["column", "values", "missing", "min", "max", "tied", "effective size"]
    means = [[it.of or "", estimate(it), interval(it)] for it in results]
    blocks: list[Block] = [
        Table(header, [_counts(result) for result in results]),
        Table(["column", "mean", interval_header(results[0])], means),
    ]
    if fewer := [it.details for it in results if it.details["effective_n"] < it.details["n"]]:
        blocks.append(f"{shrinking(fewer)} allowed for: the rows count as fewer independent ones.")
    return blocks


def _counts(result: Result) -> list[str]:
    details = result.details
    return [
        result.of or "",
        f"{details['n']:,}",
        f"{details['missing']:,}",
        f"{details['min']:.10g}",
        f"{details['max']:.10g}",
        f"{details['tied_share']:.0%}",
        f"{details['effective_n']:,.0f}",
    ]


def _fact(value: object) -> str:
    if isinstance(value, list):
        value = ", ".join(value)
    return str(value or "none")
