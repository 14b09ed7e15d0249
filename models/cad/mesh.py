"""Reads an STL, OBJ or 3MF file as a solid."""

from __future__ import annotations

import io
import re
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...meshes.closed import Faces, NotASolid, closed_solid, solid_integrals
from ..errors import ModelError
from ..limits import MAX_MAGNITUDE, MAX_MESH_BYTES, MAX_SHELLS, MAX_TRIANGLES
from ..materials import Material
from ..text import read_bytes
from ..units import unit_size
from .properties import Array, MassProperties

SUFFIXES = (".stl", ".obj", ".3mf")
_3MF_UNITS = {"micron": "um", "millimeter": "mm", "centimeter": "cm", "inch": "in", "foot": "ft", "meter": "m"}


@dataclass(frozen=True, eq=False)
class MeshPart:
    """A closed mesh, in m and in CAD's axes, with its mass."""

    vertices: Array
    faces: Faces
    properties: MassProperties


def read_mesh(path: Path, unit: str | None, material: Material) -> MeshPart:
    """The solid of `material`. STL and OBJ files do not state their `unit`; a 3MF file does."""
    try:
        triangles, stated = _triangles(path)
        if stated and unit and unit_size(stated, "length") != unit_size(unit, "length"):
            raise NotASolid(f"states its unit as {stated}, not {unit}")
        if not (unit := stated or unit):
            extent = " × ".join(f"{x:.4g}" for x in np.ptp(triangles, axis=(0, 1)))
            raise NotASolid(f"measures {extent} but does not state its unit; give mesh_unit (or --unit), such as mm")
        vertices, faces, doubts = closed_solid(triangles, MAX_SHELLS)
    except NotASolid as error:
        raise ModelError(str(error), file=str(path)) from None
    vertices = vertices * unit_size(unit, "length")
    volume, com, inertia = solid_integrals(vertices, faces)
    if not 1e-3 < (size := np.ptp(vertices, axis=0).max()) < 10:
        doubts.append(f"it is {size:.3g} m across; is its unit really {unit}?")
    source = f"mesh {path.name} in {unit}, {material.name} at {material.density:g} kg/m³"
    found = MassProperties(volume * material.density, com, inertia * material.density, source, tuple(doubts))
    return MeshPart(vertices, faces, found)


def _triangles(path: Path) -> tuple[Array, str | None]:
    import trimesh

    if (suffix := path.suffix.lower()) not in SUFFIXES:
        raise NotASolid("is not an STL, OBJ or 3MF file")
    data = read_bytes(path, MAX_MESH_BYTES)
    try:
        unit = _3mf_unit(data) if suffix == ".3mf" else None
        if suffix == ".obj":  # only the geometry, so that no other file is opened
            data = b"\n".join(re.findall(rb"(?m)^[ \t]*([vf][ \t].*)", data.removeprefix(b"\xef\xbb\xbf")))
            data = re.sub(rb"/\S*", b"", data).replace(b"\t", b" ")
        mesh = trimesh.load(io.BytesIO(data), file_type=suffix[1:], force="mesh", process=False)
        triangles = np.array(getattr(mesh, "triangles", ()), dtype=float)
    except NotASolid:
        raise
    except Exception as error:  # the loaders raise whatever a damaged file runs them into
        raise NotASolid(f"is damaged, or not {suffix[1:].upper()} ({error})") from None
    if not len(triangles):
        raise NotASolid(f"holds no triangles; it is damaged, or not {suffix[1:].upper()}")
    if len(triangles) > MAX_TRIANGLES:
        raise NotASolid(f"has {len(triangles):,} triangles, more than the limit of {MAX_TRIANGLES:,}")
    if not (abs(triangles) < MAX_MAGNITUDE).all():
        raise NotASolid("holds coordinates that are not finite numbers")
    return triangles, unit


def _3mf_unit(data: bytes) -> str:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_MESH_BYTES:
            raise NotASolid(f"unpacks to more than the limit of {MAX_MESH_BYTES / 1e6:g} MB")
        parts = [archive.read(name) for name in archive.namelist() if name.lower().endswith(".model")]
    found = [re.search(rb"<model\b[^>]*?\sunit\s*=\s*[\"'](\w+)", part) for part in parts]
    units = {_3MF_UNITS[each[1].decode()] if each else "mm" for each in found}
    if len(units) != 1:
        raise NotASolid("holds no model, or models in different units")
    return units.pop()
