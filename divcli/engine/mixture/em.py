"""Fits a mixture of a given shape to draws, by regularised EM."""

from dataclasses import dataclass, replace

import numpy as np

from divcli.engine.arrays import Floats, Integers
from divcli.engine.logspace import NEGLIGIBLE
from divcli.engine.mixture.model import NORMAL, Mixture, log_base

MOST_ITERATIONS = 40  # a rough fit costs a bridge precision, but never biases it
# EM stops when the log-likelihood gains less than this, plus a little for each parameter:
# far less than the half a nat per parameter that sampling noise costs anyway.
LEAST_GAIN, GAIN_PER_PARAMETER = 0.3, 0.01
# t components must beat normal ones by this many nats, which chance seldom gives.
T_PENALTY = 3.0
# A draw with less of a share than this in a component is left out of its covariance.
LEAST_SHARE = 1e-3
# Keeps a covariance positive definite, as a share of its own diagonal.
RIDGE = 1e-11
# A component with less than this share of a column's variance has shrunk on to one repeated row.
COLLAPSED = 1e-20
TINY = 1e-200  # in place of 0 as a divisor


@dataclass(frozen=True)
class Shape:
    """What is fixed before a fit. EM picks among `degrees` of freedom."""

    components: int
    diagonal: bool
    degrees: tuple[float, ...]

    def parameters(self, dimension: int) -> int:
        spread = dimension if self.diagonal else dimension * (dimension + 1) // 2
        return self.components * (1 + dimension + spread)


def fit_mixture(draws: Floats, shape: Shape, labels: Integers) -> Mixture:
    """EM, started from a first label for each draw."""
    n, dimension = draws.shape
    responsibilities = (labels == np.arange(shape.components)[:, None]).astype(float)
    mixture = _maximise(draws, responsibilities, responsibilities, shape.diagonal)
    mixture = replace(mixture, degrees=shape.degrees[0])
    enough = LEAST_GAIN + GAIN_PER_PARAMETER * shape.parameters(dimension)
    best = -np.inf
    for _ in range(MOST_ITERATIONS):
        squares = mixture.squares(draws)
        logs = mixture.log_components(squares)
        top = logs.max(axis=0)
        responsibilities = np.exp(np.maximum(logs - top, NEGLIGIBLE / 10))
        totals = responsibilities.sum(axis=0)
        likelihood = float(np.sum(top + np.log(totals)))
        if likelihood - best < enough:
            break
        best = likelihood
        responsibilities /= totals
        degrees = _best_degrees(squares[logs.argmax(axis=0), np.arange(n)], dimension, shape)
        pulls = responsibilities
        if degrees != NORMAL:
            pulls = responsibilities * (degrees + dimension) / (degrees + squares)
        mixture = _maximise(draws, responsibilities, pulls, shape.diagonal)
        mixture = replace(mixture, degrees=degrees)
    return mixture


def _best_degrees(squares: Floats, dimension: int, shape: Shape) -> float:
    """The tails that best fit each draw's distance from its own component."""

    def score(degrees: float) -> float:
        return float(log_base(squares, dimension, degrees).sum()) - T_PENALTY * (degrees != NORMAL)

    return max(shape.degrees, key=score)


def _maximise(draws: Floats, responsibilities: Floats, pulls: Floats, diagonal: bool) -> Mixture:
    """The M step. Dividing by the pulls, not the counts, speeds t fits (Kent, Tyler and Vardi)."""
    counts = responsibilities.sum(axis=1)
    pulls = pulls + TINY  # an empty component takes the whole sample's mean
    pulls /= pulls.sum(axis=1, keepdims=True)
    centres = pulls @ draws
    scatters = []
    for share, pull, centre in zip(responsibilities, pulls, centres, strict=True):
        rows = np.flatnonzero(share > LEAST_SHARE)
        spread = (draws[rows] - centre) * np.sqrt(pull[rows])[:, None]
        scatters.append(np.einsum("nd,nd->d", spread, spread) if diagonal else spread.T @ spread)
    regularise = _diagonal_scales if diagonal else _full_scales
    weights = (counts + 1) / (counts + 1).sum()
    return Mixture(weights, centres, regularise(np.array(scatters), counts, draws))


def _diagonal_scales(variances: Floats, counts: Floats, draws: Floats) -> Floats:
    """A component with only a few draws borrows the typical component's variances.

    It does so in logs, since modes may differ in width by any factor.
    """
    overall = np.where(np.ptp(draws, axis=0) > 0, draws.var(axis=0), 1.0)
    sound = (variances / overall).min(axis=1) > COLLAPSED
    logs = np.log(np.where(sound[:, None], variances, overall))
    typical = np.average(logs, axis=0, weights=counts * sound + TINY)
    borrowed = np.where(sound, _borrowed(counts, 3), 1.0)[:, None]
    return np.exp((logs + borrowed * (typical - logs)) / 2)


def _full_scales(scatters: Floats, counts: Floats, draws: Floats) -> Floats:
    """A component with few draws for its dimension borrows the typical correlations too.

    Shrinking towards no correlation would blur the thin ridges that posteriors often are.
    """
    dimension, variances = draws.shape[1], scatters.diagonal(axis1=1, axis2=2)
    identity, spreads = np.eye(dimension), np.sqrt(variances + TINY)
    own = scatters / (spreads[:, :, None] * spreads[:, None, :])
    own[:, identity > 0] = 1 + RIDGE
    typical = np.average(own, axis=0, weights=counts)
    typical += _borrowed(counts.sum(), 2 * dimension) * (identity - typical)
    own += _borrowed(counts, 2 * dimension)[:, None, None] * (typical - own)
    return _diagonal_scales(variances, counts, draws)[:, :, None] * np.linalg.cholesky(own)


def _borrowed(counts: Floats, half: int) -> Floats:
    """A half at `half` draws. It falls as 1/N³, so a well-filled component keeps its own shape."""
    return 1 / (1 + (counts / half) ** 3)
