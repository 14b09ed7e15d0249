"""The linkage as an engine wants it: a tree of hinges and rails, and the pins that close its loops.

Points and directions in the plane are complex numbers. In the start pose every joint coordinate is zero and
every part's axes are those of the ground.
"""

from __future__ import annotations

import cmath
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...models.linkage.model import GROUND, Model


@dataclass(frozen=True)
class Coupling:
    """A hinge, or a rail along `axis`, at `point` (m) between two parts, given by their numbers.

    The force on `second` counts towards the model's `joint`. A carriage's rail belongs to no joint.
    """

    name: str
    joint: str | None
    first: int
    second: int
    point: complex
    axis: complex | None = None


@dataclass(frozen=True)
class Part:
    """The ground, a link or a massless carriage. `com` (m) is measured from `origin`, where its joint is."""

    name: str
    parent: int
    origin: complex
    com: complex
    mass: float
    inertia: float
    coupling: Coupling | None  # to the parent; None for the ground
    axis: complex | None
    rate: float  # of its joint coordinate by the crank angle, at the start


@dataclass(frozen=True)
class Loop:
    """A cut pin. Its `ends` (m) are measured from the origins of the coupling's first and second part."""

    coupling: Coupling
    ends: tuple[complex, complex]


@dataclass(frozen=True)
class Placement:
    """A model's body: the number of its part, and its own origin (m) and angle (rad) in that part."""

    part: int
    origin: complex
    angle: float

    def place(self, point: tuple[float, ...]) -> complex:
        """A point of the body, measured from the part's origin."""
        return self.origin + complex(*point[:2]) * cmath.rect(1, self.angle)


@dataclass(frozen=True)
class Tree:
    """Parts with parents before children: the ground is 0 and the crank, if any, is 1. Names are fit for XML."""

    parts: tuple[Part, ...]
    loops: tuple[Loop, ...]
    placements: Mapping[str, Placement]

    @cached_property
    def arrays(self) -> tuple[NDArray[Any], ...]:
        """Which joints lie on the way to each part, (parts, joints); and for each joint, the number of its parent,
        its place (m) from that one's origin, (joints, 1), and its axis, (joints, 1), which is 0 for a hinge."""
        moving, paths = self.parts[1:], np.eye(len(self.parts), len(self.parts) - 1, -1)
        for index, part in enumerate(moving, 1):
            paths[index] += paths[part.parent]
        offsets = np.array([[part.origin - self.parts[part.parent].origin] for part in moving], complex)
        axes = np.array([[part.axis or 0] for part in moving], complex)
        return paths, np.array([part.parent for part in moving]), offsets, axes


@dataclass(frozen=True)
class _Body:
    """A part before it has a place in the tree. `velocity` and `spin` are per unit of crank speed."""

    name: str
    origin: complex = 0j
    angle: float = 0.0
    velocity: complex = 0j
    spin: float = 0.0

    def place(self, point: tuple[float, ...]) -> complex:
        return self.origin + complex(*point[:2]) * cmath.rect(1, self.angle)

    def velocity_at(self, point: complex) -> complex:
        return self.velocity + 1j * self.spin * (point - self.origin)


class Names:
    """Hands out names that XML can hold, each once."""

    def __init__(self, reserved: tuple[str, ...] = ("world",)) -> None:
        self._taken = set(reserved)  # loaders take "world" for their own fixed frame

    def __call__(self, wish: str) -> str:
        """The name wished for, with a number after it if it is taken."""
        name = stem = printable(wish)
        count = 1
        while name in self._taken:
            count += 1
            name = f"{stem} {count}"
        self._taken.add(name)
        return name


def printable(name: str) -> str:
    """A name without control characters, and short enough for pybullet's buffers."""
    return "".join(each if each.isprintable() else "_" for each in name)[:200] or "_"


