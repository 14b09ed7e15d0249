"""A link's outline from the user's DXF drawing, placed in the link's frame."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from ..attachments import Attachments
from ..errors import ModelError, unknown
from ..model import XYZ
from ..schema import LinkTable
from ..units import Units

if TYPE_CHECKING:
    from shapely import Polygon

_MOST_BYTES = 20_000_000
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
    drawn, unit = attachments.read(table.outline, "outline", _read, f"{key}.outline")
    if table.outline_unit is not None:
        try:
            unit = Units(length=table.outline_unit).size("length")
        except ModelError as error:
            raise ModelError(error.cause, key=f"{key}.outline_unit") from None
    elif unit is None:
        unit = units.size("length")
        warnings.append(f"{key}: {table.outline} does not state its unit, and is taken as {units.length}")
    turn, shift = _placement(table.outline_points, unit, points, f"{key}.outline_points")
    return affine_transform(drawn, [turn.real, -turn.imag, turn.imag, turn.real, shift.real, shift.imag])


def _read(path: Path) -> tuple[Polygon, float | None]:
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
