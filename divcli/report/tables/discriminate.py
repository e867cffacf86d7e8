"""The table of `discriminate`."""

from divcli.engine.digits import rounded
from divcli.engine.phrases import listed
from divcli.engine.result import Code, Result, Results
from divcli.report.assumptions import effective_size
from divcli.report.blocks import Block, Table, estimate, interval, interval_header, per_group

CRITERIA = {"kl": "likelihood", "ks": "Kolmogorov-Smirnov", "ad": "Anderson-Darling"}
STATISTICS = {"ks": "KS", "ad": "AD", "p_value": "p-value"}
AGAINST_TRUTH = {"kl_truth": "KL from truth", "ks_truth": "KS from truth"}


@per_group
def layout(results: Results) -> list[Block]:
    standings, pcs = results.named("kl_excess"), results.get("pcs")
    parameters = [it for it in results if it.name not in ("kl_excess", "quantile", "pcs")]
    quantiles = results.named("quantile")
    if len(standings) == 1:
        quantiles = quantiles.named("quantile", of=standings[0].of)
    return [
        _opening(standings[0], pcs),
        *([_ranking(standings)] if len(standings) > 1 else []),
        _statistics(standings, STATISTICS),
        *([_statistics(standings, AGAINST_TRUTH)] if "truth" in standings[0].details else []),
        _estimates(["family", "parameter"], [(it.of or "", it.name, it) for it in parameters]),
        _estimates(
            ["quantile", "family"], [(f"{it.at:.12g}", it.of or "", it) for it in quantiles]
        ),
        *_notes(standings, pcs),
        _verdict(standings, pcs),
    ]


def _opening(best: Result, pcs: Result) -> str:
    details = best.details
    censored = f", {details['censored']:,} of them censored" if details["censored"] else ""
    criterion = CRITERIA[pcs.details["criterion"]]
    ranked = f"; families ranked by {criterion}" if len(pcs.details["selected"]) > 1 else ""
    return f"{details['n']:,} values of {details['column']}{censored}{ranked}."


def _ranking(standings: Results) -> Table:
    header = ["family", "weight", "plausible", "nats lost", interval_header(standings[0])]
    rows = [
        [
            it.of or "",
            f"{it.details['weight']:.0%}",
            "yes" if it.details["plausible"] else "no",
            estimate(it),
            interval(it) if it.details["rank"] > 1 else "",
        ]
        for it in standings
    ]
    return Table(header, rows)


def _statistics(standings: Results, columns: dict[str, str]) -> Table:
    if columns is STATISTICS:
        columns = {"log_likelihood": "log-likelihood", **columns}

    def cell(result: Result, key: str) -> str:
        value = result.details[key]
        if value is None:
            return "n/a"
        places = {"log_likelihood": 2, "p_value": 3}.get(key)
        return f"{value:.{places}f}" if places else rounded(value, value / 10)

    rows = [[it.of or "", *(cell(it, key) for key in columns)] for it in standings]
    return Table(["family", *columns.values()], rows)


def _estimates(labels: list[str], entries: list[tuple[str, str, Result]]) -> Table:
    rows, previous = [], None
    for first, second, it in entries:
        ends = " to ".join(_number(end, it) for end in (it.ci.low, it.ci.high))
        rows.append([first if first != previous else "", second, _number(it.estimate, it), ends])
        previous = first
    return Table([*labels, "estimate", interval_header(entries[0][2])], rows, labels=2)


def _number(value: float, result: Result) -> str:
    """These intervals are lopsided: a far end needs fewer digits, and one near 0 needs more."""
    error = max(result.std_error, abs(value - result.estimate) / 4)
    return rounded(value, min(error, value) if result.ci.low > 0 else error)


def _notes(standings: Results, pcs: Result) -> list[str]:
    details, notes = standings[0].details, []
    if len(standings) > 1:
        notes += [
            "Weight is about the chance that a family is the right one of these. The average "
            "quantile uses the weights, and its interval includes the doubt about the family.",
            f"Samples like this from the fitted {pcs.of} would pick it {pcs.estimate:.0%} of the "
            f"time ({pcs.ci.low:.0%} to {pcs.ci.high:.0%}).",
        ]
    if details["censored"]:
        notes.append("KS, AD and the p-value need every value, so censoring leaves them undefined.")
    elif details["rounding_step"]:
        notes.append(f"The p-values allow for rounding to steps of {details['rounding_step']:.4g}.")
    return notes + effective_size(details)


def _verdict(standings: Results, pcs: Result) -> str:
    best = standings[0]
    plausible = [it.of or "" for it in standings if it.details["plausible"]]
    if any(warning.code is Code.POOR_FIT for warning in best.warnings):
        if len(standings) == 1:
            return f"The {best.of} family does not fit these data."
        return f"The closest family is {best.of}, but even that does not fit these data."
    if len(standings) == 1:
        return f"Only {best.of} was fitted, and the data do not rule it out."
    if plausible == [best.of]:
        return f"The data choose {best.of}: no other family fitted here is plausible."
    if len(plausible) == 1:
        return f"This criterion ranks {best.of} first, but only {plausible[0]} is plausible."
    return f"These data can't separate {listed(plausible)}; {_remedy(best, pcs)}."


def _remedy(best: Result, pcs: Result) -> str:
    needed = {name: n for name, n in pcs.details["needed"].items() if n is not None}
    if not needed:
        return f"if {best.of} is right no sample would, as the others include it"
    nearest, last = min(needed, key=needed.__getitem__), max(needed, key=needed.__getitem__)
    first = f"about {_about(needed[nearest])} values would probably rule out {nearest}"
    rest = f", and {_about(needed[last])} would rule out {last}" if nearest != last else ""
    return f"if {best.of} is right, {first}{rest}"


def _about(n: int) -> str:
    """Rounded up to two digits."""
    unit = 10 ** max(0, len(str(n)) - 2)
    return f"{-(-n // unit) * unit:,}"
