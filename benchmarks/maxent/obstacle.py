"""The density of the rough obstacle's contact area on five meshes, as in the paper's Figure 15."""

import argparse
import tempfile

from divcli.cli.main import run
from divcli.engine.settings import Settings
from divcli.store import SampleFolder
from sample_data import obstacle

SIZES = (2000, 1500, 500, 80, 15)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=1, help="of the samples on each level")
    parser.add_argument("--plot", default="obstacle.png")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as path, SampleFolder(path) as folder:
        for level, n in enumerate(SIZES):
            for batch in range(options.replications):
                folder.add(level, batch, *obstacle.simulate(level, n, Settings().rng(level, batch)))
        run(["mlmc", path, "--tolerance", "0.01"])
        run(["maxent", path, "--plot", options.plot])


if __name__ == "__main__":
    main()
