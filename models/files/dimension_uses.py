"""Which named dimensions and which plain numbers place a point, as the file writes it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from ..format.schema import Point, PolarPoint
from ..linkage.model import GROUND, Model


def written_points(model: Model) -> dict[str, Mapping[str, Point]]:
    """The points of the ground and of each link."""
    return {GROUND: model._spec.ground} | {name: table.points for name, table in model._spec.links.items()}


def quantities_of(name: str, points: Mapping[str, Point]) -> Iterator[float | str]:
    """The numbers and names that place a point in the plane, with those of the points that it is measured from."""
    waiting, seen = [name], {name}
    while waiting:
        point, others = points[waiting.pop()], set[str]()
        if isinstance(point, list):
            yield from point[:2]
        elif isinstance(point, PolarPoint):
            yield from (point.r, point.angle)
            others = set() if point.origin is None else {point.origin}
        else:
            yield from point.distances.values()
            others = set(point.distances)
        waiting += others - seen
        seen |= others


def dimensions_of(name: str, points: Mapping[str, Point]) -> set[str]:
    """The names among `quantities_of`, with and without a minus sign."""
    names = {each for each in quantities_of(name, points) if isinstance(each, str)}
    return names | {each.removeprefix("-") for each in names}
