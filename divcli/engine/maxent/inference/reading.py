"""What every estimate of a law has, whether it is a density or the chances of counts."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.maxent.data.binned import BinnedSample, Expectation
from divcli.engine.maxent.data.tails import Tail, measure_tail
from divcli.engine.maxent.inference import checks, summaries
from divcli.engine.maxent.inference.points import Points
from divcli.engine.multilevel.decay import Decay
from divcli.engine.result import Caution, Code, Result
from divcli.engine.settings import Settings

BIAS = 0.5  # in standard errors: a larger one pulls a 95% interval below 92%
FEWEST_BEYOND = 2.4  # values beyond a quantile: with fewer, the sample may not even reach it


@dataclass(frozen=True)
class LawReading:
    """Turns points into results, each with the warnings that are its alone."""

    recorded: BinnedSample
    decay: Decay
    settings: Settings

    @cached_property
    def sampling(self) -> dict[str, Any]:
        return self.recorded.details()

    @property
    def runs(self) -> dict[str, Any]:
        """The part of that which every result carries."""
        return {key: self.sampling[key] for key in ("runs", "discarded")}

    @cached_property
    def tail(self) -> Tail:
        return measure_tail(self.decay.sample)

    @cached_property
    def z(self) -> float:
        if self.settings.paper:
            return self.settings.z
        return self.decay.sample.critical(self.settings.confidence)

    def mean(self) -> Result:
        found = summaries.mean(self.recorded, self.tail, self.settings)
        return self.results("mean", *found)[0].warned(*checks.doubts_about_tail(self.tail, 1))

    def standard_deviation(self) -> Result:
        found = summaries.standard_deviation(self.recorded, self.tail, self.settings)
        return self.results("sd", *found)[0].warned(*checks.doubts_about_tail(self.tail, 2))

    def results(
        self, name: str, found: Points, terms: Expectation, at: Floats | None = None
    ) -> list[Result]:
        """The points' gradients are by the features of `terms`."""
        places: Sequence[float | None] = [None] if at is None else at.tolist()
        results = [
            self.settings.result(name, estimate, error, (low, high), at=place, details=self.runs)
            for place, estimate, error, low, high in zip(places, *found[:4], strict=True)
        ]
        if len(self.recorded.levels) == 1:
            return results
        biases = self.decay.biases(terms, found.gradients)
        message = (
            f"level {self.recorded.levels[-1].number} is too coarse for this many samples: "
            "finer levels would move results by more than their intervals allow for. Add a level."
        )
        return flagged(
            results, biases > BIAS * found.errors, Caution(Code.DISCRETISATION_BIAS, message)
        )


def unreached(quantiles: list[Result], beyond: Floats) -> list[Result]:
    """With a warning on those that have too few independent values `beyond` them."""
    message = (
        "too few independent values lie beyond a quantile, so it rests on a guess at the tail. "
        "Collect more, or ask for a less extreme one."
    )
    return flagged(quantiles, beyond < FEWEST_BEYOND, Caution(Code.EXTRAPOLATION, message))


def flagged(results: list[Result], flags: np.ndarray, caution: Caution) -> list[Result]:
    return [r.warned(caution) if flag else r for r, flag in zip(results, flags, strict=True)]
