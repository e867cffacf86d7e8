"""Estimates from samples, with intervals that hold or a warning that says why not.

There is one function for each command that estimates. Each takes array-likes, returns what the
command reports, prints nothing, and raises a `DivcliError` for bad input.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from divcli.api.bridge import bridge
    from divcli.api.discrimination import discriminate, pcs
    from divcli.api.evidence import warp_sample, warp_u
    from divcli.api.maxent import maxent, mlmc
    from divcli.api.spacing import entropy, kl_spacing
    from divcli.api.tables import compare
    from divcli.engine.result import Caution, Interval, Result, Results
    from divcli.engine.warp_sampler.sampler import Draws
    from divcli.errors import DataError, DivcliError, PluginError, UsageError

__version__ = "0.1.0"

__all__ = [
    "Caution",
    "DataError",
    "DivcliError",
    "Draws",
    "Interval",
    "PluginError",
    "Result",
    "Results",
    "UsageError",
    "bridge",
    "compare",
    "discriminate",
    "entropy",
    "kl_spacing",
    "maxent",
    "mlmc",
    "pcs",
    "warp_sample",
    "warp_u",
]

# Imported on first use, so that the command line starts without numpy.
_HOMES = {
    "api.bridge": ("bridge",),
    "api.evidence": ("warp_sample", "warp_u"),
    "api.discrimination": ("discriminate", "pcs"),
    "api.maxent": ("maxent", "mlmc"),
    "api.spacing": ("entropy", "kl_spacing"),
    "api.tables": ("compare",),
    "engine.warp_sampler.sampler": ("Draws",),
    "engine.result": ("Caution", "Interval", "Result", "Results"),
    "errors": ("DataError", "DivcliError", "PluginError", "UsageError"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"divcli.{module}"), name)
    raise AttributeError(f"module 'divcli' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
