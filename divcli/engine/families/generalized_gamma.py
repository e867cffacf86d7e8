from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import gammainccinv, gammaincinv, gammaln

from divcli.engine.arrays import Floats
from divcli.engine.families.base import Family, Parameter, mean, mean_and_sd
from divcli.engine.families.gamma import gamma_log_kernel, gamma_log_tails

# Nearer to 0, q is taken as this: the law is then log-normal to five digits, and 1/q² still works.
LEAST_Q = 1e-5
# Below this, a gamma quantile is its leading term, which does not underflow as a logarithm.
TINY = 1e-20


@dataclass(frozen=True)
class GeneralizedGamma(Family):
    """Prentice's (1974) form: exp(q·(log X − mu)/sigma) / q² is gamma(1/q², 1).

    It is log-normal at q = 0, Weibull at q = 1, and gamma at q = sigma.
    """

    mu: Parameter
    sigma: Parameter
    q: Parameter

    name = "generalized-gamma"
    position = "mu"
    signed = ("mu", "q")
    regular = False
    in_all = False

    @classmethod
    def estimate(cls, x: Floats, shares: Floats) -> Self:
        """The skewness of log X is about −q."""
        centre, sd = mean_and_sd(y := np.log(x), shares)
        q = np.clip(-mean(((y - centre) / sd) ** 3, shares), -1, 1)
        return cls(centre + q * sd / 2, sd, q)

    # sigma·√(1 + q²/2) is close to the sd of log X, which the data fix whatever q is.
    @classmethod
    def from_coordinates(cls, *coordinates: Parameter) -> Self:
        mu, log_spread, q = coordinates
        return cls(mu, np.exp(log_spread) / np.sqrt(1 + q * q / 2), q)

    @property
    def coordinates(self) -> tuple[Parameter, ...]:
        return self.mu, np.log(self.sigma * np.sqrt(1 + self.q**2 / 2)), self.q

    @property
    def log_prior(self) -> Parameter:
        """The law hardly changes once |q| is large. This is about flat in the skewness of log X."""
        return -1.5 * np.log1p(self.q**2 / 4)

    @property
    def expectation(self) -> Parameter:
        q = self._q
        k, power = q**-2.0, self.sigma / q
        # log Γ(k + power) − log Γ(k) − power·log k, through kernels in which nothing large cancels.
        rest = (k + power) * np.log1p(power / k) - power
        rest = rest + gamma_log_kernel(k, 0 * k) - gamma_log_kernel(k + power, 0 * k)
        return np.where(k + power > 0, np.exp(self.mu + rest), np.inf)

    @property
    def _q(self) -> Parameter:
        return np.copysign(np.maximum(np.abs(self.q), LEAST_Q), self.q)

    def _log_density(self, x: Floats) -> Floats:
        q, y = self._q, np.log(x)
        kernel = gamma_log_kernel(q**-2.0, q * (y - self.mu) / self.sigma)
        return kernel + np.log(np.abs(q) / self.sigma) - y

    def _log_tails(self, x: Floats) -> tuple[Floats, Floats]:
        q = self._q
        t = np.minimum(q * (np.log(x) - self.mu) / self.sigma, 600.0)  # e^t/q² must not overflow
        below, above = gamma_log_tails(q**-2.0, np.exp(t) / q**2, t)
        return np.where(q > 0, below, above), np.where(q > 0, above, below)

    def _quantile(self, p: Floats) -> Floats:
        q, p = np.broadcast_arrays(self._q, p)
        k, rising, z = q**-2.0, q > 0, np.empty(p.shape)
        z[rising] = gammaincinv(k[rising], p[rising])
        z[~rising] = gammainccinv(k[~rising], p[~rising])
        leading = (np.where(rising, np.log(p), np.log1p(-p)) + gammaln(k + 1)) / k
        t = np.where(z < TINY, leading - np.log(k), np.log(z / k))
        return np.exp(self.mu + self.sigma * t / q)
