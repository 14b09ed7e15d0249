"""Ties: the constraints of one equation that an engine lacks. They are gears, cams, and every drive but the crank.

Each is written as the forces that a unit of its reaction puts on the parts. It holds while those do no work.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...analysis.results import Array
from ...models.linkage.curves import Curve
from ...models.linkage.model import XY, Model
from ...models.linkage.transmissions import Cam, Coordinate, Gear
from ..description.tree import Tree
from .load_tables import EDGE
from .tree_motion import Mask, Motion, Vectors, Wrenches, cross


@dataclass(frozen=True)
class Tie:
    """One tie at n instants. Its `gap` (rad if it `turns`, else m) is zero while it holds.

    A unit of its reaction puts a `force` `at` a place and a `moment` on part `on`, and the opposite on `by`. Its
    `curve` is read at `argument`, and a drive's gap closes by `lead` for each radian of the input. The force that
    does no work is `slant` × the reaction, plus `spread` × its magnitude or × the `preload` if that is more.
    """

    on: int
    by: int
    curve: Curve
    argument: Array
    gap: Array
    at: Vectors
    force: Vectors
    moment: Array | float = 0.0
    turns: bool = False
    lead: Array | float = 0.0
    slant: Vectors | float = 0.0
    spread: Vectors | float = 0.0
    preload: float = 0.0

    def whole_force(self, reaction: Array) -> Vectors:
        """The force (N) on `on`."""
        return np.asarray((self.force + self.slant) * reaction + self.spread * np.maximum(abs(reaction), self.preload))

    def is_on_a_jump(self) -> Mask:
        """Where the argument is at a corner at which the curve's slope or bend jumps."""
        found = np.zeros(len(self.argument), bool)
        if self.curve.corners:
            (_, *before), (_, *after) = self.curve.at(self.argument - EDGE), self.curve.at(self.argument + EDGE)
            found = np.abs(np.subtract(after, before)).max(axis=0) > 1e-4 * np.abs(self.curve.coefficients[:, 2]).max()
        return found

    def wrenches(self, motion: Motion, reaction: Array | None = None) -> Wrenches:
        """What it puts on the parts; by default, the working part of a unit."""
        force = self.force if reaction is None else self.whole_force(reaction)
        moment = self.moment if reaction is None else self.moment * reaction
        total = Wrenches(np.zeros_like(motion.position), np.zeros_like(motion.angle))
        for part, sign in ((self.on, 1), (self.by, -1)):
            total.force[part] += sign * force
            total.moment[part] += sign * (moment + cross(self.at - motion.position[part], force))
        return total


def tied_drives(model: Model) -> list[str]:
    """The drives that are ties. A crank is held by the engine's own motor."""
    return list(model.drives)[0 if model.drive.timed else 1 :]


def has_ties(model: Model) -> bool:
    """Whether there are any."""
    return bool(tied_drives(model) or model.gears or model.cams)


