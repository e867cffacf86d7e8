"""From rows to the results of `maxent`."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.maxent.data.binning import summarise
from divcli.engine.maxent.data.survey import Blocks
from divcli.engine.maxent.fitting.selection import MaxentModel, check_support, choose_model
from divcli.engine.maxent.inference import checks, counts, heaped, points, summaries
from divcli.engine.maxent.inference.band import Band
from divcli.engine.maxent.inference.curves import (
    describe,
    grid_points,
    outline,
    plot_points,
    support_of,
)
from divcli.engine.maxent.inference.points import Points
from divcli.engine.maxent.inference.reading import LawReading, flagged, unreached
from divcli.engine.maxent.options import MaxentOptions
from divcli.engine.multilevel.decay import Decay
from divcli.engine.result import Caution, Code, Result, Results
from divcli.engine.sampling.rows import Rows
from divcli.engine.settings import Settings
from divcli.errors import UsageError
from divcli.remedies import Option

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
    countable = not (options.moments or options.transform)
    sample = summarise(
        blocks, settings.independent, rows, countable=countable, paper=settings.paper
    )
    if len(sample.outcomes):
        check_support(sample, options.support)
        return _of_counts(LawReading(sample, Decay.of_outcomes(sample), settings), options)
    model = choose_model(sample, options, settings.paper)
    inference = Inference.of(model, settings)
    support = support_of(model.fit.density, model.bounds, options)
    grid = grid_points(model.fit.density, support, options)
    fitted = Results(
        [
            *inference.jumps(),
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


def _of_counts(reading: LawReading, options: MaxentOptions) -> Results:
    """The same results, with every value an atom."""
    sample, z, p = reading.recorded, reading.z, np.array(options.probabilities)
    outcomes, x = sample.outcomes, np.array(options.exceed, float)

    def results(name: str, found: Points, at: Floats | None = None) -> list[Result]:
        return reading.results(name, found, sample.chances, at)

    details = {"moments": 0, "support": [sample.low, sample.high], "transform": "none"}
    details |= {
        "scale": {},
        "coefficients": [],
        "knots": [],
        "interval_moments": 0,
        "outcomes": len(outcomes),
    }
    (entropy,) = results("entropy", counts.entropy(sample, z))
    at = np.append(options.at, np.linspace(sample.low, sample.high, options.grid or 0))
    none = Points._make([*np.zeros((4, len(at))), np.zeros((len(at), len(outcomes)))])
    message = "the values are counts, which have no density. The chance of each is given instead."
    found = [
        replace(entropy, details=details | _recorded(reading, 0.0)),
        reading.mean(),
        reading.standard_deviation(),
        *results("atom", counts.chances(sample, np.eye(len(outcomes)), z), outcomes),
        *unreached(
            results("quantile", counts.quantiles(sample, p, z), p),
            sample.effective_n * np.minimum(p, 1 - p),
        ),
        *results("exceedance", counts.exceedances(sample, x, z), x),
        *Results(results("density", none, at)).warned(Caution(Code.DISCRETE, message)),
    ]
    return Results(found).warned(*checks.doubts_about_sample(sample))


def _recorded(reading: LawReading, step: float) -> dict[str, Any]:
    sample = reading.recorded
    sizes = {"levels": len(sample.levels), "tied_share": sample.tied_share, "rounding_step": step}
    return reading.sampling | sizes | {"heaping": sample.heaping}


@dataclass(frozen=True)
class Inference(LawReading):
    """Reads results off a fitted density."""

    model: MaxentModel

    @classmethod
    def of(cls, model: MaxentModel, settings: Settings) -> "Inference":
        return cls(model.recorded, Decay.of_fit(model.sample, model.fit), settings, model)

    @cached_property
    def band(self) -> Band:
        return Band(self.model, self.z)

    def entropy(self, support: tuple[float, float]) -> Result:
        model, sample = self.model, self.model.recorded
        (result,) = self._results("entropy", summaries.entropy(model, self.z, self.settings))
        details: dict[str, Any] = {
            **describe(model.fit.density, support),
            "interval_moments": model.richer.degree,
            **_recorded(self, 0.0 if self.settings.paper else sample.step),
        }
        return replace(result, details=details, curves=self._curves())

    def atoms(self) -> list[Result]:
        return self._results("atom", points.atoms(self.model, self.z), at=self.model.sample.atoms)

    def jumps(self) -> list[Result]:
        """The places of jumps and of corners. A jump's details have the density on each side."""
        results = []
        found = self.band.places
        for knot, low, high in found:
            if not knot.is_step and any(
                it.knot.is_step and low <= it.high and it.low <= high for it in found
            ):
                continue  # the slope changes at a jump, too
            below, above = self.model.fit.density.pdf(np.array(knot)).tolist()
            details = {"density_below": below, "density_above": above}
            results.append(
                self.settings.result(
                    "jump" if knot.is_step else "corner",
                    knot.place,
                    (high - low) / (2 * self.z),
                    (low, high),
                    at=knot.place,
                    details=details | self.runs,
                )
            )
        return results

    def quantiles(self, p: Floats) -> list[Result]:
        read = heaped.quantiles if self.recorded.heaping else points.quantiles
        found, beyond = read(self.model, p, self.z)
        at_atom = np.isin(found.estimates, self.model.sample.atoms)
        return unreached(self._results("quantile", found, p), np.where(at_atom, np.inf, beyond))

    def exceedances(self, x: Floats) -> list[Result]:
        read = heaped.exceedances if self.recorded.heaping else points.exceedances
        found = read(self.model, x, self.z)
        return self._outside(self._results("exceedance", found, at=x), x)

    def densities(self, x: Floats, asked: bool) -> list[Result]:
        """A grid spans the support, so its outer points are past the data by design."""
        results = []
        for part in np.split(x, range(POINTS_AT_ONCE, len(x), POINTS_AT_ONCE)):
            results += self._results("density", self.band.at(part), at=part)
        return self._outside(results, x) if asked else results

    def _outside(self, results: list[Result], x: Floats) -> list[Result]:
        sample, (below, above) = self.model.sample, self.model.bounds
        low, high = np.sort(np.r_[sample.low, sample.high, sample.atoms])[[0, -1]]
        message = (
            f"the values run from {low:.6g} to {high:.6g}, and beyond them the fit is a guess. "
            "Rely on the interval alone there, or collect more."
        )
        outside = ((x < low) & (x > below)) | ((x > high) & (x < above))
        return flagged(results, outside, Caution(Code.EXTRAPOLATION, message))

    def _results(self, name: str, found: Points, at: Floats | None = None) -> list[Result]:
        return self.results(name, found, self.model.richer.moments.expectation, at)

    def _curves(self) -> dict[str, Floats]:
        if not self.settings.curves:
            return {}
        x = plot_points(self.model.fit.density)
        band = self.band.at(x)
        curve = {"x": x, "density": band.estimates, "low": band.lows, "high": band.highs}
        return curve | outline(self.model.sample, x[0], x[-1])
