"""`kl_spacing` and `entropy`."""

from typing import Any

from numpy.typing import ArrayLike

from divcli.analyses.spacing import Divergence
from divcli.api import inputs
from divcli.api.arguments import Seed, public
from divcli.engine import spacing
from divcli.engine.result import Result


@public()
def kl_spacing(
    x: ArrayLike,
    y: ArrayLike | None = None,
    *,
    against: str | None = None,
    window: int | None = None,
    support: tuple[float, float] | None = None,
    run: Any = None,
    count: Any = None,
    weight: Any = None,
    log_weight: Any = None,
    discard: int | str | None = None,
    confidence: float = 0.95,
    seed: Seed = 0,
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

    Returns:
        The result `kl`. `details["regions"]` says where the divergence comes from.
    """
    sampling = inputs.sampling(locals())
    divergence = Divergence.checked(y is not None, against, window, support)
    settings = inputs.settings(confidence, seed, paper, independent)
    given = {"x": x} if y is None else {"x": x, "y": y}
    passed = inputs.samples({name: inputs.floats(it, name) for name, it in given.items()}, sampling)
    return inputs.analysed(lambda: divergence([it.rows for it in passed], settings), passed)


@public()
def entropy(
    x: ArrayLike,
    *,
    window: int | None = None,
    run: Any = None,
    count: Any = None,
    weight: Any = None,
    log_weight: Any = None,
    discard: int | str | None = None,
    confidence: float = 0.95,
    seed: Seed = 0,
    paper: bool = False,
    independent: bool = False,
) -> Result:
    """The differential entropy of a sample, in nats.

    Args:
        x: The values, in the order they arose. Missing ones are dropped, with a warning.
        window: Rows on each side in a spacing. By default it follows from the sample size.

    Returns:
        The result `entropy`.
    """
    passed = inputs.samples({"x": inputs.floats(x, "x")}, inputs.sampling(locals()))
    settings = inputs.settings(confidence, seed, paper, independent)
    return inputs.analysed(lambda: spacing.entropy(passed[0].rows, settings, window=window), passed)
