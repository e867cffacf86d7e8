"""Does the density belong to these draws?"""

import math

import numpy as np

from divcli.engine.evidence.folds import Folds
from divcli.engine.evidence.ratios import LogRatios
from divcli.engine.result import Caution, Code
from divcli.engine.runner import Runner

# Either of the two tests passes this z in about 4 sound runs of 1,000.
MISMATCH = 3.1
# Between these the verdict is in doubt, as in one sound run of ten. The test is then repeated
# with more proposals for each effective draw, which leaves little noise but the draws' own.
DOUBTFUL, SECOND_LOOK = (1.9, 4.5), 8.0
# log q is clipped to all but this share of each tail, so that no one draw decides its test.
CLIPPED = 0.002


def check_density(
    folds: Folds, plain: list[LogRatios], rng: np.random.Generator, runner: Runner
) -> tuple[list[Caution], int]:
    """`density_mismatch` if it is due, and the evaluations that any second look took."""
    z, evaluations, posterior = _score(folds, plain), 0, folds.posterior
    wanted = SECOND_LOOK * posterior.effective_n
    had = sum(len(each.proposals.ratios) for each in plain)
    if DOUBTFUL[0] < z < DOUBTFUL[1] and wanted > 2 * had:
        again = folds.log_ratios(wanted / len(posterior.points), False, rng, runner)
        z, evaluations = _score(folds, again.plain), again.evaluations
    message = (
        f"the draws of {posterior.model.name} don't follow this density. Check that the columns "
        "are its parameters, in its order; that it is on their scale, with every Jacobian; that it "
        "has the sampler's data, prior and temperature; and that the sampler converged."
    )
    return [Caution(Code.DENSITY_MISMATCH, message)] if z > MISMATCH else [], evaluations


def _score(folds: Folds, plain: list[LogRatios]) -> float:
    """The larger z of two tests, made before warping, which would average a fault over modes.

    The ratio l shows any fault, and log q shows a wrong temperature even where the fit is rough.
    """
    pair = folds.pair(plain)
    bridge = pair.balanced()
    if math.isnan(bridge.log_ratio) or pair.overlaps_poorly(bridge):
        return 0.0
    draws = folds.posterior.log_q
    proposals = np.concatenate([each.proposals.log_q for each in plain])
    low, high = np.quantile(draws, [CLIPPED, 1 - CLIPPED])
    heights = np.clip(draws, low, high) - high, np.clip(proposals, low, high) - high
    return max(pair.mismatch(bridge), pair.mismatch(bridge, heights))
