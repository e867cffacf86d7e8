from itertools import pairwise

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from pytest import approx

from divcli.engine.discrimination.data.bounds import Bounds
from divcli.engine.discrimination.discriminate import discriminate
from divcli.engine.discrimination.options import DiscriminateOptions
from divcli.engine.settings import Settings
from divcli.report.plots.discriminate import draw

X = np.random.default_rng(0).weibull(2, 50)


@pytest.mark.parametrize(
    ("x", "censored", "family", "threshold", "scale"),
    [
        (1e5 * X**8, False, "gamma", False, "log"),
        (1e4 + X, True, "weibull", True, "linear"),
    ],
)
def test_the_best_line_is_straight_and_no_labels_collide(x, censored, family, threshold, scale):
    options = DiscriminateOptions.checked([family], threshold=threshold)
    bounds = Bounds.right_censored(x, np.arange(50) % 5 == 0) if censored else None
    results = discriminate(x, options, Settings(curves=True), bounds)
    results[0].details["column"] = "hours"
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    draw(figure, results)
    FigureCanvasAgg(figure).draw()
    left, right = figure.axes
    assert left.get_xscale() == scale
    assert (left.get_ylabel() == "share surviving") == censored
    points = right.transData.transform(right.lines[0].get_xydata())
    assert np.corrcoef(points[np.isfinite(points).all(axis=1)].T)[0, 1] == approx(1)
    for axis in (left.xaxis, right.xaxis, right.yaxis):
        boxes = [it.get_window_extent() for it in axis.get_ticklabels() if it.get_text()]
        boxes.sort(key=lambda box: box.x0 if axis.axis_name == "x" else box.y0)
        assert not any(a.overlaps(b) for a, b in pairwise(boxes))
