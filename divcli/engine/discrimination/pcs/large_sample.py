"""How often the best family would win, where samples like the given one can't be simulated.

If the best fit is true, its log-likelihood ratios to its rivals are nearly normal. Their covariance
is that of the rows' own ratios, and between laws that are close each mean is half the variance.
"""

from collections.abc import Sequence

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.discrimination.comparison import Candidate, contains
from divcli.engine.discrimination.lifetimes import Lifetimes


def picks(
    entrants: Sequence[Candidate],
    best: Candidate,
    lifetimes: Lifetimes,
    rng: np.random.Generator,
    replications: int,
) -> Integers:
    """How often each of the entrants has the least AIC."""
    ratios, shares = lifetimes.log_ratios(best.peak, [it.peak for it in entrants])
    centred = np.nan_to_num(ratios - (ratios @ shares)[:, None]).clip(-1e100, 1e100)
    covariance: Floats = lifetimes.effective_n * (centred * shares) @ centred.T
    variances, axes = np.linalg.eigh(covariance)
    noise = rng.normal(size=(replications, len(entrants))) @ (axes * np.sqrt(variances.clip(0))).T
    losses = noise + np.diag(covariance) / 2
    sizes = np.array([len(it.law.parameters) for it in entrants])
    for i, it in enumerate(entrants):
        if (more := sizes[i] - len(best.law.parameters)) > 0 and contains(it.peak, best.peak):
            losses[:, i] = -rng.chisquare(more, replications) / 2  # Wilks
    return np.bincount((losses + sizes).argmin(axis=-1), minlength=len(entrants))
