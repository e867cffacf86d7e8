"""D(X‖Y) of a text or boolean column, and the labels that carry it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle, islice
from typing import Any

import numpy as np

from divcli.engine.arrays import Flags, Floats, Integers, Labels
from divcli.engine.phrases import spelt_alike
from divcli.engine.result import Caution, Result
from divcli.engine.sampling.order import is_sorted_in_stretches
from divcli.engine.sampling.sample import Sample
from divcli.engine.settings import Settings
from divcli.engine.spacing.blind_spots import (
    NATS_PER_ROW,
    OVERHANG_CHANCE,
    is_material,
    lower_bound,
)
from divcli.engine.spacing.design import two_sample_design
from divcli.engine.spacing.histograms import contributions
from divcli.engine.spacing.interval import Pooled
from divcli.engine.spacing.regions import labelled_regions
from divcli.engine.spacing.series import Series, checked_sample
from divcli.engine.tables.data import MISSING, TRUTHS, DataTable, in_order_of_appearance
from divcli.engine.tables.multinomial import from_counts

# How runs differ is measured for this many labels, each of which must occur in this many runs.
# The others are pooled.
MOST_WITH_RUNS, FEWEST_RUNS = 127, 5
# If rare labels hide more than this share of the rows, the others are no guide to them.
MOST_HIDDEN = 0.5
MOST_DRAWN = 12  # labels in a picture
MOST_COMPARED = 10_000  # spellings


def kl_of_labels(
    tables: Sequence[DataTable], sides: Sequence[Labels], settings: Settings
) -> Result:
    """The result `kl`, for labels that have one list. A missing cell is one more label."""
    names = [*sides[0].values, MISSING]
    sizes = sum(np.bincount(it.codes % len(names), minlength=len(names)) for it in sides)
    # Commonest first. Among equals, the order of appearance would look like a trend.
    order = np.lexsort((settings.rng("labels").random(len(names)), -np.asarray(sizes)))
    ranks, names = np.argsort(order).astype(float), [names[code] for code in order]
    pairs = enumerate(zip(tables, sides, strict=True))
    samples = [_described(table, it, ranks, settings, number) for number, (table, it) in pairs]
    result = _estimated(samples, len(names), settings)
    p, q = (
        _counts(it.values, it.dependence.masses, len(names)) / it.dependence.n for it in samples
    )
    regions = labelled_regions(result, names, p, q)
    if set(sides[0].values) <= {*TRUTHS}:  # as numbers, they are 0 and 1
        ends = {name: {"low": float(i), "high": float(i)} for i, name in enumerate(TRUTHS)}
        regions = [{**it, **ends.get(it["label"], {})} for it in regions]
    details = {"labels": int(np.count_nonzero(p + q)), "regions": regions}
    details |= {"alike_labels": alike} if (alike := spelt_alike(names[:MOST_COMPARED])) else {}
    curves = shares_curves(names, p, q, regions, result) if settings.curves else {}
    return replace(result, details={**result.details, **details}, curves=curves)


def _described(
    table: DataTable, labels: Labels, ranks: Floats, settings: Settings, number: int
) -> Sample:
    """Rows that are sorted by their labels, in whatever order, rise in order of appearance."""
    values = ranks[labels.codes]
    rising = in_order_of_appearance(Labels(labels.codes + 1, [MISSING, *labels.values])).codes
    is_sorted = is_sorted_in_stretches(rising.astype(float), np.array([len(rising)]))
    rows = table.rows(rising.astype(float) if is_sorted else values)
    sample = checked_sample(rows, settings, number)
    return sample.with_values(sample.of_rows(values))


def _estimated(samples: Sequence[Sample], size: int, settings: Settings) -> Result:
    pooled_labels = cuts = None
    if any(it.dependence.has_runs for it in samples):
        cells, pooled_labels = _cells_for_runs(samples, size)
        samples = [it.with_values(cells[it.values.astype(np.int64)]) for it in samples]
        size, cuts = len(pooled_labels), np.arange(0.5, len(pooled_labels) - 1, dtype=float)
    both = of_x, of_y = [Series.of(sample) for sample in samples]
    parts = [[] if it.stride == 1 else list(it.subsamples(settings)) for it in both]
    sides = [
        [_counts(part.ordered, None, size) for part in own]
        or [_counts(it.sample.values, it.sample.dependence.counts, size)]
        for own, it in zip(parts, both, strict=True)
    ]
    pairs = islice(zip(*map(cycle, sides), strict=True), max(map(len, sides)))
    found = [from_counts(a, b, pooled_labels) for a, b in pairs]
    seen, rare_rate, unmet, _ = np.mean([it[1:] for it in found], axis=0).tolist()
    # If every row has the one label, the rule of three bounds the share of any other.
    value = low = error = 0.0
    high = -math.log1p(-settings.confidence) / min(of_x.effective_n, of_y.effective_n)
    if any(it.estimate.noise for it in found):
        design = two_sample_design(both, parts, cuts)
        pooled = Pooled.of([it.estimate for it in found], both, design)
        value, error = pooled.value, pooled.std_error
        low, high = pooled.divergence_bounds(settings, NATS_PER_ROW * unmet)
    # What rare labels hide is taken to be like the rest, or like the less rare ones.
    high = high + (1 - seen) * max(high / seen, rare_rate) if seen > 0 else math.inf
    unlikely = np.median([it.unmet_chance for it in found]) * settings.among < OVERHANG_CHANCE
    doubts = _doubts(seen, unmet if unlikely and is_material(unmet, error, of_y.kept) else 0.0)
    details = {**of_x.details(), **of_y.details("reference_"), "window": None}
    return settings.result(
        "kl",
        max(value, 0.0),
        error,
        (low, high),
        details=details | {"raw_estimate": value},
        warnings=(*doubts, *of_x.cautions("X"), *of_y.cautions("Y")),
    )


def _counts(codes: Floats, masses: Floats | None, size: int) -> Floats:
    return np.bincount(codes.astype(np.int64), masses, size).astype(float)


def _cells_for_runs(samples: Sequence[Sample], size: int) -> tuple[Floats, Flags]:
    """Each label's cell, and which cells are pools. A label of a few runs may be their own."""
    spread, shares, units = np.zeros(size), np.zeros(size), 0
    for sample in samples:
        dependence, codes = sample.dependence, sample.values.astype(np.int64)
        shares += _counts(sample.values, dependence.masses, size) / dependence.n
        if dependence.has_runs:
            spread += np.bincount(np.unique(dependence.labels * size + codes) % size, None, size)
        else:
            spread += _counts(sample.values, dependence.counts, size)
        units += len(dependence.lengths) if dependence.has_runs else dependence.n
    wide = spread >= min(FEWEST_RUNS, units // 2)
    apart: Integers = np.argsort(-shares * wide, kind="stable")[: min(wide.sum(), MOST_WITH_RUNS)]
    cells = np.full(size, float(len(apart)))
    cells[apart] = np.arange(len(apart))
    others = np.count_nonzero(shares) - len(apart)
    return cells, np.append(np.zeros(len(apart), bool), [others > 1] if others else []).astype(bool)


def _doubts(seen: float, unmet: float) -> tuple[Caution, ...]:
    if unmet:
        cause = f"{100 * unmet:.3g}% of X has labels that Y lacks, beyond what chance explains"
    elif 1 - seen > MOST_HIDDEN:
        cause = "most rows have labels that are too rare to compare"
    else:
        return ()
    return (lower_bound(cause, "use more rows, or merge rare labels"),)


def shares_curves(
    names: list[str], p: Floats, q: Floats, regions: list[dict[str, Any]], result: Result
) -> dict[str, Any]:
    """The labels that carry the divergence, and then the commonest."""
    first = [names.index(it["label"]) for it in regions]
    order = np.argsort(-(p + q))[: min(MOST_DRAWN, np.count_nonzero(p + q))].tolist()
    shown = sorted(list(dict.fromkeys(first + order))[:MOST_DRAWN], key=lambda it: -p[it] - q[it])
    p, q = p[shown], q[shown]
    excess = np.sign(q - p) * contributions(p, q, result.details["reference_n"])
    return {"labels": [names[code] for code in shown], "x": p, "y": q, "excess": excess}
