"""Builds each link, with its mass from wherever the file says."""

from __future__ import annotations

import math
import statistics
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import lru_cache
from itertools import combinations
from typing import Any

from ...meshes import Plate, plate_mass, plate_outline, proportioned_plate
from ..base.errors import ModelError
from ..base.materials import STRENGTH_KEYS, Material, find_material
from ..format.schema import LinkTable
from ..linkage.model import XYZ, Link, LinkMesh, Pin
from ..linkage.plausibility import mass_warnings
from ..readers.attachments import Attachments
from ..readers.cad.mesh import read_shape
from .cad_masses import cad_mass
from .cad_outlines import drawn_outline
from .dimensions import Geometry


def span(points: Mapping[str, XYZ]) -> float:
    """The greatest distance between two points of a body, in the plane."""
    return max((math.dist(a[:2], b[:2]) for a, b in combinations(points.values(), 2)), default=0.0)


def typical_length(bodies: Collection[Mapping[str, XYZ]]) -> float:
    """The median span of the bodies that have one, which sets the proportions of generated solids."""
    spans = [length for length in map(span, bodies) if length > 0]
    return statistics.median(spans) if spans else 0.1


def build_link(
    name: str,
    table: LinkTable,
    points: Mapping[str, XYZ],
    pins: Mapping[str, Pin],
    machine_size: float,
    geometry: Geometry,
    attachments: Attachments,
    warnings: list[str],
) -> Link:
    """The link called `name`, in a machine with these `pins`."""
    key = f"links.{name}"
    pinned = [point for point in points if point in pins]
    plate = proportioned_plate(
        [at[:2] for at in points.values()],
        [points[point][:2] for point in pinned],
        machine_size,
        geometry.positive_length(table.width, f"{key}.width"),
        geometry.positive_length(table.thickness, f"{key}.thickness"),
    )
    holes = ((at, pins[point].diameter or bore) for point, (at, bore) in zip(pinned, plate.holes, strict=True))
    plate = replace(plate, holes=tuple(holes))
    if table.fillet is not None:
        plate = replace(plate, fillet=geometry.positive_length(table.fillet, f"{key}.fillet") or 0.0)
    material = _material(table, geometry, key)
    outline = drawn_outline(key, table, points, geometry.units, attachments, warnings)
    given = {"mass": table.mass, "com": table.com, "inertia": table.inertia}
    mesh, is_generated = None, False
    _check_cad_keys(table, key)
    if table.report is not None or table.mesh is not None:
        mass, com, inertia, source, mesh, cautions = cad_mass(key, table, points, material, geometry, attachments)
        warnings.extend(f"{key}: {caution}" for caution in cautions)
    elif any(value is not None for value in given.values()):
        mass, com, inertia = _stated_mass(table, points, geometry, key)
        source = "given in the file"
    elif material is not None and outline is not None:
        mass, com, inertia = plate_mass(outline, plate.thickness, material.density)
        source = f"{material.name} plate cut to {table.outline}, {geometry.shown(plate.thickness)} thick"
    elif material is not None:
        mass, com, inertia = _solid_mass(plate, material.density)
        is_generated = True
        source = (
            f"generated {material.name} solid, {geometry.shown(plate.width)} wide "
            f"and {geometry.shown(plate.thickness)} thick"
        )
    else:
        mass, com, inertia, source = 0.0, plate.points[0], 0.0, "massless"
    if table.shape is not None:
        mesh = LinkMesh(*attachments.read(table.shape, "shape", read_shape, f"{key}.shape"), is_shape=True)
    link = Link(
        name, points, mass, com, inertia, source, plate, material, mesh, outline=outline, is_generated=is_generated
    )
    # Judged at the file's own dimensions only, so that a design study does not repeat it for every length.
    implausible = attachments.once(
        f"warnings of {key}", lambda: mass_warnings(link, span(points), machine_size, geometry.units)
    )
    warnings.extend(f"{key}: {caution}" for caution in implausible)
    return link


@lru_cache(maxsize=256)
def _solid_mass(plate: Plate, density: float) -> tuple[float, tuple[float, float], float]:
    """Kept, because a study rebuilds the model thousands of times and most links stay as they are."""
    return plate_mass(plate_outline(plate), plate.thickness, density)


def _check_cad_keys(table: LinkTable, key: str) -> None:
    if table.shape is not None and table.mass is None and table.report is None:
        raise ModelError("is only drawn, so the link needs its mass in numbers or a report", key=f"{key}.shape")
    if table.mesh is None and table.mesh_unit is not None:
        raise ModelError("has no meaning without a mesh", key=f"{key}.mesh_unit")
    if table.mesh is None and table.report is None and (table.axis or table.cad_points):
        raise ModelError("axis and cad_points have no meaning without a report or a mesh", key=key)


def _material(table: LinkTable, geometry: Geometry, key: str) -> Material | None:
    stated: dict[str, Any] = {
        name: value * (1.0 if name == "poisson" else geometry.units.size("stress"))
        for name in STRENGTH_KEYS
        if (value := getattr(table, name)) is not None
    }
    if stated.get("poisson", 0.0) > 0.5:
        raise ModelError(f"must not exceed 0.5, and is {table.poisson}", key=f"{key}.poisson")
    if table.material is None and table.density is None:
        if stated:
            raise ModelError("has no meaning without a material or a density", key=f"{key}.{next(iter(stated))}")
        return None
    density = None if table.density is None else table.density * geometry.units.size("density")
    material = find_material(table.material or ("" if density is None else "custom"), f"{key}.material", density)
    return replace(material, **stated, stated=tuple(stated)) if stated else material


def _stated_mass(
    table: LinkTable, points: Mapping[str, XYZ], geometry: Geometry, key: str
) -> tuple[float, tuple[float, float], float]:
    """A forgotten value is not taken as zero, unless it cannot matter much: a block with one point."""
    if table.mass is None:
        raise ModelError("is missing: mass, com and inertia go together", key=f"{key}.mass")
    if table.mass > 0 and len(points) > 1:
        if table.com is None:
            raise ModelError("is missing: a link with a mass needs its centre of mass", key=f"{key}.com")
        if table.inertia is None:
            raise ModelError("is missing: give it, or write 0 for a point mass", key=f"{key}.inertia")
    com = geometry.point(next(iter(points)) if table.com is None else table.com, points, f"{key}.com")
    units = geometry.units
    return table.mass * units.size("mass"), com[:2], (table.inertia or 0.0) * units.size("inertia")
