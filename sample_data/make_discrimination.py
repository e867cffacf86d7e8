"""Makes life_test.csv: a simulated test of 60 bearings, some still running when it ended."""

from pathlib import Path

import numpy as np


def life_test(folder):
    """Lives are weibull(1.8, 2400), whose B10 is 687 hours. Three rigs ran for different times."""
    rng = np.random.default_rng(0)
    lives = np.rint(2400 * rng.weibull(1.8, 60))
    stops = np.tile([1500, 2000, 2500], 20)
    rows = [
        f"{min(life, stop):.0f},{life > stop:d}"
        for life, stop in zip(lives.tolist(), stops.tolist(), strict=True)
    ]
    (folder / "life_test.csv").write_text("\n".join(["hours,running", *rows, ""]))


if __name__ == "__main__":
    life_test(Path(__file__).parent)
