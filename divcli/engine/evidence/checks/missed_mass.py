"""`missed_mass`: the density has mass where the draws have none."""

from collections.abc import Callable

import numpy as np

from divcli.engine.evidence.checks.copies import missed_copies
from divcli.engine.evidence.checks.edges import past_edges
from divcli.engine.evidence.checks.probe import Bridged, MissedMass, Probe
from divcli.engine.result import Caution, Code

MOST_TOLD = 2  # regions; draws that are too narrow altogether stop short in every column
# A bias of this many standard errors still leaves a 95% interval 92%.
HARMLESS = 0.5


def find_missed(
    bridged: Bridged, effective_n: float, probe: Probe, rng: np.random.Generator
) -> list[MissedMass]:
    """Largest first."""
    found = [*missed_copies(bridged, effective_n, probe, rng), *past_edges(bridged, probe, rng)]
    return sorted(found, key=lambda region: -region.mass)


def missed_cautions(
    found: list[MissedMass], std_error: float, message: Callable[[MissedMass], str]
) -> list[Caution]:
    if sum(region.mass for region in found) <= HARMLESS * std_error:
        return []
    return [Caution(Code.MISSED_MASS, message(region)) for region in found[:MOST_TOLD]]
