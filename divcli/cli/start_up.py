"""Start-up time is most of a small job."""

import sys
from importlib.util import LazyLoader, find_spec, module_from_spec

# SciPy looks up every name that NumPy has, and so loads these, in a tenth of the start-up time.
_SELDOM_USED = ("f2py", "testing")


def defer_numpy_extras() -> None:
    """Leave NumPy's optional parts unloaded until something in them is used."""
    import numpy

    for name in _SELDOM_USED:
        path = f"numpy.{name}"
        if path in sys.modules or not (spec := find_spec(path)) or not spec.loader:
            continue
        spec.loader = LazyLoader(spec.loader)
        module = sys.modules[path] = module_from_spec(spec)
        spec.loader.exec_module(module)
        setattr(numpy, name, module)
