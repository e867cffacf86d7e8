"""Each fold is scored by what the others taught, and the held-out scores are compared."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from scipy.special import ndtri

from divcli.engine.arrays import Floats
from divcli.engine.result import Result
from divcli.engine.sampling.dependence import DesignEffect
from divcli.engine.sampling.sample import Sample
from divcli.engine.settings import Settings
from divcli.engine.spacing.blind_spots import restated
from divcli.engine.spacing.series import Series
from divcli.engine.spacing.two_sample import kl_of_series
from divcli.engine.tables.data import DataTable, Values, taken
from divcli.engine.tables.joint.candidates import Candidates, Product, owners
from divcli.engine.tables.joint.folds import described, folded, joined, thinned
from divcli.engine.tables.joint.learner import Score, learn
from divcli.engine.tables.joint.terms import Terms

# From this many rows a side, half of them teach nearly as much as four fifths.
FOLDS, AMPLE_ROWS = 5, 15_000
# A side gives at most this many cells, but at least and at most this many rows. Nor does it give
# over this many times the rows of the other, which would add a tenth to the precision.
MOST_CELLS, FEWEST_ROWS, MOST_ROWS, IMBALANCE = 1_500_000, 5000, 200_000, 5
LEAST_SHARE, MOST_TERMS = 0.02, 10  # of the terms that are reported
MOST_DRAWN = 1500  # rows a side
FOUND = "This is the divergence that was found. The true one is no smaller, and may be larger."


def joint_kl(
    tables: Sequence[DataTable], columns: Mapping[str, Sequence[Values]], settings: Settings
) -> Result:
    """The result `joint_kl`. `columns` holds X's and Y's values of each, aligned."""
    whole = [
        described(table, [it[side] for it in columns.values()], settings, side)
        for side, table in enumerate(tables)
    ]
    most = int(np.clip(MOST_CELLS // len(columns), FEWEST_ROWS, MOST_ROWS))
    most = min(most, max(IMBALANCE * min(it.dependence.n for it in whole), FEWEST_ROWS))
    rng = settings.rng("folds")
    used = [thinned(it, most, rng) for it in whole]
    count = FOLDS if min(it.dependence.n for it in used) < AMPLE_ROWS else 2
    samples, folds = zip(*(folded(it, count, rng) for it in used), strict=True)
    fold, cut = np.concatenate(folds), len(folds[0])
    scores = _scores(samples, list(columns.values()), fold, settings)
    common = np.mean([it.values for it in scores], axis=0)
    held_out = np.choose(fold, [it.values for it in scores])
    # Each fold has a score of its own, whose steps from fold to fold are no autocorrelation.
    of_x, of_y = (
        Series.of(sample.with_values(common[rows])).with_values(held_out[rows])
        for sample, rows in zip(samples, (slice(cut), slice(cut, None)), strict=True)
    )
    result = _bounded(of_x, of_y, any(it.products for it in scores), len(columns), settings)
    terms = _terms(scores, list(columns)) if result.ci.low > 0 else []
    details = {"columns": list(columns), "terms": terms, "bound": "lower", "meaning": FOUND}
    for prefix, given, sample in zip(("", "reference_"), whole, samples, strict=True):
        details |= {f"{prefix}n": given.n, f"{prefix}used_n": sample.n}
    pair = next((it["columns"] for it in terms if len(it["columns"]) == 2), None)
    curves = pair_curves(pair, columns, used) if pair and settings.curves else {}
    return replace(result, name="joint_kl", details={**result.details, **details}, curves=curves)


def _scores(
    samples: Sequence[Sample], columns: Sequence[Sequence[Values]], fold: Any, settings: Settings
) -> list[Score]:
    sizes = [len(it.values) for it in samples]
    is_x, masses = np.repeat([True, False], sizes), np.concatenate([_masses(it) for it in samples])
    candidates = Candidates([Terms.of(joined(it, samples), masses) for it in columns], masses)

    @cache
    def effect_of(product: Product) -> DesignEffect:
        return _design_effect(samples, np.split(candidates.column(product), sizes[:1]))

    # Were a term chosen by chance, every fold would choose it, and confirm it on the same rows.
    false_alarm = (1 - settings.confidence) / 2
    return [
        learn(candidates, is_x, masses, training, effect_of, false_alarm)
        if training[is_x].any() and training[~is_x].any()
        else Score([], np.empty(0), np.zeros(len(fold)), np.empty(0))
        for training in (fold != it for it in range(fold.max() + 1))
    ]


def _masses(sample: Sample) -> Floats:
    """They sum to Kish's effective size."""
    masses = sample.dependence.masses_or_ones
    return masses * (sample.dependence.kish_n / masses.sum())


