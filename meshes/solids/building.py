"""Watertight solids that stand along z: extruded outlines and turned parts. Lengths are metres."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..plates.outline import XY, Plate, plate_outline
from .integration import Array, Faces

if TYPE_CHECKING:
    from shapely import Polygon
    from trimesh import Trimesh

_SEGMENTS = 24


class Solid(NamedTuple):
    """Triangles: `faces` (n, 3) number the `vertices` (m, 3). Importing trimesh would double the main job's time."""

    vertices: Array
    faces: Faces

    def mesh(self) -> Trimesh:
        """The same for trimesh."""
        from trimesh import Trimesh

        return Trimesh(self.vertices, self.faces, process=False)

    def stl(self) -> bytes:
        """A binary STL file."""
        corners = self.vertices[self.faces]
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        rows = np.zeros(len(corners), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
        rows["normal"] = normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
        rows["corners"] = corners
        return bytes(80) + len(rows).to_bytes(4, "little") + rows.tobytes()


def extrude(outline: Polygon, bottom: float, top: float) -> Solid:
    """The prism over `outline`, which may have holes, from z = `bottom` to `top`."""
    import shapely
    from mapbox_earcut import triangulate_float64

    outline = shapely.geometry.polygon.orient(shapely.remove_repeated_points(outline))
    rings = [np.asarray(ring.coords)[:-1] for ring in (outline.exterior, *outline.interiors)]
    corners = np.concatenate(rings)
    count = len(corners)
    ends = np.cumsum([len(ring) for ring in rings])
    # Earcut passes over corners that lie in a line, as those of equal holes in a row do, and that would
    # leave cracks. It gets them slightly shaken; the solid keeps the true ones.
    shake = np.random.default_rng(0).uniform(-1e-10, 1e-10, corners.shape) * np.ptp(corners)
    cap = triangulate_float64(corners + shake, ends.astype(np.uint32)).astype(np.int64).reshape(-1, 3)
    sides = corners[cap[:, 1:]] - corners[cap[:, :1]]
    if np.linalg.det(sides).sum() < 0:
        cap = cap[:, ::-1]

    here = np.arange(count)
    ahead = np.concatenate([np.roll(ring, -1) for ring in np.split(here, ends[:-1])])
    walls = [np.c_[here, ahead, ahead + count], np.c_[here, ahead + count, here + count]]
    vertices = np.concatenate([np.c_[corners, np.full(count, z)] for z in (bottom, top)])
    return Solid(vertices, np.concatenate([cap[:, ::-1], cap + count, *walls]))


def plate_solid(plate: Plate, bottom: float = 0.0) -> Trimesh:
    """A link's plate with its bosses and pin holes, in the link's frame, its back face at z = `bottom`."""
    return extrude(plate_outline(plate), bottom, bottom + plate.thickness).mesh()


def turned(centre: XY, profile: Sequence[tuple[float, float]]) -> Solid:
    """A part turned about the z axis through `centre`. `profile` holds (radius, z), from the bottom up."""
    radius, z = np.array(profile).T
    angle = np.linspace(0, 2 * np.pi, _SEGMENTS, endpoint=False)
    rings = np.stack(
        [np.outer(radius, np.cos(angle)), np.outer(radius, np.sin(angle)), np.outer(z, np.ones(_SEGMENTS))],
        -1,
    )
    vertices = np.concatenate([rings.reshape(-1, 3), [[0, 0, z[0]], [0, 0, z[-1]]]])
    vertices[:, :2] += centre

    here = np.arange(len(profile) * _SEGMENTS).reshape(-1, _SEGMENTS)
    ahead = np.roll(here, -1, axis=1)
    faces = [
        np.c_[here[:-1].ravel(), ahead[:-1].ravel(), ahead[1:].ravel()],
        np.c_[here[:-1].ravel(), ahead[1:].ravel(), here[1:].ravel()],
        np.c_[ahead[0], here[0], np.full(_SEGMENTS, here.size)],
        np.c_[here[-1], ahead[-1], np.full(_SEGMENTS, here.size + 1)],
    ]
    return Solid(vertices, np.concatenate(faces))


def united(solids: Sequence[Solid]) -> Solid:
    """One solid of several that touch. If one of them is not closed, each stays a shell of its own."""
    import trimesh

    meshes = [solid.mesh() for solid in solids]
    if len(solids) == 1 or not all(mesh.is_volume for mesh in meshes):
        return merge(solids)
    whole = trimesh.boolean.union(meshes, engine="manifold")
    return Solid(whole.vertices, whole.faces)


def merge(solids: Sequence[Solid]) -> Solid:
    """One mesh that holds each of `solids` as a shell of its own."""
    starts = np.cumsum([0, *(len(solid.vertices) for solid in solids[:-1])])
    return Solid(
        np.concatenate([solid.vertices for solid in solids]),
        np.concatenate([solid.faces + start for solid, start in zip(solids, starts, strict=True)]),
    )
