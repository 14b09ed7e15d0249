"""Checks that triangles enclose a solid, turns them outward, and integrates over the solid."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Faces = NDArray[np.int64]


class NotASolid(ValueError):
    """The triangles enclose nothing definite."""


def closed_solid(triangles: Array, max_shells: int) -> tuple[Array, Faces, list[str]]:
    """Vertices, outward faces and doubts, for `triangles` (n × 3 × 3) in any unit."""
    import trimesh

    if not len(triangles) or not np.isfinite(triangles).all():
        raise NotASolid("holds no triangles, or coordinates that are not numbers")
    corners = triangles.reshape(-1, 3)
    size = float(np.ptp(corners, axis=0).max()) or 1.0
    first, index = trimesh.grouping.unique_rows(np.round((corners - corners[0]) / size * 1e7).astype(np.int64))  # type: ignore[no-untyped-call]
    vertices, faces = corners[first], np.asarray(index, dtype=np.int64).reshape(-1, 3)
    faces = faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]
    if not len(faces):
        raise NotASolid("holds no triangles with an area")
    edges = np.stack([faces, np.roll(faces, -1, axis=1)], axis=-1).reshape(-1, 2)
    codes, counts = np.unique(edges.min(axis=1) * len(vertices) + edges.max(axis=1), return_counts=True)
    if len(loose := codes[counts % 2 == 1]):
        near = ", ".join(f"{x:.6g}" for x in vertices[loose[0] // len(vertices)])
        raise NotASolid(
            f"is not closed, so it has no volume: {len(loose):,} edges border a hole or a stray face, "
            f"one at ({near}); export it again as a solid, or repair it"
        )
    if len(np.unique(np.sort(faces, axis=1), axis=0)) <= len(faces) / 2:
        raise NotASolid("has every triangle twice; export the body once")
    doubts = []
    mesh = trimesh.Trimesh(vertices, faces, process=False)
    if not _is_oriented(faces):
        trimesh.repair.fix_winding(mesh)  # type: ignore[no-untyped-call]
        faces = np.array(mesh.faces)
        if not _is_oriented(faces):
            raise NotASolid("is not closed consistently: its triangles cannot all be turned outward")
        doubts.append("some of its triangles faced inward, and were turned")
    # Shells are joined at vertices, so that each is closed even where bodies share an edge.
    labels = trimesh.graph.connected_component_labels(edges, len(vertices))[faces[:, 0]]  # type: ignore[no-untyped-call]
    if len(names := np.unique(labels)) > max_shells:
        raise NotASolid(f"has {len(names):,} separate shells, more than the limit of {max_shells}")
    shells = [faces[labels == name] for name in names]
    shells = _outward(vertices - vertices.mean(axis=0), shells, doubts)
    faces = np.concatenate(shells)
    if np.linalg.det(vertices[faces] - vertices[0]).sum() < 1e-9 * size**3:
        raise NotASolid("is flat, and encloses no volume")
    return vertices, faces, list(dict.fromkeys(doubts))


def _is_oriented(faces: Faces) -> bool:
    ahead, count = np.roll(faces, -1, axis=1), faces.max() + 1
    return np.array_equal(np.sort(faces * count + ahead, axis=None), np.sort(ahead * count + faces, axis=None))


def _outward(vertices: Array, shells: list[Faces], doubts: list[str]) -> list[Faces]:
    """A shell that faces inward is a cavity if it lies in another, and else a body inside out."""
    solids = [vertices[shell] for shell in shells]
    volumes = np.array([np.linalg.det(solid).sum() for solid in solids])
    sense = np.sign(volumes[abs(volumes).argmax()])
    boxes = [(solid.min(axis=(0, 1)), solid.max(axis=(0, 1))) for solid in solids]
    turned = []
    for n, solid in enumerate(solids):
        probes = solid[:: max(len(solid) // 24, 1)].mean(axis=1)
        inside = [
            np.mean([bool(((low < at) & (at < high)).all()) and _encloses(solids[m], at) for at in probes])
            for m, (low, high) in enumerate(boxes)
            if m != n and abs(volumes[m]) >= abs(volumes[n])
        ]
        is_nested = sum(bool(share == 1) for share in inside) % 2 == 1
        is_cavity = is_nested and volumes[n] * sense < 0
        if any(inside) and not is_cavity:
            doubts.append("its shells overlap, and what they share is counted twice; unite the bodies in CAD")
        turned.append(shells[n][:, ::-1] if (volumes[n] < 0) != is_cavity else shells[n])
    return turned


def _encloses(triangles: Array, point: Array) -> bool:
    """By the solid angle that the shell fills, seen from the point."""
    rays = triangles - point
    rays /= np.maximum(np.linalg.norm(rays, axis=2, keepdims=True), 1e-300)
    below = 1 + (rays * np.roll(rays, 1, axis=1)).sum(axis=(1, 2))
    return bool(abs(np.arctan2(np.linalg.det(rays), below).sum()) > 1.5 * np.pi)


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
