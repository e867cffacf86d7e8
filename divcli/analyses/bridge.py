"""`bridge`: evaluated states make a path, and draws with a density make a model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from divcli.analyses.refusals import given, refuse_several, refuse_unused
from divcli.engine.arrays import Integers
from divcli.engine.bridge.choices import BridgeKind
from divcli.engine.free_energy import tables
from divcli.engine.free_energy.path import bridge_path
from divcli.engine.free_energy.tables import EnergyTable
from divcli.engine.free_energy.temperature import Temperature
from divcli.engine.free_energy.trajectory import Simulations
from divcli.engine.free_energy.units import Unit
from divcli.engine.result import Results
from divcli.engine.settings import Settings
from divcli.errors import DataError, UsageError
from divcli.remedies import Option

if TYPE_CHECKING:
    from divcli.analyses.evidence import ModelComparison
    from divcli.readers.programs.alchemical.calculation import Calculation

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
    temperature: Temperature

    def check_shape(self, samples: int, columns: int) -> None:
        if self.quantity is None:
            raise UsageError(
                "the samples are not a program's own files, so say what they hold.",
                tables.NAME_THE_QUANTITY,
            )
        if self.quantity != "work":
            tables.check_state_count(samples, columns, self.labelled)
        elif samples != 2:
            cause = f"{Option('work')} takes two sources."
            raise UsageError(cause, "Give the forward work, then the reverse.")
        elif columns != 1:
            raise UsageError(f"{Option('work')} takes one column.", f"Use {Option('column')}.")

    def of_tables(
        self,
        samples: Sequence[EnergyTable],
        names: Sequence[str],
        labels: StateLabels | None,
        settings: Settings,
    ) -> Results:
        """From a table for each state, one table with labels, or forward and reverse work."""
        if self.quantity == "work":
            names, trajectories = ("0", "1"), tables.of_switches(*samples)
        elif labels is None:
            trajectories = tables.of_samples(samples)
        else:
            trajectories = tables.of_table(samples[0], *labels, names)
        energies = self.quantity != "log_q"
        kt = (self.temperature.kt or 1.0) if energies else -1.0
        thermal = self.temperature.of_tables(energies)
        return bridge_path(Simulations(names, trajectories, kt), self.kind, thermal, settings)

    def check_for_programs(self, options: Mapping[str, Any]) -> None:
        """Refuse these options, which are for plain tables, with a program's own files."""
        said = {
            key: it for key, it in options.items() if not (isinstance(it, str) and it == "none")
        }
        refuse_unused(said | {"state": self.labelled}, "to a simulation program's own files")

    def of_calculation(self, calculation: "Calculation", settings: Settings) -> Results:
        unit, stated = calculation.unit, calculation.kelvin
        kt, thermal = self.temperature.of_files(unit, stated, calculation.silent)
        simulations = calculation.simulations(kt)
        warnings = (*self.temperature.cautions(unit, stated), *simulations.warnings)
        try:
            return bridge_path(
                replace(simulations, warnings=warnings), self.kind, thermal, settings
            )
        except DataError as error:
            error.place = calculation.place(error.sample or 0, error.row)
            raise


def plan_bridge(
    kind: BridgeKind,
    *,
    log_q: object,
    energy: object,
    work: bool,
    state: object,
    kt: float | None,
    temperature: float | None,
    units: Unit | None,
    has_density: bool,
    warp: int | None,
    proposals: float | None,
    evaluations: int | None,
    for_density: Mapping[str, object],
) -> "StatePath | ModelComparison":
    """What these options ask for. `for_density` holds the others that only a density can use."""
    quantities = {"log_q": log_q, "energy": energy, "work": work}
    if has_density:
        from divcli.analyses.evidence import ModelComparison
        from divcli.engine.evidence.methods import ClassicalWarp

        thermal = {"kt": kt, "temperature": temperature, "units": units}
        refuse_unused({**quantities, "state": state, **thermal}, "with a density")
        if kind is BridgeKind.MULTISTATE:
            cause = f"{Option('bridge', str(kind))} is for a path of states, not for a density."
            raise UsageError(cause, "Leave it out.")
        return ModelComparison(
            ClassicalWarp(DEFAULT_WARP if warp is None else warp, proposals, kind)
        ).within(evaluations)
    tuning = {"warp": warp, "proposals": proposals, "evaluations": evaluations}
    refuse_unused({**for_density, **tuning}, "without a density")
    refuse_several(quantities)
    if work:
        refuse_unused({"state": state}, "to work values")
    quantity = next(iter(given(quantities)), None)
    return StatePath(quantity, state is not None, kind, Temperature(kt, temperature, units))
