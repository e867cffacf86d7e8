"""kT in the units of the energies that were given, and in those of the answer."""

import math
from dataclasses import dataclass
from typing import Any

from divcli.engine.free_energy.units import Unit
from divcli.engine.result import Caution, Code
from divcli.errors import DataError, UsageError
from divcli.remedies import Option

# A temperature may be typed as 298.15 and printed as 298.149994, but 298 is another one.
SAME_KELVIN = 0.01
# kT is often typed to two or three digits, as 2.5 or 0.6 at 300 K.
SAME_KT = 0.01


@dataclass(frozen=True)
class ThermalEnergy:
    """kT in the units of `free_energy`."""

    kt: float
    unit: Unit | None = None  # None for the unnamed units of the user's own kT
    kelvin: float | None = None
    presumed: bool = False  # whether the energies were taken to be in kT, as nothing said otherwise

    def details(self) -> dict[str, Any]:
        known = {"temperature": self.kelvin, "energies_in_kt": self.presumed}
        unit = self.unit and str(self.unit)
        return {"kt": self.kt, "unit": unit, **{key: it for key, it in known.items() if it}}


@dataclass(frozen=True)
class Temperature:
    """What the user said of it."""

    kt: float | None = None  # in the energies' units
    kelvin: float | None = None
    unit: Unit | None = None  # of the answer

    def __post_init__(self) -> None:
        if self.kt is not None and not 0 < self.kt < math.inf:
            raise UsageError(
                f"a kT of {self.kt:g} is not a positive number.",
                "Give it in the energies' units: at 300 K, 2.4943 for kJ/mol.",
            )
        if self.kelvin is not None and not 0 < self.kelvin < math.inf:
            raise UsageError(
                f"a temperature of {self.kelvin:g} is not a positive number.",
                f"Give it in kelvin, as {Option('temperature', 300)}.",
            )

    def of_tables(self, energies: bool) -> ThermalEnergy | None:
        """Plain tables name no unit. `energies` is false if they hold log densities."""
        if self.kelvin is None and self.unit is None:
            return None if self.kt is None else ThermalEnergy(self.kt)
        alike = (
            it
            for it in Unit
            if self.kt
            and self.kelvin
            and math.isclose(it.kt(self.kelvin), self.kt, rel_tol=SAME_KT)
        )
        unit = self.unit or next(alike, Unit.KJ)
        return _in_unit(unit, self.kelvin, presumed=energies and self.kt is None)

    def of_files(
        self, unit: Unit, stated: float | None, silent: str | None
    ) -> tuple[float, ThermalEnergy | None]:
        """kT in the files' `unit`, and in the answer's. `silent` is a file that states none."""
        if stated and self.kelvin and abs(stated - self.kelvin) > SAME_KELVIN:
            raise DataError(
                f"the files were run at {stated:g} K, not {self.kelvin:g} K.",
                f"Leave out {Option('temperature')}, which is for files that state none.",
            )
        kelvin = self.kelvin or (None if silent else stated)
        if unit is Unit.KT:
            if self.kt not in (None, 1):
                cause = f"{Option('kt')} does not apply to energies that are in kT already."
                raise UsageError(cause, f"For other units, give {Option('units')} in its place.")
            wanted = self.unit or (Unit.KJ if kelvin else None)
            return 1.0, _in_unit(wanted, kelvin) if wanted else None
        if self.kt is not None:
            kelvin = self.kt / unit.kt(1)
        if kelvin is None:
            raise DataError(
                "it states no temperature.",
                f"Add {Option('temperature')} with the thermostat's setting, in kelvin.",
                place=silent or "",
            )
        kt, wanted = self.kt or unit.kt(kelvin), self.unit or unit
        return kt, ThermalEnergy(kt if wanted is unit else wanted.kt(kelvin), wanted, kelvin)

    def cautions(self, unit: Unit, stated: float | None) -> tuple[Caution, ...]:
        """The user's kT overrides the files', but may be in other units than theirs."""
        kelvin = self.kelvin or stated
        if not (self.kt and kelvin) or math.isclose(self.kt, unit.kt(kelvin), rel_tol=SAME_KT):
            return ()
        message = (
            f"kT is {unit.kt(kelvin):.4g} {unit} at the files' {kelvin:g} K, not {self.kt:g}. "
            f"Leave out {Option('kt')}, unless that temperature is wrong."
        )
        return (Caution(Code.DENSITY_MISMATCH, message),)


def _in_unit(unit: Unit, kelvin: float | None, presumed: bool = False) -> ThermalEnergy:
    if kelvin is None and unit is not Unit.KT:
        raise UsageError(
            f"a free energy in {unit} needs the temperature.",
            f"Add {Option('temperature')}, in kelvin.",
        )
    return ThermalEnergy(unit.kt(kelvin or 0), unit, kelvin, presumed and unit is not Unit.KT)
