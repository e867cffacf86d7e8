"""`divergences`: a Hamiltonian sampler's own record of the steps that failed."""

from divcli.engine.evidence.model import Model
from divcli.engine.result import Caution, Code

# What Stan, and ArviZ for PyMC and NumPyro, call the column.
COLUMNS = ("divergent__", "diverging", "divergent")
# Most sound fits of a small hierarchical model have a few strays, and their intervals hold. Nearly
# all that miss a funnel's neck have more than this share, and `missed_mass` looks for the rest.
TOLERATED = 0.005


def divergence_cautions(model: Model) -> list[Caution]:
    count, n = model.divergences, len(model.draws)
    if count is None or count <= TOLERATED * n:
        return []
    message = (
        f"{count:,} of the {n:,} transitions in {model.name} diverged, so the sampler probably "
        "missed part of the posterior. Reparametrise the model (non-centred, if it is "
        "hierarchical) or raise the sampler's target acceptance, and sample again; or redraw with "
        "warp-sample."
    )
    return [Caution(Code.DIVERGENCES, message)]
