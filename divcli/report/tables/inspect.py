"""The table of `inspect`."""

from divcli.engine.result import Result, Results
from divcli.report.blocks import Block, Table, estimate, interval, interval_header, per_group


def layout(results: Results) -> list[Block]:
    found = results[0].details["layout"]
    facts = [[key.replace("_", " "), _fact(value)] for key, value in found.items()]
    return [Table(["layout", "as detected"], facts, labels=2), *_columns(results)]


@per_group
def _columns(results: Results) -> list[Block]:
    header = ["column", "values", "missing", "min", "max", "tied", "effective size"]
    means = [[it.of or "", estimate(it), interval(it)] for it in results]
    blocks: list[Block] = [
        Table(header, [_counts(result) for result in results]),
        Table(["column", "mean", interval_header(results[0])], means),
    ]
    if any(it.details["effective_n"] < it.details["n"] for it in results):
        blocks.append("Successive rows are correlated, so they count as fewer independent ones.")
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
