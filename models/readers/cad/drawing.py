"""Reads a DXF drawing as a plate."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from ....meshes.solids.building import extrude
from ....meshes.solids.integration import solid_integrals
from ...base.errors import ModelError
from ...base.materials import Material
from ...base.units import unit_size
from .properties import MassProperties

if TYPE_CHECKING:
    from shapely import Polygon

    from ....meshes.dxf.contours import Curve
    from ....meshes.dxf.reader import Drawn

T = TypeVar("T")

_MOST_BYTES = 20_000_000


def read_plate(path: Path, unit: str | None, thickness: float, material: Material) -> MassProperties:
    """A plate cut to the drawing, from z = 0 to `thickness` (m). A `unit` overrides the drawing's own."""
    from shapely.affinity import scale

    drawn, stated, warnings = read_drawing(path)
    size = unit_size(unit, "length") if unit else stated or 1e-3
    if not unit and not stated:
        warnings = ["the file does not state its unit, and is taken as mm", *warnings]
    outline = scale(drawn, size, size, origin=(0, 0))
    if not 1e-3 < extent(outline) < 10:
        warnings = [*warnings, f"it is {extent(outline):.3g} m across; if the drawing's unit is wrong, give --unit"]
    solid = extrude(outline, 0, thickness).mesh()
    volume, com, inertia = solid_integrals(np.asarray(solid.vertices), np.asarray(solid.faces))
    sides, holes = " × ".join(f"{x * 1e3:.5g}" for x in solid.extents), len(outline.interiors)
    source = (
        f"drawing {path.name}, a plate of {sides} mm with {holes} hole{'s' * (holes != 1)}, "
        f"{material.name} at {material.density:g} kg/m³"
    )
    return MassProperties(volume * material.density, com, inertia * material.density, source, tuple(warnings))


def extent(outline: Polygon) -> float:
    """The longer side of its bounding box."""
    left, bottom, right, top = outline.bounds
    return float(max(right - left, top - bottom))


def read_drawing(path: Path) -> Drawn:
    """The outline in a DXF file, in the file's own unit."""
    from ....meshes.dxf.reader import read_outline

    return _read(path, read_outline)


def read_profiles(path: Path) -> tuple[list[Curve], float | None, list[str]]:
    """Points x + iy on each closed contour, from the outermost in, in the file's unit; that unit in m; and doubts."""
    from ....meshes.dxf.profiles import exact_contours

    return _read(path, exact_contours)


def _read(path: Path, reader: Callable[[Path], T]) -> T:
    from ....meshes.dxf.reader import DrawingError

    if not path.is_file():
        raise ModelError("there is no such file", file=str(path))
    if path.stat().st_size > _MOST_BYTES:
        raise ModelError(f"is larger than the limit of {_MOST_BYTES // 10**6} MB", file=str(path))
    try:
        return reader(path)
    except DrawingError as error:
        raise ModelError(str(error), file=str(path)) from None
