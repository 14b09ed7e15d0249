"""Where the solids of an assembly meet, whatever the plane of motion. Lengths are m."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from typing import Any, Literal, NamedTuple

import numpy as np

from ...models.readers.cad.properties import Array
from ...models.readers.cad.step import Face, Solid

PARALLEL = 2e-3  # rad
TOUCHING = 2e-5
CLEARANCE = 6e-4  # the widest gap across which faces guide each other
_OFF_AXIS = 3e-4  # the most by which a pin may lie off its hole's centre, and at most a twentieth of its radius
_LIKE = 0.75  # the least ratio of two diameters that are meant for each other; a screw is drawn larger than its hole


@dataclass(frozen=True, eq=False)
class Round:
    """A hole or a shaft of one solid, between two `ends` on its axis. Coaxial ones have the same `line`."""

    solid: int
    line: int
    axis: Array
    ends: Array
    radius: float
    is_hole: bool
    is_whole: bool  # or only a half shell

    def span(self, axis: Array) -> tuple[float, float]:
        """From where to where it reaches along its own `axis`, taken in either sense."""
        low, high = sorted(self.ends @ axis)
        return float(low), float(high)

    @property
    def length(self) -> float:
        return math.dist(*self.ends)


class Fit(NamedTuple):
    """Coaxial rounds of two solids, which `overlap` by that length; a gap is negative.

    A shaft is in a hole as a "fit", or is "thin" for it. Two holes are "bare" if alike and near, else "far".
    """

    kind: Literal["fit", "thin", "bare", "far"]
    inner: Round
    outer: Round
    overlap: float

    @property
    def solids(self) -> tuple[int, int]:
        return self.inner.solid, self.outer.solid


class Touch(NamedTuple):
    """Flat faces of two `solids` that face each other across a `gap`. `normal` points out of the first."""

    solids: tuple[int, int]
    normal: Array
    centre: Array
    area: float
    gap: float


class Slot(NamedTuple):
    """A `pin` between two flat flanks of the solid `guide`."""

    pin: Round
    guide: int
    along: Array
    span: tuple[float, float]  # of the flanks, along the pin's axis


class Contacts(NamedTuple):
    """All of them. `balls` are the pairs of solids with a ball in a socket."""

    rounds: list[Round]
    fits: list[Fit]
    touches: list[Touch]
    slots: list[Slot]
    balls: list[tuple[int, int]]
    boxes: Array  # n × 2 × 3


def parallel(one: Array, other: Array) -> bool:
    """Whether two unit vectors lie along one line."""
    return bool(abs(one @ other) > 1 - PARALLEL**2 / 2)


def across(axis: Array) -> Array:
    """Two unit vectors at right angles to `axis` and to each other, as rows."""
    first = np.cross(axis, np.eye(3)[abs(axis).argmin()])
    first /= np.linalg.norm(first)
    return np.array([first, np.cross(axis, first)])


def find_contacts(solids: Sequence[Solid]) -> Contacts:
    """Every place at which one solid may hold or guide another."""
    boxes = np.array([[it.triangles.min(axis=(0, 1)), it.triangles.max(axis=(0, 1))] for it in solids])
    near = (boxes[:, None, 0] < boxes[None, :, 1] + 2 * CLEARANCE).all(axis=2)
    near &= near.T & ~np.eye(len(solids), dtype=bool)
    rounds, flats = _rounds(solids), [_Flats(solid) for solid in solids]
    pairs = [(int(a), int(b)) for a, b in np.argwhere(np.triu(near))]
    slots = [
        slot
        for pin in rounds
        if pin.is_whole and not pin.is_hole
        for guide in np.flatnonzero(near[pin.solid])
        if (slot := _slot(pin, int(guide), flats[guide]))
    ]
    in_slots = {(slot.pin.line, slot.guide) for slot in slots}  # a pin at the end of its slot is in half a hole
    rounds = [it for it in rounds if it.is_whole or (it.line, it.solid) not in in_slots]
    touches = [touch for a, b in pairs for touch in _touches((a, b), flats[a], flats[b])]
    fits = list(_fits(rounds))
    held = {solid for fit in fits for solid in fit.solids}  # the balls of a bearing are not
    balls = [(a, b) for a, b in pairs if {a, b} <= held and _share_a_ball(solids[a], solids[b])]
    return Contacts(rounds, fits, touches, slots, balls, boxes)


def _rounds(solids: Sequence[Solid]) -> list[Round]:
    """CAD splits a cylinder into several faces, which are put together here. Fillets are left out."""
    faces = [(n, face) for n, solid in enumerate(solids) for face in solid.faces if face.kind == "cylinder"]
    points, axes = np.empty((2, len(faces), 3))
    pieces: dict[tuple[int, int, bool, float], list[Face]] = defaultdict(list)
    count = 0
    for solid, face in faces:
        middle = face.point + (face.triangles[0, 0] - face.point) @ face.axis * face.axis
        off = np.linalg.norm(np.cross(points[:count] - middle, axes[:count]), axis=1)
        on_it = np.flatnonzero(off < max(TOUCHING, min(_OFF_AXIS, face.radius / 20)))
        if (line := next((int(n) for n in on_it if parallel(axes[n], face.axis)), count)) == count:
            points[line], axes[line], count = middle, face.axis, count + 1
        outward = face.triangles.mean(axis=1) - face.point
        outward -= np.outer(outward @ face.axis, face.axis)
        pieces[solid, line, bool((outward * face.normals).sum() < 0), round(face.radius, 6)].append(face)
    rounds = []
    for (solid, line, is_hole, _), group in pieces.items():
        axis, point = axes[line], group[0].point
        runs: list[Array] = []
        for corners in sorted((it.triangles.reshape(-1, 3) - point for it in group), key=lambda it: (it @ axis).min()):
            if runs and (corners @ axis).min() < (runs[-1] @ axis).max() + TOUCHING:
                corners = np.vstack([runs.pop(), corners])
            runs.append(corners)
        for corners in runs:
            angles = np.sort(np.arctan2(*(across(axis) @ corners.T)))
            if (opening := np.diff(angles, append=angles[0] + math.tau).max()) < 1.15 * math.pi:
                reached = corners @ group[0].axis
                ends = point + np.outer([reached.min(), reached.max()], group[0].axis)
                rounds.append(Round(solid, line, axis, ends, group[0].radius, is_hole, opening < 0.8 * math.pi))
    return rounds


def _fits(rounds: list[Round]) -> Iterator[Fit]:
    lines = defaultdict(list)
    for each in sorted(rounds, key=lambda it: (it.is_hole, it.radius)):
        lines[each.line].append(each)
    for inner, outer in (pair for line in lines.values() for pair in combinations(line, 2)):
        if inner.solid == outer.solid or not outer.is_hole:
            continue
        (a, b), (c, d) = inner.span(inner.axis), outer.span(inner.axis)
        overlap, ratio = min(b, d) - max(a, c), inner.radius / outer.radius
        if not inner.is_hole and overlap > TOUCHING and _LIKE < ratio < 1 / _LIKE:
            yield Fit("fit", inner, outer, overlap)
        elif not (inner.is_whole and outer.is_whole):
            continue
        elif inner.is_hole:
            is_near = -overlap < max(2 * inner.radius, min(inner.length, outer.length)) + TOUCHING
            yield Fit("bare" if is_near and ratio > _LIKE else "far", inner, outer, overlap)
        elif overlap > TOUCHING and ratio < 1:
            yield Fit("thin", inner, outer, overlap)


class _Flats:
    """A solid's flat faces, with their outward normals."""

    def __init__(self, solid: Solid) -> None:
        self.faces = [face for face in solid.faces if face.kind == "plane"]
        outward = [math.copysign(1, it.normals.sum(axis=0) @ it.axis) * it.axis for it in self.faces]
        self.normals = np.reshape(outward, (-1, 3))
        self.points = np.reshape([face.triangles[0, 0] for face in self.faces], (-1, 3))
        self.heights = (self.normals * self.points).sum(axis=1)
        self.outline = cache(self._outline)

    def _outline(self, index: int, basis: bytes) -> Any:
        import shapely

        flat = self.faces[index].triangles @ np.frombuffer(basis).reshape(2, 3).T
        return shapely.union_all(shapely.make_valid(shapely.polygons(flat)), grid_size=1e-8)


