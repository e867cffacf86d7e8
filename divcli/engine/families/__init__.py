"""The families that can be fitted. A module here that defines a `Family` adds it everywhere."""

from importlib import import_module
from inspect import isabstract
from pkgutil import iter_modules

from divcli.engine.families.base import Family

FAMILIES: dict[str, type[Family]]


def __getattr__(name: str) -> dict[str, type[Family]]:
    """`FAMILIES` is filled when first asked for, since most commands need no family."""
    if name != "FAMILIES":
        raise AttributeError(name)
    for module in iter_modules(__path__):
        import_module(f"{__name__}.{module.name}")
    kinds = [it for it in Family.__subclasses__() if not isabstract(it)]
    found = {it.name: it for it in sorted(kinds, key=lambda kind: kind.name)}
    globals()[name] = found
    return found
