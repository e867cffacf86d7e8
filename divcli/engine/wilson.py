"""The interval for a share of trials."""

import numpy as np

from divcli.engine.arrays import Floats


def wilson(shares: Floats | float, sizes: Floats | float, z: float) -> Floats:
    """Wilson's lower and upper ends: the delta method on the logit scale, but sound at 0 and 1."""
    extra = z**2 / sizes
    centre, half = shares + extra / 2, np.sqrt(extra * shares * (1 - shares) + extra**2 / 4)
    # Rounding must not leave a share of 0 or 1 outside its own interval.
    lows = np.clip((centre - half) / (1 + extra), 0, shares)
    highs = np.clip((centre + half) / (1 + extra), shares, 1)
    return np.array([lows, highs])
