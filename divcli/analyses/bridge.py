"""`bridge`: evaluated states make a path, and draws with a density make a model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from divcli.analyses.refusals import given, refuse_several, refuse_unused
from divcli.engine.arrays import Integers
from divcli.engine.bridge.choices import BridgeKind
from divcli.engine.free_energy import states
from divcli.engine.free_energy.path import bridge_path
from divcli.engine.free_energy.states import State, Temperature
from divcli.engine.result import Results
from divcli.engine.sampling.rows import Rows
from divcli.engine.settings import Settings
from divcli.errors import UsageError
from divcli.remedies import Option

if TYPE_CHECKING:
    from divcli.analyses.evidence import ModelComparison

DEFAULT_WARP = 3  # it costs one more evaluation a draw than Warp-II, and also removes skewness


class StateLabels(NamedTuple):
    """Row j of a table was drawn from the state `values[codes[j]]`."""

    codes: Integers
    values: Sequence[str]


@dataclass(frozen=True)
class StatePath:
    quantity: str | None  # log_q, energy or work; None where the files must say
    labelled: bool  # whether all the states are in one table
    kind: BridgeKind
    temperature: Temperature | None

    def check_shape(self, samples: int, columns: int) -> None:
        if self.quantity is None:
            raise self.unsaid("the samples are not a program's own files, so say what they hold.")
        if self.quantity != "work":
            states.check_state_count(samples, columns, self.labelled)
        elif samples != 2:
            cause = f"{Option('work')} takes two sources."
            raise UsageError(cause, "Give the forward work, then the reverse.")
        elif columns != 1:
            raise UsageError(f"{Option('work')} takes one column.", f"Use {Option('column')}.")

    @staticmethod
    def unsaid(cause: str) -> UsageError:
        first, second, work, density = map(Option, ("log_q", "energy", "work", "density"))
        return UsageError(cause, f"Add {first}, {second}, {work} or {density}.")

    def reduced(self, table: Rows) -> Rows:
        values = states.reduced(table.values, self.quantity == "log_q", self.temperature)
        return replace(table, values=values)

    def __call__(
        self,
        tables: Sequence[Rows],
        names: Sequence[str],
        labels: StateLabels | None,
        settings: Settings,
    ) -> Results:
        """From a table for each state, one table with labels, or forward and reverse work."""
        tables = list(map(self.reduced, tables))
        if self.quantity == "work":
            return self.along(states.states_of_switches(*tables), settings)
        if labels is None:
            return self.along(states.states_of_samples(tables, names), settings)
        return self.along(states.states_of_table(tables[0], *labels, names), settings)

    def along(self, path: Sequence[State], settings: Settings) -> Results:
        return bridge_path(path, self.kind, self.temperature, settings)


def plan_bridge(
    kind: BridgeKind,
    *,
    log_q: object,
    energy: object,
    work: bool,
    state: object,
    kt: float | None,
    has_density: bool,
    warp: int | None,
    proposals: float | None,
    for_density: Mapping[str, object],
) -> "StatePath | ModelComparison":
    """What these options ask for. `for_density` holds the others that only a density can use."""
    quantities = {"log_q": log_q, "energy": energy, "work": work}
    if has_density:
        from divcli.analyses.evidence import ModelComparison
        from divcli.engine.evidence.methods import ClassicalWarp

        refuse_unused({**quantities, "state": state, "kt": kt}, "with a density")
        return ModelComparison(
            ClassicalWarp(DEFAULT_WARP if warp is None else warp, proposals, kind)
        )
    refuse_unused({**for_density, "warp": warp, "proposals": proposals}, "without a density")
    refuse_several(quantities)
    if work:
        refuse_unused({"state": state}, "to work values")
    quantity = next(iter(given(quantities)), None)
    return StatePath(quantity, state is not None, kind, None if kt is None else Temperature(kt))
