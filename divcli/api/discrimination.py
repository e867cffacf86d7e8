"""`discriminate` and `pcs`, for Python."""

from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any

from numpy.typing import ArrayLike

from divcli.api import inputs
from divcli.api.arguments import Seed, flag, numbers, public, text, texts
from divcli.engine.discrimination import discriminate as fitting
from divcli.engine.discrimination.options import DiscriminateOptions
from divcli.engine.discrimination.pcs import study as simulation
from divcli.engine.result import Results


@public(truth=(text, "a law as text"))
def discriminate(
    x: ArrayLike,
    *,
    family: str | Iterable[str] = (),
    criterion: str = "kl",
    censored: ArrayLike | None = None,
    observed: ArrayLike | None = None,
    quantile: float | Iterable[float] = (),
    truth: str | None = None,
    run: Any = None,
    count: Any = None,
    weight: Any = None,
    log_weight: Any = None,
    discard: int | str | None = None,
    confidence: float = 0.95,
    seed: Seed = 0,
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

    Returns:
        `kl_excess` for each family, best first; each family's parameters; `quantile` for
        "average" and for each family; and `pcs` of the best.
    """
    sampling = inputs.sampling(locals())
    options = DiscriminateOptions.checked(
        list(family),
        criterion,
        numbers(quantile),
        truth,
        censored=censored is not None,
        observed=observed is not None,
        paper=paper,
    )
    settings = inputs.settings(confidence, seed, paper, independent)
    given = {"censored": censored, "observed": observed}
    flags = {name: inputs.floats(it, name) for name, it in given.items() if it is not None}
    (sample,) = passed = inputs.samples({"x": inputs.floats(x, "x")}, sampling, flags)
    return inputs.analysed(
        lambda: fitting.discriminate(sample.rows, options, settings, *sample.beside.values()),
        passed,
    )


@public(truth=(texts, "a law as text, or a list of them"), grid=(flag, "True or False"))
def pcs(
    truth: str | Iterable[str] = (),
    n: int | Iterable[int] = (),
    *,
    grid: bool = False,
    replications: int = simulation.REPLICATIONS,
    family: str | Iterable[str] = (),
    target: float | None = None,
    confidence: float = 0.95,
    seed: Seed = 0,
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

    Returns:
        For each truth, which is the `group`: `pcs` for each size and criterion, and with a
        target, `sample_size` for each criterion.
    """
    study = simulation.Study.checked(
        list(truth),
        numbers(n),
        grid=grid,
        replications=replications,
        families=list(family),
        target=target,
        paper=paper,
    )
    return simulation.pcs(study, inputs.settings(confidence, seed, paper, executor=executor))
