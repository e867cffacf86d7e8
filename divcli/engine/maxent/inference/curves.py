"""A density as points: the grid that is asked for, the range to draw, and its description."""

from typing import Any

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.maxent.data.binned import BinnedSample
from divcli.engine.maxent.fitting.density import Density
from divcli.engine.maxent.options import MaxentOptions

DRAWN = 400  # points of a drawn curve
HIDDEN_TAIL = 0.001  # a picture leaves out this much of each tail
FURTHEST = 1.5  # or more, to stay within this many 5%-to-95% ranges of the bulk


def support_of(
    density: Density, bounds: tuple[float, float], options: MaxentOptions
) -> tuple[float, float]:
    """The bounds that were stated or that the fit reaches, and elsewhere the fit's own ends."""
    limits = np.array(bounds)
    reached = density.scale.holds(limits) | (np.isfinite(limits) & bool(options.support))
    ends = [float(f"{end:.15g}") for end in density.scale.ends]  # less a transform's rounding
    low, high = np.where(reached, limits, ends).tolist()
    return low, high


def describe(density: Density, support: tuple[float, float]) -> dict[str, Any]:
    """All that it takes to evaluate the density elsewhere. The first coefficient is P₀'s."""
    own, polynomial = np.split(density.coefficients, [len(density.scale.knots)])
    knots = [
        {"start": start, "stop": stop, "coefficient": it}
        for (start, stop), it in zip(density.scale.unit_knots, own.tolist(), strict=True)
    ]
    return {
        "moments": density.degree,
        "support": list(support),
        "transform": density.scale.transform,
        "scale": density.scale.describe(),
        "coefficients": [-density.log_normaliser * 2**0.5, *polynomial.tolist()],
        "knots": knots,
    }


def grid_points(density: Density, support: tuple[float, float], options: MaxentOptions) -> Floats:
    """Evenly spaced over a stated support, or else on the fit's scale, which follows the mass."""
    if options.support and np.isfinite(options.support).all():
        return np.linspace(*support, options.grid or 0)
    return np.clip(density.scale.value(np.linspace(-1, 1, options.grid or 0)), *support)


def plot_points(density: Density) -> Floats:
    """Evenly spaced points over the part worth drawing."""
    smooth = Density(density.scale, density.rule, density.coefficients)
    low, first, last, high = smooth.quantile(np.array([HIDDEN_TAIL, 0.05, 0.95, 1 - HIDDEN_TAIL]))
    reach = FURTHEST * (last - first)
    return np.linspace(max(low, first - reach), min(high, last + reach), DRAWN)


def outline(sample: BinnedSample, low: float, high: float) -> dict[str, Floats]:
    """A histogram of the sample on the density's scale. Levels add as their moments do."""
    most = 80 if len(sample.levels) == 1 else 30  # few fine rows cross the edge of a narrow bin
    edges = np.linspace(low, high, int(np.clip(sample.effective_n**0.5, 10, most)) + 1)
    return {"edges": edges, "heights": np.diff(sample.share_below(edges)) / np.diff(edges)}
