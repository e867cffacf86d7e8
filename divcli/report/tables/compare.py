"""The table of `compare`: one screen, worst first."""

from collections.abc import Sequence

from divcli.engine.digits import rounded
from divcli.engine.phrases import abridged
from divcli.engine.result import Result, Results
from divcli.report.assumptions import alike
from divcli.report.blocks import Block, Table, estimate, interval, interval_header, per_group
from divcli.report.document import TOGETHER
from divcli.report.tables.kl_spacing import LOWER_BOUND, percent, span

MOST_ROWS, MOST_TERMS = 12, 3


def worst_first(results: Results) -> list[Result]:
    """The columns: the unusual ones, then those that differ, then the rest."""
    return sorted(
        results.named("kl"), key=lambda it: (not it.details.get("unusual"), it.ci.low <= 0)
    )


def verdict(result: Result) -> str:
    if "unusual" in result.details:
        return "UNUSUAL" if result.details["unusual"] else "usual"
    return "differ" if result.ci.low > 0 else "-"


@per_group
def layout(results: Results) -> list[Block]:
    columns, joint = worst_first(results), results.get("joint_kl")
    nights, shown = joint.details.get("nights"), [*columns[:MOST_ROWS], joint]
    header = ["column", "divergence", interval_header(joint), *["usual"] * bool(nights), "verdict"]
    rows = [
        [it.of or TOGETHER, estimate(it), interval(it), *_usual(it), verdict(it)] for it in shown
    ]
    reference = f"{nights:,} earlier tables" if nights else "Y"
    return [
        f"Divergence of X from {reference}, in nats (0: the same law)",
        Table(header, rows),
        *_summary(columns, joint),
        *_places(columns[:MOST_ROWS]),
        *_together(joint),
        *_left_out(joint),
        *alike([group for it in columns for group in it.details.get("alike_labels", ())]),
    ]


def _usual(result: Result) -> list[str]:
    if "unusual" not in result.details:
        return []
    usual = result.details.get("usual")
    return ["" if usual is None else rounded(usual, result.std_error)]


def _summary(columns: Sequence[Result], joint: Result) -> list[Block]:
    if "unusual" in joint.details:
        found = f"is unusual in {sum(it.details['unusual'] for it in columns):,}"
    else:
        found = f"differs from Y in {sum(it.ci.low > 0 for it in columns):,}"
    hidden = len(columns) - MOST_ROWS
    more = f" The last {hidden:,} are not shown; --json has them." if hidden > 0 else ""
    return [f"X {found} of {len(columns):,} columns. The intervals hold together.{more}"]


def _places(columns: Sequence[Result]) -> list[Block]:
    """The largest region of each of the worst few."""
    found = [it for it in columns if it.details["regions"] and it.details.get("unusual", True)]
    rows = [
        [str(it.of), span(region), percent(region["x_mass"]), percent(region["y_mass"])]
        for it in found[:MOST_TERMS]
        for region in it.details["regions"][:1]
    ]
    return [Table(["column", "mostly from", "of X", "of Y"], rows, labels=2)] if rows else []


def _together(joint: Result) -> list[Block]:
    if pairs := joint.details.get("unusual_pairs"):
        named = abridged([" with ".join(it) for it in pairs], MOST_TERMS, "; ")
        return [f"These columns go together in an unusual way: {named}.", LOWER_BOUND]
    terms = joint.details["terms"][:MOST_TERMS]
    named = "; ".join(f"{' with '.join(it['columns'])} ({it['share']:.0%})" for it in terms)
    return [f"{LOWER_BOUND} It comes from {named}." if terms else LOWER_BOUND]


def _left_out(joint: Result) -> list[Block]:
    left_out = joint.details["left_out"]
    parts = [
        f"{purpose}s: {abridged([name for name, it in left_out.items() if it == purpose], 6)}"
        for purpose in sorted(set(left_out.values()))
    ]
    return (
        [f"Left out as {'; and as '.join(parts)}. Name one with -c to compare it."] if parts else []
    )
