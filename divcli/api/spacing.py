"""`kl_spacing` and `entropy`."""

from numpy.typing import ArrayLike

from divcli.api import inputs
from divcli.engine import spacing
from divcli.engine.laws import parse_law
from divcli.engine.result import Result
from divcli.errors import UsageError


def kl_spacing(
    x: ArrayLike,
    y: ArrayLike | None = None,
    *,
    against: str | None = None,
    window: int | None = None,
    support: tuple[float, float] | None = None,
    confidence: float = 0.95,
    seed: int = 0,
    paper: bool = False,
    independent: bool = False,
) -> Result:
    """The Kullback-Leibler divergence D(X‖Y) in nats, where X is a real system and Y its model.

    Args:
        x: X's values, in the order they arose. Missing ones are dropped, with a warning.
        y: Y's values. Give this or `against`.
        against: Y's law, such as "gamma(2, scale=3)".
        window: Rows on each side in a spacing. By default it follows from the sample sizes.
        support: A range to which the law, or else both samples, are truncated.
        confidence: Level of the interval.
        seed: Seed of the random order that ties are put in.
        paper: Use He and Song's estimator and variance as published.
        independent: Ignore the order of the rows, and so any autocorrelation.

    Returns:
        The result `kl`. `details["regions"]` says where the divergence comes from.

    Raises:
        DataError: A sample is too short, or holds a value that is infinite or no number.
        UsageError: The options are out of range or contradict each other.
    """
    settings = inputs.settings(confidence, seed, paper, independent)
    x, missing = inputs.sample(x, "x")
    if y is not None and against is None:
        y, missing_in_y = inputs.sample(y, "y")
        result = spacing.kl_between(x, y, settings, window=window, support=support)
        return result.warned(*missing, *missing_in_y)
    if y is None and isinstance(against, str):
        result = spacing.kl_against(x, parse_law(against), settings, window=window, support=support)
        return result.warned(*missing)
    raise UsageError(
        "x needs exactly one thing to be compared with.",
        'Pass either a sample y, or a law as text, as in against="normal(0,1)".',
    )


def entropy(
    x: ArrayLike,
    *,
    window: int | None = None,
    confidence: float = 0.95,
    seed: int = 0,
    paper: bool = False,
    independent: bool = False,
) -> Result:
    """The differential entropy of a sample, in nats.

    Args:
        x: The values, in the order they arose. Missing ones are dropped, with a warning.
        window: Rows on each side in a spacing. By default it follows from the sample size.
        confidence: Level of the interval.
        seed: Seed of the random places that rounded values are spread to.
        paper: Use Vasicek's estimator with van Es's variance, as He and Song state them.
        independent: Ignore the order of the rows, and so any autocorrelation.

    Returns:
        The result `entropy`.

    Raises:
        DataError: The sample is too short, or holds a value that is infinite or no number.
        UsageError: An option is out of range.
    """
    settings = inputs.settings(confidence, seed, paper, independent)
    x, missing = inputs.sample(x, "x")
    return spacing.entropy(x, settings, window=window).warned(*missing)
