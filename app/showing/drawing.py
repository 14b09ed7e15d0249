"""Draws charts as SVG, in points. A plotting library would take half of the main job's time to do it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from html import escape
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...analysis.results import Array
from .charts import Chart, Curve
from .scales import Scale, rings, scales_of

_LEGEND_CHARACTERS = 62
_MOST_POINTS = 4000  # of a line
_LOOKS = {
    "line": 'stroke-width="1.4"',
    "dashed": 'stroke-width="1.2" stroke-dasharray="4.4 2"',
    "dots": 'stroke-width="3.2" stroke-linecap="round"',
}


class Drawing(NamedTuple):
    """An SVG document. `box` is its axes' left, top, width and height, and `x_scale` one unit of x, in its units."""

    svg: str
    kind: str
    box: tuple[float, float, float, float] = (0, 0, 0, 0)
    x_scale: float = 1


def drawing_of(chart: Chart | str) -> Drawing:
    """A chart drawn, or a finished SVG document as it is."""
    if isinstance(chart, str):
        return Drawing(chart, "picture")
    named = [(it, colour) for it, colour in zip(chart.curves, chart.colours, strict=True) if it.label]
    longest = max((len(curve.label[:40]) for curve, _ in named), default=0)
    across = max(1, min(len(named), _LEGEND_CHARACTERS // (longest + 6)))
    top = 23 + (13 * math.ceil(len(named) / across) if len(named) > 1 else 0)
    page, left, width, height = (230, 51, 170, 170) if chart.kind == "polar" else (346, 52, 280, 137)
    height = 230 if chart.kind == "equal" else height
    x, y = scales_of(chart, width / height)
    bottom, right = top + height, left + width

    def place(scale: Scale, values: object, start: float, length: float) -> Array:
        shares: Array = (np.asarray(values, float) - scale.first) / (scale.last - scale.first)
        return start + length * shares

    columns, rows = place(x, list(x.ticks), left, width), place(y, list(y.ticks), bottom, -height)
    grid = "".join([*(f"M{at:.1f} {top}V{bottom}" for at in columns), *(f"M{left} {at:.1f}H{right}" for at in rows)])
    if chart.kind == "polar":
        grid = f"M{left} {top + height / 2}H{right}M{left + width / 2} {top}V{bottom}"
        for radius in np.array(rings(x.last)) * width / 2 / x.last:
            half, across_it = f"a{radius:.1f} {radius:.1f} 0 1 0", f"{2 * radius:.1f} 0"
            grid += f"M{left + width / 2 - radius:.1f} {top + height / 2}{half} {across_it}{half} -{across_it}"
    marks = "".join([*(f"M{at:.1f} {bottom}v3.5" for at in columns), *(f"M{left} {at:.1f}h-3.5" for at in rows)])
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{page}pt" height="{bottom + 35}pt" '
        f'viewBox="0 0 {page} {bottom + 35}" font-family="DejaVu Sans, Segoe UI, sans-serif" font-size="9">',
        f'<rect width="{page}" height="{bottom + 35}" fill="#fff"/><g fill="none" stroke-linejoin="round">',
        f'<clipPath id="plot"><path d="M{left - 2} {top - 2}H{right + 2}V{bottom + 2}H{left - 2}z"/></clipPath>',
        f'<path d="{grid}" stroke="#dde2e6" stroke-width="0.8"/><g clip-path="url(#plot)">',
        *(
            _line(curve, colour, place(x, curve.x, left, width), place(y, curve.y, bottom, -height))
            for curve, colour in zip(chart.curves, chart.colours, strict=True)
        ),
        f'</g><path d="M{left} {top}V{bottom}H{right}{marks}" stroke="#5c6670" stroke-width="0.8"/></g>',
        *(_text(text, at, bottom + 14, "middle") for at, text in zip(columns, x.ticks.values(), strict=True)),
        *(_text(text, left - 6, at + 3.3, "end") for at, text in zip(rows, y.ticks.values(), strict=True)),
        *(
            _text(name, across_to + 2.5, up_to - 2, more=f' font-size="7" fill="{colour}"')
            for it, colour in zip(chart.curves, chart.colours, strict=True)
            if it.names
            for name, across_to, up_to in zip(
                it.names, place(x, it.x, left, width), place(y, it.y, bottom, -height), strict=True
            )
        ),
        _text(chart.title[:60], 7, 13, more=' font-weight="bold"'),
        _text(chart.x_label, left + width / 2, bottom + 29, "middle"),
        _text(chart.y_label, -top - height / 2, 10, "middle", ' transform="rotate(-90)"'),
        *(_legend(named, across, page * min(0.92 / across, 0.09 + 0.02 * longest)) if len(named) > 1 else ()),
        "</svg>\n",
    ]
    return Drawing("\n".join(parts), chart.kind, (left, top, width, height), width / (x.last - x.first))


def _text(text: str, x: float, y: float, anchor: str = "start", more: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"{more}>{escape(text)}</text>'


def _legend(named: list[tuple[Curve, str]], across: int, step: float) -> Iterator[str]:
    for index, (curve, colour) in enumerate(named):
        x, y = 20 + step * (index % across), 26 + 13 * (index // across)
        ends = x + np.array([7.0] if curve.style == "dots" else [0.0, 14.0])
        yield _line(curve, colour, ends, 0 * ends + y)
        yield _text(curve.label[:40], x + 17, y + 2.8, more=' font-size="8"')


def _line(curve: Curve, colour: str, x: Array, y: Array) -> str:
    shown = np.isfinite(x + y)
    pieces = np.cumsum(~shown)[shown]
    x, y = x[shown], y[shown]
    if len(x) > _MOST_POINTS and curve.style != "dots":  # of each short run its extremes, so no spike is lost
        run = math.ceil(4 * len(x) / _MOST_POINTS)
        runs = np.minimum(np.arange(0, len(x), run)[:, None] + np.arange(run), len(x) - 1)
        ranks = [find(values[runs], axis=1) for values in (x, y) for find in (np.argmin, np.argmax)]
        kept = np.unique([runs[np.arange(len(runs)), rank] for rank in ranks])
        x, y, pieces = x[kept], y[kept], pieces[kept]
    starts = (np.diff(pieces, prepend=-1) > 0) | (curve.style == "dots")
    places = zip(starts.tolist(), x.tolist(), y.tolist(), strict=True)
    path = "".join(f"M{x:.2f} {y:.2f}h0" if start else f"L{x:.2f} {y:.2f}" for start, x, y in places)
    return f'<path d="{path}" fill="none" stroke="{colour}" {_LOOKS[curve.style]}/>'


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
