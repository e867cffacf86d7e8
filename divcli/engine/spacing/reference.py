"""What X is compared with: a second sample, or a known law that may be truncated."""

import math
from dataclasses import dataclass

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.families.base import Law, complement
from divcli.engine.result import Caution, Code
from divcli.engine.sampling.tally import Ordered
from divcli.errors import UsageError
from divcli.remedies import Keep, Option

Tails = tuple[Floats, Floats]  # log P(Y ≤ x) and log P(Y > x)


@dataclass(frozen=True)
class Sampled:
    """A sorted sample of Y."""

    values: Ordered
    effective_n: float

    @property
    def n(self) -> int:
        return len(self.values)

    def share_to(self, x: Floats) -> Floats:
        """P(Y ≤ x)."""
        return self.values.searchsorted(x, "right") / len(self.values)

    def span(self, share: float) -> tuple[float, float]:
        """The range that leaves out this share on each side."""
        skipped = int(share * len(self.values))
        return float(self.values[skipped]), float(self.values[-1 - skipped])


@dataclass(frozen=True)
class Known:
    """A law, truncated to the range from `low` to `high`."""

    law: Law
    low: float
    high: float
    effective_n: float = math.inf
    n: float = math.inf

    @classmethod
    def of(cls, law: Law, support: tuple[float, float] | None) -> "Known":
        low, high = law.support if support is None else checked_support(support)
        known = cls(law, max(low, law.support[0]), min(high, law.support[1]))
        if not (known.low < known.high and np.isfinite(known._log_total())):
            raise UsageError(
                f"{law} has no mass between {low:g} and {high:g}.",
                f"Change {Option('support')} or the law.",
            )
        return known

    def log_tails(self, x: Floats) -> Tails:
        tails = self.law.log_tails(np.clip(x, self.low, self.high))
        if (self.low, self.high) == self.law.support:
            return tails
        below = log_mass(self.law.log_tails(self.low), tails)
        above = log_mass(tails, self.law.log_tails(self.high))
        total = self._log_total()
        return np.minimum(below - total, 0), np.minimum(above - total, 0)

    def share_to(self, x: Floats) -> Floats:
        """P(Y ≤ x)."""
        return np.exp(self.log_tails(x)[0])

    def log_between(self, starts: Floats, ends: Floats) -> Floats:
        return log_mass(self.log_tails(starts), self.log_tails(ends))

    def masses(self, cuts: Floats) -> Floats:
        """Of the cells that these cuts make."""
        return np.exp(self.log_between(np.append(self.low, cuts), np.append(cuts, self.high)))

    def span(self, share: float) -> tuple[float, float]:
        """About the range that leaves out this share on each side, and always a finite one."""
        share = max(share, 1e-4)
        first, last = np.exp(self.law.log_cdf([self.low, self.high]))
        ends = self.law.quantile(first + (last - first) * np.array([share, 1 - share]))
        low, high = np.where(np.isfinite(ends), ends, self.law.quantile(0.5))
        return float(np.clip(low, self.low, self.high)), float(np.clip(high, self.low, self.high))

    def excludes(self, ordered: Ordered, rounding: float = 0.0) -> tuple[Caution, ...]:
        """A warning, if the law can't give some of these values, even when they are rounded."""
        under = ordered.searchsorted(self.low - rounding, "right" if rounding else "left")
        over = ordered.searchsorted(self.high + rounding, "left" if rounding else "right")
        outside = int(under + len(ordered) - over)
        if not outside:
            return ()
        value = ordered[0] if under else ordered[-1]
        sides = [(under, Keep(">=", self.low)), (over < len(ordered), Keep("<=", self.high))]
        keep = " and ".join(f"{it}" for needed, it in sides if needed)
        message = (
            f"the law gives only values from {self.low:g} to {self.high:g}, and X has {outside:,} "
            f"outside that, such as {value:g}, so the divergence is infinite. Choose another law, "
            f"or, to compare only the part of X that this one can give, add {keep}."
        )
        return (Caution(Code.INFINITE, message),)

    def _log_total(self) -> Floats:
        return log_mass(self.law.log_tails(self.low), self.law.log_tails(self.high))


@np.errstate(all="ignore")
def log_mass(start: Tails, end: Tails) -> Floats:
    """log P(start < Y ≤ end), from whichever tail is nearer, so that it never rounds to 0."""
    lower = end[0] < start[1]
    larger, smaller = np.where(lower, end[0], start[1]), np.where(lower, start[0], end[1])
    return np.where(smaller < larger, larger + complement(smaller - larger), -np.inf)


def checked_support(support: tuple[float, float]) -> tuple[float, float]:
    if len(support) != 2 or not support[0] < support[1]:
        raise UsageError(
            f"the support {' '.join(f'{end:g}' for end in support)} is not a range.",
            f"Give its lower end and then its upper end, as in {Option('support', (0, 20))}.",
        )
    return float(support[0]), float(support[1])
