"""`warp-u` and `warp-sample`, and `bridge` with a density."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from divcli.engine.bridge.choices import Covariance, Estimator, Tails
from divcli.engine.evidence.bayes_factor import compare_models
from divcli.engine.evidence.methods import Method, WarpU
from divcli.engine.evidence.model import DrawTable, Model, UserDensity, assemble
from divcli.engine.mixture.selection import MixtureChoices
from divcli.engine.result import Results
from divcli.engine.settings import Settings
from divcli.engine.warp_sampler.sampler import Draws, sample_density


@dataclass(frozen=True)
class Densities:
    """What turns tables of draws into models. It pickles, so groups can go to workers."""

    densities: Sequence[UserDensity]
    bounds: Mapping[str, tuple[float, float]]
    simplexes: Sequence[Sequence[str]]

    def models(self, tables: Sequence[DrawTable], settings: Settings) -> list[Model]:
        return assemble(tables, self.densities, self.bounds, self.simplexes, settings.independent)


@dataclass(frozen=True)
class ModelComparison:
    """Each model's evidence, and their Bayes factor."""

    method: Method
    direct: bool = False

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
        return compare_models(given.models(tables, settings), self.method, settings, self.direct)


@dataclass(frozen=True)
class WarpSampling:
    """New draws of one model, from a pilot."""

    draws: int
    chains: int | None
    mixture: MixtureChoices

    def __call__(self, given: Densities, pilot: Sequence[DrawTable], settings: Settings) -> Draws:
        (model,) = given.models(pilot, settings)
        return sample_density(model, self.draws, self.chains, self.mixture, settings)
