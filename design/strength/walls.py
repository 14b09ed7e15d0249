"""The walls of the openings in a plate, on which a pin or a block can only push."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from ...meshes.plates.triangulation import Points, mean_width, xy
from .elements import Sheet
from .loads import Action
from .plate import Part

_CLEAR = 1e-3  # of the plate's mean width: a point nearer than this is on the material


def in_opening(part: Part, at: complex) -> bool:
    """Whether `at` lies in an opening other than the round hole of one of the link's points."""
    point = shapely.Point(at.real, at.imag)
    return (
        shapely.Polygon(part.outline.exterior).contains(point)
        and part.outline.distance(point) > _CLEAR * mean_width(part.outline)
        and not any(abs(at - hole.centre) < hole.radius for hole in part.holes.values())
    )


def slot_width(part: Part, action: Action) -> float:
    """Twice the usual distance (m) from a guide's line to the nearer wall of its drawn slot, or 0 if it has none."""
    if not (action.way and part.is_drawn):
        return 0.0
    room = shapely.distance(part.outline, shapely.points(xy(action.at)))
    room = room[room > _CLEAR * mean_width(part.outline)]
    return 2 * float(np.median(room)) if len(room) else 0.0


def wall_ahead(part: Part, at: complex, direction: complex) -> complex | None:
    """The first material in a unit `direction` from `at`; None if there is none, or if `at` is on material."""
    far = at + direction * (part.outline.length + abs(at - complex(*part.outline.bounds[:2])))
    hits = shapely.get_coordinates(part.outline & shapely.LineString(xy(np.array([at, far])))) @ [1, 1j]
    if not len(hits) or np.abs(hits - at).min() < _CLEAR * mean_width(part.outline):
        return None
    return complex(hits[np.abs(hits - at).argmin()])


def on_wall(sheet: Sheet, part: Part, at: complex, direction: complex) -> Points | None:
    """Loads (nodes, 3) in x, in y and turning, on the wall that a push from `at` meets; None if it meets none."""
    wall, width = wall_ahead(part, at, direction), mean_width(part.outline)
    if wall is None:
        return None
    gap = abs(wall - at)
    # No narrower than the coarsest mesh can resolve.
    radius = float(np.clip(2 * gap / 3, width / 12, width / 3))
    eye = wall - direction * min(gap, radius)

    def in_sight(middles: Points) -> Any:
        """The far face of a thin wall is near too, but hidden."""
        seen = np.abs(middles - wall) < radius + width / 2
        sights = [xy(np.array([eye, eye + 0.99 * (middle - eye)])) for middle in middles[seen]]
        seen[seen] = [not part.outline.intersects(shapely.LineString(sight)) for sight in sights]
        return np.asarray(seen)

    def tractions(places: Points) -> Points:
        weight = np.maximum(1 - np.abs(places - wall) ** 2 / radius**2, 0) * (((places - eye) / direction).real > 0)
        return np.column_stack([weight, 1j * weight, 1j * (places - wall) * weight])

    return sheet.over_edge(in_sight, tractions)
