"""The table of `bridge`."""

import math

from divcli.engine.result import Result, Results
from divcli.report.blocks import Block, estimate, estimates, interval, per_group
from divcli.report.tables.warp_u import evidences


@per_group
def layout(results: Results) -> list[Block]:
    return _path(results) if results.named("step") else evidences(results)


def _path(results: Results) -> list[Block]:
    total, steps = results.get("log_ratio"), results.named("step")
    totals = [*results.named("free_energy"), total]
    blocks: list[Block] = [estimates(totals, _quantity)]
    if len(steps) > 1:
        blocks.append(estimates(steps, _step, ("step", "log ratio"), overlap=_overlap))
    ends = f"from {total.details['from']} to {total.details['to']}"
    if math.isnan(total.estimate):
        blocks.append(f"There is no estimate {ends}: two neighbours don't overlap at all.")
    elif len(totals) > 1:
        energy = totals[0]
        unit = energy.details["unit"] or "in the units of --kt"
        blocks.append(
            f"The free energy changes by {estimate(energy)} {unit} ({interval(energy)}) {ends}. "
            f"The log ratio is the same in units of kT = {energy.details['kt']:.5g}."
        )
    else:
        blocks.append(
            f"The log ratio is log(c_first/c_last): the free-energy change {ends}, in units of kT."
        )
    least = "The least overlap" if len(steps) > 1 else "The overlap"
    blocks.append(f"{least} is {_overlap(total)}, where 1 is for identical states.")
    n, effective = total.details["n"], total.details["effective_n"]
    if effective < n - 1:
        blocks.append(f"Successive rows are correlated: {n:,} count as {effective:,.0f}.")
    return blocks


def _quantity(result: Result) -> str:
    if result.name == "log_ratio":
        return "log ratio"
    return f"free energy ({result.details['unit']})" if result.details["unit"] else "free energy"


def _step(step: Result) -> str:
    """By the states' names, unless these are only their numbers or too long for the page."""
    names = f"{step.details['from']} to {step.details['to'].removeprefix('lambda=')}"
    return names if len(names) <= 26 and names != step.of else step.of or ""


def _overlap(result: Result) -> str:
    overlap = result.details["overlap"]
    return f"{overlap:.2f}" if overlap >= 0.1 else f"{overlap:.2g}"
