"""What PyMC and NumPyro share: a term for each variable, and others that the user adds."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.phrases import listed
from divcli.engine.probabilistic import Prior, ProbabilisticModel
from divcli.errors import PluginError

SWEEP = np.array([-1e3, -30, -3, 3, 30, 1e3])  # moves that should break any hard constraint


class TermwiseModel(ProbabilisticModel):
    added: Sequence[str]  # the names of the potentials or factors
    mending: str  # how to add a constant

    @abstractmethod
    def terms(self, points: Floats, added: bool) -> Floats:
        """A column for each variable's law, with its Jacobian; or for each added term."""

    def prior(self, points: Floats, spends: bool) -> Prior | str:
        """An added term that is the same at every draw is a constant or a hard constraint, and
        belongs to the prior. Any other is taken for a likelihood."""
        if self.added and not spends:
            return "telling its potentials from its likelihood would take more evaluations"
        subjects = [frozenset([it.name]) for it in self.variables]
        values = self.terms(points, True) if self.added else np.empty((1, 0))
        fixed = np.flatnonzero(np.ptp(values, axis=0) < 1e-10)
        subjects += [self._constrained(k, points[0], values[0, k]) for k in fixed.tolist()]

        def log_density(chosen: Sequence[int], points: Floats) -> Floats:
            own, count = np.array(chosen), len(self.variables)
            logs = self.terms(points, False)[:, own[own < count]].sum(axis=1)
            if (own >= count).any():
                logs += self.terms(points, True)[:, fixed[own[own >= count] - count]].sum(axis=1)
            return logs

        others = [name for k, name in enumerate(self.added) if k not in fixed]
        aside = f" {listed(others)} was taken as part of the likelihood." if others else ""
        return Prior(subjects, log_density, True, self.mending + aside)

    def _constrained(self, term: int, point: Floats, value: float) -> frozenset[str]:
        """The variables that this term depends on, somewhere."""
        found = set()
        for name, places in self.places.items():
            moved = np.tile(point, (2 * len(SWEEP), 1))
            signs = np.resize([1, -1], len(places))
            moved[:, places] += np.vstack([np.outer(SWEEP, np.abs(signs)), np.outer(SWEEP, signs)])
            logs = self.terms(moved, True)[:, term]
            if (np.abs(logs[~np.isnan(logs)] - value) > 1e-10).any():
                found.add(name)
        return frozenset(found)


def refuse_unless_continuous(variables: Sequence[str], discrete: Sequence[str]) -> None:
    if discrete:
        raise PluginError(
            f"the model has discrete parameters, which have no density: {listed(discrete)}.",
            "Sum them out of the model, as a mixture distribution does, and sample again.",
        )
    if not variables:
        raise PluginError("the model has no free variables.", "Give the model that was sampled.")
