"""The shape of a counterweight: a flat disc, with an arm that reaches the link on which it is fixed."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from .outline import XY, Plate, plate_mass

if TYPE_CHECKING:
    from shapely import Polygon

_ARM_TO_DISC = 0.25  # its width, as a share of the diameter
_QUARTER_SEGMENTS = 24
_CLOSE = 1e-6  # of the diameter


def weight_outline(plate: Plate, centre: XY, diameter: float) -> Polygon:
    """The outline, in m, of a weight whose centroid is `centre`, and whose holes clear the plate's pins.

    Its radius of gyration is that of a plain disc of `diameter`, or as near to it as the arm allows.
    """
    wanted, size = diameter / math.sqrt(8), diameter
    tried = []
    for _ in range(8):
        outline = _centred(plate, complex(*centre), size)
        area, _, polar = plate_mass(outline, 1.0, 1.0)
        ratio = wanted / math.sqrt(polar / area)
        tried.append((abs(ratio - 1), outline))
        if abs(ratio - 1) < 1e-4:
            break
        size = max(size * ratio, 0.7 * diameter)  # a smaller disc would be a long cylinder
    return min(tried, key=lambda each: each[0])[1]


def _centred(plate: Plate, centre: complex, diameter: float) -> Polygon:
    """The disc is moved until it and its arm together have their centroid at `centre`."""
    import shapely

    def disc(at: complex, size: float) -> Polygon:
        return shapely.Point(at.real, at.imag).buffer(size / 2, quad_segs=_QUARTER_SEGMENTS)

    holes = shapely.union_all([disc(complex(*at), bore) for at, bore in plate.holes])
    web, middle, tried = shapely.MultiPoint(plate.points).convex_hull, centre, []
    for _ in range(40):
        reach = shapely.shortest_line(shapely.Point(middle.real, middle.imag), web)
        arm = reach.buffer(min(_ARM_TO_DISC * diameter, plate.width) / 2, cap_style="flat")
        whole = disc(middle, diameter) | arm
        pieces = [part for part in shapely.get_parts(whole - holes) if part.area] or [whole]
        outline = max(pieces, key=lambda part: part.area)
        miss = centre - complex(*outline.centroid.coords[0])
        tried.append((abs(miss), outline))
        if abs(miss) < _CLOSE * diameter:
            break
        middle += miss
    return min(tried, key=lambda each: each[0])[1].simplify(_CLOSE * diameter)
