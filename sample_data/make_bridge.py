"""Writes exact draws from the two posteriors in posterior.py, and a pilot with wrong weights."""

from pathlib import Path

import numpy as np
from posterior import DAYS, NOISE, SPEEDS

HERE = Path(__file__).parent
FREQUENCIES = np.arange(0.5, 30_000) * 1.5 / 30_000  # the prior's range, finely cut


def linear_posteriors(drift):
    """Given the frequency the model is linear: its log evidence, mean and covariance at each."""
    days = DAYS - DAYS.mean()
    phase = 2 * np.pi * FREQUENCIES[:, None] * days
    columns = [np.cos(phase), np.sin(phase), np.broadcast_to(days, phase.shape)]
    design = np.stack(columns[: 2 + drift], axis=2) / NOISE
    prior = np.array([5.0, 5.0, 1.0])[: 2 + drift] ** 2
    covariance = np.linalg.inv(design.mT @ design + np.diag(1 / prior))
    pull = SPEEDS / NOISE @ design
    mean = np.einsum("fij,fj->fi", covariance, pull)
    misfit = np.sum((SPEEDS / NOISE) ** 2) - (mean * pull).sum(axis=1)
    volume = np.linalg.slogdet(covariance)[1] - np.log(prior).sum()
    return (volume - misfit - len(DAYS) * np.log(2 * np.pi * NOISE**2)) / 2, mean, covariance


def exact_log_evidence(drift):
    return np.logaddexp.reduce(linear_posteriors(drift)[0]) - np.log(len(FREQUENCIES))


def posterior_draws(n, drift, rng):
    log_evidence, mean, covariance = linear_posteriors(drift)
    weights = np.exp(log_evidence - log_evidence.max())
    cells = rng.choice(len(FREQUENCIES), n, p=weights / weights.sum())
    frequency = FREQUENCIES[cells] + rng.uniform(-0.5, 0.5, n) * 1.5 / len(FREQUENCIES)
    noise = np.linalg.cholesky(covariance[cells]) @ rng.standard_normal((n, 2 + drift, 1))
    return np.column_stack([frequency, mean[cells] + noise[:, :, 0]])


def write_posteriors():
    rng = np.random.default_rng(4)
    plain, drifting, spare = (posterior_draws(3000, drift, rng) for drift in (False, True, False))
    alias = np.digitize(spare[:, 0], [0.5, 1.0])
    pilot = np.concatenate([spare[alias == mode][:100] for mode in range(3)])
    for name, draws in (("posterior", plain), ("posterior_drift", drifting), ("pilot", pilot)):
        header = ",".join(["frequency", "cosine", "sine", "drift"][: draws.shape[1]])
        np.savetxt(HERE / f"{name}.csv", draws, "%.6g", ",", header=header, comments="")


if __name__ == "__main__":
    write_posteriors()
