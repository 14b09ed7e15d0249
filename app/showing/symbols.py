"""Gears, belts, racks and cams in the scheme: lines that are fixed in a body, and the places where they touch."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...analysis.results import Array
from ...models import Model
from ...models.linkage.transmissions import Cam, Gear

Vectors = NDArray[np.complex128]
Look = Literal["solid", "line", "pitch", "belt"]

_AROUND = np.linspace(0, math.tau, 121)


class Outline(NamedTuple):
    """A line through `points` (x + iy in m) in the frame of `body`."""

    body: str
    points: Vectors
    look: Look


def _outline(body: str, points: ArrayLike, look: Look) -> Outline:
    return Outline(body, np.asarray(points, complex), look)


@dataclass(frozen=True)
class Poses:
    """A model's `points` (x + iy in m) and its bodies' `angles` (rad), each (n,)."""

    model: Model
    points: Mapping[str, Vectors]
    angles: Mapping[str, Array]

    def own(self, body: str, point: str) -> complex:
        """A point in its body's frame."""
        return complex(*self.model.point_on(body, point))

    def place(self, body: str, at: complex | Vectors) -> Vectors:
        """Where a place in a body's frame is."""
        first = next(iter(self.model.bodies[body]))
        return np.asarray(self.points[first] + np.exp(1j * self.angles[body]) * (at - self.own(body, first)))

    def seen_from(self, body: str, at: Vectors) -> Vectors:
        """The reverse of `place`."""
        return np.asarray((at - self.place(body, 0j)) * np.exp(-1j * self.angles[body]))


def outlines(poses: Poses) -> Iterator[Outline]:
    """Those of every gear and cam. A rack or a flat face is as long as these poses need."""
    for gear in poses.model.gears.values():
        yield from _gear(poses, gear)
    for cam in poses.model.cams.values():
        yield from _cam(poses, cam)


def acts_at(poses: Poses, joint: str) -> Vectors:
    """A point on the line of a joint's force, (n,). A belt's is drawn at the pulley that it drives."""
    model, points = poses.model, poses.points
    if cam := model.cams.get(joint):
        return points[cam.point] if cam.face is None else _on_the_face(poses, cam)
    if (gear := model.gears.get(joint)) is None:
        return points[model.sliders[joint].point if joint in model.sliders else joint]
    first, second = (points[centre] for centre in gear.centres)
    if gear.kind == "rack":
        return np.asarray(first - 1j * gear.radii[0] * np.exp(1j * poses.angles[gear.links[1]]))
    if gear.kind in ("belt", "geneva"):
        return points[gear.pin] if gear.pin else second
    return np.asarray(second + gear.radii[1] * np.exp(1j * np.angle(first - second)))


def _gear(poses: Poses, gear: Gear) -> Iterator[Outline]:
    centres = [poses.own(link, centre) for link, centre in zip(gear.links, gear.centres, strict=True)]
    for link, centre, radius in zip(gear.links, centres, gear.radii, strict=True):
        if math.isfinite(radius) and gear.kind != "geneva":
            yield _outline(link, centre + abs(radius) * np.exp(1j * _AROUND), "pitch")
            yield _outline(link, centre + abs(radius) * np.array([0.8, 1]), "line")  # shows that it turns
    if gear.carrier is None:
        along = (poses.seen_from(gear.links[1], poses.points[gear.centres[0]]) - centres[1]).real
        spare, back = 0.5 * abs(gear.radii[0]), -0.25j * gear.radii[0]
        low, high = centres[1] + min(along.min() - spare, 0), centres[1] + max(along.max() + spare, 0)
        yield _outline(gear.links[1], [low, high], "pitch")
        yield _outline(gear.links[1], [low, low + back, high + back, high], "solid")
        return
    near, far = (poses.own(gear.carrier, centre) for centre in gear.centres)
    if gear.kind == "belt":
        line, lean = cmath.phase(far - near), math.acos(np.clip(-np.diff(gear.radii)[0] / abs(far - near), -1, 1))
        arcs = [
            centre + radius * np.exp(1j * (line + np.linspace(*ends, 41)))
            for centre, radius, ends in zip(
                (near, far), gear.radii, ((lean, math.tau - lean), (-lean, lean)), strict=True
            )
        ]
        yield _outline(gear.carrier, np.concatenate([*arcs, arcs[0][:1]]), "belt")
    elif gear.pin and gear.teeth:
        deepest = cmath.phase((far - near) / (poses.own(gear.links[0], gear.pin) - centres[0]))
        first = cmath.phase(near - far) - float(gear.curve.at(deepest)[0])
        rim, root, half = gear.radii[1], abs(far - near) - gear.radii[0], 0.15j * gear.radii[1] / gear.teeth[1] ** 0.5
        slot = np.array([rim - half, root - abs(half) - half, root - abs(half) + half, rim + half])
        turns = np.exp(1j * (first + math.tau * np.arange(gear.teeth[1]) / gear.teeth[1]))
        edge = centres[1] + np.outer(turns, slot).ravel()
        yield _outline(gear.links[1], np.append(edge, edge[0]), "solid")


def _cam(poses: Poses, cam: Cam) -> Iterator[Outline]:
    around = np.linspace(0, math.tau, 361)
    (reach, slope, _), ways = cam.curve.at(around), np.exp(1j * around)
    centre, point = complex(*cam.centre), poses.own(cam.follower, cam.point)
    if cam.face is not None:
        yield _outline(cam.link, centre + (reach + 1j * slope) * ways, "solid")
        along = cmath.rect(1, cam.face)
        touched = ((poses.seen_from(cam.follower, _on_the_face(poses, cam)) - point) / along).real
        ends = np.array([min(touched.min(), 0), max(touched.max(), 0)]) + 0.3 * reach.min() * np.array([-1, 1])
        yield _outline(cam.follower, point + along * ends, "line")
        return
    offset = (cam.roller or 0.0) * ways * np.exp(-1j * np.arctan2(slope, reach))
    yield _outline(cam.link, centre + reach * ways - offset, "solid")
    if cam.groove:
        yield _outline(cam.link, centre + reach * ways + offset, "line")
    yield _outline(cam.follower, point + (cam.roller or 0.0) * np.exp(1j * _AROUND[::3]), "solid")


def _on_the_face(poses: Poses, cam: Cam) -> Vectors:
    centre = poses.place(cam.link, complex(*cam.centre))
    normal = 1j * np.exp(1j * (poses.angles[cam.follower] + (cam.face or 0.0)))
    normal = np.where(((poses.points[cam.point] - centre) / normal).real < 0, -normal, normal)
    reach, slope, _ = cam.curve.at(np.angle(normal) - poses.angles[cam.link])
    return np.asarray(centre + (reach + 1j * slope) * normal)
