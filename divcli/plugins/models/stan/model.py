"""A Stan program with its data."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.probabilistic import FreeVariable, Prior, ProbabilisticModel
from divcli.engine.vectors import columns_of, element
from divcli.errors import PluginError
from divcli.plugins.models.stan.cmdstan import executable
from divcli.plugins.models.stan.program import blocks, declared
from divcli.plugins.models.stan.server import Operation, Server
from divcli.plugins.models.stan.terms import SWITCHES, switched

HINT = (
    "A bound that cuts a prior short needs T[,] after it, as in sigma ~ normal(0, 1) T[0,]; and "
    "target += adds a constant, such as log K! for an ordered vector."
)
REFUSED = (
    "unit_vector",
    "tuple",
    "complex",
    "complex_vector",
    "complex_row_vector",
    "complex_matrix",
)
# The axes along which a type sums to 1, or to 0. Stan checks that to more digits than it saves.
SUMS_TO_ONE = {"simplex": -1, "row_stochastic_matrix": -1, "column_stochastic_matrix": -2}
SUMS_TO_ZERO = {"sum_to_zero_vector": (-1,), "sum_to_zero_matrix": (-1, -2)}


class StanModel(ProbabilisticModel):
    def __init__(self, program: str, data: Mapping[str, Any]) -> None:
        found = blocks(program)
        declarations = map(
            declared, found["parameters"].statements if "parameters" in found else ()
        )
        self._types = {name: kind for kind, names in declarations for name in names}
        for name, kind in self._types.items():
            if kind in REFUSED:
                raise PluginError(
                    f"{name} is a {kind}, whose draws do not give a point with a density.",
                    "Declare real numbers in its place, and build it in transformed parameters.",
                )
        self._switched = switched(program, found)
        text = program if isinstance(self._switched, str) else self._switched.text
        path = executable(text, program)
        # One has every term on. The other changes, and spares the likelihood where it can.
        self._whole, self._part = Server(path, data), Server(path, data)
        self._own, self._real = self._whole.load(self._switches(None))
        if not self._real:
            raise PluginError("the program has no parameters.", "Give the one that was sampled.")

    @cached_property
    def variables(self) -> list[FreeVariable]:
        last = dict(map(element, self._own))
        dimensions = Counter(element(name)[0] for name in self._real)
        return [
            FreeVariable(it, tuple(map(int, index)), dimensions[it]) for it, index in last.items()
        ]

    def __call__(self, points: Floats) -> Floats:
        return self._whole(Operation.LOG_DENSITY, points, self._switches(None))[:, 0]

    def unconstrain(self, draws: Floats) -> Floats:
        ends = np.cumsum([it.size for it in self.variables])
        parts = [
            _exact(self._types.get(it.name, ""), part.reshape(-1, *it.shape)).reshape(part.shape)
            for it, part in zip(self.variables, np.split(draws, ends[:-1], axis=1), strict=True)
        ]
        ordered = np.hstack(parts)[:, np.argsort(self._order)]
        return self._whole(Operation.UNCONSTRAIN, ordered, self._switches(None))

    def constrain(self, points: Floats) -> tuple[Floats, Floats]:
        both = self._part(Operation.CONSTRAIN, points, self._switches(()))
        return both[:, self._order], both[:, -1]

    def prior(self, points: Floats, spends: bool) -> Prior | str:
        if isinstance(self._switched, str):
            return self._switched
        if not spends:
            return "Stan would run the whole program at each point, which takes more evaluations"
        terms = {k: it for k, it in enumerate(self._switched.subjects) if it is not None}
        numbers, present = list(terms), self.places.keys()

        def log_density(chosen: Sequence[int], points: Floats) -> Floats:
            switches = self._switches([numbers[k] for k in chosen if k < len(numbers)])
            return self._part(Operation.LOG_DENSITY, points, switches)[:, 0]

        subjects = [it.intersection(present) for it in (*terms.values(), *self._switched.bounded)]
        return Prior(subjects, log_density, False, HINT)

    @cached_property
    def _order(self) -> list[int]:
        """Where each of a draw's elements stands for Stan, whose first axis is the fastest."""
        place = {name: j for j, name in enumerate(self._own)}
        return [place[name] for name in columns_of(self.variables, self._own, {})]

    def _switches(self, on: Collection[int] | None) -> dict[str, list[int]]:
        if isinstance(self._switched, str):
            return {}
        return {SWITCHES: [int(on is None or k in on) for k in range(len(self._switched.subjects))]}


@np.errstate(all="ignore")
def _exact(kind: str, values: Floats) -> Floats:
    """With the sums that rounding has spoilt put right."""
    if kind in SUMS_TO_ONE:
        return values / values.sum(axis=SUMS_TO_ONE[kind], keepdims=True)
    if kind == "cholesky_factor_corr":
        return values / np.linalg.norm(values, axis=-1, keepdims=True)
    for axis in SUMS_TO_ZERO.get(kind, ()):
        values = values - values.mean(axis=axis, keepdims=True)
    return values
