"""What every estimator is told, besides its data."""

import zlib
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtri

from divcli.engine.result import Interval, Result
from divcli.engine.runner import Runner
from divcli.errors import UsageError


@dataclass(frozen=True)
class Settings:
    confidence: float = 0.95
    seed: int = 0
    paper: bool = False  # the published estimator, with its published variance
    independent: bool = False  # ignore row order
    curves: bool = False  # a picture is wanted, so fill in `Result.curves`
    runner: Runner = field(default_factory=Runner)
    among: int = 1  # this many analyses are read as one, so each must be that much surer to warn

    def __post_init__(self) -> None:
        if not 0 < self.confidence < 1:
            raise UsageError(
                f"a confidence of {self.confidence:g} is not between 0 and 1.",
                "For a 95% interval, give 0.95.",
            )
        if self.seed < 0:
            raise UsageError(f"the seed {self.seed} is negative.", "Give 0 or more.")

    @cached_property
    def z(self) -> float:
        """Half the width of a normal interval, in standard errors."""
        return float(ndtri((1 + self.confidence) / 2))

    def rng(self, *piece: int | str) -> np.random.Generator:
        """The random stream of a named piece of work: the same wherever and whenever it runs.

        The name also keeps it apart from `default_rng(seed)`, which may have made the data.
        """
        key = [zlib.crc32(part.encode()) if isinstance(part, str) else part for part in piece]
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(0xD1C, *key)))

    def result(
        self,
        name: str,
        estimate: float,
        std_error: float,
        bounds: tuple[float, float] | None = None,
        **fields: Any,
    ) -> Result:
        """A result at this confidence: the interval is `bounds`, or else the normal one."""
        estimate, std_error = float(estimate), float(std_error)
        low, high = bounds or (estimate - self.z * std_error, estimate + self.z * std_error)
        interval = Interval(self.confidence, float(low), float(high))
        return Result(name, estimate, std_error, interval, **fields)
