"""Which families compete."""

from collections.abc import Sequence

from divcli.engine.discrimination.lives import listed
from divcli.engine.families import FAMILIES
from divcli.engine.families.base import Family
from divcli.engine.laws import parse_family
from divcli.errors import UsageError

# The paper's three.
DEFAULT_FAMILIES = ("gamma", "lognormal", "weibull")


def chosen_families(names: Sequence[str], paper: bool = False) -> list[type[Family]]:
    """The families named, each once and in a fixed order. A name may be a comma-separated list."""
    parts = [part.strip() for name in names or DEFAULT_FAMILIES for part in name.split(",")]
    chosen = {parse_family(part) for part in parts if part.lower() != "all"}
    everything = any(part.lower() == "all" for part in parts)
    families = [family for family in FAMILIES.values() if everything or family in chosen]
    if paper and (others := [f.name for f in families if f.name not in DEFAULT_FAMILIES]):
        raise UsageError(
            f"the paper fits only {listed(DEFAULT_FAMILIES)}, not {others[0]}.",
            "Leave out --paper.",
        )
    return families