def build_tree(model: Model) -> Tree:
    """The tree of a model in its start pose."""
    from ...analysis import starting_state  # late, since importing the solver is slow

    state = starting_state(model)
    bodies = [_Body(GROUND)]
    for name in model.links:
        link = state[name]
        bodies.append(_Body(name, complex(*link.origin), link.angle, complex(*link.origin_ratio), link.angle_ratio))
    couplings = _couplings(model, bodies)
    branches = _span(couplings, bodies, has_crank=not model.drive.timed)
    number = {0: 0} | {child: index for index, (_, _, child) in enumerate(branches, 1)}
    part_name, joint_name = Names(), Names()

    def renumbered(old: Coupling) -> Coupling:
        first, second = number[old.first], number[old.second]
        return Coupling(joint_name(old.name), old.joint, first, second, old.point, old.axis)

    parts = [Part(part_name(GROUND), 0, 0j, 0j, 0.0, 0.0, None, None, 0.0)]
    for coupling, parent, child in branches:
        body, point, axis = bodies[child], coupling.point, coupling.axis
        com, mass, inertia = 0j, 0.0, 0.0
        if child <= len(model.links):
            source = model.links[body.name]
            com, mass, inertia = body.place(source.com) - point, source.mass, source.inertia
        if axis is None:
            rate = body.spin - bodies[parent].spin
        else:
            rate = ((body.velocity_at(point) - bodies[parent].velocity_at(point)) / axis).real
        parts.append(
            Part(
                part_name(body.name),
                number[parent],
                point,
                com,
                mass,
                inertia,
                renumbered(coupling),
                axis,
                rate,
            )
        )
    used = {id(coupling) for coupling, _, _ in branches}
    cuts = [renumbered(coupling) for coupling in couplings if id(coupling) not in used]
    loops = [Loop(c, (c.point - parts[c.first].origin, c.point - parts[c.second].origin)) for c in cuts]
    placements = {
        body.name: Placement(number[index], body.origin - parts[number[index]].origin, body.angle)
        for index, body in enumerate(bodies[: len(model.links) + 1])
    }
    return Tree(tuple(parts), tuple(loops), placements)


def _couplings(model: Model, bodies: list[_Body]) -> list[Coupling]:
    """Every hinge and rail, the crank's pivot first. The carriages that they need are added to `bodies`."""
    number = {body.name: index for index, body in enumerate(bodies)}
    crank = number.get(model.drive.link)
    couplings = []
    for pin in model.pins.values():
        hub = GROUND if GROUND in pin.bodies else pin.carrier
        point = bodies[number[hub]].place(model.point_on(hub, pin.name))
        for body in pin.bodies:
            if body != hub:
                name = pin.name if len(pin.bodies) == 2 else f"{pin.name} {body}"
                couplings.append(Coupling(name, pin.name, number[hub], number[body], point))
    couplings.sort(key=lambda each: (each.first, each.second) != (0, crank))

    # Only a pin can close a loop, so a slot becomes a carriage on a rail with a pin in it. So does a slider
    # whose angle other sliders hold already.
    aligned = list(range(len(bodies)))
    for slider in model.sliders.values():
        link, guide = number[slider.link], number[slider.guide]
        point = bodies[link].place(model.point_on(slider.link, slider.point))
        axis = cmath.rect(1, bodies[guide].angle + slider.angle)
        if not slider.turns and aligned[link] != aligned[guide]:
            aligned = [aligned[guide] if each == aligned[link] else each for each in aligned]
            couplings.append(Coupling(slider.name, slider.name, guide, link, point, axis))
            continue
        carriage, velocity = len(bodies), bodies[link].velocity_at(point)
        bodies.append(_Body(f"{slider.name} carriage", point, 0.0, velocity, bodies[guide].spin))
        couplings.append(Coupling(f"{slider.name} rail", None, guide, carriage, point, axis))
        couplings.append(Coupling(slider.name, slider.name, carriage, link, point))
    return couplings


def _afloat(bodies: list[_Body], link: int) -> list[Coupling]:
    """Two rails and a hinge, which leave a link free. Their carriages are added to `bodies`."""
    body, first = bodies[link], len(bodies)
    bodies.append(_Body(f"{body.name} carriage x", body.origin, 0.0, body.velocity.real))
    bodies.append(_Body(f"{body.name} carriage y", body.origin, 0.0, body.velocity))
    return [
        Coupling(f"{body.name} x", None, 0, first, body.origin, 1 + 0j),
        Coupling(f"{body.name} y", None, first, first + 1, body.origin, 1j),
        Coupling(f"{body.name} angle", None, first + 1, link, body.origin),
    ]


def _span(couplings: list[Coupling], bodies: list[_Body], has_crank: bool) -> list[tuple[Coupling, int, int]]:
    """A shallow spanning tree that holds the crank's pivot and every rail, as (coupling, parent, child).

    A link that hangs on cylinders or cams alone is set afloat, which adds to `couplings` and `bodies`.
    """
    branches = [(couplings[0], 0, couplings[0].second)] if has_crank else []
    depth = {0: 0} | {child: 1 for _, _, child in branches}
    while len(depth) < len(bodies):
        reachable = [
            (coupling, parent, child)
            for coupling in couplings
            for parent, child in ((coupling.first, coupling.second), (coupling.second, coupling.first))
            if parent in depth and child not in depth
        ]
        if not reachable:
            couplings += _afloat(bodies, min(set(range(len(bodies))) - set(depth)))
            continue
        coupling, parent, child = min(reachable, key=lambda each: (each[0].axis is None, depth[each[1]]))
        depth[child] = depth[parent] + 1
        branches.append((coupling, parent, child))
    return branches
