"""The orders of magnitude of a model, which take the place of absolute thresholds."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ...models.linkage.model import Model

# A joint that carries less than this share of the largest reaction is measured against that share instead.
UNLOADED = 1e-4


@dataclass(frozen=True)
class Scales:
    """Typical values, all positive but `load`, which is zero where there are no loads, springs or dampers."""

    shortest: float  # m, the least length between the joints of a link
    longest: float  # m
    crank: float  # m
    speed: float  # rad/s; 1 in statics
    acceleration: float  # m/s², of the crank's tip, with gravity
    load: float  # N
    mass: float  # kg

    def force_floor(self, largest: float) -> float:
        """The least force (N) that an error is compared with, when the `largest` reaction is known."""
        return max(UNLOADED * largest, 1e-8 * (self.mass * self.acceleration + self.load))

    def moment_floor(self, largest: float) -> float:
        """The same for a moment, in N·m."""
        return self.force_floor(largest) * self.crank


def link_size(model: Model, name: str, *, with_com: bool = True) -> float:
    """The greatest distance (m) between a link's joints and its centre of mass. It is zero for a block."""
    link = model.links[name]
    sliding = {slider.point for slider in model.sliders.values() if slider.link == name}
    places = [xyz[:2] for point, xyz in link.points.items() if point in model.pins or point in sliding]
    if link.mass and with_com:
        places.append(link.com)
    return max((math.dist(a, b) for a in places for b in places), default=0.0)


def scales_of(model: Model) -> Scales:
    """The scales of a model."""
    sizes = [link_size(model, name) for name in model.links]
    spans = [
        max(math.dist(a[:2], b[:2]) for a in points.values() for b in points.values())
        for points in model.bodies.values()
    ]
    span = max([*spans, *(abs(float(cam.curve.at(0.0)[0])) for cam in model.cams.values())])
    # A lever on a cam or a cylinder, or a wheel, has one joint. If it is all but balanced, its size is no measure.
    coupled = model.cams or model.gears or model.drive.timed
    longest = (span if coupled and max(sizes) < 1e-2 * span else max(sizes)) or span or 1.0
    lengths = [link_size(model, name, with_com=False) for name in model.links]
    shortest = min((size for size in lengths if size > 1e-5 * longest), default=longest)
    crank = longest if model.drive.timed else max(link_size(model, model.drive.link), shortest)
    drive = model.drive
    speed = max(abs(drive.speed), math.sqrt(abs(drive.acceleration))) or 1.0
    loads = [math.hypot(x, y) + abs(torque) / longest for load in model.loads for x, y, torque in load.values] + [
        strut.stiffness * crank + strut.damping * abs(drive.speed) * crank for strut in model.struts
    ]
    load = max(loads, default=0.0)
    acceleration = speed**2 * crank + math.hypot(*model.gravity)
    mass = max(link.mass or link.inertia / longest**2 for link in model.links.values())
    return Scales(shortest, longest, crank, speed, acceleration, load, mass or load / acceleration or 1.0)
