"""The picture of `entropy`: the density, beside the uniform law with the same entropy."""

import math

import numpy as np
from matplotlib.figure import SubFigure

from divcli.engine.result import Results
from divcli.report.plots.kl_spacing import X_COLOUR, Y_COLOUR, first_columns, title
from divcli.report.tables.entropy import uniform_width


def draw(figure: SubFigure, results: Results) -> None:
    shown = first_columns(figure, results)
    row = figure.subplots(1, len(shown), squeeze=False)[0]
    for result, axes in zip(shown, row, strict=True):
        edges, shares = result.curves["edges"], result.curves["x"]
        density = shares / np.diff(edges)
        axes.stairs(density, edges, fill=True, color=X_COLOUR, alpha=0.4, label="the sample")
        if math.isfinite(result.estimate):
            width = uniform_width(result)
            start = max(result.curves["centre"] - width / 2, edges[0])
            name = f"uniform law of the same entropy: width {width:.3g}"
            axes.stairs([1 / width], [start, start + width], color=Y_COLOUR, lw=1.8, label=name)
        axes.set(title=title("Entropy", result), xlabel=result.of or "")
        axes.margins(y=0.2)
        axes.legend()
    row[0].set_ylabel("density")
