"""The table of `warp-u`, and of `bridge` with a density."""

import math
from collections.abc import Mapping
from typing import Any

from divcli.engine.digits import rounded
from divcli.engine.result import Result, Results
from divcli.report.blocks import Block, Table, estimates, interval_header, per_group

WARPS = ("a standard normal", "Warp-I", "Warp-II", "Warp-III")
# A longer name would push the table past 80 columns, so the model goes by its number.
LONGEST_NAME = 28


def evidences(results: Results) -> list[Block]:
    constants = results.named("log_constant")
    names = _names(constants)
    rows = iter(names)
    blocks: list[Block] = [estimates(constants, lambda _: next(rows), ("", "log constant"))]
    if chances := results.named("probability"):
        header = ["", "probability", interval_header(chances[0])]
        blocks.append(Table(header, list(map(_chance, names, chances))))
    blocks += [_bayes_factor(ratio, names) for ratio in results.named("log_ratio")]
    if chances:
        blocks.append("The probabilities take the models as equally likely beforehand.")
    else:
        blocks.append(
            "The log constant is the log of the density's integral. For likelihood times prior, "
            "that is the log evidence."
        )
    for name, constant in zip(names, constants, strict=True):
        known = name if name in (constant.of or "") else f"{name} ({constant.of})"
        blocks.append(f"{known}: {_how(constant.details)}")
    return blocks


layout = per_group(evidences)


def mixture_words(details: Mapping[str, Any]) -> str:
    count = details["components"]
    tails = f"t({details['degrees_of_freedom']:g})" if details["tails"] == "t" else "normal"
    return f"{count} {details['covariance']} {tails} component{'s' * (count > 1)}"


def _names(constants: Results) -> list[str]:
    paths = [constant.of or "" for constant in constants]
    for names in (paths, [path.rstrip("/").rpartition("/")[2] for path in paths]):
        if len(set(names)) == len(names) and max(map(len, names)) <= LONGEST_NAME:
            return names
    return [f"model {i + 1}" for i in range(len(paths))]


def _chance(name: str, result: Result) -> list[str]:
    ends = " to ".join(rounded(end, result.std_error) for end in (result.ci.low, result.ci.high))
    return [name, rounded(result.estimate, result.std_error), ends]


def _bayes_factor(ratio: Result, names: list[str]) -> str:
    if not math.isfinite(ratio.estimate + ratio.ci.low + ratio.ci.high):
        return "The Bayes factor could not be estimated."
    sign = 1 if ratio.estimate >= 0 else -1
    better, worse = names[::sign]
    low, high = sorted((sign * ratio.ci.low, sign * ratio.ci.high))
    factor, *ends = (_exp(log, ratio.std_error) for log in (abs(ratio.estimate), low, high))
    logs = [rounded(it, ratio.std_error) for it in (ratio.estimate, ratio.ci.low, ratio.ci.high)]
    verdict = "" if low > 0 else " Which is ahead is within the Monte Carlo error."
    return (
        f"The Bayes factor is {factor} ({' to '.join(ends)}) for {better} over {worse}.{verdict} "
        f"The log ratio of the first to the second is {logs[0]} ({logs[1]} to {logs[2]})."
    )


def _exp(log: float, error: float) -> str:
    """exp(log) to the digits that the log's error supports, even past the largest double."""
    if abs(log) < 20:
        return rounded(math.exp(log), math.exp(log) * min(error, 0.5))
    exponent, fraction = divmod(log / math.log(10), 1)
    return f"{rounded(10**fraction, 10**fraction * min(error, 0.5))}e{exponent:+.0f}"


def _how(details: Mapping[str, Any]) -> str:
    n, effective, chains = details["n"], details["effective_n"], details["chains"]
    draws = f"{n:,} draws" + (f" in {chains:,} chains" if chains > 1 else "")
    if effective < n - 1:
        draws += f", worth {effective:,.0f} independent ones"
    reference = WARPS[details["warp"]] if "warp" in details else mixture_words(details)
    handled = ""
    if count := details.get("divergences"):
        handled += f" {count:,} transition{'s' * (count > 1)} diverged."
    if count := details.get("on_bounds"):
        handled += f" Rounding had put {count:,} of the draws on a bound, which is allowed for."
    if offset := details.get("log_density_offset"):
        handled += f" The stored log densities lacked a constant, {offset:.6g}, which was added."
    if reason := details.get("prior_unchecked"):
        partly = "wholly " * ("log_prior_mass" in details)
        handled += f" The prior was not {partly}checked to integrate to 1: {reason}."
    return (
        f"{draws}; overlap {details['overlap']:.3g} (1 is perfect) with {reference}; "
        f"{details['evaluations']:,} density evaluations.{handled}"
    )
