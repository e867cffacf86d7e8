"""Where a divergence comes from: the ranges in which Y has too much mass, or too little."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.result import Result
from divcli.engine.sampling.tally import Ordered, Tally
from divcli.engine.settings import Settings
from divcli.engine.spacing.histograms import contributions, divergence_curves
from divcli.engine.spacing.reference import Known, Sampled

# X is cut into at most this many cells of equal mass, with the outer two halved again and again.
CELLS, HALVINGS = 20, 3
# A cell joins a range when X and Y differ there by this many standard errors; a range is reported
# when they differ by this many, and it holds this share of the divergence.
JOINS, STANDS_OUT, LEAST_SHARE = 1.0, 2.5, 0.05
MOST_REGIONS, MOST_LABELS = 4, 8


def located(result: Result, x: Ordered, reference: Sampled | Known, settings: Settings) -> Result:
    """The result with `details.regions`, which is empty unless the laws differ, and its curves."""
    step = result.details.get("rounding_step", 0.0)
    regions = _regions(result, x, reference, step) if result.ci.low > 0 else []
    curves = divergence_curves(x, reference, step) if settings.curves else {}
    return replace(result, details={**result.details, "regions": regions}, curves=curves)


def labelled_regions(
    result: Result, labels: Sequence[str], p: Floats, q: Floats, whole: bool = True
) -> list[dict[str, Any]]:
    """The regions among these labels, whose shares of X and Y are p and q.

    They hold all of the divergence if they are the `whole` column.
    """
    if not result.ci.low > 0:
        return []
    parts = contributions(p, q, result.details["reference_n"])
    shares = parts / max(parts.sum(), 0 if whole else result.estimate, 1e-300)
    stand_out = np.abs(np.sqrt(p) - np.sqrt(q)) > STANDS_OUT * _error(result)
    order = np.argsort(-shares * stand_out, kind="stable")[: min(stand_out.sum(), MOST_LABELS)]
    return [
        {"label": labels[i], "low": None, "high": None} | _masses(p[i], q[i], shares[i])
        for i in order
        if shares[i] >= LEAST_SHARE or (whole and shares[i] >= shares[order[0]] / 2)
    ]


def _masses(x_share: float, y_share: float, share: float) -> dict[str, Any]:
    return {
        "x_mass": float(x_share),
        "y_mass": float(y_share),
        "y_has": "too little" if x_share > y_share else "too much",
        "share": float(share),
    }


def _error(result: Result) -> float:
    """Of the difference between two shares' square roots, which is the same whatever the share."""
    sizes = (result.details.get(f"{side}effective_n", math.inf) for side in ("", "reference_"))
    return math.sqrt(sum(1 / size for size in sizes)) / 2


def _regions(
    result: Result, x: Ordered, reference: Sampled | Known, step: float
) -> list[dict[str, Any]]:
    effective_n = result.details["effective_n"]
    cuts = _cuts(x, min(effective_n, reference.effective_n), step)
    to_x = np.concatenate(([0], Sampled(x, effective_n).share_to(cuts), [1]))
    to_y = np.concatenate(([0], reference.share_to(cuts), [1]))
    p, q = np.maximum(np.diff([to_x, to_y]), 0)
    parts = contributions(p, q, reference.n)
    # Cells this coarse miss any fine detail, so they may hold less than the whole divergence.
    seen = min(1.0, parts.sum() / result.estimate) if 0 < result.estimate < math.inf else 1.0
    error = _error(result)
    signs = np.sign(p - q) * (np.abs(np.sqrt(p) - np.sqrt(q)) > JOINS * error)
    regions: list[dict[str, Any]] = []
    for first, after in _runs(signs, p + q > 0):
        x_share, y_share = (max(to[after] - to[first], 0) for to in (to_x, to_y))
        share = parts[first:after].sum() / parts.sum()
        if share >= LEAST_SHARE and abs(x_share**0.5 - y_share**0.5) > STANDS_OUT * error:
            start = cuts[first - 1] if first else -math.inf
            low, high = _ends(x, reference, start, cuts[after - 1] if after < len(p) else math.inf)
            regions.append({"low": low, "high": high} | _masses(x_share, y_share, share * seen))
    return sorted(regions, key=lambda region: -region["share"])[:MOST_REGIONS]


def _cuts(x: Ordered, effective_n: float, step: float) -> Floats:
    """The cells' upper ends. A heavy value is a cell of its own, as is each side beyond X."""
    cells = int(np.clip(math.sqrt(effective_n) / 2, 4, CELLS))
    tails = 0.5 ** np.arange(1, HALVINGS + 1) / cells
    levels = np.concatenate((np.arange(cells + 1) / cells, tails, 1 - tails))
    values = np.unique(x[np.rint(levels * (len(x) - 1)).astype(int)])
    rows = x.searchsorted(values, "right") - x.searchsorted(values, "left")
    heavy, least = rows * cells > len(x), values == x[0]
    before = np.nextafter(values[heavy | least] - step / 2, -np.inf)
    return np.union1d(before, values[heavy | ~least] + step / 2)


def _runs(signs: Floats, occupied: np.ndarray) -> list[tuple[int, int]]:
    """The first cell and the one after the last, of each run of cells with one sign.

    One cell without a sign does not break a run, as chance would often do that.
    """
    runs: list[tuple[int, int]] = []
    for cell in np.flatnonzero(signs).tolist():
        first, after = runs[-1] if runs else (cell, cell)
        if runs and signs[first] == signs[cell] and occupied[after:cell].sum() <= 1:
            runs[-1] = (first, cell + 1)
        else:
            runs.append((cell, cell + 1))
    return runs


def _ends(x: Ordered, reference: Sampled | Known, start: float, end: float) -> tuple[float, float]:
    """The least and the greatest value, of either side, above `start` and up to `end`."""
    if isinstance(reference, Known):
        low, high = reference.span(0)
        low, high = min(low, x[0], end), max(high, x[-1], start)
        start = math.nextafter(start, math.inf)
        return float(start if start > low else low), float(end if end < math.inf else high)
    ends: list[float] = []
    for side in (x, reference.values):
        values = side.values if isinstance(side, Tally) else side
        first, after = values.searchsorted([start, end], "right")
        ends += values[[first, after - 1]].tolist() if after > first else []
    return min(ends), max(ends)
