"""Figures in matplotlib: those that a notebook or a program gets to restyle, and fields of stress."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from .charts import Chart
from .scales import rings, scales_of

_STYLE: Any = {
    "font.size": 9,
    "font.family": "sans-serif",
    "text.parse_math": False,  # a name may hold a dollar sign
    "text.usetex": False,
    "svg.fonttype": "none",  # text stays text, in any script
    "svg.hashsalt": "kinetostat",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#5c6670",
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 6),
    "grid.color": "#e1e5e9",
    "figure.constrained_layout.use": False,
    "figure.autolayout": False,
    "savefig.bbox": "standard",
}
_LINES: dict[str, dict[str, Any]] = {
    "line": {"linewidth": 1.4},
    "dashed": {"linewidth": 1.2, "linestyle": "--"},
    "dots": {"linestyle": "none", "marker": "o", "markersize": 3.2, "markeredgewidth": 0},
}


class ShownFigure(Figure):
    """A figure that a notebook shows even if pyplot has not been imported."""

    def _repr_svg_(self) -> str:
        return svg_of(self)


@contextmanager
def house_style() -> Iterator[None]:
    """The look of every figure. Making and saving both need it."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def draw(chart: Chart, axes: Axes) -> None:
    """Put a chart's curves and scales on `axes`."""
    for curve, colour in zip(chart.curves, chart.colours, strict=True):
        axes.plot(curve.x, curve.y, color=colour, **_LINES[curve.style])
    axes.grid(chart.kind != "polar")
    axes.set_axisbelow(True)
    if chart.kind == "equal":
        axes.set_aspect("equal", adjustable="datalim")
        return
    x, y = scales_of(chart, 1.0)
    axes.set(xlim=x[:2], ylim=y[:2])
    if chart.kind != "plain":
        axes.set_xticks(list(x.ticks), list(x.ticks.values()))
    if chart.kind == "polar":
        for radius in rings(x.last):
            axes.add_artist(Circle((0, 0), radius, fill=False, color="#d3d9de", linewidth=0.8))
        axes.plot([*x[:2], np.nan, 0, 0], [0, 0, np.nan, *y[:2]], color="#d3d9de", linewidth=0.8, zorder=1)


def svg_of(figure: Figure) -> str:
    """The figure as an SVG document."""
    stream = io.StringIO()
    with house_style():
        figure.savefig(stream, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return stream.getvalue()
