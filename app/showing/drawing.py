"""Draws charts with matplotlib. The layout is fixed, since fitting it costs more than the drawing."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator

from .charts import Chart

COLOURS = (
    "#1f63a8",
    "#d9622b",
    "#2a8a5b",
    "#b0323f",
    "#7a55a8",
    "#8a6a3b",
    "#c552a0",
    "#5c6670",
    "#9a9a1e",
    "#1b9bb0",
)

_STYLE: Any = {
    "font.size": 9,
    "font.family": "sans-serif",
    "text.parse_math": False,  # a name may hold a dollar sign
    "text.usetex": False,
    "svg.fonttype": "none",  # text stays text, in any script
    "svg.hashsalt": "kinetostat",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titley": 1.0,  # or matplotlib lays out the ticks once more, to place a title that is not there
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
_LEGEND_CHARACTERS = 62


class Drawing(NamedTuple):
    """An SVG document. `box` is its axes' left, top, width and height, and `x_scale` one unit of x, in its units."""

    svg: str
    kind: str
    box: tuple[float, float, float, float] = (0, 0, 0, 0)
    x_scale: float = 1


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


def figure_of(chart: Chart) -> Figure:
    """A figure of one chart."""
    labels = [curve.label[:40] for curve in chart.curves if curve.label]
    across = max(1, min(len(labels), _LEGEND_CHARACTERS // (max(map(len, labels), default=0) + 6)))
    legend_height = 0.18 * math.ceil(len(labels) / across) if len(labels) > 1 else 0
    width, plot_height = (3.2, 3.2 * 0.74) if chart.kind == "polar" else (4.8, 3.2 if chart.kind == "equal" else 1.9)
    height = 0.48 + plot_height + legend_height + 0.32
    left, share = (0.22, 0.74) if chart.kind == "polar" else (0.15, 0.81)
    with house_style():
        figure = Figure(figsize=(width, height))
        axes = figure.add_axes((left, 0.48 / height, share, plot_height / height))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_label_coords(0, 0)  # the labels are empty, and placing them would measure every tick
        draw(chart, axes)
        figure.text(0.02, 1 - 0.08 / height, chart.title[:60], fontweight="bold", va="top")
        figure.text(left + share / 2, 0.06 / height, chart.x_label, ha="center", va="bottom")
        figure.text(0.01, (0.48 + plot_height / 2) / height, chart.y_label, rotation=90, va="center")
        if legend_height:
            _legend(figure, axes, chart, across, 0.48 + plot_height + legend_height)
    return figure


def _legend(figure: Figure, axes: Axes, chart: Chart, across: int, top: float) -> None:
    """A key on a plain grid above the axes; `top` is in inches."""
    from matplotlib.lines import Line2D

    named = [(curve, line) for curve, line in zip(chart.curves, axes.lines, strict=False) if curve.label]
    step = min(0.92 / across, 0.05 + 0.02 * max(len(curve.label) for curve, _ in named) + 0.04)
    for index, (curve, line) in enumerate(named):
        x, y = (
            0.06 + step * (index % across),
            (top - 0.05 - 0.18 * (index // across)) / figure.get_figheight(),
        )
        xs = [x + 0.02] if curve.style == "dots" else [x, x + 0.04]
        figure.add_artist(Line2D(xs, [y] * len(xs), color=line.get_color(), **_LINES[curve.style]))
        figure.text(x + 0.05, y, curve.label[:40], va="center", fontsize=8)


def draw(chart: Chart, axes: Axes) -> None:
    """Put a chart's curves and scales on `axes`."""
    for index, curve in enumerate(chart.curves):
        colour = index if curve.colour is None else curve.colour
        colour = colour if isinstance(colour, str) else COLOURS[colour % len(COLOURS)]
        axes.plot(curve.x, curve.y, color=colour, **_LINES[curve.style])
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_locator(MaxNLocator(4 if chart.kind == "polar" else 6, steps=[1, 2, 5, 10]))
    axes.grid(chart.kind != "polar")
    axes.set_axisbelow(True)
    low, high = axes.get_ylim()
    if chart.kind in ("plain", "crank") and high - low < 1e-3 * abs(high):  # or a constant is drawn as its rounding
        axes.set_ylim(*sorted((0.995 * low, 1.005 * high)))
    if chart.kind == "crank":
        first, last = np.asarray(chart.curves[0].x)[[0, -1]]
        axes.set_xlim(first, last)
        if chart.x_label.endswith("(°)"):
            _angle_ticks(axes, abs(last - first))
    elif chart.kind == "equal":
        axes.set_aspect("equal", adjustable="datalim")
    elif chart.kind == "polar":
        _rings(chart, axes)


def _angle_ticks(axes: Axes, span: float) -> None:
    """Whole turns are numbered as the tables number them: from 0° up to the turns of the cycle."""
    steps = [1, 1.5, 3, 6, 9, 10] if span < 361 else [1.2, 1.8, 3.6, 7.2]
    axes.xaxis.set_major_locator(MaxNLocator(7, steps=steps))
    if span > 359:
        cycle = 360 * math.ceil((span - 1) / 360)
        axes.xaxis.set_major_formatter(lambda angle, _: f"{angle if 0 <= angle <= cycle else angle % cycle:g}")


def _rings(chart: Chart, axes: Axes) -> None:
    reach = max(float(np.nanmax(np.hypot(curve.x, curve.y))) for curve in chart.curves)
    reach = 1.05 * reach if reach > 1e-9 else 1.0
    radii = [radius for radius in MaxNLocator(3, steps=[1, 2, 5, 10]).tick_values(0, reach) if 0 < radius < reach]
    for radius in radii:
        axes.add_artist(Circle((0, 0), radius, fill=False, color="#d3d9de", linewidth=0.8))
    axes.plot([-reach, reach, np.nan, 0, 0], [0, 0, np.nan, -reach, reach], color="#d3d9de", linewidth=0.8, zorder=1)
    ticks = [-radii[-1], 0, radii[-1]]
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), xticks=ticks, yticks=ticks)


def svg_of(figure: Figure) -> str:
    """The figure as an SVG document."""
    stream = io.StringIO()
    with house_style():
        figure.savefig(stream, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return stream.getvalue()


def drawing_of(figure: Chart | str) -> Drawing:
    """A chart drawn, or a finished SVG document as it is."""
    if isinstance(figure, str):
        return Drawing(figure, "picture")
    drawn = figure_of(figure)
    (width, height), axes = drawn.get_size_inches() * 72, drawn.axes[0]
    box, (low, high) = axes.get_position(original=True), axes.get_xlim()
    points = (box.x0 * width, (1 - box.y1) * height, box.width * width, box.height * height)
    return Drawing(svg_of(drawn), figure.kind, points, points[2] / (high - low))


def save_figures(
    figures: Mapping[str, Chart | str], folder: Path, progress: Callable[[float], None] = lambda done: None
) -> dict[str, Drawing]:
    """Write each figure as NAME.svg."""
    folder.mkdir(exist_ok=True)
    drawn = {}
    for name, figure in figures.items():
        drawn[name] = drawing_of(figure)
        (folder / f"{name}.svg").write_text(drawn[name].svg, encoding="utf-8")
        progress(len(drawn) / len(figures))
    return drawn
