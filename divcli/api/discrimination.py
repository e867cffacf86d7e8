"""`discriminate` and `pcs`, for Python."""

from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from divcli.api import inputs
from divcli.engine.discrimination import discriminate as fitting
from divcli.engine.discrimination.options import DiscriminateOptions
from divcli.engine.discrimination.pcs import study as simulation
from divcli.engine.result import Results
from divcli.errors import DataError, UsageError


def discriminate(
    x: ArrayLike,
    *,
    family: str | Iterable[str] = (),
    criterion: str = "kl",
    censored: ArrayLike | None = None,
    observed: ArrayLike | None = None,
    quantile: float | Iterable[float] = (),
    truth: str | None = None,
    confidence: float = 0.95,
    seed: int = 0,
    paper: bool = False,
    independent: bool = False,
) -> Results:
    """Fit families to a sample, rank them, and say how sure the choice is.

    Args:
        x: The values, or for censored rows the time at which they were last seen working.
        family: Names, or "all". By default gamma, lognormal and weibull.
        criterion: What to rank by: "kl" (likelihood), "ks" or "ad".
        censored: True or 1 where the unit had not yet failed.
        observed: The opposite: true or 1 where it failed.
        quantile: The probabilities to estimate quantiles at. By default 0.1, 0.5 and 0.9.
        truth: A law such as "gamma(2,1)" to measure each fit against.
        confidence: The level of the intervals and of the plausible set.
        seed: The seed of the simulations behind the p-values and `pcs`.
        paper: Use the fits of Andriulli, Starling and Schwartz.
        independent: Ignore the order of the values.

    Returns:
        `kl_excess` for each family, best first; each family's parameters; `quantile` for
        "average" and for each family; and `pcs` of the best.

    Raises:
        DivcliError: If the options or the data can't be used.
    """
    options = DiscriminateOptions.checked(
        _names(family, "family"),
        criterion,
        _numbers(quantile, "quantile"),
        truth,
        censored=censored is not None,
        observed=observed is not None,
        paper=paper,
    )
    settings = inputs.settings(confidence, seed, paper, independent)
    given = {"x": x, "censored": censored, "observed": observed}
    arrays = {name: inputs.floats(it, name) for name, it in given.items() if it is not None}
    (values, *flags), warnings = inputs.complete(**arrays)
    try:
        return fitting.discriminate(values, options, settings, *flags).warned(*warnings)
    except DataError as error:
        if error.row is not None:  # count the rows that were dropped, as the caller would
            kept = np.flatnonzero(~np.isnan(list(arrays.values())).any(axis=0))
            error.row = int(kept[error.row])
            error.place = f"index {error.row}"
        raise


def pcs(
    truth: str | Iterable[str] = (),
    n: int | Iterable[int] = (),
    *,
    grid: bool = False,
    replications: int = simulation.REPLICATIONS,
    family: str | Iterable[str] = (),
    target: float | None = None,
    confidence: float = 0.95,
    seed: int = 0,
    paper: bool = False,
    executor: Executor | None = None,
) -> Results:
    """Simulate the probability of correct selection: how often samples pick their own family.

    Args:
        truth: The laws to simulate, such as "weibull(2,1)".
        n: The sample sizes.
        grid: Instead, the 22 laws and six sizes of Andriulli, Starling and Schwartz.
        replications: Samples for each law and size.
        family: Names, or "all". By default gamma, lognormal, weibull and the truth's own.
        target: Also find the sample size that reaches this probability.
        confidence: The level of the intervals.
        seed: The seed of the simulation.
        paper: Use the paper's fits.
        executor: Where to spread the replications. It does not change the numbers.

    Returns:
        For each truth, which is the `group`: `pcs` for each size and criterion, and with a
        target, `sample_size` for each criterion.

    Raises:
        DivcliError: If the options can't be used.
    """
    study = simulation.Study.checked(
        _names(truth, "truth"),
        _numbers(n, "n"),
        grid=grid,
        replications=replications,
        families=_names(family, "family"),
        target=target,
        paper=paper,
    )
    return simulation.pcs(study, inputs.settings(confidence, seed, paper, executor=executor))


def _names(given: Any, option: str) -> list[str]:
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not all(isinstance(name, str) for name in names):
        raise UsageError(f"{option} must be text, or a list of texts.")
    return names


def _numbers(given: Any, option: str) -> list[Any]:
    return inputs.floats(list(given) if np.iterable(given) else [given], option).tolist()
