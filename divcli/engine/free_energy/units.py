"""Units of energy, and kT in each. Nothing heavy is imported, so help can list them."""

from enum import StrEnum

GAS_CONSTANT = 0.00831446261815324  # in kJ/(mol K), exact since the SI of 2019
KILOJOULES_PER_KILOCALORIE = 4.184  # the thermochemical calorie, which force fields use


class Unit(StrEnum):
    KT = "kT"
    KJ = "kJ/mol"
    KCAL = "kcal/mol"

    def kt(self, kelvin: float) -> float:
        """kT in this unit."""
        if self is Unit.KT:
            return 1.0
        return GAS_CONSTANT * kelvin / (KILOJOULES_PER_KILOCALORIE if self is Unit.KCAL else 1)
