"""Pictures: a panel of the command's own for each group, with no display needed."""

import io
import warnings
from importlib import import_module

import matplotlib
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import LogFormatter

from divcli.report.document import Document, by_group
from divcli.report.terminal import harmless

PANEL_INCHES = (10.0, 4.2)
MOST_GROUPS = 8  # more would be too small to read

STYLE = {
    "text.parse_math": False,  # a $ in a column's name is not markup
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": "medium",
    "legend.frameon": False,
    "legend.fontsize": "small",
    "svg.hashsalt": "divcli",  # the same results give the same file
}


def render(document: Document, format: str) -> bytes:
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.simplefilter("ignore")  # such as a glyph that the font lacks
        figure = Figure(PANEL_INCHES, dpi=130, layout="constrained")
        _draw(figure, document)
        _make_plain(figure)
        out = io.BytesIO()
        undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format)
        figure.savefig(out, format=format, metadata=undated)
    return out.getvalue()


def _draw(figure: Figure, document: Document) -> None:
    """With too many groups for a panel each, the command's `overview` if it has one."""
    module = import_module(f"divcli.report.plots.{document.module}")
    groups = by_group(document.succeeded)
    if len(groups) > MOST_GROUPS:
        if hasattr(module, "overview"):
            module.overview(figure, list(groups.values()))
            return
        figure.suptitle(f"The first {MOST_GROUPS} of {len(groups):,} groups")
    shown = list(groups.items())[:MOST_GROUPS]
    figure.set_figheight(figure.get_figheight() * len(shown) * getattr(module, "PANEL_HEIGHT", 1))
    panels = figure.subfigures(len(shown), squeeze=False)[:, 0]
    for panel, (title, results) in zip(panels, shown, strict=True):
        module.draw(panel, results)
        if title:
            own = panel.get_suptitle()
            panel.suptitle(f"{title}: {own}" if own else title)


class _PlainLogFormatter(LogFormatter):
    """Labels the usual ticks of a logarithmic axis, without the markup that is switched off."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x:g}" if super().__call__(x, pos) else ""


def _make_plain(figure: Figure) -> None:
    for axis in figure.findobj(Axis):
        if isinstance(axis.get_major_formatter(), LogFormatter):
            axis.set_major_formatter(_PlainLogFormatter())
        if isinstance(axis.get_minor_formatter(), LogFormatter):
            axis.set_minor_formatter(_PlainLogFormatter())
    for text in figure.findobj(Text):
        text.set_text("\n".join(map(harmless, text.get_text().split("\n"))))
