"""Optional dependencies, and how to get one that is missing."""

from importlib.util import find_spec

from divcli.errors import DivcliError

MODULES = {
    "plot": "matplotlib",
    "excel": "python_calamine",
    "cluster": "distributed",
    "hdf5": "h5py",
}


def require(extra: str, purpose: str) -> None:
    """Refuse, before any work is done, if this extra is not installed."""
    module = MODULES[extra]
    if find_spec(module) is None:
        package = module.replace("_", "-")
        raise DivcliError(
            f"{purpose} needs {package}, from the extra divcli[{extra}].",
            f"Install it with: pip install {package}   (in a clone: pip install '.[{extra}]')",
        )
