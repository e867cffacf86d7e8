"""Two models of a star's wobble, from made-up speeds on twelve nights.

Measuring at about the same hour each night can't tell a frequency f from 1 − f or 1 + f cycles a
day, so the posterior has three separate modes. Each density is likelihood times prior, with all
its constants, for an (n, d) array of draws.
"""

import numpy as np

DAYS = np.array([0.03, 0.98, 2.02, 3.0, 3.95, 5.04, 6.01, 6.97, 8.0, 9.02, 9.96, 11.03])
SPEEDS = np.array([4.6, 0.1, -4.9, 0.2, 5.9, -2.6, -3.6, 4.4, 1.3, -5.4, 1.0, 4.1])  # m/s
NOISE = 1.0


def log_density(draws):
    """Columns frequency, cosine and sine: one sinusoid."""
    return _log_posterior(draws, 0.0)


def with_drift(draws):
    """Columns frequency, cosine, sine and drift: the same, on a steady trend."""
    drift = draws[:, 3]
    trend = drift[:, None] * (DAYS - DAYS.mean())
    return _log_posterior(draws[:, :3], trend) + _log_normal(drift, 1.0)


def _log_posterior(draws, trend):
    frequency, cosine, sine = draws.T
    phase = 2 * np.pi * frequency[:, None] * (DAYS - DAYS.mean())
    curve = cosine[:, None] * np.cos(phase) + sine[:, None] * np.sin(phase) + trend
    prior = np.where((frequency > 0) & (frequency < 1.5), -np.log(1.5), -np.inf)
    prior = prior + _log_normal(cosine, 5.0) + _log_normal(sine, 5.0)
    return prior + _log_normal(SPEEDS - curve, NOISE).sum(axis=1)


def _log_normal(x, sd):
    return -0.5 * (x / sd) ** 2 - np.log(sd * np.sqrt(2 * np.pi))
