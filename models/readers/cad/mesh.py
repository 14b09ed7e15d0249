"""Reads an STL, OBJ, 3MF or STEP file as a solid."""

from __future__ import annotations

import io
import re
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ....meshes.solids.integration import Faces, NotASolid, closed_solid, solid_integrals
from ...base.errors import ModelError
from ...base.limits import MAX_MAGNITUDE, MAX_MESH_BYTES, MAX_SHELLS, MAX_TRIANGLES
from ...base.materials import Material
from ...base.units import unit_size
from ..text import read_bytes
from .properties import Array, MassProperties
from .step import STEP_SUFFIXES, combined, read_step

SUFFIXES = (".stl", ".obj", ".3mf", *STEP_SUFFIXES)
_STL_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("colour", "<u2")])
_MOST_3MF_BYTES = 60_000_000  # unpacked; its XML takes 25 times as much memory
_3MF_UNITS = {"micron": "um", "millimeter": "mm", "centimeter": "cm", "inch": "in", "foot": "ft", "meter": "m"}


@dataclass(frozen=True, eq=False)
class MeshPart:
    """A closed mesh, in m and in CAD's axes, with its mass."""

    vertices: Array
    faces: Faces
    properties: MassProperties


def read_mesh(path: Path, unit: str | None, material: Material) -> MeshPart:
    """The solid of `material`. STL and OBJ files do not state their `unit`; 3MF and STEP files do."""
    if path.suffix.lower() in STEP_SUFFIXES:
        return _step_part(path, unit, material)
    try:
        warnings: list[str] = []
        triangles, stated = _triangles(path, warnings)
        if stated and unit and unit_size(stated, "length") != unit_size(unit, "length"):
            raise NotASolid(f"states its unit as {stated}, not {unit}")
        if not (unit := stated or unit):
            extent = " × ".join(f"{x:.4g}" for x in np.ptp(triangles, axis=(0, 1)))
            raise NotASolid(f"measures {extent} but does not state its unit; give mesh_unit (or --unit), such as mm")
        vertices, faces, made_of, mended = closed_solid(triangles, MAX_SHELLS)
    except NotASolid as error:
        raise ModelError(str(error), file=str(path)) from None
    warnings += mended
    vertices = vertices * unit_size(unit, "length")
    volume, com, inertia = solid_integrals(vertices, faces)
    if not 1e-3 < (size := np.ptp(vertices, axis=0).max()) < 10:
        warnings.append(f"it is {size:.3g} m across; is its unit really {unit}?")
    source = f"mesh {path.name} in {unit}{made_of and f' ({made_of})'}, {material.name} at {material.density:g} kg/m³"
    found = MassProperties(volume * material.density, com, inertia * material.density, source, tuple(warnings))
    return MeshPart(vertices, faces, found)


def read_shape(path: Path) -> tuple[Array, Faces]:
    """The vertices, in m, and the faces of a mesh in mm that is only drawn, and so need not be closed."""
    try:
        triangles, unit = _triangles(path, [])
    except NotASolid as error:
        raise ModelError(str(error), file=str(path)) from None
    return _indexed(triangles * unit_size(unit or "mm", "length"))


def _indexed(triangles: Array) -> tuple[Array, Faces]:
    vertices, index = np.unique(triangles.reshape(-1, 3).round(9), axis=0, return_inverse=True)
    return vertices, index.astype(np.int64).reshape(-1, 3)


def _step_part(path: Path, unit: str | None, material: Material) -> MeshPart:
    """The mass is that of the exact surfaces; the triangles are only drawn."""
    if unit:
        raise ModelError("states its own unit, so it takes no mesh_unit (or --unit)", file=str(path))
    solids, _, warnings = read_step(path)
    if len(solids) > 1:
        warnings += (f"its {len(solids)} solids are added up, so what they share is counted twice",)
    source = f"STEP part {path.name}, {material.name} at {material.density:g} kg/m³"
    found = MassProperties(*combined(list(solids), [material.density] * len(solids)), source, warnings)
    return MeshPart(*_indexed(np.vstack([solid.triangles for solid in solids])), found)


