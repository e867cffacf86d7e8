"""The picture of `mlmc`: decay, cost and samples by level."""

from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from divcli.engine.result import Results
from divcli.report.blocks import estimate
from divcli.report.tables.mlmc import error_of


def draw(figure: SubFigure, results: Results) -> None:
    levels = results.named("correction")
    numbers = [int(level.at or 0) for level in levels]
    means, variances, costs, samples = panels = figure.subplots(1, 4)
    sizes = [abs(level.estimate) for level in levels]
    _by_level(means, numbers, sizes, "Size of the mean correction")
    means.plot(numbers, [it.std_error for it in levels], ":", color="0.4", label="standard error")
    means.legend()
    beta, gamma = (estimate(results.get(name)) for name in ("beta", "gamma"))
    _by_level(
        variances, numbers, [it.details["variance"] for it in levels], f"Variance: β = {beta}"
    )
    assumed = " (assumed)" if results.get("gamma").details["assumed_levels"] else ""
    title = f"Cost: γ = {gamma}{assumed}"
    _by_level(costs, numbers, [level.details["cost"] for level in levels], title)
    _samples(samples, numbers, results)
    for axes in panels:
        axes.set_xlabel("level")
        axes.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)


def _by_level(
    axes: Axes, numbers: list[int], values: list[float], title: str, label: str = ""
) -> None:
    axes.plot(numbers, values, "o-", label=label)
    axes.set_yscale("log", nonpositive="mask")
    axes.set_title(title)


def _samples(axes: Axes, numbers: list[int], results: Results) -> None:
    levels = [level.details for level in results.named("correction")]
    _by_level(axes, numbers, [level["n"] for level in levels], "Samples", "so far")
    plan = error_of(results).details
    if plan.get("further_cost"):
        axes.plot(
            numbers + [new["level"] for new in plan["new_levels"]],
            [level.get("n", 0) + level["needed"] for level in levels + plan["new_levels"]],
            "s--",
            label=f"for an error of {plan['tolerance']:g}",
        )
        axes.legend()
