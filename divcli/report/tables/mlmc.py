"""The table of `mlmc`."""

from divcli.engine.result import Result, Results
from divcli.report.blocks import (
    Block,
    Heading,
    Table,
    estimates,
    per_group,
)
from divcli.report.tables.maxent import label

LABELS = {
    "mean": "mean of the output",
    "density_error": "error of the density (nats)",
    "goal_error": "its root mean squared error",
    "alpha": "alpha: corrections fall",
    "beta": "beta: their variances fall",
    "gamma": "gamma: costs grow",
    "delta": "delta: noise by moment",
}


@per_group
def layout(results: Results) -> list[Block]:
    levels, error = results.named("correction"), error_of(results)
    samples = sum(level.details["n"] for level in levels)
    return [
        Heading(f"{samples:,} samples on {len(levels)} level{'s' * (len(levels) > 1)}"),
        _levels(levels, error),
        estimates(_summary(results), lambda it: LABELS.get(it.name) or label(it)),
        "A rate of 1 means a factor of 2 from each level to the next.",
        *_assumptions(results),
        *_checks(results),
        _parts(error),
        *_plan(error),
    ]


def error_of(results: Results) -> Result:
    """The one that a tolerance bounds."""
    return next(it for it in results if it.name in ("density_error", "goal_error"))


def _summary(results: Results) -> list[Result]:
    """The goal's result stands just above its error."""
    mean, error, *others = (it for it in results if it.name != "correction")
    own = [it for it in others if it.name not in LABELS]
    return [mean, *own, error, *others[len(own) :]]


def _levels(levels: Results, error: Result) -> Table:
    header = ["level", "samples", "correction", "std error", "variance", "kurtosis", "cost"]
    usual = estimates(levels, lambda level: f"{level.at:g}").rows
    rows = [
        [
            number,
            f"{level.details['n']:,}",
            mean,
            spread,
            *(f"{level.details[key]:.3g}" for key in ("variance", "kurtosis", "cost")),
        ]
        for level, (number, mean, spread, _) in zip(levels, usual, strict=True)
    ]
    if not error.details.get("further_cost"):
        return Table(header, rows)
    rows = [[*row, f"{level.details['needed']:,}"] for row, level in zip(rows, levels, strict=True)]
    new = error.details["new_levels"]
    rows += [[str(it["level"]), "0", *[""] * 5, f"{it['needed']:,}"] for it in new]
    return Table([*header, "to add"], rows)


def _assumptions(results: Results) -> list[str]:
    sentences = []
    if results.get("gamma").details["assumed_levels"]:
        sentences.append("Where no cost is given, it is assumed to double from level to level.")
    if any(it.details["effective_n"] < it.details["n"] for it in results.named("correction")):
        sentences.append("Successive rows are correlated, and the intervals allow for it.")
    return sentences


def _checks(results: Results) -> list[str]:
    if len(results.named("correction")) == 1:
        return ["With one level, the bias can't be seen and is not counted."]
    if any(warning.code == "inconsistent_levels" for warning in results[0].warnings):
        return ["The levels fail a consistency check: see the warning."]
    return ["The levels agree where they overlap, and fine and coarse are coupled."]


def _parts(error: Result) -> str:
    if error.name == "goal_error":
        share = (error.details["bias"] / error.estimate) ** 2 if error.estimate else 0.0
        return (
            f"The squared error is {1 - share:.0%} sampling and {share:.0%} levels not run. The "
            "intervals allow for both."
        )
    sampling, bias, truncation = (
        error.details[part] / error.estimate for part in ("sampling", "bias", "truncation")
    )
    return (
        f"The error is {sampling:.0%} sampling, {bias:.0%} levels not run and "
        f"{truncation:.0%} allowed for unused moments."
    )


def _plan(error: Result) -> list[str]:
    details = error.details
    if "tolerance" not in details:
        return ["Give --tolerance to see how many more samples a smaller error needs."]
    verdict = f"The tolerance of {details['tolerance']:g} is met."
    if details["further_cost"]:
        verdict = (
            f"For an error within {details['tolerance']:g}, add "
            f"{details['further_cost'] / details['cost']:.3g} times the cost so far, as shown."
        )
    return [verdict, f"The finest level alone would cost {details['saving']:.3g} times as much."]
