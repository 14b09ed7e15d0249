"""A link's mass from the report or the mesh that its table names."""

from __future__ import annotations

import cmath
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..base.errors import ModelError, unknown
from ..base.materials import Material
from ..format.schema import LinkTable
from ..linkage.model import XY, XYZ, LinkMesh
from ..readers.attachments import Attachments
from ..readers.cad.mesh import MeshPart, read_mesh
from ..readers.cad.placement import cad_frame, pin_axis
from ..readers.cad.properties import MassProperties
from ..readers.cad.report import COARSE, MORE_DIGITS, parse_report, read_report, rounding_warnings
from .dimensions import Geometry


class CadMass(NamedTuple):
    """SI, with `com` and `mesh` in the link's frame."""

    mass: float
    com: XY
    inertia: float
    source: str
    mesh: LinkMesh | None
    warnings: tuple[str, ...]


def cad_mass(
    key: str,
    table: LinkTable,
    points: Mapping[str, XYZ],
    material: Material | None,
    geometry: Geometry,
    attachments: Attachments,
) -> CadMass:
    """The part is read and checked once, at the file's own dimensions. It then follows its first two points."""
    part = attachments.once(key, lambda: _measured(key, table, points, material, geometry, attachments))
    if table.com is not None:
        return part._replace(com=geometry.point(table.com, points, f"{key}.com")[:2])
    first, second = (complex(*points[name][:2]) for name in list(table.cad_points or ())[:2])
    angle = cmath.phase(second - first)
    com = first + complex(*part.com) * cmath.rect(1, angle)
    mesh = part.mesh and LinkMesh(part.mesh.vertices, part.mesh.faces, (first.real, first.imag), angle)
    return part._replace(com=(com.real, com.imag), mesh=mesh)


def _measured(
    key: str,
    table: LinkTable,
    points: Mapping[str, XYZ],
    material: Material | None,
    geometry: Geometry,
    attachments: Attachments,
) -> CadMass:
    """The part in the frame of its first two points."""
    for name in ("mass", "inertia", "mesh" if table.report is not None else "report"):
        if getattr(table, name) is not None:
            raise ModelError("a link takes its mass from one of: numbers, a report, a mesh", key=f"{key}.{name}")
    if table.axis is None:
        raise ModelError("is missing: say which CAD axis is the pin axis: x, y, z or principal", key=f"{key}.axis")
    if (table.com is None) == (table.cad_points is None):
        raise ModelError("give either cad_points, where two of its points lie in CAD, or com", key=key)
    found, solid = _read(key, table, material, attachments)
    cautions = list(found.warnings)
    axis, inertia = pin_axis(found, table.axis, cautions)
    if inertia <= 0:
        raise ModelError(f"leaves no inertia about the pin axis; {MORE_DIGITS}", key=f"{key}.report")
    cautions += rounding_warnings(found, inertia)
    about = table.axis.replace("principal", "largest principal")
    source = f"{found.source}, about its {about} axis; centre of mass "
    if table.cad_points is None:
        if solid:
            cautions.append("without cad_points the mesh cannot be turned into place, so a plate is drawn for it")
        return CadMass(found.mass, (0, 0), inertia, source + "given in the file", None, tuple(cautions))

    key = f"{key}.cad_points"
    for name in table.cad_points:
        if name not in points:
            raise unknown("point of this link", name, points, key=key)
    in_cad = {name: np.array(at) * geometry.units.size("length") for name, at in table.cad_points.items()}
    in_link = {name: complex(*points[name][:2]) for name in in_cad}
    try:
        frame = cad_frame(found.com, axis, table.axis, in_cad, in_link, geometry.shown, cautions)
    except ModelError as error:
        raise ModelError(error.cause, key=key) from None
    origin, second = list(in_cad.values())[:2]
    if found.com_rounding > COARSE * np.linalg.norm(second - origin):
        cautions.append(f"its centre of mass is uncertain by {geometry.shown(found.com_rounding)}; {MORE_DIGITS}")
    x, y, _ = (frame @ (found.com - origin)).tolist()
    mesh = LinkMesh((solid.vertices - origin) @ frame.T, solid.faces) if solid else None
    return CadMass(found.mass, (x, y), inertia, f"{source}placed by {', '.join(in_cad)}", mesh, tuple(cautions))


def _read(
    key: str, table: LinkTable, material: Material | None, attachments: Attachments
) -> tuple[MassProperties, MeshPart | None]:
    if table.mesh is not None:
        if material is None:
            raise ModelError("is missing: a mesh needs a material or a density", key=f"{key}.material")
        unit = table.mesh_unit
        solid = attachments.read(table.mesh, (unit, material), lambda p: read_mesh(p, unit, material), f"{key}.mesh")
        return solid.properties, solid
    text, needs_com, key = table.report or "", table.com is None, f"{key}.report"
    if "\n" not in text.strip():
        return attachments.read(text, ("report", needs_com), lambda path: read_report(path, needs_com), key), None
    try:
        return parse_report(text, needs_com), None
    except ModelError as error:
        raise ModelError(f"the pasted report {error.cause}", key=key) from None
