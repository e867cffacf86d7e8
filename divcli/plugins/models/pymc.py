"""A PyMC model."""

import threading
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import CircularTransform
from pymc.logprob.utils import replace_rvs_by_values
from pymc.pytensorf import join_nonshared_inputs

from divcli.engine.arrays import Floats
from divcli.engine.probabilistic import FreeVariable
from divcli.plugins.models.termwise import TermwiseModel, refuse_unless_continuous


class PymcModel(TermwiseModel):
    mending = 'pm.Potential("constant", pm.math.constant(...)) adds a constant.'

    def __init__(self, model: Any) -> None:
        self._model, self._free = model, model.free_RVs
        discrete = [rv.name for rv in self._free if not rv.dtype.startswith("float")]
        refuse_unless_continuous(self._free, discrete)
        self._values = [model.rvs_to_values[rv] for rv in self._free]
        self._transforms = [model.rvs_to_transforms[rv] for rv in self._free]
        self._point = model.initial_point(0)
        self.added = [it.name for it in model.potentials]
        self._lock = threading.Lock()  # a compiled function has one store for all its callers

    @cached_property
    def variables(self) -> list[FreeVariable]:
        outputs = self._model.replace_rvs_by_values(self._free)
        shapes = pm.compile(self._values, outputs, mode="FAST_COMPILE", on_unused_input="ignore")(
            *(self._point[it.name] for it in self._values)
        )
        return [
            FreeVariable(
                rv.name,
                np.shape(own),
                self._point[value.name].size,
                isinstance(transform, CircularTransform),
            )
            for rv, own, value, transform in zip(
                self._free, shapes, self._values, self._transforms, strict=True
            )
        ]

    def __call__(self, points: Floats) -> Floats:
        return self._log_density(points)[:, 0]

    def unconstrain(self, draws: Floats) -> Floats:
        return self._forward(draws)

    def constrain(self, points: Floats) -> tuple[Floats, Floats]:
        both = self._backward(points)
        return both[:, 1:], both[:, 0]

    def terms(self, points: Floats, added: bool) -> Floats:
        return (self._potentials if added else self._laws)(points)

    @cached_property
    def _log_density(self) -> Callable[[Floats], Floats]:
        return self._compile([self._model.logp()])

    @cached_property
    def _laws(self) -> Callable[[Floats], Floats]:
        return self._compile([it.sum() for it in self._model.logp(self._free, sum=False)])

    @cached_property
    def _potentials(self) -> Callable[[Floats], Floats]:
        terms = self._model.replace_rvs_by_values(self._model.potentials)
        return self._compile([it.sum() for it in terms])

    @cached_property
    def _backward(self) -> Callable[[Floats], Floats]:
        slopes = [
            transform.log_jac_det(value, *rv.owner.inputs).sum()
            for rv, value, transform in zip(self._free, self._values, self._transforms, strict=True)
            if transform
        ]
        outputs = [sum(slopes, pt.constant(0.0)), *self._free]
        return self._compile(self._model.replace_rvs_by_values(outputs))

    @cached_property
    def _forward(self) -> Callable[[Floats], Floats]:
        """A transform may depend on other variables, as an interval's ends do."""
        own = {rv: rv.type(name=rv.name) for rv in self._free}
        outputs = [
            transform.forward(own[rv], *rv.owner.inputs) if transform else own[rv]
            for rv, transform in zip(self._free, self._transforms, strict=True)
        ]
        observed = {rv: self._model.rvs_to_values[rv] for rv in self._model.observed_RVs}
        outputs = replace_rvs_by_values(outputs, rvs_to_values=own | observed)
        point = {it.name: np.zeros(it.shape) for it in self.variables}
        return self._compile(outputs, list(own.values()), point)

    def _compile(
        self, outputs: list[Any], inputs: list[Any] | None = None, point: Any = None
    ) -> Callable[[Floats], Floats]:
        """A function from rows of the inputs' elements to rows of the outputs'."""
        flat = pt.concatenate([pt.cast(it, "float64").ravel() for it in outputs])
        (flat,), row = join_nonshared_inputs(point or self._point, [flat], inputs or self._values)
        function = pm.compile([row], flat, on_unused_input="ignore")  # a failed check gives -inf
        function.trust_input = True

        def of_rows(rows: Floats) -> Floats:
            with self._lock, np.errstate(all="ignore"):
                return np.array(
                    [function(it).copy() for it in np.array(rows, row.dtype, order="C")]
                )

        return of_rows
