"""KL divergence and entropy from the spacings of order statistics.

After He and Song, "Nonparametric Kullback-Liebler divergence estimation using m-spacing".
"""

from divcli.engine.spacing.entropy import entropy
from divcli.engine.spacing.known_law import kl_against
from divcli.engine.spacing.two_sample import kl_between

__all__ = ["entropy", "kl_against", "kl_between"]
