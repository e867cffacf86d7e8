"""The table of `bridge`."""

import math
import os
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from divcli.engine.digits import rounded
from divcli.engine.phrases import abridged, listed
from divcli.engine.result import Result, Results
from divcli.report.blocks import Block, estimate, estimates, interval, per_group
from divcli.report.tables.warp_u import evidences

MOST_NAMED = 4  # files or states; the JSON has them all
LONGEST_LABEL = 26
_EXCHANGE = {
    "replica exchange": "The states exchanged replicas",
    "expanded ensemble": "The rows move between states",
    "observed": "The states' rows move together, as under replica exchange",
}
# What a reader counted, and how to say so.
_MENDED = {
    "equilibration_rows": "Left out {:,} row{} that NAMD marks as equilibration.",
    "restarts": "Joined {:,} restart{} to the run before.",
    "superseded_rows": "Left out {:,} row{} that a restart went over again.",
    "copies": "Left out {:,} file{} that only repeated the rows of another.",
    "unfinished_windows": "Used {:,} unfinished window{}.",
    "mislabelled_rows": "Left out {:,} row{} with energies that contradict the state's number.",
}


@per_group
def layout(results: Results) -> list[Block]:
    return _path(results) if results.named("step") else evidences(results)


def _path(results: Results) -> list[Block]:
    total, steps = results.get("log_ratio"), results.named("step")
    totals = [*results.named("free_energy"), total]
    blocks: list[Block] = [estimates(totals, _quantity)]
    if len(steps) > 1:
        heading, label = next(
            (heading, label)
            for heading, label in _LABELS
            if all(0 < len(label(step)) <= LONGEST_LABEL for step in steps)
        )
        blocks.append(estimates(steps, label, (heading, "log ratio"), overlap=_overlap))
    least = "The least overlap" if len(steps) > 1 else "The overlap"
    return [
        *blocks,
        _answer(totals[0]),
        *_states(total.details),
        f"{least} is {_overlap(total)}, where 1 is for identical states.",
        *_sampling(totals[0]),
        *_files(total.details),
    ]


def _answer(result: Result) -> str:
    details = result.details
    ends = f"from {details['from']} to {details['to']}"
    ends += ", by MBAR" if details["bridge"] == "multistate" else ""
    if math.isnan(result.estimate):
        return f"There is no estimate {ends}: two neighbours don't overlap at all."
    if result.name == "log_ratio":
        return (
            f"The log ratio is log(c_first/c_last): the free-energy change {ends}, in units of kT."
        )
    unit = details["unit"] or "in the units of --kt"
    answer = f"The free energy changes by {estimate(result)} {unit} ({interval(result)}) {ends}."
    if unit != "kT":
        answer += f" The log ratio is the same in units of kT = {details['kt']:.5g}."
    if details.get("energies_in_kt"):
        answer += " The values given were taken to be in kT already; if they are not, add --kt."
    return answer


def _states(details: Mapping[str, Any]) -> Iterator[str]:
    if len(names := details.get("lambda_names", ())) > 1:
        yield f"Here lambda is ({', '.join(names)})."
    if unsampled := details.get("unsampled"):
        yield f"The files also list {abridged(unsampled, MOST_NAMED)}, where no rows were drawn."
    if details.get("short_of_the_ends"):
        yield "The path does not go all the way from 0 to 1, and nothing is extrapolated."


def _sampling(result: Result) -> Iterator[str]:
    details = result.details
    if details["exchange"]:
        yield f"{_EXCHANGE[details['exchange']]}, and the interval allows for that."
    n, effective = details["n"], details["effective_n"]
    if effective < n - 1:
        weighted = details["rows_have"] == "weights" or details["repeats"] == "resampled"
        cause = "Rows weigh unequally" if weighted else "Successive rows are correlated"
        yield f"{cause}: {n:,} count as {effective:,.0f}."
    if ratios := details.get("log_ratio_of_each_run"):
        own = [rounded(it * details.get("kt", 1), result.std_error) for it in ratios]
        yield f"On their own, the {len(own)} repeats give {listed(own)}."


def _files(details: Mapping[str, Any]) -> Iterator[str]:
    for key, sentence in _MENDED.items():
        if count := details.get(key):
            yield sentence.format(count, "s" * (count > 1))
    if paths := details.get("passed_over"):
        names = list(dict.fromkeys(map(os.path.basename, paths)))
        files = f"{len(paths):,} other file{'s' * (len(paths) > 1)}"
        yield f"Passed over {files}: {abridged(names, MOST_NAMED)}."


def _quantity(result: Result) -> str:
    if result.name == "log_ratio":
        return "log ratio"
    return f"free energy ({result.details['unit']})" if result.details["unit"] else "free energy"


def _names(step: Result) -> str:
    first, second = step.details["from"], step.details["to"]
    return f"{first} to {second.removeprefix('lambda=')}" if f"{first}-{second}" != step.of else ""


def _number_and_end(step: Result) -> str:
    _, named, lambdas = step.details["to"].partition("lambda=")
    return f"{step.of:5} {lambdas.replace(' ', '')}" if named else ""


# The first way that fits the page names the steps.
_LABELS: list[tuple[str, Callable[[Result], str]]] = [
    ("step", _names),
    ("step, to lambda", _number_and_end),
    ("step", lambda step: step.of or ""),
]


def _overlap(result: Result) -> str:
    overlap = result.details["overlap"]
    return f"{overlap:.2f}" if overlap >= 0.1 else f"{overlap:.2g}"