def _touches(solids: tuple[int, int], one: _Flats, other: _Flats) -> Iterator[Touch]:
    gaps = one.normals @ other.points.T - one.heights[:, None]
    opposed = one.normals @ other.normals.T < PARALLEL**2 / 2 - 1
    for a, b in np.argwhere(opposed & (abs(gaps) < CLEARANCE)):
        basis = across(normal := one.normals[a])
        shared = one.outline(a, basis.tobytes()) & other.outline(b, basis.tobytes())
        if shared.area > 1e-7:
            centre = np.array(shared.centroid.coords[0]) @ basis + one.heights[a] * normal
            yield Touch(solids, normal, centre, shared.area, float(gaps[a, b]))


def _slot(pin: Round, guide: int, flats: _Flats) -> Slot | None:
    play = flats.normals @ pin.ends[0] - flats.heights - pin.radius
    (low, high), flanks = pin.span(pin.axis), []
    for n in np.flatnonzero((abs(play) < min(CLEARANCE, pin.radius / 5)) & (abs(flats.normals @ pin.axis) < PARALLEL)):
        along, corners = np.cross(pin.axis, flats.normals[n]), flats.faces[n].triangles.reshape(-1, 3)
        reach, depth = (corners - pin.ends[0]) @ along, corners @ pin.axis
        span = max(low, depth.min()), min(high, depth.max())
        if reach.min() < TOUCHING and reach.max() > -TOUCHING and span[1] - span[0] > TOUCHING:
            flanks.append(Slot(pin, guide, along, span))
    is_one_line = all(parallel(flank.along, flanks[0].along) for flank in flanks)
    return flanks[0] if is_one_line and any(flank.along @ flanks[0].along < 0 for flank in flanks) else None


def _share_a_ball(one: Solid, other: Solid) -> bool:
    def is_socket(face: Face) -> bool:
        return bool(((face.triangles.mean(axis=1) - face.point) * face.normals).sum() < 0)

    return any(
        math.dist(a.point, b.point) < _OFF_AXIS and is_socket(a) != is_socket(b) and abs(a.radius / b.radius - 1) < 0.03
        for a in one.faces
        if a.kind == "sphere"
        for b in other.faces
        if b.kind == "sphere"
    )
