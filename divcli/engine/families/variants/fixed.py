"""A family with some of its parameters known."""

from collections.abc import Mapping
from typing import Self

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.families.base import Family, Parameter, mean
from divcli.engine.families.variants.variant import Variant


class Fixed(Variant):
    @classmethod
    def of(cls, family: type[Family], known: Mapping[str, float]) -> type[Family]:
        """The family itself, if it has none of these parameters."""
        own = {name: value for name, value in known.items() if name in family.names()}
        if not own:
            return family
        regular = family.regular and family.position not in own and _slides(family)
        return cls.around(family, known=own, regular=regular)

    @classmethod
    def names(cls) -> tuple[str, ...]:
        return tuple(name for name in cls.wraps.names() if name not in cls.known)

    @classmethod
    def estimate(cls, x: Floats, shares: Floats) -> Self:
        """The free fit's other parameters, with the law slid until its median is the mean."""
        free = cls.wraps.estimate(x, shares)
        start = {
            name: np.where(np.isfinite(it), it, 0.0)
            for name, it in zip(free.names(), free.unbounded, strict=True)
            if name not in cls.known
        }
        if cls.position in start:
            start[cls.position] = np.zeros_like(start[cls.position])
            middle, centre = cls.from_coordinates(*start.values()).quantile(0.5), mean(x, shares)
            start[cls.position] = np.log(centre / middle) if cls.positive else centre - middle
        return cls.from_coordinates(*start.values())

    @classmethod
    def from_coordinates(cls, *coordinates: Parameter) -> Self:
        pairs = zip(cls.names(), coordinates, strict=True)
        free = {name: it if name in cls.signed else np.exp(it) for name, it in pairs}
        known = {name: it + np.zeros_like(coordinates[0]) for name, it in cls.known.items()}
        return cls(cls.wraps(**free, **known))

    @property
    def parameters(self) -> Mapping[str, Parameter]:
        return {name: self.inner.parameters[name] for name in self.names()}

    def sample(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        return self.inner.sample(rng, size)

    def __str__(self) -> str:
        return str(self.inner)


def _slides(family: type[Family]) -> bool:
    """Whether the position's coordinate moves no other parameter."""
    step = (np.array(family.names()) == family.position).astype(float)
    before, after = (family.from_coordinates(*it).unbounded for it in (0 * step, step))
    return np.allclose(np.subtract(after, before), step)
