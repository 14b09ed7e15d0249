"""A link's outline from the user's DXF drawing, placed in the link's frame."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...meshes.closed import solid_integrals
from ...meshes.solid import extrude
from ..attachments import Attachments
from ..errors import ModelError, unknown
from ..materials import Material
from ..model import XYZ
from ..schema import LinkTable
from ..units import Units, unit_size
from .properties import MassProperties

if TYPE_CHECKING:
    from shapely import Polygon

    from ...meshes.dxf_outline import Drawn

_MOST_BYTES = 20_000_000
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
    drawn, unit, doubts = attachments.read(table.outline, "outline", _read, f"{key}.outline")
    warnings.extend(f"{key}: {table.outline}: {doubt}" for doubt in doubts)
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
    size, span = _size(placed), float(np.ptp([at[:2] for at in points.values()], axis=0).max())
    if span and not table.outline_points and not span / _OUT_OF_SCALE * 2 < size < span * _OUT_OF_SCALE:
        warnings.append(
            f"{key}: {table.outline} is {units.show(size, 'length')} across, and the link's points span "
            f"{units.show(span, 'length')}; if the drawing's unit is wrong, give outline_unit"
        )
    return placed


def read_plate(path: Path, unit: str | None, thickness: float, material: Material) -> MassProperties:
    """A plate cut to the drawing, from z = 0 to `thickness` (m). A `unit` overrides the drawing's own."""
    from shapely.affinity import scale

    drawn, stated, doubts = _read(path)
    size = unit_size(unit, "length") if unit else stated or 1e-3
    if not unit and not stated:
        doubts = ["the file does not state its unit, and is taken as mm", *doubts]
    outline = scale(drawn, size, size, origin=(0, 0))
    if not 1e-3 < _size(outline) < 10:
        doubts = [*doubts, f"it is {_size(outline):.3g} m across; if the drawing's unit is wrong, give --unit"]
    solid = extrude(outline, 0, thickness)
    volume, com, inertia = solid_integrals(np.asarray(solid.vertices), np.asarray(solid.faces))
    extent, holes = " × ".join(f"{x * 1e3:.5g}" for x in solid.extents), len(outline.interiors)
    source = (
        f"drawing {path.name}, a plate of {extent} mm with {holes} hole{'s' * (holes != 1)}, "
        f"{material.name} at {material.density:g} kg/m³"
    )
    return MassProperties(volume * material.density, com, inertia * material.density, source, tuple(doubts))


def _size(outline: Polygon) -> float:
    left, bottom, right, top = outline.bounds
    return float(max(right - left, top - bottom))


def _read(path: Path) -> Drawn:
    from ...meshes.dxf_outline import DrawingError, read_outline

    if not path.is_file():
        raise ModelError("there is no such file", file=str(path))
    if path.stat().st_size > _MOST_BYTES:
        raise ModelError(f"is larger than the limit of {_MOST_BYTES // 10**6} MB", file=str(path))
    try:
        return read_outline(path)
    except DrawingError as error:
        raise ModelError(str(error), file=str(path)) from None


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
