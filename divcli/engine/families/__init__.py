"""The families that can be fitted. A module here that defines a `Family` adds it everywhere."""

from importlib import import_module
from pkgutil import iter_modules

from divcli.engine.families.base import Family

for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")

FAMILIES: dict[str, type[Family]] = {
    family.name: family for family in sorted(Family.__subclasses__(), key=lambda kind: kind.name)
}
