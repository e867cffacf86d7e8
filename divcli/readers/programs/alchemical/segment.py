"""A stretch of one simulation, as any of the programs wrote it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np

from divcli.engine.arrays import Flags, Floats, Integers
from divcli.engine.free_energy.units import Unit
from divcli.engine.result import Caution

Lambdas: TypeAlias = tuple[float, ...]

NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
# GROMACS and AMBER print λ to four decimals, and may round one value both ways.
PRINTED = 1.01e-4


@dataclass(frozen=True)
class Segment:
    file: str
    unit: Unit
    kelvin: float | None
    listed: tuple[Lambdas, ...]  # the states that it has energies for
    energies: Sequence[Floats]  # a column for each of those
    own: Integers  # the one of them that each row was drawn in
    times: Floats
    first: int | None = None  # the program's number for the first state listed, where known
    lambda_names: tuple[str, ...] = ()
    leg: str = ""  # what the file says of the change that it simulates
    repeat: str | None = None  # its label, if a column of the file tells the repeats apart
    columns: Mapping[str, Floats] = field(default_factory=dict)  # what --where may name
    exchanged: bool = False  # whether it says that it swapped configurations with other states
    one_sided: bool = False  # whether its other neighbour's energies may be another run's job
    handled: Counter[str] = field(default_factory=Counter)  # what was mended, for `details`
    warnings: tuple[Caution, ...] = ()

    def __len__(self) -> int:
        return len(self.times)

    @property
    def wanders(self) -> bool:
        """Whether it moves between states, as an expanded ensemble does."""
        return bool((self.own != self.own[0]).any())

    def take(self, rows: slice | Flags | Integers) -> "Segment":
        return replace(
            self,
            energies=[column[rows] for column in self.energies],
            own=self.own[rows],
            times=self.times[rows],
            columns={name: column[rows] for name, column in self.columns.items()},
        )

    def cut(self, pieces: Sequence[slice | Integers]) -> list["Segment"]:
        """A segment for each set of rows. What was mended is counted with the first alone."""
        rest = replace(self, handled=Counter())
        return [(rest if i else self).take(rows) for i, rows in enumerate(pieces)]

    def followed_by(self, later: "Segment") -> "Segment":
        return replace(
            self,
            energies=[np.append(*pair) for pair in zip(self.energies, later.energies, strict=True)],
            own=np.append(self.own, later.own),
            times=np.append(self.times, later.times),
            columns={
                name: np.append(column, later.columns[name])
                for name, column in self.columns.items()
                if name in later.columns
            },
            handled=self.handled + later.handled,
            warnings=self.warnings + later.warnings,
        )

    def noting(self, **counts: int) -> "Segment":
        return replace(self, handled=self.handled + Counter(counts))


def spelt(lambdas: Lambdas) -> str:
    """`lambda=0.5`, or `lambda=(1, 0.5)`."""
    values = ", ".join(f"{value:g}" for value in lambdas)
    return f"lambda=({values})" if len(lambdas) > 1 else f"lambda={values}"
