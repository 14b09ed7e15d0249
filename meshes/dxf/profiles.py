"""Reads a drawing's contours as points that lie exactly on its curves, for one who needs their curvature."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from ezdxf.path import make_path

from .contours import Curve, contours, drawn_once, one_part
from .entities import cut_entities
from .reader import read_contours

_STEPS = 1500  # of a curve that is as long as the outline
_LONG = 5  # times its shorter neighbour: such a chord is a straight flank, and no step along a curve


def exact_contours(path: Path) -> tuple[list[Curve], float | None, list[str]]:
    """Points x + iy on each closed contour, from the outermost in, in the file's unit; that unit in m; and doubts."""
    document, rings, unit, warnings = read_contours(path, _rings)
    return _exact(document, rings), unit, warnings


def _rings(closed: list[Curve]) -> list[shapely.LinearRing]:
    """The first holds all the others, which may hold each other, as a groove's flanks and a bore do."""
    closed = sorted(closed, key=lambda it: -np.ptp(it.real))
    for index in range(max(len(closed) - 1, 1)):
        one_part(closed[:1] + closed[index + 1 : index + 2])  # refuses what crosses the edge or lies beside it
    return [shapely.LinearRing(np.column_stack([it.real, it.imag])) for it in closed]


def _exact(document: Any, rings: list[shapely.LinearRing]) -> list[Curve]:
    """The contours of which the `rings` are rough copies, whose arcs are only near to circles."""
    step = rings[0].length / _STEPS
    curves = [curve for entity in cut_entities(document, Counter()) for curve in _curves(entity, step)]
    edges = shapely.MultiLineString(rings).buffer(step / 2)
    shapely.prepare(edges)
    kept = [it for it in curves if (it != it[0]).any() and shapely.contains_xy(edges, it.real, it.imag).all()]
    closed = contours(drawn_once(kept, step / 10)[0], step / 10)
    return [_along_flanks(it, step) for it in sorted(closed, key=lambda it: -np.ptp(it.real))]


def _curves(entity: Any, step: float) -> Iterator[Curve]:
    kind = entity.dxftype()
    if kind in ("LWPOLYLINE", "POLYLINE") and entity.has_arc:
        yield from (curve for part in entity.virtual_entities() for curve in _curves(part, step))
        return
    points = list(make_path(entity).flattening(step / 100))
    count = 2 + int(sum(a.distance(b) for a, b in pairwise(points)) / step)
    if kind == "CIRCLE":
        points = entity.vertices(np.linspace(0, 360, max(count, 9)))
    elif kind == "ARC":
        points = entity.vertices(entity.angles(count))
    elif kind == "ELLIPSE":
        points = entity.vertices(entity.params(count))
    elif kind == "SPLINE":
        points = entity.construction_tool().approximate(count)
    if found := [complex(point.x, point.y) for point in points]:
        yield np.array(found)


def _along_flanks(contour: Curve, step: float) -> Curve:
    """The contour, with points along each straight flank."""
    chords = np.roll(contour, -1) - contour
    lengths = np.abs(chords)
    is_flank = lengths > _LONG * np.maximum(np.minimum(np.roll(lengths, 1), np.roll(lengths, -1)), step / 2)
    counts = np.where(is_flank, lengths / step, 1).astype(int)
    parts = zip(contour, chords, counts, strict=True)
    return np.concatenate([start + chord * np.arange(count) / count for start, chord, count in parts])
