"""The picture of `warp-sample`: the pilot beside the new draws, and how one chain moves."""

import numpy as np
from matplotlib.figure import SubFigure

from divcli.engine.result import Results

MOST_COLUMNS = 4
STEPS = 200


def draw(figure: SubFigure, results: Results) -> None:
    shown = results[:MOST_COLUMNS]
    more = (
        f" (the first {len(shown)} of {len(results)} columns)" if len(results) > len(shown) else ""
    )
    figure.suptitle(f"The pilot and the new draws, and the start of the first chain{more}")
    grid = figure.subplots(2, len(shown), squeeze=False, sharex="col")
    for (shares, trace), result in zip(grid.T, shown, strict=True):
        draws, pilot = result.curves["draws"], result.curves["pilot"]
        ends = np.quantile(np.concatenate([draws, pilot]), [0.002, 0.998])
        ends += np.ptp(ends) * np.array([-0.05, 0.05])
        shares.hist(draws, 50, range=ends, density=True, alpha=0.6, label="new draws")
        shares.hist(pilot, 50, range=ends, density=True, histtype="step", label="pilot")
        shares.set_yticks([])
        steps = draws[: min(STEPS, len(draws) // result.details["chains"])]
        trace.plot(steps, np.arange(len(steps)), linewidth=0.4, marker=".", markersize=2)
        trace.set(xlabel=result.of, xlim=ends)
    grid[0, 0].set_ylabel("share of draws")
    grid[1, 0].set_ylabel("step")
    grid[0, 0].legend()
