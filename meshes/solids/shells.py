"""Sorts a mesh's triangles into closed shells, also where bodies share corners, edges or faces."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Faces = NDArray[np.int64]


class NotASolid(ValueError):
    """The triangles enclose nothing definite."""


def enclosed_volume(vertices: Array, faces: Faces) -> float:
    """The volume in a closed surface, negative if it faces inward."""
    return float(np.linalg.det(vertices[faces] - vertices[faces[0, 0]]).sum() / 6) if len(faces) else 0.0


def closed_shells(vertices: Array, faces: Faces, most: int, warnings: list[str]) -> list[Faces]:
    """The distinct shells that have a volume, each facing the way that most of its triangles do."""
    repeated = "it holds a body more than once, which is counted once"
    once, counts = _distinct(faces)
    if counts.min() > 1 and not len(_loose_edges(faces[once])):
        faces = faces[once]
        warnings.append(repeated)
    if len(loose := _loose_edges(faces)):
        near = ", ".join(f"{x:.6g}" for x in vertices[loose[0] >> 32])
        raise NotASolid(
            f"is not closed, so it has no volume: {len(loose):,} edges border a hole or a stray face, "
            f"one at ({near}); export it again as a solid, or repair it"
        )
    shells, rest = _patches(faces, most, warnings)
    if len(rest):  # bodies that share whole triangles, and are not written one after the other
        once, counts = _distinct(rest)
        if len(_loose_edges(rest[once])):
            shares_a_wall = np.bincount(_kinds(rest), _parity(rest)) == 0
            rest = rest[~shares_a_wall[_kinds(rest)]]
        elif counts.max() > 1:
            rest = rest[once]
            warnings.append(repeated)
    if len(rest):
        more, rest = _patches(rest, most, warnings)
        shells += more
    if len(rest):
        shells.append(rest)
        warnings.append(
            "some of its bodies cannot be told apart, so any overlap of theirs is counted twice; unite them in CAD"
        )
    if any(_edge_marks(shell).sum() for shell in shells):
        raise NotASolid("is not closed consistently: its triangles cannot all be turned outward")
    least, distinct = 1e-13 * np.ptp(vertices, axis=0).max() ** 3, {}
    for shell in shells:
        if abs(volume := enclosed_volume(vertices, shell)) > least:
            if (key := (volume > 0, int(abs(_edge_marks(shell).view(np.int64)).sum()))) in distinct:
                warnings.append(repeated)
            distinct[key] = shell
    if not distinct:
        raise NotASolid("is flat, and encloses no volume")
    _require_few(len(distinct), most)
    return list(distinct.values())


def _require_few(shells: int, most: int) -> None:
    if shells > most:
        raise NotASolid(f"has {shells:,} separate shells, more than the limit of {most}")


def _patches(faces: Faces, most: int, warnings: list[str]) -> tuple[list[Faces], Faces]:
    """The closed ones of the surfaces that hang together by edges of two triangles, and the triangles left over."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    # CAD writes one body after the other, so a body ends where the triangles so far leave no edge open.
    count = len(faces)
    runs = np.append(0, np.cumsum(_edge_marks(faces).cumsum()[:-1] == 0)).repeat(3)
    edges, rises = _edges(faces).ravel(), (faces < np.roll(faces, -1, axis=1)).ravel()
    order = np.lexsort((edges, runs))
    starts = np.flatnonzero(np.r_[True, (np.diff(edges[order]) != 0) | (np.diff(runs[order]) != 0), True])
    pairs = starts[:-1][np.diff(starts) == 2]
    one, other = order[pairs], order[pairs + 1]
    # Each triangle is a node as it is, and another when turned over. Neighbours that agree are joined.
    front, beside = one // 3, other // 3 + count * (rises[one] == rises[other])
    ends = np.r_[front, front + count].astype(np.int32), np.r_[beside, (beside + count) % (2 * count)].astype(np.int32)
    graph = coo_array((np.ones(len(ends[0]), bool), ends), shape=(2 * count, 2 * count))
    as_is, turned = connected_components(graph, directed=False)[1].reshape(2, count)
    sizes = np.bincount(as_is, minlength=2 * count)
    turn = (sizes[turned] > sizes[as_is]) | ((sizes[turned] == sizes[as_is]) & (turned < as_is))
    if turn.any():
        warnings.append("some of its triangles faced inward, and were turned")
    faces, labels = np.where(turn[:, None], faces[:, ::-1], faces), np.where(turn, turned, as_is)
    order = np.argsort(labels, kind="stable")
    faces, starts = faces[order], np.flatnonzero(np.r_[True, np.diff(labels[order]) != 0])
    lengths = np.diff(starts, append=count)
    is_closed = np.add.reduceat(_edge_marks(faces), starts) == 0
    kept = is_closed & (lengths > 3)
    _require_few(int(kept.sum()), most)
    shells = [faces[start : start + length] for start, length in zip(starts[kept], lengths[kept], strict=True)]
    return shells, faces[~is_closed.repeat(lengths)]


def _edges(faces: Faces) -> Faces:
    """A number for each side of each triangle (n × 3), the same whichever way it runs."""
    ahead = np.roll(faces, -1, axis=1)
    return np.asarray(np.minimum(faces, ahead) << 32 | np.maximum(faces, ahead))


def _loose_edges(faces: Faces) -> Faces:
    edges, counts = np.unique(_edges(faces), return_counts=True)
    return np.asarray(edges[counts % 2 == 1])


def _edge_marks(faces: Faces) -> NDArray[np.uint64]:
    """A number for each triangle. They add up to zero (mod 2⁶⁴) where every edge is run once each way."""
    one, other = np.random.default_rng(0).integers(2**64, size=(2, faces.max() + 1), dtype=np.uint64)
    ahead = np.roll(faces, -1, axis=1)
    return np.asarray((one[faces] * other[ahead] - other[faces] * one[ahead]).sum(axis=1))


def _kinds(faces: Faces) -> Faces:
    """The same index for triangles with the same corners."""
    rows = np.ascontiguousarray(np.sort(faces, axis=1), dtype=np.int32).view("V12").ravel()
    return np.asarray(np.unique(rows, return_inverse=True)[1], dtype=np.int64)


def _distinct(faces: Faces) -> tuple[Faces, Faces]:
    """Where each triangle comes first, and how often each comes."""
    _, first, counts = np.unique(_kinds(faces), return_index=True, return_counts=True)
    return np.sort(first), counts


def _parity(faces: Faces) -> Faces:
    """1 or -1 for each triangle, by the way that it faces."""
    return np.asarray(np.sign(np.roll(faces, -1, axis=1) - faces).sum(axis=1))
