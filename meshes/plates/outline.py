"""The flat outline of a link, drawn around its points, and the mass of a plate cut to an outline."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from shapely import Polygon

XY = tuple[float, float]

_BOSS_TO_WIDTH, _BOSS_TO_BORE = 1.3, 1.8
_QUARTER_SEGMENTS = 12


@dataclass(frozen=True)
class Plate:
    """A generated link in its own frame, in m: a web over `points`, with a boss around each hole."""

    points: tuple[XY, ...]
    holes: tuple[tuple[XY, float], ...]  # centre and diameter
    width: float
    thickness: float
    fillet: float = 0.0  # the radius of the inner corners, where a boss meets the web

    def boss(self, bore: float) -> float:
        """The diameter of the boss around a hole."""
        return max(_BOSS_TO_WIDTH * self.width, _BOSS_TO_BORE * bore)


def proportioned_plate(
    points: Sequence[XY],
    pins: Sequence[XY],
    machine_size: float,
    width: float | None = None,
    thickness: float | None = None,
) -> Plate:
    """A plate over `points` with a hole at each of `pins`.

    Unless given, the width is an eighth of `machine_size`, the machine's typical link length, and the
    thickness half the width. A hole's diameter is half the width.
    """
    width = machine_size / 8 if width is None else width
    thickness = width / 2 if thickness is None else thickness
    return Plate(tuple(points), tuple((pin, width / 2) for pin in pins), width, thickness)


def plate_outline(plate: Plate, quarter_segments: int = _QUARTER_SEGMENTS) -> Polygon:
    """The plate's outline with its holes, in one piece, with so many straight segments to a quarter circle."""
    import shapely

    def disc(centre: XY, diameter: float) -> Polygon:
        return shapely.Point(centre).buffer(diameter / 2, quad_segs=quarter_segments)

    web = shapely.MultiPoint(plate.points).convex_hull.buffer(plate.width / 2, quad_segs=quarter_segments)
    bosses = [disc(at, plate.boss(bore)) for at, bore in plate.holes]
    body = shapely.union_all([web, *bosses])
    if plate.fillet:
        # A buffer first cuts shallow corners, which widens a slender web all along unless its edges are short.
        body = body.segmentize(plate.width / 4)
        body = body.buffer(plate.fillet, quad_segs=quarter_segments).buffer(-plate.fillet, quad_segs=quarter_segments)
    # Pins closer together than their holes are wide, as on an eccentric, share one opening.
    cut = body.difference(shapely.union_all([disc(at, bore) for at, bore in plate.holes]))
    piece = max(shapely.get_parts(cut), key=lambda part: part.area)
    return piece.simplify(1e-6 * plate.width)


def plate_mass(outline: Polygon, thickness: float, density: float) -> tuple[float, XY, float]:
    """Mass (kg), centre of mass (m) and inertia about it (kg·m²) of a plate cut to `outline`."""
    centre = outline.centroid.coords[0]
    polar_moment = 0.0
    for ring, sign in [(outline.exterior, 1), *((hole, -1) for hole in outline.interiors)]:
        corners = np.asarray(ring.coords) - centre
        start, end = corners[:-1], corners[1:]
        cross = start[:, 0] * end[:, 1] - start[:, 1] * end[:, 0]
        polar_moment += sign * math.fabs(cross @ (start**2 + start * end + end**2).sum(axis=1)) / 12
    areal_density = density * thickness
    return areal_density * outline.area, (centre[0], centre[1]), areal_density * polar_moment