class Geometry:
    """The model's bodies in the tree's `motion`."""

    def __init__(self, model: Model, tree: Tree, motion: Motion) -> None:
        self._model, self._placements, self._motion = model, tree.placements, motion

    def _angle(self, body: str) -> Array:
        return np.asarray(self._motion.angle[self._placements[body].part] + self._placements[body].angle)

    def _place(self, body: str, point: XY | str) -> Vectors:
        placement, at = self._placements[body], self._model.point_on(body, point) if isinstance(point, str) else point
        return self._motion.position_of(placement.part, placement.place(at))

    def _parts(self, on: str, by: str) -> tuple[int, int]:
        return self._placements[on].part, self._placements[by].part

    def coordinate(self, which: Coordinate) -> tuple[Array, Vectors, Vectors]:
        """Its value (rad or m), its point on `on`, and the direction in which that moves to raise it."""
        at = self._place(which.on, which.at_on)
        if which.kind == "angle":
            return self._angle(which.on) - self._angle(which.by), at, 0 * at
        span = at - self._place(which.by, which.at_by)
        along = span / abs(span) if which.kind == "distance" else np.exp(1j * (self._angle(which.by) + which.angle))
        return (span / along).real, at, along

    def ties(self, inputs: Array, near: Sequence[Tie] | None = None) -> list[Tie]:
        """Those of the drives, the gears and the cams, in that order, at these `inputs` (rad).

        Given the ties `near` by, each curve is carried on from there, so that no corner comes between the two.
        """
        model, found = self._model, list[Tie]()
        anchors = iter(near or ())
        for name in tied_drives(model):
            drive = model.drives[name]
            (value, at, along), (wanted, lead) = self.coordinate(drive.coordinate), _read(drive.curve, inputs, anchors)
            gap, parts = (
                _wrapped(value - wanted) if drive.turns else value - wanted,
                self._parts(*drive.coordinate[1:3]),
            )
            found.append(Tie(*parts, drive.curve, inputs, gap, at, along, float(drive.turns), drive.turns, lead))
        found += [(self._rack if it.kind == "rack" else self._mesh)(it, anchors) for it in model.gears.values()]
        return found + [self._cam(cam, anchors) for cam in model.cams.values()]

    def _mesh(self, gear: Gear, anchors: Iterator[Tie]) -> Tie:
        (first, second), carrier = gear.links, self._angle(gear.carrier or "")
        here, there = (self._place(link, centre) for link, centre in zip(gear.links, gear.centres, strict=True))
        argument, distance = self._angle(first) - carrier, abs(there - here)
        (wanted, ratio), outward = _read(gear.curve, argument, anchors), (there - here) / distance
        # The force across the line of centres that gives the second wheel a moment of 1, and the first -ratio.
        across = (ratio - 1) / distance
        if gear.kind == "belt":
            slope = np.arcsin((gear.radii[1] - gear.radii[0]) / distance)
            spread = -np.cos(slope) * outward / gear.radii[1]
        else:
            spread = math.tan(gear.pressure_angle) * abs(across) * (-outward if gear.kind == "internal" else outward)
        (on, by), gap = self._parts(second, first), _wrapped(self._angle(second) - carrier - wanted)
        return Tie(
            *(on, by, gear.curve, argument, gap, there, 1j * outward * across),
            moment=1.0,
            turns=True,
            slant=0.0 if gear.slant is None else gear.slant.at(argument)[0] * across * outward,
            spread=spread,
            preload=2 * gear.tension * gear.radii[1],
        )

    def _rack(self, gear: Gear, anchors: Iterator[Tie]) -> Tie:
        (pinion, rack), centre = gear.links, self._place(gear.links[0], gear.centres[0])
        argument, along = self._angle(pinion) - self._angle(rack), np.exp(1j * self._angle(rack))
        wanted, ratio = _read(gear.curve, argument, anchors)
        gap = ((centre - self._place(rack, gear.centres[1])) / along).real - wanted
        spread = 1j * along * math.copysign(math.tan(gear.pressure_angle), gear.radii[0])
        return Tie(*self._parts(pinion, rack), gear.curve, argument, gap, centre, along, -ratio, spread=spread)

    def _cam(self, cam: Cam, anchors: Iterator[Tie]) -> Tie:
        centre, point = self._place(cam.link, cam.centre), self._place(cam.follower, cam.point)
        if cam.face is None:
            way = (point - centre) / abs(point - centre)
        else:
            way = 1j * np.exp(1j * (self._angle(cam.follower) + cam.face))
            way *= np.sign(((point - centre) / way).real)
        argument = np.angle(way * np.exp(-1j * self._angle(cam.link)))
        reach, rise = _read(cam.curve, argument, anchors)
        gap, parts = ((point - centre) / way).real - reach, self._parts(cam.follower, cam.link)
        if cam.face is not None:
            return Tie(*parts, cam.curve, argument, gap, centre + way * (reach + 1j * rise), way)
        normal = way * (1 - 1j * rise / abs(point - centre))
        return Tie(*parts, cam.curve, argument, gap / abs(normal), point, normal / abs(normal))


def _wrapped(angle: Array) -> Array:
    return np.asarray(angle - math.tau * np.round(angle / math.tau))


def _read(curve: Curve, argument: Array, anchors: Iterator[Tie]) -> tuple[Array, Array]:
    """A curve's value and slope, on the parabola from the next of the `anchors` if there is one."""
    start = anchor.argument if (anchor := next(anchors, None)) else argument
    (value, slope, bend), step = curve.at(start), _wrapped(argument - start)
    return value + step * (slope + step * bend / 2), slope + step * bend
