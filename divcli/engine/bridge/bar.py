"""The bridge equation, from l = log q₁ − log q₂ at the draws of two samples.

Meng and Wong's (1996) optimal bridge is Bennett's (1976) acceptance ratio, BAR.
"""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.special import log_expit

from divcli.engine.arrays import Floats
from divcli.engine.bridge.choices import BridgeKind
from divcli.engine.logspace import log_sum, shares

# Newton's method needs about five steps; this many lets bisection cross any range of doubles.
MOST_STEPS = 2200
TOLERANCE = 1e-13

# Of each sample's rows, scaled so that the weights' mean is 1.
LogWeights: TypeAlias = tuple[Floats | float, Floats | float]
EQUAL: LogWeights = (0.0, 0.0)


@dataclass(frozen=True)
class Bridge:
    """An estimate of λ = log(c₁/c₂). Its error is the sum of the two influences' means."""

    log_ratio: float
    influences: tuple[Floats, Floats]
    overlap: float  # 1 − H_A of (8): 1 for equal densities, 0 for disjoint ones
    balance: float  # log(s₁/s₂)


def bar(
    first: Floats, second: Floats, balance: float | None = None, weights: LogWeights = EQUAL
) -> Bridge:
    """BAR, the fixed point of (6). `balance` is log(s₁/s₂), by default from the samples' sizes."""
    if balance is None:
        balance = math.log(len(first) / len(second))
    if not (np.isfinite(first).any() and np.isfinite(second).any()):
        return Bridge(math.nan, (np.zeros(len(first)), np.zeros(len(second))), 0.0, balance)
    centre = float(np.median(first[np.isfinite(first)]))  # so that a huge constant costs no digits
    first, second = first - centre + balance, second - centre + balance
    root = _root(first, second, balance, weights)
    log_a, log_b = log_expit(root - first), log_expit(second - root)
    overlap = math.exp(_log_mean(log_a + weights[0]) - log_expit(-balance))
    return Bridge(centre + root, _influences(log_a, log_b, weights), min(overlap, 1.0), balance)


def fixed_bridge(
    first: Floats, second: Floats, kind: BridgeKind, optimal: Bridge, weights: LogWeights = EQUAL
) -> Bridge:
    """Equation (2) with α = 1/√(q₁q₂) or α = 1/q₂. The overlap is the optimal bridge's."""
    if kind is BridgeKind.OPTIMAL or math.isnan(optimal.log_ratio):
        return optimal
    log_a, log_b = log_terms(first, kind)[0], log_terms(second, kind)[1]
    log_ratio = _log_mean(log_b + weights[1]) - _log_mean(log_a + weights[0])
    return Bridge(log_ratio, _influences(log_a, log_b, weights), optimal.overlap, optimal.balance)


def log_terms(ratios: Floats, kind: BridgeKind) -> tuple[Floats, Floats]:
    """log(q₂α) and log(q₁α) of a fixed bridge, where α is 0 outside the common support."""
    power = 0.5 if kind is BridgeKind.GEOMETRIC else 1.0
    common = np.isfinite(ratios)
    inside = np.where(common, ratios, 0.0)
    return (
        np.where(common, (power - 1) * inside, -np.inf),
        np.where(common, power * inside, -np.inf),
    )


def _root(first: Floats, second: Floats, balance: float, weights: LogWeights) -> float:
    """Where s₁·mean(a) = s₂·mean(b), by Newton's method inside a bracket.

    Iterating (6) finds the same point, but crawls when the overlap is poor.
    """
    finite = np.concatenate([first[np.isfinite(first)], second[np.isfinite(second)]])
    margin = abs(balance) + math.log(len(first) + len(second)) + 1
    margin -= min(map(np.min, weights))
    low, high = float(finite.min()) - margin, float(finite.max()) + margin
    root = 0.0
    for _ in range(MOST_STEPS):
        log_a, log_b = log_expit(root - first), log_expit(second - root)
        of_a, of_b = log_a + weights[0], log_b + weights[1]
        excess = balance + _log_mean(of_a) - _log_mean(of_b)
        low, high = (low, root) if excess > 0 else (root, high)
        if abs(excess) < TOLERANCE or high - low < TOLERANCE * (1 + abs(root)):
            break
        slope = -float(shares(of_a) @ np.expm1(log_a) + shares(of_b) @ np.expm1(log_b))
        step = root - excess / max(slope, TOLERANCE)
        root = step if low < step < high else low / 2 + high / 2
    return root


def _log_mean(logs: Floats) -> float:
    return float(log_sum(logs)) - math.log(len(logs))


def _influences(log_a: Floats, log_b: Floats, weights: LogWeights) -> tuple[Floats, Floats]:
    a, b = (
        shares(logs + own) * len(logs) / np.exp(own)
        for logs, own in zip((log_a, log_b), weights, strict=True)
    )
    return 1 - a, b - 1
