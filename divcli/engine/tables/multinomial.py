"""D(X‖Y) from the counts of labels, however rare they are.

Given that a label has t rows in all, the a of them that are X's are binomial, and between equal
laws their chance π is X's share of all rows. Each label's term estimates p·log(p/q) − p + q with
digammas, as in Zhang and Grabchak (2014), "Nonparametric estimation of Kullback-Leibler
divergence", less what equal laws would give for that t. A rare label then errs towards 0.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import digamma, exp1, gammaln, xlogy

from divcli.engine.arrays import Flags, Floats
from divcli.engine.spacing.blind_spots import LARGEST_USUAL_RATIO
from divcli.engine.spacing.interval import Estimate

# A label that is expected this often in the smaller sample behaves as a χ² with one degree.
COMMON = 10
# Of a series, this many terms are summed, and the rest is an integral.
SUMMED = 32


class Counted(NamedTuple):
    estimate: Estimate
    seen: float  # the share of the rows whose labels occur often enough to show a divergence
    rare_rate: float  # nats for each unit of that share, among the rare labels
    unmet: float  # the share of X with labels that Y lacks, less what chance gives
    unmet_chance: float  # a bound on the chance of so many, if Y can give every label


def from_counts(a: Floats, b: Floats, pooled: Flags | None = None) -> Counted:
    """`a` and `b` count each label in X and in Y. A `pooled` one stands for many rare ones."""
    n, s = float(a.sum()), float(b.sum())
    pi, once = n / (n + s), a + b == 1
    given = a[a + b > 0], b[a + b > 0]
    # Labels that occur once say nothing on their own, but together they do.
    apart = a + b > 1
    pooled = np.append(np.zeros(len(a), bool) if pooled is None else pooled, True)
    kept = np.append(apart, once.any())
    a, b = (np.append(it, it[once].sum())[kept] for it in (a, b))
    t, shares = a + b, (a / n + b / s) / 2
    shown = np.minimum(_curvature(t, pi), 1)
    terms = _terms(a, b, n, s)
    # With n and s fixed, the counts are hypergeometric, and scatter a little less.
    terms += (1 / n + 1 / s) / 2 * shown * (t - 1) / (n + s - 1)
    common = (t * min(pi, 1 - pi) >= COMMON) | (a >= COMMON)
    of_x, of_y = _variances(a[common], b[common], n, s)
    value, of_rare = float(terms.sum()), max(float(terms[~common].sum()), 0)
    variances = of_x + 2 * of_rare - value**2, of_y + 2 * of_rare
    noise = max(_null_variance(t, n, s) * (1 - 1 / len(t)), 0.0)
    visible = shares * shown * ~pooled[kept]
    rare_rate = of_rare / max(float(visible[~common].sum()), COMMON / min(n, s))
    # Where the laws differ, X's labels are absent from Y more often, with nothing amiss.
    odds = n / s * min(math.exp(2 * math.sqrt(2 * max(value, 0))), LARGEST_USUAL_RATIO)
    unmet = _unmet(*given, pi)[0], _unmet(*given, odds / (1 + odds))[1]
    return Counted(Estimate(value, variances, noise), float(visible.sum()), rare_rate, *unmet)


def _terms(a: Floats, b: Floats, n: float, s: float) -> Floats:
    t, pi = a + b, n / (n + s)
    expected = math.log(n / s) + _log_series(1 - pi, t) - _log_series(pi, t)
    log_ratios = digamma(np.maximum(a, 1)) - digamma(b + 1) - expected
    terms = a / n * log_ratios - (1 - pi**t - (1 - pi) ** t) * (a / n - b / s)
    # A small divergence shows too much at some t. A term far beyond the noise does not.
    small = np.minimum(terms, COMMON * (1 / n + 1 / s))
    return terms - small * (1 - 1 / np.maximum(_curvature(t, pi), 1))


def _log_series(u: float, t: Floats) -> Floats:
    """Σ uʲ/j from j = t on."""
    distinct, index = np.unique(t, return_inverse=True)
    j = distinct[:, None] + np.arange(SUMMED)
    sums = (u**j / j).sum(axis=1) + exp1(-(distinct + SUMMED - 0.5) * math.log(u))
    return sums[index].reshape(t.shape)


def _curvature(t: Floats, pi: float) -> Floats:
    """The share of a small divergence that a label of t rows shows."""
    k, rho = t - 1, 1 - pi
    of_x, of_y = 1 - pi**k, 1 - rho**k
    slopes = pi * rho * k * (rho**k - pi**k)
    return pi * (1 + rho) * of_x + rho**2 * of_y + slopes


def _variances(a: Floats, b: Floats, n: float, s: float) -> tuple[float, float]:
    """Σ p·log²(p/q) and Σ (p − q)²/q, less what the counts' noise adds."""
    logs = digamma(np.maximum(a, 1)) - digamma(b + 1) - math.log(n / s)
    of_x = float(a @ (logs**2 - 1 / np.maximum(a, 1) - 1 / (b + 1))) / n
    return of_x, float(np.sum(a * (a - 1) / (b + 1) * (s / n**2) - 2 * a / n + b / s))


def _null_variance(t: Floats, n: float, s: float) -> float:
    """Of the terms' sum between equal laws: exact for the rare labels, and χ²'s for the rest."""
    chance = min(n, s) / (n + s)
    rare = t * chance < COMMON
    totals, labels = np.unique(t[rare], return_counts=True)
    totals = totals[:, None]
    k = np.minimum(np.arange(4.0 * COMMON), totals)  # rows of the smaller sample
    log_choices = gammaln(totals + 1) - gammaln(k + 1) - gammaln(totals - k + 1)
    chances = np.exp(log_choices + xlogy(k, chance) + (totals - k) * math.log1p(-chance))
    chances[:, 1:] *= np.diff(k) > 0
    terms = _terms(k, totals - k, n, s) if n <= s else _terms(totals - k, k, n, s)
    exact = float(labels @ (chances * terms**2).sum(axis=1))
    return exact + np.count_nonzero(~rare) * (1 / n + 1 / s) ** 2 / 2


def _unmet(a: Floats, b: Floats, pi: float) -> tuple[float, float]:
    """X's surplus share in labels that Y lacks, and Chernoff's bound on its chance."""
    totals, labels = np.unique(a + b, return_counts=True)
    found, log_chances = float(a[b == 0].sum()), totals * math.log(pi)
    surplus = found - float(labels @ (totals * np.exp(log_chances)))
    if surplus <= 0:
        return 0.0, 1.0
    # Labels with more rows than were found can't be among them.
    near = totals <= found
    tilts = -math.log(pi) * np.geomspace(0.01, 4, 40)[:, None]
    stay, go = np.log(-np.expm1(log_chances[near])), log_chances[near] + tilts * totals[near]
    log_bound = float((np.logaddexp(stay, go) @ labels[near] - tilts[:, 0] * found).min())
    larger = float(labels[~near] @ np.exp(log_chances[~near]))
    return surplus / float(a.sum()), math.exp(min(log_bound, 0)) + larger
