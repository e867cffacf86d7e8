"""A NumPyro model."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

import jax
import jax.experimental
import jax.numpy as jnp
import numpy as np
from numpyro import handlers
from numpyro.distributions import Unit, biject_to
from numpyro.infer import init_to_uniform
from numpyro.infer.util import constrain_fn, potential_energy, unconstrain_fn

from divcli.engine.arrays import Floats
from divcli.engine.probabilistic import FreeVariable
from divcli.plugins.models.termwise import TermwiseModel, refuse_unless_continuous

CHUNK = 32  # rows in a call; JAX would compile again for each other number
UNWRAPPED = "_unwrapped"  # how CircularReparam names an angle that it samples on the whole line


def trace(model: Callable[[], Any], values: dict[str, Any] | None = None) -> dict[str, Any]:
    """Its sample sites, at these values or else at any that are allowed."""
    how = {"substitute_fn": init_to_uniform} if values is None else {"data": values}
    sites = handlers.trace(handlers.substitute(handlers.seed(model, 0), **how)).get_trace()
    return {name: site for name, site in sites.items() if site["type"] == "sample"}


def _doubles() -> Any:
    """Single precision would blur a log density. The caller's own setting is left as it was."""
    return (jax if hasattr(jax, "enable_x64") else jax.experimental).enable_x64(True)


@contextmanager
def tracing() -> Iterator[None]:
    """JAX keeps each NumPy array that it has met in that precision, and then fails in the other."""
    forget = (lambda: None) if jax.config.jax_enable_x64 else jax.clear_caches
    forget()
    try:
        with _doubles():
            yield
    finally:
        forget()


class NumpyroModel(TermwiseModel):
    mending = 'numpyro.factor("constant", ...) adds a constant.'

    def __init__(self, model: Callable[[], Any], sites: dict[str, Any]) -> None:
        self._model = model
        free = {name: site for name, site in sites.items() if not site["is_observed"]}
        discrete = [name for name, site in free.items() if site["fn"].support.is_discrete]
        refuse_unless_continuous(list(free), discrete)
        self._own = {name: jnp.shape(site["value"]) for name, site in free.items()}
        self._real = {
            name: biject_to(site["fn"].support).inverse_shape(self._own[name])
            for name, site in free.items()
        }
        # An angle's law is a factor of its own.
        self._angles = {
            name: factor
            for name in free
            if name.endswith(UNWRAPPED) and (factor := name.replace(UNWRAPPED, "_factor")) in sites
        }
        self.added = [
            name
            for name, site in sites.items()
            if _is_factor(site["fn"]) and name not in self._angles.values()
        ]
        self._log_density = _of_rows(
            lambda row: -potential_energy(model, (), {}, _parts(row, self._real))
        )
        self._forward, self._backward = _of_rows(self._unconstrain), _of_rows(self._constrain)
        self._terms = [_of_rows(partial(self._sites, added)) for added in (False, True)]

    @property
    def variables(self) -> list[FreeVariable]:
        return [
            FreeVariable(name, shape, int(np.prod(self._real[name])), name in self._angles)
            for name, shape in self._own.items()
        ]

    def __call__(self, points: Floats) -> Floats:
        return self._log_density(points)

    def unconstrain(self, draws: Floats) -> Floats:
        return self._forward(draws)

    def constrain(self, points: Floats) -> tuple[Floats, Floats]:
        both = self._backward(points)
        return both[:, 1:], both[:, 0]

    def terms(self, points: Floats, added: bool) -> Floats:
        return self._terms[added](points)

    def _unconstrain(self, row: Any) -> Any:
        found = unconstrain_fn(self._model, (), {}, _parts(row, self._own))
        return jnp.concatenate([jnp.ravel(found[name]) for name in self._own])

    def _constrain(self, row: Any) -> Any:
        sites, slopes = self._at(row)
        values = [jnp.ravel(sites[name]["value"]) for name in self._own]
        return jnp.concatenate([jnp.array([sum(slopes.values())]), *values])

    def _sites(self, added: bool, row: Any) -> Any:
        sites, slopes = self._at(row)

        def term(name: str) -> Any:
            site = sites[name]
            scale = 1 if site["scale"] is None else site["scale"]
            own = jnp.sum(scale * site["fn"].log_prob(site["value"])) + slopes.get(name, 0)
            return own + term(self._angles[name]) if name in self._angles else own

        return jnp.array([term(name) for name in (self.added if added else self._own)])

    def _at(self, row: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """The sites at a point, and each free one's log Jacobian."""
        real = _parts(row, self._real)
        sites = trace(self._model, constrain_fn(self._model, (), {}, real))
        return sites, {
            name: jnp.sum(
                biject_to(sites[name]["fn"].support).log_abs_det_jacobian(it, sites[name]["value"])
            )
            for name, it in real.items()
        }


def _is_factor(law: Any) -> bool:
    """Under a plate or a mask it is wrapped in others."""
    return isinstance(law, Unit) or (hasattr(law, "base_dist") and _is_factor(law.base_dist))


def _parts(row: Any, shapes: dict[str, tuple[int, ...]]) -> dict[str, Any]:
    ends = np.cumsum([int(np.prod(shape)) for shape in shapes.values()])
    parts = zip(shapes.items(), jnp.split(row, ends[:-1]), strict=True)
    return {name: part.reshape(shape) for (name, shape), part in parts}


def _of_rows(function: Callable[[Any], Any]) -> Callable[[Floats], Floats]:
    @cache
    def compiled(width: int) -> Any:
        with tracing():
            return jax.jit(jax.vmap(function)).lower(np.empty((CHUNK, width))).compile()

    def of_rows(rows: Floats) -> Floats:
        padded = np.resize(rows, (-(-len(rows) // CHUNK), CHUNK, rows.shape[1]))
        of_chunk = compiled(rows.shape[1])
        with _doubles():
            return np.concatenate([of_chunk(chunk) for chunk in padded], dtype=float)[: len(rows)]

    return of_rows
