"""`kl_spacing` and `entropy`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from divcli.analyses.spacing import Divergence, are_words
from divcli.api import inputs
from divcli.api.arguments import Seed, public
from divcli.engine import spacing
from divcli.engine.phrases import abridged
from divcli.engine.result import Result
from divcli.engine.settings import Settings
from divcli.errors import DataError

TRIED = 2000  # cells, to tell labels from numbers


@public()
def kl_spacing(
    x: ArrayLike,
    y: ArrayLike | None = None,
    *,
    against: str | None = None,
    joint: bool = False,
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
        x: X's values, in the order they arose: numbers or, beside `y`, labels. Missing ones are
            dropped, with a warning.
        y: Y's values. Give this or `against`.
        against: Y's law, such as "gamma(2, scale=3)".
        joint: Whether `x` and `y` are tables, whose columns are to be taken together.
        window: Rows on each side in a spacing. By default it follows from the sample sizes.
        support: A range to which the law, or else both samples, are truncated.

    Returns:
        The result `kl`. `details["regions"]` says where the divergence comes from. With `joint`,
        the result `joint_kl`, and `details["terms"]`.
    """
    sampling = inputs.sampling(locals())
    divergence = Divergence.checked(y is not None, against, window, support, joint, paper)
    settings = inputs.settings(confidence, seed, paper, independent)
    given = {"x": x} if y is None else {"x": x, "y": y}
    if joint or (divergence.takes_text and all(map(_is_text, given.values()))):
        return _of_tables(given, joint, sampling, settings)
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


def _of_tables(
    given: Mapping[str, Any], joint: bool, sampling: Mapping[str, Any], settings: Settings
) -> Result:
    from divcli.analyses.columns import columns_of, values_of
    from divcli.analyses.tables import divergence_of_tables
    from divcli.api.tables import data_tables

    x, y = (columns_of(it, name) if joint else {"x": _sole(it, name)} for name, it in given.items())
    if len(x) != len(y) or not x or (x.keys() != y.keys() and x.keys() & y.keys()):
        raise DataError(
            f"x has the columns {abridged(list(x))}, and y has {abridged(list(y))}.",
            "Pass the same columns of both.",
        )
    y = {name: y[name] for name in x} if x.keys() == y.keys() else y
    columns = {
        side: {name: values_of(it, side) for name, it in own.items()}
        for side, own in zip(given, (x, y), strict=True)
    }
    tables, passed = data_tables(columns, sampling)
    return inputs.analysed(lambda: divergence_of_tables(tables, joint, settings), passed)


def _sole(given: Any, name: str) -> Any:
    """A column, or the only one of a table."""
    from divcli.analyses.columns import columns_of

    return given if np.ndim(given) == 1 else next(iter(columns_of(given, name).values()))


def _is_text(given: Any) -> bool:
    """Whether it holds booleans, or words that are mostly no numbers."""
    if getattr(getattr(given, "dtype", None), "kind", "O") in "iufcmM":
        return False
    try:
        array = np.asarray(given)
    except (TypeError, ValueError):
        return False
    array = array[:, 0] if array.shape[1:] == (1,) else array
    if array.ndim != 1 or array.dtype.kind not in "bUOT":
        return False
    tried = array[:: 1 + len(array) // TRIED].tolist()
    cells = [it for it in map(str, tried) if it not in ("None", "nan", "<NA>", "")]
    has_words = any(isinstance(it, str | bool) for it in tried)
    return has_words and are_words(cells, np.ones(len(cells)))
