"""A flat part as a DXF drawing in mm, with its holes as true circles."""

from __future__ import annotations

import cmath
import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ..plates.outline import XY

if TYPE_CHECKING:
    from ezdxf.layouts.layout import Modelspace

_MM = 1e3
_COLOURS = {"OUTLINE": 7, "HOLES": 1, "GUIDES": 5, "POINTS": 3, "TEXT": 8}


@dataclass(frozen=True)
class Mark:
    """A named point, in m, with a hole there if it has a `diameter`."""

    name: str
    at: XY
    diameter: float | None = None


@dataclass(frozen=True)
class Guide:
    """The travel of a point between two `ends`, in m, and the `width` of its slot if it runs in one."""

    name: str
    ends: tuple[XY, XY]
    width: float | None = None


@dataclass(frozen=True)
class Drawing:
    """One part, in m. `outline` holds the corners of its edge, and is empty if only the holes are known.

    `island` holds those of a second edge within it, as a groove has.
    """

    title: str
    outline: tuple[XY, ...]
    marks: tuple[Mark, ...]
    guides: tuple[Guide, ...] = ()
    island: tuple[XY, ...] = ()


def write_dxf(drawing: Drawing, path: Path) -> None:
    """Write `drawing` in mm. Only the layers OUTLINE and HOLES are to be cut."""
    from ezdxf import units, zoom
    from ezdxf.filemanagement import new

    document = new("R2010", units=units.MM)  # UTF-8, unlike the versions before 2007
    for layer, colour in _COLOURS.items():
        document.layers.add(layer, color=colour)
    document.styles.get("Standard").dxf.font = "arial.ttf"  # the default font has Latin letters only
    space = document.modelspace()

    places = [*drawing.outline, *(mark.at for mark in drawing.marks), *(e for g in drawing.guides for e in g.ends)]
    xs, ys = ([_MM * place[axis] for place in places] for axis in (0, 1))
    height = max(max(xs) - min(xs), max(ys) - min(ys), 10.0) / 50
    for edge in filter(None, (drawing.outline, drawing.island)):
        corners = [(_MM * x, _MM * y) for x, y in edge]
        space.add_lwpolyline(corners, close=True, dxfattribs={"layer": "OUTLINE"})
    for mark in drawing.marks:
        at, radius = _MM * complex(*mark.at), _MM * (mark.diameter or 0) / 2
        space.add_point(_xy(at), dxfattribs={"layer": "POINTS"})
        if radius:
            space.add_circle(_xy(at), radius, dxfattribs={"layer": "HOLES"})
        label = f"{mark.name} Ø{2 * radius:g}" if radius else mark.name
        _text(space, label, at + (0.75 * radius + height / 3) * (1 + 1j), height)
    for guide in drawing.guides:
        _guide(space, guide, height)
    widest = _MM * max([0, *(each.diameter or 0 for each in drawing.marks), *(g.width or 0 for g in drawing.guides)])
    _text(space, drawing.title, complex(min(xs), min(ys) - widest / 2 - 4 * height), 1.2 * height)
    zoom.extents(space, factor=1.1)
    document.saveas(path)


def _xy(point: complex) -> XY:
    return point.real, point.imag


def _guide(space: Modelspace, guide: Guide, height: float) -> None:
    first, last = (_MM * complex(*end) for end in guide.ends)
    radius = _MM * (guide.width or 0) / 2
    space.add_line(_xy(first), _xy(last), dxfattribs={"layer": "GUIDES"})
    if radius:
        side = 1j * cmath.rect(radius, cmath.phase(last - first))
        # A bulge of 1 makes the next stretch a half circle.
        corners = [(first - side, 0), (last - side, 1), (last + side, 0), (first + side, 1)]
        rows = [(*_xy(at), bulge) for at, bulge in corners]
        space.add_lwpolyline(rows, format="xyb", close=True, dxfattribs={"layer": "GUIDES"})
    label = f"{guide.name}, {2 * radius:g} wide" if radius else guide.name
    _text(space, label, (first + last) / 2 + height / 3 - 1j * (radius + 1.5 * height), height)


def _text(space: Modelspace, text: str, at: complex, height: float) -> None:
    space.add_text(_plain(text), height=height, dxfattribs={"layer": "TEXT", "insert": _xy(at)})


def _plain(text: str) -> str:
    r"""`text` without the codes that a TEXT obeys: %%c, %<field>%, \U+0041, \M+1xxxx and ^J.

    Programs disagree on how to escape the first four, so a space breaks them. "^ " is the format's own caret.
    """
    text = "".join(each if each.isprintable() else "_" for each in text)[:250]
    return re.sub(r"%(?=[%<])|\\(?=[UuMm]\+)|\^", r"\g<0> ", text)
