"""Makes one solid of a file's triangles, and integrates over it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .shells import Array, Faces, NotASolid, closed_shells, enclosed_volume
from .union import united

__all__ = ["Array", "Faces", "NotASolid", "Solid", "closed_solid", "solid_integrals"]

_PROBES = 128


class Solid(NamedTuple):
    """A closed surface that faces outward, what it was made of in words, and what was mended or is in doubt."""

    vertices: Array
    faces: Faces
    made_of: str
    warnings: list[str]


def closed_solid(triangles: Array, max_shells: int) -> Solid:
    """The space that `triangles` (n × 3 × 3, in any unit) enclose, with what bodies share counted once."""
    if not len(triangles) or not np.isfinite(triangles).all():
        raise NotASolid("holds no triangles, or coordinates that are not numbers")
    corners = triangles.reshape(-1, 3)
    size = float(np.ptp(corners, axis=0).max()) or 1.0
    cells = np.round((corners - corners[0]) / size * 1e7).astype(np.int32)
    _, first, index = np.unique(np.ascontiguousarray(cells).view("V12").ravel(), return_index=True, return_inverse=True)
    vertices, faces = corners[first], index.astype(np.int64).reshape(-1, 3)
    faces = faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]
    if not len(faces):
        raise NotASolid("holds no triangles with an area")
    warnings: list[str] = []
    shells = closed_shells(vertices, faces, max_shells, warnings)
    vertices, faces, made_of = united(vertices, shells, warnings)
    if enclosed_volume(vertices, faces) < 1e-10 * size**3:
        raise NotASolid("is flat, and encloses no volume")
    if _passes_through_itself(vertices[faces] - vertices[0], 1e-5 * size):
        warnings.append("its surface passes through itself, so some of it is counted twice; unite the bodies in CAD")
    return Solid(vertices, faces, made_of, list(dict.fromkeys(warnings)))


def _passes_through_itself(corners: Array, depth: float) -> bool:
    """Whether one of some points, spread `depth` under the surface, is enclosed twice."""
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    areas, random = np.linalg.norm(normals, axis=1), np.random.default_rng(0)
    chosen = np.searchsorted(areas.cumsum(), (np.arange(_PROBES) + 0.5) / _PROBES * areas.sum())
    probes = np.einsum("nk,nki->ni", random.dirichlet([4, 4, 4], _PROBES), corners[chosen])
    probes -= depth * normals[chosen] / areas[chosen, None]
    (left, front), (right, back) = corners[..., :2].min(axis=1).T.copy(), corners[..., :2].max(axis=1).T.copy()
    for probe in probes:
        # A ray along z leaves the solid once more than it enters, for each time that its start is enclosed.
        near = corners[(left < probe[0]) & (probe[0] < right) & (front < probe[1]) & (probe[1] < back)] - probe
        ahead = np.roll(near, -1, axis=1)
        sides = np.sign(near[..., 0] * ahead[..., 1] - near[..., 1] * ahead[..., 0]).sum(axis=1)
        if sides[(abs(sides) == 3) & (np.linalg.det(near) * sides > 0)].sum() > 3:
            return True
    return False


def solid_integrals(vertices: Array, faces: Faces) -> tuple[float, Array, Array]:
    """The volume, its centroid, and its tensor of inertia about the centroid at a density of 1."""
    origin = vertices.mean(axis=0)  # a far origin would cost digits
    corners = vertices[faces] - origin
    volumes, sums = np.linalg.det(corners) / 6, corners.sum(axis=1)
    volume = float(volumes.sum())
    centre = volumes @ sums / (4 * volume)
    second = (np.einsum("n,nki,nkj->ij", volumes, corners, corners) + (sums.T * volumes) @ sums) / 20
    second -= volume * np.outer(centre, centre)
    return volume, origin + centre, np.trace(second) * np.eye(3) - second
