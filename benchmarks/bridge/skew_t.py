"""The exact skew-t density, as a user would give it: --density skew_t.py:log_density."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[2]))

from benchmarks.bridge.targets import Elliptical, skew_t

log_density = skew_t(Elliptical)
