"""Markov chains to test on: random-walk Metropolis, with its repeated rows, and emcee."""

import numpy as np


def metropolis(log_density, starts, steps, factor, rng):
    """A chain from each start, as (chains, steps, d). A step is `factor` times a normal draw."""
    x, log_q = starts.copy(), log_density(starts)
    moves = rng.standard_normal((steps, *x.shape)) @ factor.T
    luck = rng.exponential(size=(steps, len(x)))
    chains = np.empty((len(x), steps, x.shape[1]))
    for step in range(steps):
        offer = x + moves[step]
        offered = log_density(offer)
        taken = offered + luck[step] > log_q
        x[taken], log_q[taken] = offer[taken], offered[taken]
        chains[:, step] = x
    return chains


def tuned_metropolis(target, chains, steps, rng):
    """Started in equilibrium, with the usual 2.38/√d of the target's own covariance."""
    covariance = np.atleast_2d(np.cov(target.draw(5000, rng).T))
    factor = np.linalg.cholesky(covariance) * 2.38 / np.sqrt(len(covariance))
    return metropolis(target, target.draw(chains, rng), steps, factor, rng)


def ensemble(target, walkers, steps, rng):
    """emcee's flat chain, in which the walkers take turns."""
    import emcee

    starts = target.draw(walkers, rng)
    sampler = emcee.EnsembleSampler(walkers, starts.shape[1], target, vectorize=True)
    sampler.random_state = np.random.RandomState(rng.integers(2**32)).get_state()
    sampler.run_mcmc(starts, steps)
    return sampler.get_chain(flat=True)
