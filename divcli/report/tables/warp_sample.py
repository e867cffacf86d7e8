"""The table of `warp-sample`."""

from divcli.engine.result import Results
from divcli.report.blocks import Block, estimates
from divcli.report.tables.warp_u import mixture_words


def layout(results: Results) -> list[Block]:
    extra = {
        "effective size": lambda it: f"{it.details['effective_n']:,.0f}",
        "R-hat": lambda it: f"{it.details['r_hat']:.3f}",
    }
    table = estimates(results, lambda it: it.of or "", ("", "mean"), **extra)
    return [table, summary_line(results), "A mode that the pilot never visited may be missing."]


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count} times")


def summary_line(results: Results) -> str:
    details = results[0].details
    effective = min(result.details["effective_n"] for result in results)
    r_hat = max(result.details["r_hat"] for result in results)
    acceptance = details["acceptance"]
    return (
        f"{details['n']:,} draws in {details['chains']:,} chain{'s' * (details['chains'] > 1)} are "
        f"worth {effective:,.0f} independent ones, with R-hat {r_hat:.3f}. They took "
        f"{details['evaluations']:,} density evaluations and {mixture_words(details)}"
        + (f", refitted {_times(refits)}" if (refits := details.get("refits")) else "")
        + (
            "."
            if acceptance is None
            else f"; Metropolis moves succeeded in {acceptance:.0%} of steps."
        )
    )
