"""Whether tonight's table is further from the earlier ones than they are from one another.

Each night is described by some features: the shares of each column's cells, and the correlations
between columns. A night's score is its most surprising feature, as the other nights judge it.
Tonight is treated like all the others, so if it is an ordinary night, its score's rank among
theirs is uniform: a conformal test, as in Vovk, Gammerman and Shafer (2005), "Algorithmic learning
in a random world".
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from divcli.engine.arrays import Floats, Labels
from divcli.engine.result import Caution, Code, Result, Results
from divcli.engine.settings import Settings
from divcli.engine.tables.data import DataTable, Values
from divcli.engine.tables.joint.cross_fit import pair_curves
from divcli.engine.tables.multinomial import from_counts
from divcli.engine.tables.nights import Nights, with_tails

# A feature that moves by fewer of its own standard errors is never unusual, however calm the past.
LEAST_SURPRISE = 4.0
# No feature is trusted to be steadier, for its size, than chance leaves a correlation of this much.
# Without that, a tie between two columns that loosens on one hard night outscores most faults.
STEADIEST = 1 / 3
MOST_PAIRS = 5  # that are reported
MOST_MEASURED = 40  # nights, for the usual divergence


@dataclass(frozen=True)
class Surprises:
    """Tonight's score for each column and pair, and the limit that the other nights set."""

    columns: Mapping[str, float]
    pairs: Mapping[tuple[str, str], float]
    limit: float
    shares: Mapping[str, Floats]  # of each column's cells, in each night

    @classmethod
    def of(
        cls,
        nights: Nights,
        columns: Mapping[str, Sequence[Values]],
        miss: float,
        settings: Settings,
    ) -> Self:
        singles, pairs, names, worst = {}, {}, list(columns), np.zeros(len(nights.sizes))
        shares = {name: nights.shares(sides) for name, sides in columns.items()}
        for name, sides in columns.items():
            features = shares[name] if isinstance(sides[0], Labels) else with_tails(shares[name])
            # Like a correlation, twice the root of a share has a standard error of 1/√n.
            scores = surprise(2 * np.sqrt(features), nights.sizes[:, None]).max(axis=1)
            worst, singles[name] = np.maximum(worst, scores), float(scores[0])
        for (i, j), scores in _of_pairs(nights, list(columns.values()), settings):
            worst, pairs[names[i], names[j]] = np.maximum(worst, scores), float(scores[0])
        return cls(singles, pairs, _limit(worst[1:], miss), shares)


def against_history(
    results: Results,
    tables: Sequence[DataTable],
    columns: Mapping[str, Sequence[Values]],
    settings: Settings,
    groups: int = 1,
) -> Results:
    """`compare`'s results, with `usual` and `unusual`. Y's runs are the earlier nights."""
    nights, miss = Nights.of(tables, columns, settings), (1 - settings.confidence) / groups
    found, earlier = Surprises.of(nights, columns, miss, settings), len(nights.sizes) - 1
    ranked = sorted(found.pairs, key=lambda it: -found.pairs[it])[:MOST_PAIRS]
    odd = [list(it) for it in ranked if found.pairs[it] > found.limit]

    def judged(result: Result) -> Result:
        own: Mapping[str, Any]
        if result.of is not None:
            score = found.columns[result.of]
            own = _usual(found.shares[result.of][1:], nights.sizes[1:])
        else:
            score, own = max(found.pairs.values(), default=0.0), {"unusual_pairs": odd}
            if odd and settings.curves:
                result = replace(result, curves=pair_curves(odd[0], columns, nights.samples))
        verdict = {"unusual": score > found.limit, "surprise": score, "surprise_limit": found.limit}
        # A night may have a course of its own, such as a rush hour. It is compared as a whole.
        warnings = tuple(it for it in result.warnings if it.code is not Code.TREND)
        details = {**result.details, **own, **verdict, "nights": earlier}
        return replace(result, details=details, warnings=warnings)

    return Results(map(judged, results)).warned(*_few_nights(earlier, miss))


def surprise(features: Floats, sizes: Floats) -> Floats:
    """How far each night's features are from the other nights', in standard deviations.

    Real nights differ by factors, so the scale is logarithmic beyond the noise. A snowstorm then
    surprises less than a share that has never moved. Nor is any distance more than the night's
    own standard errors make it, so a small night needs a larger one.
    """
    typical = np.median(sizes, axis=0).clip(min=1)
    weights = (sizes / typical).clip(1e-6, 1)
    logs = np.arcsinh(features * np.sqrt(typical))
    gaps = logs - _of_others(logs, weights)
    centred = logs - logs.mean(axis=0)
    variances = _of_others(centred**2, weights) - _of_others(centred, weights) ** 2
    by_chance = np.abs(features - _of_others(features, weights)) * np.sqrt(sizes)
    return np.minimum(np.abs(gaps) / np.sqrt(variances + 1 / (STEADIEST**2 * typical)), by_chance)


def _of_others(values: Floats, weights: Floats) -> Floats:
    """For each night, the weighted mean over all the others."""
    terms = values * weights
    return (terms.sum(axis=0) - terms) / (weights.sum(axis=0) - weights)


def _of_pairs(
    nights: Nights, columns: Sequence[Sequence[Values]], settings: Settings
) -> Iterator[tuple[tuple[int, int], Floats]]:
    """Each pair of columns, and every night's most surprising correlation between their terms."""
    for i, later, correlations, sizes in nights.correlations(columns, settings.rng("nights")):
        worst = surprise(correlations, sizes).max(axis=1)
        starts = np.flatnonzero(np.diff(later, prepend=-1))
        for j, scores in zip(later[starts], np.maximum.reduceat(worst, starts, 1).T, strict=True):
            yield (i, int(j)), scores


def _limit(earlier: Floats, miss: float) -> float:
    """The score that an ordinary night passes with at most this chance.

    Ranks spend the chance in steps of one in the number of nights. What is left over goes to a
    night that is one rank lower, but far above the next. It is enough unless the scores' tail is
    longer than a Cauchy law's, and it keeps one wild night in the history from hiding all faults.
    """
    ranks, rest = divmod(miss * (len(earlier) + 1) + 1e-9, 1)
    falling, k = np.concatenate([[math.inf], np.sort(earlier)[::-1], [0]]), int(ranks)
    return max(float(min(falling[k], falling[k + 1] / rest ** (1 / (k + 1)))), LEAST_SURPRISE)


def _usual(shares: Floats, sizes: Floats) -> dict[str, float]:
    """The divergence of an earlier night from the other ones: its median, and its largest."""
    counts = np.rint(shares * sizes[:, None])
    total, some = counts.sum(axis=0), counts[:: -(-len(counts) // MOST_MEASURED)]
    found = [
        from_counts(it, total - it).estimate.value for it in some if 0 < it.sum() < total.sum()
    ]
    middle, largest = np.quantile(found or [0.0], [0.5, 1]).clip(min=0).tolist()
    return {"usual": middle, "usual_high": largest}


def _few_nights(nights: int, miss: float) -> tuple[Caution, ...]:
    if nights >= (needed := math.ceil(1 / miss - 1 - 1e-9)):
        return ()
    message = (
        f"one ordinary night in {nights + 1} is further out than {nights} earlier ones, so tonight "
        f"counts as unusual only if it is {1 / miss / (nights + 1):.2g} times as far out as any. "
        f"False alarms are then likely to be under {miss:.2%}, but that is sure only with a "
        f"history of {needed:,} tables or more."
    ).replace(".00%", "%")
    return (Caution(Code.SMALL_SAMPLE, message),)
