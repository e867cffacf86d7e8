"""Two samples to be bridged, and what can be learnt about whether the bridge will hold."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, log_expit, ndtri, stdtr

from divcli.engine.arrays import Floats
from divcli.engine.bridge.bar import Bridge, LogWeights, bar, fixed_bridge, log_terms
from divcli.engine.bridge.choices import BridgeKind
from divcli.engine.logspace import log_sum
from divcli.engine.sampling.dependence import Dependence
from divcli.engine.sampling.weights import resample
from divcli.engine.variance import Variance

# With fewer effective draws than this in the overlap, the error is no longer near normal.
FEWEST_SHARED = 7.0
# Above this overlap, too few shared draws mean a small sample and not a poor bridge.
AMPLE_OVERLAP = 0.5
# An estimate more skewed than this falls outside its 95% interval over 7% of the time.
MOST_SKEW = 1.0
# Log densities that differ by less than this differ by rounding.
ROUNDING = 1e-6
BINS = 40


@dataclass(frozen=True)
class Pair:
    """l = log q₁ − log q₂ at the draws of the first sample and of the second."""

    first: Floats
    second: Floats
    dependences: tuple[Dependence, Dependence]

    @property
    def log_weights(self) -> LogWeights:
        return self.dependences[0].log_weights, self.dependences[1].log_weights

    def optimal(self) -> Bridge:
        """BAR, with the samples' shares from their sizes."""
        balance = math.log(self.dependences[0].kish_n / self.dependences[1].kish_n)
        return bar(self.first, self.second, balance, self.log_weights)

    def fixed(self, kind: BridgeKind, optimal: Bridge) -> Bridge:
        return fixed_bridge(self.first, self.second, kind, optimal, self.log_weights)

    def balanced(self) -> Bridge:
        """The optimal bridge with each sample weighted by its effective size.

        Equation (6) weights by rows, and so leans on a sticky chain far more than it deserves.
        """
        bridge = self.optimal()
        first, second = self.taus(bridge)
        if first == second:
            return bridge
        return bar(
            self.first, self.second, bridge.balance - math.log(first / second), self.log_weights
        )

    def taus(self, bridge: Bridge) -> list[float]:
        return list(map(Dependence.tau_of, self.dependences, bridge.influences))

    def variance(self, terms: tuple[Floats, Floats]) -> Variance:
        """Of the sum of the two series' means."""
        return sum(map(Dependence.variance, self.dependences, terms), Variance())

    def effective_sizes(self, bridge: Bridge) -> tuple[float, float]:
        first, second = self.taus(bridge)
        return self.dependences[0].kish_n / first, self.dependences[1].kish_n / second

    def overlaps_poorly(self, bridge: Bridge, sizes: tuple[float, float] | None = None) -> bool:
        """Whether too few draws carry the estimate. By (7) its variance is about 1 over them."""
        first, second = sizes or self.effective_sizes(bridge)
        shared = bridge.overlap * first * second / (first + second)
        return shared < FEWEST_SHARED and bridge.overlap < AMPLE_OVERLAP

    def too_skewed(self, kind: BridgeKind, optimal: Bridge) -> bool:
        """Whether rare draws rule a fixed bridge, whose terms have no bound.

        A sample can't show the draws that it lacks, so its moments are taken from both samples.
        """
        if kind is BridgeKind.OPTIMAL:
            return False
        pooled = np.concatenate([self.first, self.second]) - optimal.log_ratio
        sizes = self.effective_sizes(optimal)
        log_masses = np.concatenate(
            [
                np.full(len(side), math.log(it.kish_n / len(side))) + it.log_weights
                for side, it in zip((self.first, self.second), self.dependences, strict=True)
            ]
        )
        for sign, logs, size in zip((1, -1), log_terms(pooled, kind), sizes, strict=True):
            weights = log_expit(sign * (pooled + optimal.balance)) + log_masses
            total, *raw = (float(log_sum(weights + k * logs if k else weights)) for k in range(4))
            second, third = (min(raw[k] - total - (k + 1) * (raw[0] - total), 300) for k in (1, 2))
            variance, moment = math.expm1(second), math.expm1(third) - 3 * math.expm1(second)
            if variance > ROUNDING and moment > MOST_SKEW * variance**1.5 * math.sqrt(size):
                return True
        return False

    def mismatch(self, bridge: Bridge, feature: tuple[Floats, Floats] | None = None) -> float:
        """|z| of the score test that each sample follows its density.

        If they do, a pooled point is from the first with chance p = expit(l − λ + balance), and
        the residuals are unrelated to any feature h of the point: by default tanh((l − λ)/2).
        """
        first, second = self.first - bridge.log_ratio, self.second - bridge.log_ratio
        h, k = feature or (np.tanh(first / 2), np.tanh(second / 2))
        a, b = expit(-first - bridge.balance), expit(second + bridge.balance)
        if not (a.any() and b.any()) or max(np.ptp(h), np.ptp(k)) < ROUNDING:
            return 0.0
        over_first, over_second = (dependence.mean for dependence in self.dependences)
        a_terms, b_terms = a / over_first(a), b / over_second(b)
        weight = over_first(a_terms * (1 - a)) + over_second(b_terms * (1 - b))
        if not weight > 0:  # each sample lies wholly where the other should
            return math.inf
        centre = (over_first(a_terms * (1 - a) * h) + over_second(b_terms * (1 - b) * k)) / weight
        terms = (a_terms * (h - centre), b_terms * (centre - k))
        score, variance = abs(over_first(terms[0]) + over_second(terms[1])), self.variance(terms)
        if variance.value == 0:
            return 0.0
        return float(-ndtri(stdtr(variance.degrees, -score / variance.std_error)))

    def histograms(self) -> dict[str, Floats]:
        """Both samples' densities of l, for a picture."""
        pairs = zip((self.first, self.second), self.dependences, strict=True)
        sides = [resample(side, dependence.masses) for side, dependence in pairs]
        finite = [side[np.isfinite(side)] for side in sides]
        ends = [np.quantile(side, [0.005, 0.995]) for side in finite if len(side)] or [np.zeros(1)]
        edges = np.histogram_bin_edges(np.ravel(ends), BINS)
        first, second = (
            np.histogram(side, edges)[0] / len(side) / np.diff(edges) for side in sides
        )
        return {"edges": edges, "first": first, "second": second}