def _design_effect(samples: Sequence[Sample], series: Sequence[Floats]) -> DesignEffect:
    """On the difference of two means, beyond what Kish's sizes allow for."""
    effects = [
        replace(sample.dependence, values=None).design_effect(it)
        for sample, it in zip(samples, series, strict=True)
    ]
    parts = np.array([it.value / of.dependence.n for it, of in zip(effects, samples, strict=True)])
    doubt = (parts / parts.sum()) ** 2 @ [1 / it.degrees for it in effects]
    value = max(parts.sum() / sum(1 / it.dependence.kish_n for it in samples), 1.0)
    return DesignEffect(value, degrees=1 / max(doubt, 1e-9))


def _bounded(of_x: Series, of_y: Series, learned: bool, columns: int, settings: Settings) -> Result:
    """The upper end is never below the divergence of one term that could have been missed."""
    result = kl_of_series(of_x, of_y, settings)
    price = -float(ndtri((1 - settings.confidence) / 10 / columns**2))
    rate = sum(1 / result.details[f"{side}effective_n"] for side in ("", "reference_"))
    high = max(result.ci.high, (price + settings.z) ** 2 * rate / 2)
    details = {key: it for key, it in result.details.items() if "tied" not in key}
    warnings = restated(result.warnings, "some rows of X are unlike any of Y's")
    result = replace(result, ci=replace(result.ci, high=high), details=details, warnings=warnings)
    if learned:
        return result
    # The scores are all 0, and the rest is the noise of breaking their ties.
    return replace(
        result,
        estimate=0.0,
        ci=replace(result.ci, low=0.0),
        details=details | {"raw_estimate": 0.0},
        warnings=(*of_x.cautions("X"), *of_y.cautions("Y")),
    )


def _terms(scores: Sequence[Score], names: Sequence[str]) -> list[dict[str, Any]]:
    """The score's mean is higher in X than in Y. Each column and pair has its share of that."""
    parts: dict[tuple[int, ...], float] = defaultdict(float)
    for score in scores:
        for product, part in zip(score.products, score.coefficients * score.gaps, strict=True):
            parts[owners(product)] += float(part)
    total = sum(it for it in parts.values() if it > 0) or math.inf
    return [
        {"columns": [names[j] for j in columns], "share": part / total}
        for columns, part in sorted(parts.items(), key=lambda it: -it[1])[:MOST_TERMS]
        if part / total >= LEAST_SHARE
    ]


def pair_curves(
    pair: Sequence[str], columns: Mapping[str, Sequence[Values]], samples: Sequence[Sample]
) -> dict[str, Any]:
    """Some rows of two columns, to be drawn."""
    rng, drawn = np.random.default_rng(0), []
    for sample in samples:
        masses, rows = sample.dependence.masses, len(sample.values)
        chances = None if masses is None else masses / masses.sum()
        chosen = rng.choice(rows, min(MOST_DRAWN, sample.n), masses is not None, chances)
        drawn.append(chosen if sample.positions is None else sample.positions[chosen])
    return {"pair": {name: list(map(taken, columns[name], drawn)) for name in pair}}
