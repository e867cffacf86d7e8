"""The table of `entropy`."""

import math

from divcli.engine.result import Result, Results
from divcli.report.blocks import Block, estimates
from divcli.report.tables.kl_spacing import handled, naming


def layout(results: Results) -> list[Block]:
    header, name = naming(results)
    return [
        "Differential entropy, in nats",
        estimates(results, name, (header, "entropy"), width=_width),
        "The values are as spread out as a uniform law of that width, in their own units.",
        *handled(results),
    ]


def uniform_width(result: Result) -> float:
    """The width of the uniform law with this entropy."""
    return math.exp(min(result.estimate, 709))


def _width(result: Result) -> str:
    return f"{uniform_width(result):.3g}"