def _triangles(path: Path, warnings: list[str]) -> tuple[Array, str | None]:
    if (suffix := path.suffix.lower()) not in SUFFIXES[:3]:
        raise NotASolid("is not an STL, OBJ or 3MF file")
    data = read_bytes(path, MAX_MESH_BYTES)
    try:
        unit = _3mf_unit(data) if suffix == ".3mf" else None
        triangles = _stl(data, warnings) if suffix == ".stl" else _scene(data, suffix)
    except NotASolid:
        raise
    except Exception as error:  # the loaders raise whatever a damaged file runs them into
        raise NotASolid(f"is damaged, or not {suffix[1:].upper()} ({error})") from None
    if not len(triangles):
        raise NotASolid(f"holds no triangles; it is damaged, or not {suffix[1:].upper()}")
    if not (abs(triangles) < MAX_MAGNITUDE).all():
        raise NotASolid("holds coordinates that are not finite numbers")
    return triangles, unit


def _require_few(triangles: int) -> None:
    if triangles > MAX_TRIANGLES:
        raise NotASolid(f"has {triangles:,} triangles, more than the limit of {MAX_TRIANGLES:,}; export it coarser")


def _stl(data: bytes, warnings: list[str]) -> Array:
    """Binary or text. A binary file may start with "solid" too, so its count of triangles decides."""
    count, (room, rest) = int.from_bytes(data[80:84], "little"), divmod(len(data) - 84, _STL_TRIANGLE.itemsize)
    if count > room or room < 1:
        if re.search(rb"(?i)vertex\s", data[:10_000]) or b"\0" not in data[:200]:
            corners = re.findall(rb"(?i)\bvertex\s+([-+.\d]\S*\s+\S+\s+\S+)", data)
            _require_few(len(corners) // 3)
            if len(corners) % 3:
                raise NotASolid("is cut short or damaged: one of its triangles lacks a corner")
            return np.array(b" ".join(corners).replace(b",", b".").split(), dtype=float).reshape(-1, 3, 3)
        raise NotASolid(f"is cut short, or not STL: it announces {count:,} triangles and has room for {max(room, 0):,}")
    if not count and not rest:  # a program that writes as it goes never fills the count in
        count = room
    _require_few(count)
    extra = data[84 + count * _STL_TRIANGLE.itemsize :]
    if len(extra.strip(b"\0\x1a \r\n")) >= 4 * _STL_TRIANGLE.itemsize:  # room for another body
        warnings.append(f"{len(extra):,} bytes after the {count:,} triangles that it announces were left out")
    with np.errstate(invalid="ignore"):
        return np.frombuffer(data, _STL_TRIANGLE, count, 84)["corners"].astype(float)


def _scene(data: bytes, suffix: str) -> Array:
    import trimesh

    if suffix == ".obj":  # only the geometry, so that no other file is opened
        data = b"\n".join(re.findall(rb"(?m)^[ \t]*([vf][ \t].*)", data.removeprefix(b"\xef\xbb\xbf")))
        data = re.sub(rb"/\S*", b"", data).replace(b"\t", b" ")
        _require_few(data.count(b"\nf"))
        if data.count(b"\nv") > 3 * MAX_TRIANGLES:
            raise NotASolid(f"has more vertices than the limit of {MAX_TRIANGLES:,} triangles can use")
    scene: Any = trimesh.load(io.BytesIO(data), file_type=suffix[1:], force="scene", process=False)
    # A 3MF file may place one body many times.
    _require_few(sum(len(getattr(scene.geometry[scene.graph[n][1]], "faces", ())) for n in scene.graph.nodes_geometry))
    return np.array(scene.to_mesh().triangles, dtype=float)


def _3mf_unit(data: bytes) -> str:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > _MOST_3MF_BYTES:
            raise NotASolid(
                f"unpacks to more than the limit of {_MOST_3MF_BYTES / 1e6:g} MB; export it coarser, or as STL"
            )
        parts = [archive.read(name) for name in archive.namelist() if name.lower().endswith(".model")]
    found = [re.search(rb"<model\b[^>]*?\sunit\s*=\s*[\"'](\w+)", part) for part in parts]
    units = {_3MF_UNITS[each[1].decode()] if each else "mm" for each in found}
    if len(units) != 1:
        raise NotASolid("holds no model, or models in different units")
    return units.pop()
