"""A link's outline from the user's DXF drawing, placed in the link's frame."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ..base.errors import ModelError, unknown
from ..base.units import Units
from ..format.schema import LinkTable
from ..linkage.model import XYZ
from ..readers.attachments import Attachments
from ..readers.cad.drawing import extent, read_drawing

if TYPE_CHECKING:
    from shapely import Polygon


_OUT_OF_SCALE = 9  # less than the step from mm to cm
_MISFIT = 0.02  # wide enough for a tolerance study; the check of strength looks at each hole


def drawn_outline(
    key: str, table: LinkTable, points: Mapping[str, XYZ], units: Units, attachments: Attachments, warnings: list[str]
) -> Polygon | None:
    """The outline that the link's table names, in m, if it names one."""
    if table.outline is None:
        if table.outline_unit or table.outline_points:
            raise ModelError("outline_unit and outline_points have no meaning without an outline", key=key)
        return None
    from shapely.affinity import affine_transform

    if table.thickness is None:
        raise ModelError("is missing: a drawn outline needs its thickness", key=f"{key}.thickness")
    if table.fillet is not None:
        raise ModelError("is for a generated plate; round the corners in the drawing", key=f"{key}.fillet")
    drawn, unit, cautions = attachments.read(table.outline, "outline", read_drawing, f"{key}.outline")
    warnings.extend(f"{key}: {table.outline}: {caution}" for caution in cautions)
    if table.outline_unit is not None:
        try:
            unit = Units(length=table.outline_unit).size("length")
        except ModelError as error:
            raise ModelError(error.cause, key=f"{key}.outline_unit") from None
    elif unit is None:
        unit = units.size("length")
        warnings.append(f"{key}: {table.outline} does not state its unit, and is taken as {units.length}")
    turn, shift = _placement(table.outline_points, unit, points, f"{key}.outline_points")
    placed = affine_transform(drawn, [turn.real, -turn.imag, turn.imag, turn.real, shift.real, shift.imag])
    # Many programs write a unit that the user never chose. Marked points have checked it already.
    size, span = extent(placed), float(np.ptp([at[:2] for at in points.values()], axis=0).max())
    if span and not table.outline_points and not span / _OUT_OF_SCALE * 2 < size < span * _OUT_OF_SCALE:
        warnings.append(
            f"{key}: {table.outline} is {units.show(size, 'length')} across, and the link's points span "
            f"{units.show(span, 'length')}; if the drawing's unit is wrong, give outline_unit"
        )
    return placed


def _placement(
    marked: Mapping[str, list[float]] | None, unit: float, points: Mapping[str, XYZ], key: str
) -> tuple[complex, complex]:
    """a and b of the map a z + b from the drawing to the link's frame."""
    if not marked:
        return unit, 0j
    for name in marked:
        if name not in points:
            raise unknown("point of this link", name, points, key=key)
    first, second = (complex(x, y) for x, y in marked.values())
    here, there = (complex(*points[name][:2]) for name in marked)
    drawn, real = abs(second - first) * unit, abs(there - here)
    if not real or abs(drawn / real - 1) > _MISFIT:
        raise ModelError(
            f"the points are {drawn * 1e3:.6g} mm apart in the drawing and {real * 1e3:.6g} mm in the link", key=key
        )
    turn = (there - here) / (second - first) * drawn / real
    return turn, here - turn * first
