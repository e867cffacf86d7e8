"""`warp-u` and `warp-sample`, and `bridge` with a density."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from divcli.analyses.refusals import refuse_several, refuse_unused
from divcli.engine.bridge.choices import Covariance, Estimator, Tails
from divcli.engine.evidence.assembly import DrawTable, Limits, UserDensity, assemble
from divcli.engine.evidence.bayes_factor import compare_models
from divcli.engine.evidence.budget import EvaluationBudget
from divcli.engine.evidence.methods import Method, WarpU
from divcli.engine.evidence.model import Model
from divcli.engine.mixture.selection import MixtureChoices
from divcli.engine.phrases import listed
from divcli.engine.result import Results
from divcli.engine.settings import Settings
from divcli.engine.warp_sampler.sampler import Draws, sample_density
from divcli.errors import UsageError
from divcli.remedies import Option


@dataclass(frozen=True)
class Densities:
    """What turns tables of draws into models. It pickles, so groups can go to workers."""

    densities: Sequence[UserDensity]
    limits: Limits

    def models(self, tables: Sequence[DrawTable], settings: Settings) -> list[Model]:
        return assemble(tables, self.densities, self.limits, settings.independent)


def check_one_way(ways: Mapping[str, object], data: object, stated: Mapping[str, object]) -> None:
    """The density comes from one of `ways`. With a model, nothing is `stated` of the columns."""
    if sum(map(bool, ways.values())) != 1:
        options = [f"{Option(name)}" for name in ways]
        raise UsageError(
            "give the log density in exactly one way.", f"Use one of {listed(options)}."
        )
    if ways["model"]:
        said = {name: it or None for name, it in stated.items()}
        refuse_unused(said, "to a model, which states its own parameters and their constraints")
    else:
        refuse_unused({"data": data or None}, f"without {Option('model')}")


@dataclass(frozen=True)
class ModelComparison:
    """Each model's evidence, and their Bayes factor."""

    method: Method
    direct: bool = False
    budget: EvaluationBudget | None = None

    def within(self, evaluations: int | None) -> "ModelComparison":
        """With at most this many new evaluations of each density."""
        if evaluations is None:
            return self
        refuse_several({"evaluations": evaluations, "proposals": self.method.proposals})
        refuse_several({"evaluations": evaluations, "direct": self.direct})
        return replace(self, budget=EvaluationBudget(evaluations))

    @classmethod
    def by_warp_u(
        cls,
        components: int | None,
        covariance: Covariance | None,
        tails: Tails | None,
        estimator: Estimator,
        proposals: float | None,
        direct: bool,
    ) -> "ModelComparison":
        return cls(
            WarpU(MixtureChoices(components, covariance, tails), estimator, proposals), direct
        )

    def __call__(
        self, given: Densities, tables: Sequence[DrawTable], settings: Settings
    ) -> Results:
        models = given.models(tables, settings)
        return compare_models(models, self.method, settings, self.direct, self.budget)


@dataclass(frozen=True)
class WarpSampling:
    """New draws of one model, from a pilot."""

    draws: int
    chains: int | None
    mixture: MixtureChoices

    def __call__(self, given: Densities, pilot: Sequence[DrawTable], settings: Settings) -> Draws:
        (model,) = given.models(pilot, settings)
        return sample_density(model, self.draws, self.chains, self.mixture, settings)
