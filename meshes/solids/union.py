"""Makes one solid of closed shells: cavities are taken out of their bodies, and bodies are united."""

from __future__ import annotations

from typing import Any

import numpy as np

from .shells import Array, Faces, enclosed_volume

_SAME = 1e-5  # of a volume: an STL file's seven digits let bodies that touch overlap a little


def united(vertices: Array, shells: list[Faces], warnings: list[str]) -> tuple[Array, Faces, str]:
    """Vertices and outward faces of all that the shells enclose, and their count in words if there are several.

    A shell is a cavity if it faces the other way than the largest and lies within a body. Any other is a body.
    """
    signed = np.array([enclosed_volume(vertices, shell) for shell in shells])
    volumes = abs(signed)
    shells = [shell if volume > 0 else shell[:, ::-1] for shell, volume in zip(shells, signed, strict=True)]
    is_inward = signed * signed[volumes.argmax()] < 0
    low, high = np.array(
        [(vertices[each].min(axis=(0, 1)), vertices[each].max(axis=(0, 1))) for each in shells]
    ).swapaxes(0, 1)
    meet = ((low[:, None] < high) & (low < high[:, None])).all(axis=2).sum(axis=1) > 1
    if not meet.any():
        return vertices, np.concatenate(shells), _in_words(len(shells), 0)

    from manifold3d import Error, Manifold, OpType

    origin = vertices.mean(axis=0)
    solids = {int(n): _manifold(vertices - origin, shells[n]) for n in np.flatnonzero(meet)}
    if any(solid.status() != Error.NoError or solid.is_empty() for solid in solids.values()):
        warnings.append(
            "its shells could not be united: any overlap is counted twice, and each that faces inward is taken as "
            "a cavity; unite the bodies in CAD"
        )
        faces = np.concatenate(
            [each[:, ::-1] if inward else each for each, inward in zip(shells, is_inward, strict=True)]
        )
        return vertices, faces, f"{len(shells)} shells"

    cavities: list[int] = []
    by_size = sorted(solids, key=lambda n: volumes[n])
    for body in (n for n in by_size if not is_inward[n]):
        within = is_inward & (low >= low[body]).all(axis=1) & (high <= high[body]).all(axis=1)
        within &= volumes < (1 - _SAME) * volumes[body]  # not the body itself, inside out
        candidates = [n for n in reversed(by_size) if within[n] and n not in cavities]
        solids[body], taken = _hollowed(solids[body], {n: solids[n] for n in candidates})
        cavities += taken
    if any(is_inward[n] and n not in cavities for n in solids):
        warnings.append(
            "a shell that faces inward lies wholly within no body, so it is taken as solid, not as a cavity"
        )
    bodies = [solid for n, solid in solids.items() if n not in cavities]
    whole = Manifold.batch_boolean(bodies, OpType.Add)
    apart = [shell for n, shell in enumerate(shells) if n not in solids]
    made_of = _in_words(len(shells) - len(cavities), len(cavities))
    shared = sum(body.volume() for body in bodies) - whole.volume()
    if shared <= _SAME * whole.volume():
        return (
            vertices,
            np.concatenate([each[:, ::-1] if n in cavities else each for n, each in enumerate(shells)]),
            made_of,
        )
    share = 100 * shared / (whole.volume() + volumes[~meet].sum())
    warning = (
        f"its bodies overlap and were united; counted apart, they would weigh {share:,.{1 if share > 1 else 3}f} % more"
    )
    if any(((low[n] > low) & (high[n] < high)).all(axis=1).any() for n in solids if n not in cavities):
        warning += ". A shell inside another is solid unless it faces inward"
    warnings.append(warning)
    mesh = whole.to_mesh64()
    points = np.asarray(mesh.vert_properties)[:, :3] + origin
    faces = np.concatenate([np.asarray(mesh.tri_verts, dtype=np.int64), *(shell + len(points) for shell in apart)])
    used, index = np.unique(faces, return_inverse=True)
    return np.concatenate([points, vertices])[used], index.reshape(-1, 3), made_of


def _manifold(vertices: Array, faces: Faces) -> Any:
    from manifold3d import Manifold, Mesh64

    used, index = np.unique(faces, return_inverse=True)
    return Manifold(Mesh64(vertices[used], np.ascontiguousarray(index.reshape(-1, 3), dtype=np.uint64)))


def _hollowed(body: Any, hollows: dict[int, Any]) -> tuple[Any, list[int]]:
    """The body less those `hollows` that lie wholly in its material, and which they are."""
    from manifold3d import Manifold, OpType

    if not hollows:
        return body, []
    # Each cut costs as much as the body is large, so all are tried at once before any is tried alone.
    rest = body - Manifold.batch_boolean(list(hollows.values()), OpType.Add)
    volumes = [hollow.volume() for hollow in hollows.values()]
    if abs(body.volume() - rest.volume() - sum(volumes)) <= _SAME * min(volumes) + 1e-11 * body.volume():
        return rest, list(hollows)
    taken: list[int] = []
    if len(items := list(hollows.items())) > 1 and rest.volume() < body.volume():
        for half in (items[: len(items) // 2], items[len(items) // 2 :]):
            body, more = _hollowed(body, dict(half))
            taken += more
    return body, taken


def _in_words(bodies: int, cavities: int) -> str:
    counts = [f"{bodies} bodies"] if bodies > 1 else []
    return ", ".join(counts + ([f"{cavities} {'cavity' if cavities == 1 else 'cavities'}"] if cavities else []))
