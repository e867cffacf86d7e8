"""The table of `kl-spacing`."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from divcli.engine.result import Code, Result, Results
from divcli.report.assumptions import alike, shrinking
from divcli.report.blocks import Block, Chart, Table, estimates
from divcli.report.document import TOGETHER, label, listed

MOST_LETTERS = 24  # of a label
LOWER_BOUND = (
    "The joint divergence is what a learned score found. The true one is no smaller, and may lie "
    "above the interval."
)


def layout(results: Results) -> list[Block]:
    against = results[0].details.get("against")
    header, name = naming(results)
    blocks: list[Block] = [
        f"Divergence of X from {'Y = ' + against if against else 'Y'}, in nats (0: the same law)",
        estimates(results, name, (header, "divergence"), verdict=verdict),
    ]
    if results[0].name == "joint_kl":
        return [*blocks, LOWER_BOUND, *handled(results), *_terms(results)]
    if len(results) == 1:
        blocks += [_meaning(results[0]), *handled(results), *_chart(results[0])]
    else:
        differ = sum(result.ci.low > 0 for result in results)
        blocks += [f"X and Y differ in {differ:,} of {len(results):,} comparisons."]
        blocks += handled(results)
    return blocks + _regions(results)


def naming(results: Results) -> tuple[str, Callable[[Result], str]]:
    """The heading of a table's first column, and its cells: as short as tells the rows apart."""
    groups = list(results[0].group or ())
    if groups and len({result.of for result in results}) == 1:
        return f"{results[0].of or TOGETHER} by {groups[0]}", lambda it: str(
            (it.group or {})[groups[0]]
        )
    return "column", label


def handled(results: Results) -> list[Block]:
    """A line for each thing that was allowed for, and one that names the rows in doubt."""
    if "degenerate" in results[0].details:
        return ["This is the published interval, which is often too narrow."]
    details = [result.details for result in results]
    lines: list[Block] = []
    if sizes := [size for it in details for size in _shrunk(it)]:
        worth = f": {', and '.join(sizes)}" if len(results) == 1 else ""
        lines.append(f"{shrinking(details)} allowed for{worth}.")
    shares = (
        it.get(f"{side}tied_share", 0)
        for it in details
        if "labels" not in it
        for side in ("", "reference_")
    )
    tied = max(shares, default=0)
    if tied >= 0.005 and any(math.isfinite(result.estimate) for result in results):
        most = "" if len(results) == 1 else "up to "
        lines.append(f"Ties are allowed for: {most}{tied:.0%} of rows share their value.")
    lines += alike([group for it in details for group in it.get("alike_labels", ())])
    if outside := sum(it.get("outside_support", 0) for it in details):
        lines.append(f"Rows outside --support are left out: {outside:,}.")
    doubted = [it for it in results if any(w.code is not Code.MISSING_VALUES for w in it.warnings)]
    if doubted and len(results) > 1:
        lines.append(f"There are warnings for {listed(list(map(label, doubted)))}.")
    return lines


def span(region: Mapping[str, Any]) -> str:
    """A region's label; or its range, with enough digits to tell its ends apart."""
    if (name := region.get("label")) is not None:
        return name if len(name) <= MOST_LETTERS else f"{name[: MOST_LETTERS - 3]}..."
    low, high = region["low"], region["high"]
    if low == high:
        return f"exactly {low:.10g}"
    digits = 3 + max(0, math.ceil(math.log10(max(abs(low), abs(high)) / (high - low))))
    return " to ".join(f"{float(f'{end:.{digits}g}'):.15g}" for end in (low, high))


def _shrunk(details: Mapping[str, Any]) -> list[str]:
    return [
        f"{name}'s {details[f'{side}n']:,} rows count as {details[f'{side}effective_n']:,.0f}"
        for name, side in (("X", ""), ("Y", "reference_"))
        if details.get(f"{side}effective_n", 0) < details.get(f"{side}n", 0)
    ]


def verdict(result: Result) -> str:
    if result.ci.low > 0:
        return "differ"
    if result.name == "joint_kl":
        return "none found"
    return "may be equal" if result.ci.low <= 0 else "n/a"


def _meaning(result: Result) -> str:
    """The divergence as the shift of a normal law, D = shift²/2, which people have a feel for."""
    if not math.isfinite(result.estimate):
        return "There is no finite estimate."
    unbounded = any(warning.code is Code.LOWER_BOUND for warning in result.warnings)
    if result.ci.low > 0:
        about = "at least" if unbounded else "about"
        return f"X and Y differ {about} as much as {_shift(result.estimate)}."
    if unbounded or result.ci.high <= 0:
        return "Chance could explain the difference."
    return f"X and Y differ, if at all, less than {_shift(result.ci.high)}."


def _shift(divergence: float) -> str:
    shift = float(f"{math.sqrt(2 * divergence):.2g}")
    return f"two normal laws {shift:g} sd apart"


def _chart(result: Result) -> list[Block]:
    if "edges" not in (curves := result.curves):
        return []
    heights = {side.upper(): curves[side].clip(max=curves["ceiling"]) for side in "xy"}
    return [Chart(curves["edges"][0], curves["edges"][-1], heights)]


def _regions(results: Results) -> list[Block]:
    """Every region of one result, or the largest of each of several."""
    several, (first, name) = len(results) > 1, naming(results)
    rows = [
        [
            *[name(result)] * several,
            span(region),
            region["y_has"],
            *(percent(region[key]) for key in ("x_mass", "y_mass")),
            f"{region['share']:.0%}",
        ]
        for result in results
        for region in result.details["regions"][: 1 if several else None]
    ]
    where = [first, "mostly from"] if several else ["where it comes from"]
    header = [*where, "Y has", "of X", "of Y", "of divergence"]
    return [Table(header, rows, labels=len(where) + 1)] if rows else []


def _terms(results: Results) -> list[Block]:
    """The columns and pairs that carry one joint result, or most of each of several."""
    several, (first, name) = len(results) > 1, naming(results)
    rows = [
        [*[name(result)] * several, " with ".join(term["columns"]), f"{term['share']:.0%}"]
        for result in results
        for term in result.details["terms"][: 1 if several else None]
    ]
    where = [first, "mostly from"] if several else ["where it comes from"]
    return [Table([*where, "of divergence"], rows, labels=len(where))] if rows else []


def percent(share: float) -> str:
    return f"{share:.1%}" if share >= 0.001 or not share else f"{100 * share:.2g}%"
