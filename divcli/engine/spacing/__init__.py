"""KL divergence and entropy from the m-spacings of order statistics, after Vasicek (1976).

Equation numbers are those of He and Song (2021), "Nonparametric Kullback-Liebler divergence
estimation using m-spacing".
"""

from divcli.engine.spacing.entropy import entropy
from divcli.engine.spacing.known_law import kl_against
from divcli.engine.spacing.two_sample import kl_between

__all__ = ["entropy", "kl_against", "kl_between"]
