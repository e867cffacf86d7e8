"""`discriminate` and `pcs`, for Python."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from divcli.analyses import discrimination as life_data
from divcli.analyses.statuses import StatusColumn
from divcli.api import inputs
from divcli.api.arguments import Seed, flag, number, numbers, public, text, texts
from divcli.engine.arrays import Floats
from divcli.engine.discrimination.options import DiscriminateOptions
from divcli.engine.discrimination.pcs import study as simulation
from divcli.engine.result import Results
from divcli.errors import DataError, UsageError


def _fixed(value: Any) -> list[str]:
    if isinstance(value, Mapping):
        return [f"{text(name)}={number(it)!r}" for name, it in value.items()]
    return texts(value)


def _statuses(value: Any) -> list[str]:
    items = [value] if isinstance(value, str) or not np.iterable(value) else list(value)
    if not all(isinstance(it, str | int | float | np.generic) for it in items):
        raise TypeError
    return list(map(str, items))


@public(
    truth=(text, "a law as text"),
    failed=(_statuses, "a status, or a list of them"),
    threshold=(flag, "True or False"),
    limited=(flag, "True or False"),
    fix=(_fixed, 'a mapping such as {"shape": 2}'),
)
def discriminate(
    x: ArrayLike | None = None,
    *,
    family: str | Iterable[str] = (),
    criterion: str = "kl",
    status: ArrayLike | None = None,
    failed: Any = None,
    censored: ArrayLike | None = None,
    observed: ArrayLike | None = None,
    low: ArrayLike | None = None,
    high: ArrayLike | None = None,
    survivors: ArrayLike | None = None,
    truncated_below: ArrayLike | None = None,
    truncated_above: ArrayLike | None = None,
    threshold: bool = False,
    limited: bool = False,
    fix: Mapping[str, float] | str | Iterable[str] = (),
    quantile: float | Iterable[float] = (),
    exceed: float | Iterable[float] = (),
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
        x: The values, or for survivors the age at which they were last seen working. Texts such as
            "<0.05", ">500" and "500+" are censored values. Leave it out with `low` and `high`.
        family: Names, or "all". By default gamma, lognormal and weibull.
        criterion: What to rank by: "kl" (likelihood), "ks" or "ad".
        status: For each row, a word such as "Failed", "Suspended", "Left" or "Interval".
        failed: The statuses that are failures. All others are then survivors.
        censored: True or 1 where the unit had not yet failed; or words, as for `status`.
        observed: The opposite: true or 1 where it failed.
        low: Each life is above this. None or nan is no bound.
        high: Each life is at most this. Where it equals `low`, the life is exact.
        survivors: A second list, of survivors' ages. It may differ from `x` in length; `run`,
            `count` and `weight` then have an entry for each of `x` and then each of these.
        truncated_below: A unit is in the sample only because its life lay beyond this: one number,
            or one for each row.
        truncated_above: The same, for a life that had to end before this.
        threshold: Give each positive family the parameter `threshold`, a least life.
        limited: Give each family the parameter `susceptible`, the share that can ever fail.
        fix: Known parameters, as {"shape": 2}, in the families that have them.
        quantile: The probabilities to estimate quantiles at. By default 0.1, 0.5 and 0.9.
        exceed: The ages to estimate the reliability at.
        truth: A law such as "gamma(2,1)" to measure each fit against.

    Returns:
        `kl_excess` for each family, best first; each family's parameters; `quantile`,
        `exceedance` and `mean` for "average" and for each family; and `pcs` of the best.
    """
    status = None if isinstance(status, str) and status == "none" else status
    said, sampling = dict(locals()), inputs.sampling(locals())
    options = DiscriminateOptions.checked(
        list(family),
        criterion,
        numbers(quantile),
        truth,
        exceed=numbers(exceed),
        threshold=threshold,
        limited=limited,
        fix=list(fix),
        paper=paper,
    )
    life_data.check_layout(said, options)
    settings = inputs.settings(confidence, seed, paper, independent)
    given = {name: said[name] for name in life_data.NUMBER_OPTIONS if said[name] is not None}
    constants = {
        name: float(inputs.floats([given.pop(name)], name)[0])
        for name in ("truncated_below", "truncated_above")
        if isinstance(given.get(name), int | float | np.number)
    }
    columns = {name: inputs.floats(it, name) for name, it in given.items()}
    if x is None and not columns.keys() >= {"low", "high"}:
        raise UsageError("there are no values.", "Give `x`, or both `low` and `high`.")
    values, sides = (np.full(len(columns["low"]), np.nan), None) if x is None else _marked(x)
    if (ages := columns.get("survivors")) is not None:
        columns["survivors"] = np.append(np.full(len(values), np.nan), ages)
        values = np.append(values, np.full(len(ages), np.nan))
        sides = None if sides is None else np.append(sides, np.zeros(len(ages)))
    coded = {
        it: inputs.labels(said[it], it) for it in life_data.STATUS_OPTIONS if said[it] is not None
    }
    (sample,) = passed = inputs.samples(
        {"x": values[:, None]},
        sampling,
        {name: codes for name, (codes, _) in coded.items()},
        columns | ({} if sides is None else {"sides": sides}),
        gaps_allowed=bool(columns.keys() & {"low", "high", "survivors"}),
    )
    beside = dict(sample.beside)
    statuses = [StatusColumn(it, beside.pop(it).astype(np.int64), coded[it][1]) for it in coded]
    marks = None if sides is None else beside.pop("sides").astype(np.int64)
    rows = replace(sample.rows, values=sample.rows.values[:, 0])
    lives = life_data.LifeColumns(
        rows, beside | constants, marks, next(iter(statuses), None), failed or ()
    )
    return inputs.analysed(lambda: lives.analysed(options, settings), passed)


def _marked(x: ArrayLike) -> tuple[Floats, Floats | None]:
    """The values; and if any is a text such as "<0.05", the side of its number that each is on."""
    try:
        return inputs.floats(x, "x"), None
    except DataError:
        if not (found := life_data.limits_of(x)):
            raise
    return inputs.floats(found[0], "x"), found[1]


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
