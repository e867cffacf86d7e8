"""The table of `pcs`."""

import math

from divcli.engine.phrases import listed
from divcli.engine.result import Result, Results
from divcli.report.blocks import Block, Heading, Table, interval_header
from divcli.report.document import by_group


def layout(results: Results) -> list[Block]:
    blocks: list[Block] = []
    for title, members in by_group(results).items():
        blocks.append(Heading(title))
        if shares := members.named("pcs"):
            blocks.append(_shares(shares))
        if sizes := members.named("sample_size"):
            blocks.append(_sizes(sizes))
        if twins := members[0].details["also"]:
            blocks.append(f"This law is also {listed(twins)}: no sample can rule that out.")
    return [*blocks, *_legend(results)]


def _shares(results: Results) -> Table:
    criteria = list(dict.fromkeys(it.of or "" for it in results))
    rows = []
    for n in dict.fromkeys(it.at for it in results):
        cells = [f"{results.get('pcs', of=name, at=n).estimate:.1%}" for name in criteria]
        rows.append([f"{n:,.0f}", *cells, _mistakes(results.get("pcs", of="kl", at=n))])
    return Table(["n", *criteria, "kl picks instead"], rows, labels=0)


def _mistakes(result: Result) -> str:
    """The commonest wrong choices, as many as fit."""
    truth = (result.group or {})["truth"].partition("(")[0]
    wrong = {name: share for name, share in result.details["selected"].items() if name != truth}
    names = sorted(filter(wrong.get, wrong), key=lambda name: -wrong[name])
    cells = [f"{name} {wrong[name]:.0%}" for name in names]
    both = ", ".join(cells[:2])
    return both if len(both) <= 28 else cells[0]


def _sizes(results: Results) -> Table:
    def size(n: float) -> str:
        return f"{n:,.0f}" if math.isfinite(n) else "none"

    def span(it: Result) -> str:
        if math.isfinite(it.ci.high):
            return f"{size(it.ci.low)} to {size(it.ci.high)}"
        return f"{size(it.ci.low)} or more" if math.isfinite(it.ci.low) else ""

    goal = f"values needed for {results[0].details['target'] * 100:g}%"
    rows = [[it.of or "", size(it.estimate), span(it)] for it in results]
    return Table(["criterion", goal, interval_header(results[0])], rows)


def _legend(results: Results) -> list[Block]:
    sentences: list[Block] = []
    if shares := results.named("pcs"):
        margin = max(max(it.ci.high - it.estimate, it.estimate - it.ci.low) for it in shares)
        sentences.append(
            f"Each share is how often the true family won, in {shares[0].details['replications']:,}"
            f" samples of n values. Its {interval_header(shares[0])} is within "
            f"{math.ceil(margin * 1000) / 10:.1f} points."
        )
    return [
        *sentences,
        "With only data, you can reach the rates of kl (likelihood), ks and ad. The other two "
        "criteria measure each fit against the true law, which has to be known.",
    ]
