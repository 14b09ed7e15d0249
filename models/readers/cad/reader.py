"""The mass properties in a file of any kind."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

from ...base.errors import ModelError
from ...base.limits import MAX_MAGNITUDE
from ...base.materials import Material, find_material
from .drawing import read_plate
from .mesh import SUFFIXES, read_mesh
from .properties import MassProperties
from .report import read_report, rounding_warnings


def mass_properties(
    path: str | os.PathLike[str],
    *,
    material: str | None = None,
    density: float | None = None,
    unit: str | None = None,
    thickness: float | None = None,
) -> MassProperties:
    """What a SolidWorks, Fusion or Creo report, an STL, OBJ or 3MF mesh, a STEP part or a DXF drawing holds, in SI.

    A mesh or a drawing needs a `material` or a `density` (kg/m³), and a drawing its `thickness` (m). A file that
    states no unit is taken as mm, with a warning, unless `unit` is given.
    """
    file = Path(path)
    is_drawing = file.suffix.lower() == ".dxf"
    if thickness is not None and not is_drawing:
        raise ModelError("is not a DXF drawing, so it takes no thickness", file=str(file))
    if file.suffix.lower() not in SUFFIXES and not is_drawing:
        if (material, density, unit) != (None, None, None):
            raise ModelError(
                "a report states its own mass and units; those options are for meshes and drawings", file=str(file)
            )
        found = read_report(file)
        return replace(found, warnings=(*found.warnings, *rounding_warnings(found, found.inertia.diagonal().max())))
    if density is not None and not 0 < density < MAX_MAGNITUDE:
        raise ModelError(f"must be a positive number, not {density}", key="density")
    if density is None and material is None:
        raise ModelError(
            f"a {'drawing' if is_drawing else 'mesh'} has no mass without a material or a density", file=str(file)
        )
    made_of = Material(material or "custom", density) if density else find_material(material or "")
    if is_drawing:
        if thickness is None or not 0 < thickness < MAX_MAGNITUDE:
            raise ModelError("a drawing has no mass without a positive thickness (--thickness)", file=str(file))
        return read_plate(file, unit, thickness, made_of)
    is_assumed = unit is None and file.suffix.lower() in (".stl", ".obj")
    found = read_mesh(file, "mm" if is_assumed else unit, made_of).properties
    assumed = ["the file does not state its unit, and is taken as mm"] if is_assumed else []
    return replace(found, warnings=(*assumed, *found.warnings))
