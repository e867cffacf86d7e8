"""The table of `discriminate`."""

import math

from divcli.engine.digits import rounded
from divcli.engine.phrases import listed
from divcli.engine.result import Code, Result, Results
from divcli.report.assumptions import effective_size
from divcli.report.blocks import Block, Table, estimate, interval, interval_header, per_group

CRITERIA = {"kl": "likelihood", "ks": "Kolmogorov-Smirnov", "ad": "Anderson-Darling"}
STATISTICS = {"ks": "KS", "ad": "AD", "p_value": "p-value"}
SHARED = ("quantile", "exceedance", "mean")
AGAINST_TRUTH = {"kl_truth": "KL from truth", "ks_truth": "KS from truth"}


@per_group
def layout(results: Results) -> list[Block]:
    standings, pcs = results.named("kl_excess"), results.get("pcs")
    parameters = [it for it in results if it.name not in (*SHARED, "kl_excess", "pcs")]
    shared = [it for it in results if it.name in SHARED]
    if len(standings) == 1:
        shared = [it for it in shared if it.of != "average"]
    quantiles, chances, means = ([it for it in shared if it.name == name] for name in SHARED)
    order = ["average", *(it.of for it in standings)]
    # Where the mean is a parameter too, it stands in both tables.
    parameters += [it for it in means if it.details.get("parameter")]
    parameters.sort(key=lambda it: (order.index(it.of), it.name != "mean"))
    means.sort(key=lambda it: order.index(it.of))
    mean = "mean of those that can fail" if means[0].details["among"] != "all" else "mean"
    return [
        _opening(standings[0], pcs),
        *([_ranking(standings)] if len(standings) > 1 else []),
        _statistics(standings, STATISTICS),
        *([_statistics(standings, AGAINST_TRUTH)] if "truth" in standings[0].details else []),
        _estimates(["family", "parameter"], [(it.of or "", it.name, it) for it in parameters]),
        *(
            _estimates([label, "family"], [(f"{it.at:.12g}", it.of or "", it) for it in rows])
            for label, rows in (("quantile", quantiles), ("reliability at", chances))
            if rows
        ),
        _estimates(["", "family"], [(mean, it.of or "", it) for it in means]),
        *_notes(standings, pcs),
        *_unasked(means, standings[0]),
        _verdict(standings, pcs),
    ]


def _unasked(means: list[Result], best: Result) -> list[str]:
    """The mean's own warnings, where they are not given with the others."""
    own = [w for it in means if not it.details["asked"] for w in it.warnings]
    first = dict.fromkeys(w.message.split(". ")[0] for w in own if w not in best.warnings)
    return [f"{it[0].upper()}{it[1:]}." for it in first]


def _opening(best: Result, pcs: Result) -> str:
    details = best.details
    censored = f", {details['censored']:,} of them censored" if details["censored"] else ""
    kinds = {kind: count for kind, count in details["censoring"].items() if count}
    if kinds.keys() - {"right"}:
        censored = f" ({listed([f'{n:,} {kind}-censored' for kind, n in kinds.items()])})"
    censored += f", with {details['truncated']:,} truncated" if details["truncated"] else ""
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
        ends = "fixed" if it.details.get("fixed") else ends
        rows.append([first if first != previous else "", second, _number(it.estimate, it), ends])
        previous = first
    return Table([*labels, "estimate", interval_header(entries[0][2])], rows, labels=2)


def _number(value: float, result: Result) -> str:
    """These intervals are lopsided: a far end needs fewer digits, and one near 0 needs more."""
    error = max(result.std_error, abs(value - result.estimate) / 4)
    if not error < math.inf:
        error = min(abs(value), result.ci.high - value if value < result.ci.high else math.inf) / 4
    if result.name in ("exceedance", "susceptible") and value < 1:
        error = min(error, 1 - value)
    return rounded(value, min(error, value) if result.ci.low > 0 else error)


def _notes(standings: Results, pcs: Result) -> list[str]:
    details, notes = standings[0].details, []
    if len(standings) > 1:
        notes += [
            "Weight is about the chance that a family is the right one of these. The average "
            "uses the weights. Its interval includes the doubt about the family and, within the "
            "data, the chance that none is right.",
            f"Samples like this from the fitted {pcs.of} would pick it {pcs.estimate:.0%} of the "
            f"time ({pcs.ci.low:.0%} to {pcs.ci.high:.0%}).",
        ]
    if against := details["against"]:
        notes.append(f"KS, AD and the p-value compare each fit with the {against} estimate.")
    if details["rounded"]:
        notes.append(
            f"The values are rounded {details['rounded']}, so each is fitted as an interval."
        )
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
        verb = "can't" if best.details["p_value"] is None else "do not"
        return f"Only {best.of} was fitted, and the data {verb} rule it out."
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
