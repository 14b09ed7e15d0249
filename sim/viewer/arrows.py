"""Where each force is drawn. The places are geometry; the forces are given."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...models import Model
from ...models.linkage.cam_shapes import flank
from ...models.linkage.transmissions import Cam, Gear
from ..solids.poses import Array


class JointForce(NamedTuple):
    """A force (N, (2,)) that acts `at` a place (m, (2,)), which is at or beside the named `point`."""

    point: str
    vector: Array
    at: Array


class _Frame(NamedTuple):
    origin: complex
    axis: complex


def joint_forces(
    model: Model,
    poses: Array,
    points: Mapping[str, Array],
    forces: Mapping[str, ArrayLike],
    efforts: Mapping[str, float],
) -> list[JointForce]:
    """The arrows of the joints' `forces` (N), and then those of the `efforts` (N) of the drives that push."""
    frames = {
        body: _Frame(complex(x, y), cmath.rect(1, a)) for body, (x, y, a) in zip(model.bodies, poses, strict=True)
    }
    places = {name: complex(*at) for name, at in points.items()}

    def arrows() -> Iterator[tuple[str, complex, complex]]:
        for joint, given in forces.items():
            force = complex(*np.asarray(given))
            if gear := model.gears.get(joint):
                yield gear.centres[0], force, _pitch_point(gear, frames, places)
            elif cam := model.cams.get(joint):
                yield cam.point, force, _contact(cam, frames, places[cam.point], force)
            else:
                point = model.sliders[joint].point if joint in model.sliders else joint
                yield point, force, places[point]
        for name, effort in efforts.items():
            drive = model.drives[name]
            if not drive.turns:
                it, base, tip = drive.coordinate, places[drive.points[0]], places[drive.points[-1]]
                way = tip - base if it.kind == "distance" else frames[it.by].axis * cmath.rect(1, it.angle)
                yield drive.points[-1], effort * way / abs(way), tip

    return [JointForce(name, np.array([f.real, f.imag]), np.array([at.real, at.imag])) for name, f, at in arrows()]


def _pitch_point(gear: Gear, frames: Mapping[str, _Frame], places: Mapping[str, complex]) -> complex:
    """Where the teeth meet. A belt's two spans have their sum drawn at the second pulley's centre."""
    near, far = (places[centre] for centre in gear.centres)
    if gear.kind == "rack":
        return near - 1j * gear.radii[0] * frames[gear.links[1]].axis
    if gear.kind == "belt":
        return far
    if gear.pin and abs(places[gear.pin] - far) <= gear.radii[1]:
        return places[gear.pin]
    return near + (far - near) / abs(far - near) * gear.radii[0] * (-1 if gear.kind == "internal" else 1)


def _contact(cam: Cam, frames: Mapping[str, _Frame], point: complex, force: complex) -> complex:
    """Where the follower touches: in a groove, the flank that bears."""
    origin, axis = frames[cam.link]
    way = outward = point - origin - axis * complex(*cam.centre)
    if cam.roller is None:
        normal = 1j * frames[cam.follower].axis * cmath.rect(1, cam.face or 0.0)
        way = normal * math.copysign(1, (outward / normal).real)
    side = 1 if cam.groove and (force / outward).real < 0 else -1
    return origin + axis * complex(flank(cam, np.array([cmath.phase(way / axis)]), side)[0])
