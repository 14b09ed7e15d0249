"""Reads the outline of one flat part from a DXF drawing."""

from __future__ import annotations

import codecs
import io
from collections import Counter
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import shapely
from ezdxf.filemanagement import read, readfile
from ezdxf.path import make_path
from numpy.typing import NDArray

from .contours import Curve, centre_marks, contours, drawn_once, one_part, shown
from .entities import DrawingError, cut_entities, in_words

__all__ = ["DrawingError", "Drawn", "read_contours", "read_outline"]

T = TypeVar("T")

_METRES = {1: 0.0254, 2: 0.3048, 4: 1e-3, 5: 1e-2, 6: 1.0, 9: 2.54e-5, 10: 0.9144, 13: 1e-6, 14: 0.1}  # by $INSUNITS
_GAP = 2e-4  # of the drawing's size: ends this close are joined, and lines this close are one
_MOST_CURVES = 5000
_MOST_POINTS = 200_000  # a circle takes 257


class Drawn(NamedTuple):
    """A part with its holes, in the drawing's unit; that unit in m if the file states it; and what was left out."""

    outline: shapely.Polygon
    unit: float | None
    warnings: list[str]


def read_outline(path: Path) -> Drawn:
    """The one part that the drawing's solid lines show."""
    return Drawn(*read_contours(path, one_part)[1:])


def read_contours(path: Path, assemble: Callable[[list[Curve]], T]) -> tuple[Any, T, float | None, list[str]]:
    """The ezdxf document, what `assemble` makes of its closed contours, and the unit and warnings of a `Drawn`."""
    left_out: Counter[tuple[str, str]] = Counter()
    try:
        data = path.read_bytes()
        has_mark = data.startswith(codecs.BOM_UTF8)
        document = read(io.StringIO(data.decode("utf-8-sig", "replace"), None)) if has_mark else readfile(path)
        curves, centres = _curves(document, left_out)
        # For a file without a header ezdxf makes one up, in metres.
        unit = _METRES.get(document.units) if b"$INSUNITS" in data else None
    except DrawingError:
        raise
    except Exception as error:  # ezdxf raises many kinds for a damaged file
        raise DrawingError(f"cannot be read as DXF: {str(error) or 'it is cut short'}") from None
    warnings: list[str] = []
    try:
        made = assemble(_closed(curves, centres, left_out, warnings))
    except DrawingError as error:
        # Lines that were left out may be what is missing.
        lines = Counter({key: count for key, count in left_out.items() if key[1] or not curves})
        raise DrawingError(f"{error} (left out: {in_words(lines)})" if lines else str(error)) from None
    said = [f"left out of the outline: {in_words(left_out)}"] if left_out else []
    return document, made, unit, [*said, *warnings]


def _curves(document: Any, left_out: Counter[tuple[str, str]]) -> tuple[list[NDArray[np.float64]], list[complex]]:
    """The points (n × 3) of each curve that is cut, and the centres of the circles and arcs."""
    curves, centres, room = [], [], _MOST_POINTS
    for entity in cut_entities(document, left_out):
        if len(points := _flattened(entity, room + 1)) > 1:
            curves.append(points)
            room -= len(points)
        if entity.dxftype() in ("CIRCLE", "ARC"):
            centres.append(complex(*entity.ocs().to_wcs(entity.dxf.center).vec2))
        if len(curves) > _MOST_CURVES or room < 0:
            raise DrawingError(
                f"has more than the limit of {_MOST_CURVES:,} curves, or of {_MOST_POINTS:,} points along them "
                f"(some {_MOST_POINTS // 257 // 50 * 50} circles)"
            )
    return curves, centres


def _flattened(entity: Any, most: int) -> NDArray[np.float64]:
    """Points so close together that the finest element does not feel the facets."""
    path = make_path(entity)
    controls = np.array([point.xyz for point in path.control_vertices()]).reshape(-1, 3)
    if not (abs(controls) < 1e15).all():
        raise DrawingError("holds coordinates that are not finite numbers")
    size = np.linalg.norm(controls - controls[:1], axis=1).max(initial=0)
    if size <= 1e-9 * abs(controls).max(initial=0):
        return np.empty((0, 3))
    # A path only approximates a rational spline.
    points = entity.flattening(1e-6 * size, 16) if entity.dxftype() == "SPLINE" else path.flattening(1e-4 * size, 64)
    return np.array([point.xyz for point in islice(points, most)])


def _closed(
    in_space: list[NDArray[np.float64]], centres: list[complex], left_out: Counter[tuple[str, str]], warnings: list[str]
) -> list[Curve]:
    curves = [flat for each in in_space if ((flat := each[:, 0] + 1j * each[:, 1]) != flat[0]).any()]
    if not curves or not all(np.isfinite(curve).all() for curve in curves):
        raise DrawingError("has no lines, arcs, circles, polylines or splines in the xy plane to make an outline of")
    *extent, depth = np.ptp(np.concatenate(in_space), axis=0)
    gap = _GAP * max(extent)
    if depth > gap:
        warnings.append(f"its lines span {depth:.4g} along z, and are taken as seen from above")
    if marks := centre_marks(curves, centres, gap):
        left_out["loose line", "through the centre of a circle"] = len(marks)
    curves, again = drawn_once([curve for index, curve in enumerate(curves) if index not in marks], gap)
    if again:
        warnings.append(f"lines that lie on each other, as at {shown(again[0])}, are taken once")
    return list(contours(curves, gap))
