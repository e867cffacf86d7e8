"""The sample size at which each criterion reaches a probability of correct selection."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.discrimination.pcs.trial import Trial
from divcli.engine.phrases import listed
from divcli.engine.result import Caution, Code, Result
from divcli.engine.settings import Settings
from divcli.engine.wilson import wilson
from divcli.remedies import Option

# The sizes that are tried: 4 to about 10⁷, each √2 times the last. Between two of them, the
# probability is a straight line in log n to within 0.003.
LADDER = np.unique(np.rint(4 * np.sqrt(2) ** np.arange(44))).astype(int).tolist()
# A rough search with this many replications says where to spend the rest.
PILOT = 250
# With a twin, the probability levels off early, and what it is at this size it stays.
LEVELLED = LADDER.index(8192)


def sample_sizes(
    shares: Callable[[int, int], Sequence[float]],
    target: float,
    replications: int,
    trial: Trial,
    twins: Sequence[str],
    settings: Settings,
) -> list[Result]:
    """`shares(n, replications)` simulates every criterion's probability at one size.

    The interval runs between the sizes at which the ends of Wilson's interval reach the target.
    """
    simulated: dict[tuple[int, int], Sequence[float]] = {}

    def share(criterion: int, rung: int, times: int) -> float:
        key = (LADDER[rung], times)
        if key not in simulated:
            simulated[key] = shares(*key)
        return simulated[key][criterion]

    found = [
        _sizes(partial(share, i), target, replications, bool(twins), settings.z)
        for i in range(len(trial.criteria))
    ]
    details = {"target": target, "replications": replications, "also": list(twins)}
    results = []
    for i, (criterion, (least, size, most)) in enumerate(zip(trial.criteria, found, strict=True)):
        met = sorted(simulated.items()) if settings.curves else []
        curve = {n: (p[i], *wilson(p[i], times, settings.z)) for (n, times), p in met}
        error = (most - least) / (2 * settings.z) if most < np.inf else np.nan
        about = {"of": criterion, "details": details, "curves": {"shares": curve}}
        result = settings.result("sample_size", size, error, (least, most), **about)
        results.append(result if most < np.inf else result.warned(_why_not(result, trial, twins)))
    return results


def _sizes(
    share: Callable[[int, int], float], target: float, replications: int, twin: bool, z: float
) -> list[float]:
    """Where the top of Wilson's interval reaches the target, where the share does, and the foot."""
    top = LEVELLED if twin else len(LADDER) - 1

    def band(rung: int) -> Floats:
        return wilson(share(rung, replications), replications, z)

    # A twin's level must clear the target, or chance alone would carry some size over it.
    if twin and band(top)[0] < target:
        return [np.inf] * 3
    start = _rough_rung(lambda rung: share(rung, min(PILOT, replications)) >= target, top)
    certain = wilson(1, replications, z)[0] >= target
    sizes = [
        _size_at_target(lambda rung: band(rung)[1], target, start, top),
        _size_at_target(lambda rung: share(rung, replications), target, start, top),
        _size_at_target(lambda rung: band(rung)[0], target, start, top) if certain else np.inf,
    ]
    return np.ceil(np.sort(sizes)).tolist()


def _rough_rung(reached: Callable[[int], bool], top: int) -> int:
    """By strides from the bottom, where simulation is cheap, and then by bisection."""
    low, high = 0, 4
    while high < top and not reached(high):
        low, high = high, min(high + 4, top)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if reached(middle) else (middle, high)
    return high


def _size_at_target(share: Callable[[int], float], target: float, rung: int, top: int) -> float:
    """The size nearest this rung at which `share` rises through the target."""
    while share(rung) < target:
        if rung == top:
            return np.inf
        rung += 1
    while rung and share(rung - 1) >= target:
        rung -= 1
    if not rung:
        return LADDER[0]
    below, above = LADDER[rung - 1 : rung + 1]
    return below * (above / below) ** ((target - share(rung - 1)) / (share(rung) - share(rung - 1)))


def _why_not(result: Result, trial: Trial, twins: Sequence[str]) -> Caution:
    target = f"{result.details['target']:g}"
    if twins:
        message = (
            f"no sample size reaches {target}: {trial.truth} is also in the {listed(twins)} "
            f"famil{'y' if len(twins) == 1 else 'ies'}. Either choice gives the same law, so keep "
            f"only one of them in {Option('family')}."
        )
    elif np.isfinite(result.estimate):
        message = (
            f"the replications are too few to be sure of {target}. Raise {Option('replications')}."
        )
    else:
        message = (
            f"no sample size up to {LADDER[-1]:,} reaches {target}: another family comes too "
            f"close to {trial.truth} to matter. Leave it out of {Option('family')}, or lower "
            f"{Option('target')}."
        )
    return Caution(Code.UNREACHABLE, message)
