"""What the user asks of a density."""

import math
from dataclasses import dataclass

from divcli.errors import UsageError
from divcli.remedies import Option

TRANSFORMS = ("none", "log", "asinh")
QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)  # always given
MOST_MOMENTS = 200  # twice the paper's most; time grows as the cube
MOST_GRID = 100_000


@dataclass(frozen=True)
class MaxentOptions:
    """A choice that is None is made from the data."""

    moments: int | None = None
    support: tuple[float, float] | None = None
    transform: str | None = None
    quantiles: tuple[float, ...] = ()
    exceed: tuple[float, ...] = ()
    at: tuple[float, ...] = ()
    grid: int | None = None

    def __post_init__(self) -> None:
        if self.moments is not None and self.moments not in range(1, MOST_MOMENTS + 1):
            raise UsageError(
                f"{self.moments} moments is outside the limits, 1 to {MOST_MOMENTS}.",
                f"Leave out {Option('moments')} to have the number chosen.",
            )
        if self.support is not None and not (
            len(self.support) == 2 and self.support[0] < self.support[1]
        ):
            raise UsageError(
                f"the support {' to '.join(f'{end:g}' for end in self.support)} is not a range.",
                "Give the lower end, then the upper.",
            )
        if self.transform not in (None, *TRANSFORMS):
            raise UsageError(
                f"there is no transform {self.transform!r}.", f"Give {', '.join(TRANSFORMS)}."
            )
        for p in self.quantiles:
            if not 0 < p < 1:
                raise UsageError(
                    f"the quantile {p:g} is not between 0 and 1.",
                    "For the 99th percentile, give 0.99.",
                )
        for x in (*self.exceed, *self.at):
            if not math.isfinite(x):
                raise UsageError(
                    f"{x} is not a finite point.",
                    f"Give {Option('at')} and {Option('exceed')} numbers.",
                )
        if self.grid is not None and self.grid not in range(2, MOST_GRID + 1):
            raise UsageError(
                f"a grid of {self.grid} points is outside the limits, 2 to {MOST_GRID}.",
                "A few hundred points draw a smooth curve.",
            )

    @property
    def probabilities(self) -> list[float]:
        """Of all the quantiles to give."""
        return sorted({*QUANTILES, *self.quantiles})
