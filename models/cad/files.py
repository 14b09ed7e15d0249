"""The mass properties in a file of either kind."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

from ..errors import ModelError
from ..limits import MAX_MAGNITUDE
from ..materials import Material, find_material
from .mesh import SUFFIXES, read_mesh
from .properties import MassProperties
from .report import read_report, rounding_doubts


def mass_properties(
    path: str | os.PathLike[str], *, material: str | None = None, density: float | None = None, unit: str | None = None
) -> MassProperties:
    """What a SolidWorks or Fusion report, or an STL, OBJ or 3MF mesh, holds, in SI.

    A mesh needs a `material` or a `density` (kg/m³). STL and OBJ are taken as mm, with a warning, unless
    `unit` is given.
    """
    file = Path(path)
    if file.suffix.lower() not in SUFFIXES:
        if (material, density, unit) != (None, None, None):
            raise ModelError("a report states its own mass and units; those options are for meshes", file=str(file))
        found = read_report(file)
        return replace(found, warnings=(*found.warnings, *rounding_doubts(found, found.inertia.diagonal().max())))
    if density is not None and not 0 < density < MAX_MAGNITUDE:
        raise ModelError(f"must be a positive number, not {density}", key="density")
    if density is None and material is None:
        raise ModelError("a mesh has no mass without a material or a density", file=str(file))
    made_of = Material(material or "custom", density) if density else find_material(material or "")
    is_assumed = unit is None and file.suffix.lower() != ".3mf"
    found = read_mesh(file, "mm" if is_assumed else unit, made_of).properties
    assumed = ["the file does not state its unit, and is taken as mm"] if is_assumed else []
    return replace(found, warnings=(*assumed, *found.warnings))
