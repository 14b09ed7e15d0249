"""Reads the outline of one flat part from a DXF drawing."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from ezdxf.filemanagement import readfile
from ezdxf.path import make_path
from numpy.typing import NDArray

Curve = NDArray[np.complex128]

_CURVES = {"LINE", "ARC", "CIRCLE", "ELLIPSE", "LWPOLYLINE", "POLYLINE", "SPLINE"}
_NOT_CUT = {"GUIDES", "POINTS", "TEXT", "DEFPOINTS"}
_CONSTRUCTION_LINES = ("CENTER", "DASHDOT", "PHANTOM")
_METRES = {1: 0.0254, 2: 0.3048, 4: 1e-3, 5: 1e-2, 6: 1.0, 9: 2.54e-5, 10: 0.9144, 13: 1e-6, 14: 0.1}  # by $INSUNITS
_GAP = 1e-4  # ends closer than this share of the drawing's size are joined
_MOST_CURVES = 5000
_DEEPEST_BLOCK = 8


class DrawingError(ValueError):
    """A drawing that does not show one closed part."""


def read_outline(path: Path) -> tuple[shapely.Polygon, float | None]:
    """The part with its holes, in the drawing's unit, and that unit in m if the file states it."""
    try:
        document = readfile(path)
        curves = []
        for entity in _cut_entities(document.modelspace(), document.layers):
            curves.append(_flattened(entity))
            if len(curves) > _MOST_CURVES:
                raise DrawingError(f"has more than {_MOST_CURVES:,} curves")
    except DrawingError:
        raise
    except Exception as error:  # ezdxf raises many kinds for a damaged file
        raise DrawingError(f"cannot be read as DXF: {error}") from None
    curves = [curve for curve in curves if len(curve) > 1]
    if not curves or not all(np.isfinite(curve).all() for curve in curves):
        raise DrawingError("has no lines, arcs, circles, polylines or splines to make an outline of")
    return _part(list(_contours(curves))), _METRES.get(document.units)


def _cut_entities(entities: Iterable[Any], layers: Any, depth: int = 0) -> Iterator[Any]:
    for entity in entities:
        name, style = entity.dxf.get("layer", "0"), entity.dxf.get("linetype", "BYLAYER").upper()
        layer = layers.get(name) if name in layers else None
        if name.upper() in _NOT_CUT or (layer is not None and (layer.is_off() or layer.is_frozen())):
            continue
        if style == "BYLAYER" and layer is not None:
            style = layer.dxf.linetype.upper()
        if entity.dxftype() == "INSERT":
            if depth == _DEEPEST_BLOCK:
                raise DrawingError("has blocks nested too deeply; explode them")
            for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                yield from _cut_entities(copy.virtual_entities(), layers, depth + 1)
        elif entity.dxftype() in _CURVES and not style.startswith(_CONSTRUCTION_LINES):
            yield entity


def _flattened(entity: Any) -> Curve:
    """Points so close together that the finest element does not feel the facets."""
    path = make_path(entity)
    size = max((path.start.distance(point) for point in path.control_vertices()), default=0.0)
    if not size:
        return np.empty(0, complex)
    # A path only approximates a rational spline.
    points = entity.flattening(1e-6 * size, 16) if entity.dxftype() == "SPLINE" else path.flattening(1e-4 * size, 64)
    return np.array([complex(point.x, point.y) for point in points])


def _contours(curves: list[Curve]) -> Iterator[Curve]:
    """The curves joined end to end."""
    every = np.concatenate(curves)
    gap = _GAP * max(np.ptp(every.real), np.ptp(every.imag))
    ends = np.array([curve[[0, -1]] for curve in curves])
    for index, curve in enumerate(curves):
        if np.isinf(ends[index, 0]):
            continue
        ends[index], chain = np.inf, [curve]
        while True:
            distances = np.abs(ends - chain[-1][-1])
            closing = abs(chain[-1][-1] - curve[0])
            if closing <= min(gap, distances.min()):
                break
            following, end = divmod(int(distances.argmin()), 2)
            if distances[following, end] > gap:
                raise DrawingError(f"a contour is open at {_shown(chain[-1][-1])}: close it, or remove the stray line")
            chain.append(curves[following][:: -1 if end else 1])
            ends[following] = np.inf
        yield np.concatenate([piece[:-1] for piece in chain])


def _part(contours: list[Curve]) -> shapely.Polygon:
    shapes = []
    for contour in contours:
        shape = shapely.Polygon(np.column_stack([contour.real, contour.imag])) if len(contour) > 2 else None
        if shape is None or not shape.is_valid:
            raise DrawingError(f"the contour through {_shown(contour[0])} crosses itself or is drawn twice")
        shapes.append(shape)
    edge, *holes = sorted(shapes, key=lambda shape: -shape.area)
    for hole in holes:
        if not edge.contains_properly(hole):
            where = _shown(complex(*hole.exterior.coords[0]))
            raise DrawingError(f"the contour through {where} is not inside the largest one; draw one part only")
    part = shapely.Polygon(edge.exterior, [hole.exterior for hole in holes])
    if not part.is_valid:
        raise DrawingError(
            f"holes overlap or lie inside each other ({shapely.is_valid_reason(part)}); "
            "draw one part, with no border and no counterbores"
        )
    return part


def _shown(point: complex) -> str:
    return f"({point.real:.6g}, {point.imag:.6g})"
