"""Makes each column nearly normal, so that a mixture need not spend components on its skew.

The map is that of Jones and Pewsey (2009), "Sinh-arcsinh distributions":
y = sinh(δ·asinh((x − μ)/σ) − ε).
"""

from dataclasses import dataclass

import numpy as np

from divcli.engine.arrays import Floats

ITERATIONS = 25  # a rough fit costs precision, but never biases a bridge
# A column is mapped if that gains this many nats in all. A normal one does so once in 400 fits.
LEAST_GAIN = 6.0
# Limits on log σ (in sd), ε and log δ. Beyond them the likelihood is flat, and tails are wild.
LOWEST, HIGHEST = np.array([-10, -3, -2, -1.2]), np.array([10, 1.5, 2, 0.6])
LARGEST = 300.0  # of what sinh is taken of, so that its square is finite


@dataclass(frozen=True)
class Margins:
    """The map of these `columns`. The others stay as they are."""

    columns: np.ndarray
    centres: Floats
    scales: Floats
    skews: Floats
    tails: Floats

    def forward(self, points: Floats) -> tuple[Floats, Floats]:
        """The nearly normal points, and log |dy/dx| at each."""
        z, mapped = (points[:, self.columns] - self.centres) / self.scales, points.copy()
        angles = np.clip(self.tails * np.arcsinh(z) - self.skews, -LARGEST / 2, LARGEST / 2)
        mapped[:, self.columns] = np.sinh(angles)
        return mapped, self._log_slope(angles, z)

    def backward(self, mapped: Floats) -> tuple[Floats, Floats]:
        """The points, and again log |dy/dx|."""
        angles, points = np.arcsinh(mapped[:, self.columns]), mapped.copy()
        z = np.sinh(np.clip((angles + self.skews) / self.tails, -LARGEST, LARGEST))
        points[:, self.columns] = self.centres + self.scales * z
        return points, self._log_slope(angles, z)

    def _log_slope(self, angles: Floats, z: Floats) -> Floats:
        return np.log(self.tails / self.scales * np.cosh(angles) / np.hypot(1, z)).sum(axis=1)


IDENTITY = Margins(np.empty(0, int), *np.empty((4, 0)))


def fit_margins(draws: Floats) -> Margins:
    """By maximum likelihood, all columns at once. Those that are normal already are left out."""
    centre, spread = np.median(draws, axis=0), draws.std(axis=0)
    spread = np.where(spread > 0, spread, 1.0)
    x = ((draws - centre) / spread).T
    theta, damping = np.zeros((len(x), 4)), np.full(len(x), 0.01)
    best, scores = _log_likelihood(x, theta)
    for _ in range(ITERATIONS):  # Fisher scoring, damped as by Levenberg and Marquardt
        information = scores @ scores.swapaxes(1, 2) / len(draws) + damping[:, None, None] * np.eye(
            4
        )
        step = np.linalg.solve(information, scores.mean(axis=2, keepdims=True))[..., 0]
        trial = np.clip(theta + step, LOWEST, HIGHEST)
        logs, slopes = _log_likelihood(x, trial)
        better, gain = logs > best, np.abs(logs - best).max()
        theta[better], best[better], scores[better] = trial[better], logs[better], slopes[better]
        damping *= np.where(better, 0.3, 10)
        if gain < 0.01:
            break
    columns = np.flatnonzero((best + len(draws) / 2 > LEAST_GAIN) & (np.ptp(x, axis=1) > 0))
    mu, log_sigma, skews, log_tails = theta[columns].T
    centre, spread = centre[columns], spread[columns]
    return Margins(
        columns, centre + spread * mu, spread * np.exp(log_sigma), skews, np.exp(log_tails)
    )


def _log_likelihood(x: Floats, theta: Floats) -> tuple[Floats, Floats]:
    """Of each column, less n·log √2π; and each draw's score, as columns × 4 × draws."""
    mu, log_sigma, skew, log_tail = theta.T[:, :, None]
    sigma, tail = np.exp(log_sigma), np.exp(log_tail)
    z = (x - mu) / sigma
    root, inner = np.sqrt(1 + z * z), np.arcsinh(z)
    y = np.sinh(tail * inner - skew)
    cosh = np.sqrt(1 + y * y)
    logs = log_tail - log_sigma + np.log(cosh / root) - y * y / 2
    by_angle = y / cosh - y * cosh
    by_z = by_angle * tail / root - z / root**2
    scores = [-by_z / sigma, -1 - z * by_z, -by_angle, 1 + by_angle * tail * inner]
    return logs.sum(axis=1), np.stack(scores, axis=1)
