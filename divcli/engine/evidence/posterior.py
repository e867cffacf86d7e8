"""A model's draws made ready for bridging: unconstrained, evaluated, and laid out in chains."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.evidence.budget import EvaluationBudget, Stored, reconcile, rows_to_check
from divcli.engine.evidence.model import Model
from divcli.engine.evidence.target import Target, show_draw
from divcli.engine.result import Caution, Code
from divcli.engine.sampling.chains import disagree, rhat
from divcli.engine.sampling.order import is_sorted
from divcli.engine.sampling.sample import Order, Sample
from divcli.engine.sampling.weights import resample
from divcli.engine.settings import Settings
from divcli.errors import DataError
from divcli.remedies import Option

# The density is taken as zero this many times the draws' range beyond them. Even a Cauchy tail
# has under 1/n of its mass there, and users' code overflows at such absurd values.
REACH = 5.0
FEWEST_IN_CHAIN = 6  # two draws in each of three folds
# With fewer effective draws than this, or than two a column, intervals begin to fall short.
FEWEST_EFFECTIVE = 40
# A fit is given at most this many rows, and autocorrelated ones are thinned down to the least.
MOST_TRAINING, LEAST_THINNED = 10_000, 1000


@dataclass(frozen=True)
class Posterior:
    model: Model
    target: Target
    points: Floats  # chain after chain, or shuffled if their order means nothing
    log_q: Floats  # nan where a budget did not reach
    sample: Sample  # of the model, in that order
    stored: Stored | None = None
    evaluations: int = 0  # that log_q took

    @property
    def names(self) -> list[str]:
        return self.model.names

    @cached_property
    def taus(self) -> list[float]:
        """τ of each column."""
        return [self.sample.dependence.rank_tau(column) for column in self.points.T]

    @property
    def effective_n(self) -> float:
        return self.sample.dependence.kish_n / max(self.taus)

    def folds(self, count: int) -> Integers:
        """Each row's fold. They are contiguous in each chain; shuffled ones would leak."""
        return np.concatenate([np.arange(n) * count // n for n in self.sample.dependence.lengths])

    def evaluated(self) -> "Posterior":
        """Only the draws whose density is known."""
        if (known := ~np.isnan(self.log_q)).all():
            return self
        sample = replace(self.sample, dependence=self.sample.dependence.take(known))
        return replace(self, points=self.points[known], log_q=self.log_q[known], sample=sample)

    def training(self, folds: Integers, fold: int) -> Floats:
        """A fold's points for fitting, short of those that are correlated with the next fold."""
        rows = np.flatnonzero(folds == fold)
        runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
        gap = int(max(self.taus)) - 1
        rows = np.concatenate([run[: len(run) - min(gap, len(run) // 3)] for run in runs])
        masses = self.sample.dependence.masses
        rows = resample(rows, None if masses is None else masses[rows])
        stride = max(1, min(int(min(self.taus) / 2), len(rows) // LEAST_THINNED))
        return self.points[rows[:: max(stride, -(-len(rows) // MOST_TRAINING))]]

    def cautions(self) -> list[Caution]:
        cautions, chains = list(self.sample.cautions(self.model.name)), self.sample.dependence
        if chains.serial:
            series = list(zip(self.points.T, self.names, strict=True))
            series += [] if np.isnan(self.log_q).any() else [(self.log_q, "the density")]
            worst, name = max((rhat(values, chains.lengths), name) for values, name in series)
            if disagree(worst, chains.lengths):
                message = (
                    f"parts of {self.model.name} disagree about {name} (R-hat {worst:.2f}), so "
                    f"the draws may not represent the density. Add {Option('discard', 'auto')} and "
                    "sample for longer, or redraw with warp-sample. If order means nothing, add "
                    f"{Option('independent', True)}."
                )
                cautions.append(Caution(Code.NOT_CONVERGED, message))
        needed = max(FEWEST_EFFECTIVE, 2 * self.points.shape[1])
        if self.effective_n < needed:
            message = (
                f"{self.model.name} is worth only {self.effective_n:.0f} independent draws, and "
                f"the interval needs {needed}. Sample for longer."
            )
            cautions.append(Caution(Code.SMALL_SAMPLE, message))
        return cautions


def prepare(model: Model, settings: Settings, budget: EvaluationBudget | None = None) -> Posterior:
    with model.locating():
        points = model.unconstrained()
        reach = REACH * np.ptp(points, axis=0)
        limits = points.min(axis=0) - reach, points.max(axis=0) + reach
        target = replace(model.target, low=limits[0], high=limits[1])
        sample, chains = model.sample, len(model.sample.dependence.lengths)
        posterior = Posterior(model, target, points, np.full(len(points), np.nan), sample)
        posterior = _with_density(posterior, budget, settings)
        known = ~np.isnan(log_q := posterior.log_q)
        own = log_q - model.constraints.constrain(points)[1]  # as a nested sampler sorts by it
        if sample.dependence.serial and (is_sorted(log_q[known]) or is_sorted(own[known])):
            sample = replace(sample, order=Order.SORTED, trend=None)
        elif sample.dependence.serial:
            if len(points) < FEWEST_IN_CHAIN * chains:
                raise DataError(
                    f"{len(points):,} rows in {chains:,} chains are too few for each.",
                    f"Name the column that labels chains with {Option('run')}, or add "
                    f"{Option('independent', True)}.",
                )
            return posterior
    order = settings.rng("shuffle").permutation(len(points))
    sample = replace(sample, dependence=sample.dependence.shuffled(order))
    return replace(posterior, points=points[order], log_q=log_q[order], sample=sample)


def _with_density(
    posterior: Posterior, budget: EvaluationBudget | None, settings: Settings
) -> Posterior:
    """From the stored values if there are any; or else at as many draws as the budget allows."""
    model, points, n = posterior.model, posterior.points, len(posterior.points)
    if model.stored is not None:
        rows = rows_to_check(model.stored)
        computed = evaluate_draws(model, posterior.target, points, rows, settings)
        stored = reconcile(model.stored, model.to_draws(points)[1], rows, computed)
        return replace(posterior, log_q=stored.log_q, stored=stored, evaluations=len(rows))
    rows = budget.rows(n, posterior.effective_n) if budget else np.arange(n)
    log_q = posterior.log_q.copy()
    # A function is tried out in its first call. Made here, that is not repeated by each worker.
    for part in np.split(rows, [1] if budget else []):
        log_q[part] = evaluate_draws(model, posterior.target, points, part, settings)
    return replace(posterior, log_q=log_q, evaluations=len(rows))


def evaluate_draws(
    model: Model, target: Target, points: Floats, rows: Integers, settings: Settings
) -> Floats:
    """log q at these rows of the model's own points, where it can't be zero."""
    batches = [points[rows[i : i + model.batch]] for i in range(0, len(rows), model.batch)]
    log_q = np.concatenate(list(settings.runner.map(target, batches, "Checking the draws")))
    if not np.isfinite(log_q).all():
        row = int(rows[np.argmin(np.isfinite(log_q))])
        raise DataError(
            f"the density is zero at {show_draw(model.draws[row], model.columns)}, "
            "so that can't have been drawn from it.",
            "Check that the columns are in the order that the density expects; "
            f"{Option('column')} sets it.",
            row=row,
        )
    return log_q
