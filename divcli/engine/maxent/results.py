"""From rows to the results of `maxent`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.maxent.data.binned import Expectation
from divcli.engine.maxent.data.binning import summarise
from divcli.engine.maxent.data.survey import Blocks
from divcli.engine.maxent.data.tails import Tail, measure_tail
from divcli.engine.maxent.fitting.selection import MaxentModel, choose_model
from divcli.engine.maxent.inference import checks, points, summaries
from divcli.engine.maxent.inference.curves import (
    describe,
    grid_points,
    outline,
    plot_points,
    support_of,
)
from divcli.engine.maxent.inference.points import Points
from divcli.engine.maxent.options import MaxentOptions
from divcli.engine.multilevel.decay import Decay
from divcli.engine.result import Caution, Code, Result, Results
from divcli.engine.sampling.rows import Rows
from divcli.engine.settings import Settings
from divcli.errors import UsageError
from divcli.remedies import Option

BIAS = 0.5  # in standard errors: a larger one pulls a 95% interval below 92%
FEWEST_BEYOND = 2.4  # values beyond a quantile: with fewer, the sample may not even reach it
POINTS_AT_ONCE = 512  # which bounds the memory for a large grid


def estimate_density(
    blocks: Blocks, options: MaxentOptions, settings: Settings, rows: Rows | None = None
) -> Results:
    """The entropy, mean, sd, atoms, quantiles, exceedances and density of the blocks' rows.

    `rows` says how those were drawn.
    """
    if settings.paper and options.transform not in (None, "none"):
        raise UsageError(
            "the published fit has no transform.",
            f"Leave out {Option('transform')} or {Option('paper')}.",
        )
    model = choose_model(summarise(blocks, settings.independent, rows), options, settings.paper)
    inference = Inference(model, settings)
    support = support_of(model.fit.density, model.bounds, options)
    grid = grid_points(model.fit.density, support, options)
    fitted = Results(
        [
            *inference.quantiles(np.array(options.probabilities)),
            *inference.exceedances(np.array(options.exceed, float)),
            *inference.densities(np.array(options.at, float), asked=True),
            *inference.densities(grid, asked=False),
        ]
    )
    doubts = checks.doubts_about_fit(model)
    results = [
        inference.entropy(support).warned(*doubts),
        inference.mean(),
        inference.standard_deviation(),
        *inference.atoms(),
        *fitted.warned(*doubts),
    ]
    return Results(results).warned(*checks.doubts_about_sample(model.recorded))


@dataclass(frozen=True)
class Inference:
    """Reads results off a model, each with the warnings that are its alone."""

    model: MaxentModel
    settings: Settings

    @cached_property
    def decay(self) -> Decay:
        return Decay(self.model.sample, self.model.fit)

    @cached_property
    def sampling(self) -> dict[str, Any]:
        return self.model.recorded.details()

    @cached_property
    def tail(self) -> Tail:
        return measure_tail(self.model.sample)

    @cached_property
    def z(self) -> float:
        if self.settings.paper:
            return self.settings.z
        return self.model.sample.critical(self.settings.confidence)

    def entropy(self, support: tuple[float, float]) -> Result:
        model, sample = self.model, self.model.recorded
        (result,) = self._results("entropy", summaries.entropy(model, self.z, self.settings))
        details: dict[str, Any] = {
            **describe(model.fit.density, support),
            "interval_moments": model.richer.order,
            **self.sampling,
            "levels": len(sample.levels),
            "tied_share": sample.tied_share,
            "rounding_step": 0.0 if self.settings.paper else sample.step,
        }
        return replace(result, details=details, curves=self._curves())

    def mean(self) -> Result:
        found = summaries.mean(self.model.recorded, self.tail, self.settings)
        return self._results("mean", *found)[0].warned(*checks.doubts_about_tail(self.tail, 1))

    def standard_deviation(self) -> Result:
        found = summaries.standard_deviation(self.model.recorded, self.tail, self.settings)
        return self._results("sd", *found)[0].warned(*checks.doubts_about_tail(self.tail, 2))

    def atoms(self) -> list[Result]:
        return self._results("atom", points.atoms(self.model, self.z), at=self.model.sample.atoms)

    def quantiles(self, p: Floats) -> list[Result]:
        found, beyond = points.quantiles(self.model, p, self.z)
        message = (
            "too few independent values lie beyond a quantile, so it rests on the fit's guess at "
            "the tail. Collect more, or ask for a less extreme one."
        )
        results = self._results("quantile", found, at=p)
        unreached = (beyond < FEWEST_BEYOND) & ~np.isin(found.estimates, self.model.sample.atoms)
        return _flag(results, unreached, Caution(Code.EXTRAPOLATION, message))

    def exceedances(self, x: Floats) -> list[Result]:
        found = points.exceedances(self.model, x, self.z)
        return self._outside(self._results("exceedance", found, at=x), x)

    def densities(self, x: Floats, asked: bool) -> list[Result]:
        """A grid spans the support, so its outer points are past the data by design."""
        results = []
        for part in np.split(x, range(POINTS_AT_ONCE, len(x), POINTS_AT_ONCE)):
            results += self._results("density", points.densities(self.model, part, self.z), at=part)
        return self._outside(results, x) if asked else results

    def _outside(self, results: list[Result], x: Floats) -> list[Result]:
        sample, (below, above) = self.model.sample, self.model.bounds
        low, high = np.sort(np.r_[sample.low, sample.high, sample.atoms])[[0, -1]]
        message = (
            f"the values run from {low:.6g} to {high:.6g}, and beyond them the fit is a guess. "
            "Rely on the interval alone there, or collect more."
        )
        outside = ((x < low) & (x > below)) | ((x > high) & (x < above))
        return _flag(results, outside, Caution(Code.EXTRAPOLATION, message))

    def _results(
        self, name: str, found: Points, terms: Expectation | None = None, at: Floats | None = None
    ) -> list[Result]:
        runs = {key: self.sampling[key] for key in ("runs", "discarded")}
        places: Sequence[float | None] = [None] if at is None else at.tolist()
        results = [
            self.settings.result(name, estimate, error, (low, high), at=place, details=dict(runs))
            for place, estimate, error, low, high in zip(places, *found[:4], strict=True)
        ]
        if len(self.model.sample.levels) == 1:
            return results
        biases = self.decay.biases(terms or self.model.richer.moments.expectation, found.gradients)
        message = (
            f"level {self.model.sample.levels[-1].number} is too coarse for this many samples: "
            "finer levels would move results by more than their intervals allow for. Add a level."
        )
        return _flag(
            results, biases > BIAS * found.errors, Caution(Code.DISCRETISATION_BIAS, message)
        )

    def _curves(self) -> dict[str, Floats]:
        if not self.settings.curves:
            return {}
        x = plot_points(self.model.fit.density)
        band = points.densities(self.model, x, self.z)
        curve = {"x": x, "density": band.estimates, "low": band.lows, "high": band.highs}
        return curve | outline(self.model.sample, x[0], x[-1])


def _flag(results: list[Result], flags: np.ndarray, caution: Caution) -> list[Result]:
    return [r.warned(caution) if flag else r for r, flag in zip(results, flags, strict=True)]
