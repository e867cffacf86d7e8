import numpy as np
import pymc as pm

from tests.models.truths import COUNTS, EFFECT, ERROR, LOG_ORDERS, SEEN

with pm.Model(coords={"school": list("HGFEDCBA")}) as schools:
    mu, tau = pm.Normal("mu", 0, 5), pm.HalfCauchy("tau", 5)
    eta = pm.Normal("eta", dims="school")
    pm.Normal("y", pm.Deterministic("theta", mu + tau * eta), ERROR, observed=EFFECT)


def shapes():
    with pm.Model() as model:
        w = pm.Dirichlet("w", np.full(3, 2.0))
        pm.Multinomial("counts", 20, w, observed=COUNTS)
        pm.Normal("seen", pm.Normal("B", shape=(2, 3)), 1, observed=SEEN)
        ordered = pm.distributions.transforms.ordered
        cuts = pm.Normal("cuts", shape=3, transform=ordered, initval=np.array([-1.0, 0, 1]))
        pm.Potential("orders", pm.math.constant(LOG_ORDERS))
        pm.Deterministic("gap", cuts[2] - cuts[0])
        pm.LKJCorr("corr", n=3, eta=2)
        pm.Uniform("below", 0, pm.Gamma("top", 5, 1))
    return model
