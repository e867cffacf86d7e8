"""The Warp-U MCMC sampler, of Section 6 of Wang and Meng (2016)."""
