"""The table of `maxent`."""

from divcli.engine.result import Result, Results
from divcli.report.assumptions import effective_size
from divcli.report.blocks import Block, Chart, Heading, Table, estimate, estimates, per_group

SCALES = {"none": "the values' own scale", "log": "a log scale", "asinh": "an asinh scale"}


@per_group
def layout(results: Results) -> list[Block]:
    columns = dict.fromkeys(result.of for result in results)
    return [
        block
        for column in columns
        for block in _column(Results(result for result in results if result.of == column))
    ]


def _column(results: Results) -> list[Block]:
    entropy = results.get("entropy")
    exact = "basis" in entropy.details
    summary = [result for result in results if result.name not in ("entropy", "density")]
    blocks: list[Block] = [Heading(_title(entropy)), _table([*summary, entropy], "", exact)]
    if densities := results.named("density"):
        blocks.append(_table(list(densities), "density at", exact))
    if curves := entropy.curves:
        blocks.append(Chart(curves["x"][0], curves["x"][-1], {"density": curves["density"]}))
    return [*blocks, *_notes(results)]


def _title(entropy: Result) -> str:
    details = entropy.details
    if "basis" in details:
        basis = "Legendre" if details["basis"] == "legendre" else "power"
        return f"The density of greatest entropy with these {details['moments']} {basis} moments"
    levels = f" on {details['levels']} levels" if details["levels"] > 1 else ""
    return f"Distribution of {entropy.of or 'the output'}, from {details['n']:,} samples{levels}"


def _table(results: list[Result], first: str, exact: bool) -> Table:
    if exact:
        return Table([first, "value"], [[label(result), estimate(result)] for result in results])
    return estimates(results, label, (first, "estimate"))


def label(result: Result) -> str:
    at = result.at or 0.0
    return {
        "entropy": "entropy (nats)",
        "quantile": "median" if at == 0.5 else f"{at * 100:.10g}% quantile",
        "exceedance": f"chance above {at:.10g}",
        "atom": f"chance of exactly {at:.10g}",
        "jump": "a jump at",
        "corner": "a corner at",
        "density": f"{at:.8g}",
    }.get(result.name, result.name)


def _notes(results: Results) -> list[Block]:
    """What was chosen, and what was allowed for."""
    details = results.get("entropy").details
    low, high = details["support"]
    if "basis" in details:
        return [f"It lies on {low:g} to {high:g}. The moments are taken as exact."]
    if "outcomes" in details:
        taken = "are taken as counts: each has its own chance, and the entropy is Shannon's."
        return [f"The {details['outcomes']} values {taken}", *effective_size(details)]
    count = f"{details['moments']} moment{'s' * (details['moments'] > 1)}"
    notes: list[Block] = [
        f"The density matches {count} on {SCALES[details['transform']]}, "
        f"from {low:.5g} to {high:.5g}."
    ]
    if results.named("atom"):
        notes.append("The density and entropy leave out the values that repeat exactly.")
    if details.get("heaping"):
        notes.append(
            "Values are heaped. The density is smoothed over the heaps, and the quantiles and "
            "chances are for the values as recorded."
        )
    elif details["rounding_step"]:
        notes.append(
            f"Values are rounded to {details['rounding_step']:.6g}; the density, quantiles and "
            "chances are for the values before rounding."
        )
    return [*notes, *effective_size(details)]
