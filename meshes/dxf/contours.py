"""Joins a drawing's curves into the outline of one part. Points are complex numbers."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray

from .entities import DrawingError

Curve = NDArray[np.complex128]

_MOST_PIECES = 20_000


def centre_marks(curves: list[Curve], centres: list[complex], gap: float) -> set[int]:
    """Which of the curves are straight, end on no other, and point through one of the `centres`."""
    tree, marks = shapely.STRtree([_line(curve) for curve in curves]), set()
    every = np.array(centres, complex)
    for index, curve in enumerate(curves):
        if len(curve) == 2 and abs(along := curve[1] - curve[0]) > gap:
            touched = tree.query(_points(curve), "dwithin", gap)[1]
            if (touched == index).all() and (abs(((every - curve[0]) / along).imag * abs(along)) < gap).any():
                marks.add(index)
    return marks


def drawn_once(curves: list[Curve], gap: float) -> tuple[list[Curve], list[complex]]:
    """The curves with each stretch only once, and a point of each stretch that was drawn again."""
    if not curves:
        return [], []
    distinct = {curve.tobytes(): curve for curve in curves}
    again = [_middle(curve) for curve in curves if distinct[curve.tobytes()] is not curve]
    # Cut wherever another curve ends, so that stretches that lie on each other have the same ends.
    ends = shapely.STRtree(_points(np.unique([curve[[0, -1]] for curve in distinct.values()])))
    pieces: list[Curve] = []
    for curve in distinct.values():
        line = _line(curve)
        pieces += _cut(curve, shapely.line_locate_point(line, ends.geometries[ends.query(line, "dwithin", gap)]), gap)
        if len(pieces) > _MOST_PIECES:
            raise DrawingError("has too many lines that lie on each other; delete the doubled ones")
    lines = np.array([_line(piece) for piece in pieces])
    middles = shapely.line_interpolate_point(lines, 0.5, normalized=True)
    tree, is_kept = shapely.STRtree(middles), np.ones(len(pieces), bool)
    for index, line in enumerate(lines):
        if is_kept[index]:
            near = min(gap, line.length / 4)  # the neighbour of a tiny piece is not its double
            for other in tree.query(middles[index], "dwithin", 2 * near):
                if other > index and is_kept[other] and _lie_on_each_other(line, lines[other], near):
                    is_kept[other] = False
                    again.append(_middle(pieces[other]))
    return [piece for piece, kept in zip(pieces, is_kept, strict=True) if kept], again


def contours(curves: list[Curve], gap: float) -> Iterator[Curve]:
    """The curves joined end to end, over gaps of up to `gap`."""
    ends = np.array([curve[[0, -1]] for curve in curves])
    for index in np.argsort([-abs(np.diff(curve)).sum() for curve in curves], kind="stable"):
        curve = curves[index]
        if np.isinf(ends[index, 0]) or abs(curve - curve[0]).max() <= gap:  # or a speck that no contour took
            continue
        ends[index], chain = np.inf, [curve]
        while True:
            distances = np.abs(ends - chain[-1][-1])
            closing = abs(chain[-1][-1] - curve[0])
            if closing <= min(gap, distances.min()):
                break
            following, end = divmod(int(distances.argmin()), 2)
            if distances[following, end] > gap:
                raise DrawingError(f"a contour is open at {shown(chain[-1][-1])}: close it, or remove the stray line")
            chain.append(curves[following][:: -1 if end else 1])
            ends[following] = np.inf
        yield np.concatenate([piece[:-1] for piece in chain])


def one_part(closed: list[Curve]) -> shapely.Polygon:
    """The largest of the closed contours, with the others as its holes."""
    shapes = []
    for contour in closed:
        shape = shapely.Polygon(np.column_stack([contour.real, contour.imag])) if len(contour) > 2 else None
        if shape is None or not shape.is_valid:
            raise DrawingError(f"the contour through {shown(contour[0])} crosses or retraces itself")
        shapes.append(shape)
    if not shapes:
        raise DrawingError("has no closed contour")
    edge, *holes = sorted(shapes, key=lambda shape: -shape.area)
    shapely.prepare(edge)
    for hole in holes:
        if not edge.contains_properly(hole):
            where = shown(complex(*hole.exterior.coords[0]))
            raise DrawingError(f"the contour through {where} is not inside the largest one; draw one part only")
    part = shapely.Polygon(edge.exterior, [hole.exterior for hole in holes])
    if not part.is_valid:
        raise DrawingError(
            f"holes overlap or lie inside each other ({shapely.is_valid_reason(part)}); "
            "draw one part, with no border and no counterbores"
        )
    return part


def shown(point: complex) -> str:
    """A point as the drawing's coordinates."""
    x, y = (round(each, 9) + 0.0 for each in (point.real, point.imag))
    return f"({x:.6g}, {y:.6g})"


def _line(curve: Curve) -> shapely.LineString:
    return shapely.linestrings(curve.real, curve.imag)


def _points(points: Curve) -> NDArray[np.object_]:
    return np.asarray(shapely.points(points.real, points.imag))


def _middle(curve: Curve) -> complex:
    return complex(*_line(curve).interpolate(0.5, normalized=True).coords[0])


def _lie_on_each_other(one: shapely.LineString, other: shapely.LineString, gap: float) -> bool:
    shares = np.linspace(0, 1, 33)
    return abs(one.length - other.length) < 8 * gap and all(
        shapely.distance(shapely.line_interpolate_point(a, shares, normalized=True), b).max() <= gap
        for a, b in ((one, other), (other, one))
    )


def _cut(curve: Curve, places: NDArray[np.float64], gap: float) -> list[Curve]:
    """The curve in pieces, cut at these lengths along it, but not within `gap` of an end or another cut."""
    along = np.append(0, np.cumsum(abs(np.diff(curve))))
    cuts = [0.0]
    for place in np.sort(places):
        if cuts[-1] + gap < place < along[-1] - gap:
            cuts.append(place)
    tiny = 1e-6 * gap  # a cut at a corner must not leave a stub of an edge
    return [
        np.r_[np.interp(a, along, curve), curve[(a + tiny < along) & (along < b - tiny)], np.interp(b, along, curve)]
        for a, b in pairwise([*cuts, along[-1]])
    ]
