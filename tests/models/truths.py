"""The data and the exact log evidences that the three systems' models share."""

import numpy as np
from scipy import stats

EFFECT = np.array([28, 8, -3, 7, -1, 1, 18, 12.0])
ERROR = np.array([15, 10, 16, 11, 9, 11, 10, 18.0])
SCHOOLS = -31.3113  # by quadrature over tau

# `shapes` has a simplex with counts, a 2 × 3 matrix seen with noise, an ordered vector, a
# correlation matrix, an interval whose end is a parameter, and deterministics.
COUNTS = np.array([7, 2, 11])
SEEN = np.array([[0.5, -1.0, 2.0], [3.0, 0.0, -2.5]])
SHAPES = stats.dirichlet_multinomial.logpmf(COUNTS, [2, 2, 2], 20)
SHAPES += stats.norm.logpdf(SEEN, 0, np.sqrt(2)).sum()
LOG_ORDERS = np.log(6)  # an ordered vector has this much less of three normals' mass


def near(result, truth):
    """Of a `Result`, or of one from JSON."""
    result = result if isinstance(result, dict) else vars(result)
    return abs(result["estimate"] - truth) < 4 * result["std_error"] < 0.15


def codes(result):
    return {warning.code for warning in result.warnings}
