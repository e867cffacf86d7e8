import numpy as np
import numpyro
import numpyro.distributions as dist
from numpyro import sample

from tests.models.truths import COUNTS, EFFECT, ERROR, SEEN


def schools():
    mu, tau = sample("mu", dist.Normal(0, 5)), sample("tau", dist.HalfCauchy(5))
    with numpyro.plate("school", 8):
        theta = numpyro.deterministic("theta", mu + tau * sample("eta", dist.Normal()))
        sample("y", dist.Normal(theta, ERROR), obs=EFFECT)


def centred():
    mu, tau = sample("mu", dist.Normal(0, 5)), sample("tau", dist.HalfCauchy(5))
    with numpyro.plate("school", 8):
        sample("y", dist.Normal(sample("theta", dist.Normal(mu, tau)), ERROR), obs=EFFECT)


def shapes():
    sample("counts", dist.Multinomial(20, sample("w", dist.Dirichlet(np.full(3, 2.0)))), obs=COUNTS)
    sample("seen", dist.Normal(sample("B", dist.Normal().expand([2, 3]))), obs=SEEN)
    ordered = dist.transforms.OrderedTransform()
    cuts = sample("cuts", dist.TransformedDistribution(dist.Normal().expand([3]), ordered))
    numpyro.deterministic("gap", cuts[2] - cuts[0])
    sample("corr", dist.LKJCholesky(3, 2.0))
    sample("below", dist.Uniform(0, sample("top", dist.Gamma(5, 1))))
