"""Loads, springs, dampers and friction, from the engine's own state and reactions."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...analysis.results import Array
from ...models.base.errors import KinetostatError
from ...models.linkage.model import Anchor, Load, Model, Slider
from ..description.tree import Tree
from .load_tables import EDGE, LoadTable, tables_of
from .scales import Scales
from .ties import Geometry
from .tree_motion import Mask, Motion, Vectors, Wrenches, cross

Key = tuple[str, str]  # a joint, and a body at it


class AppliedLoads:
    """All that acts on the parts at n instants, apart from gravity and the joints' own constraint forces.

    `on_edge` marks the instants at which a load jumps or a friction force reverses. `clock` (3, n) holds the
    input's turn from its start, its speed and its acceleration, which by default are the crank's.
    """

    def __init__(self, model: Model, tree: Tree, scales: Scales, motion: Motion, clock: Array | None = None) -> None:
        self._turn, self._speed, self._gain = (
            (motion.angle[1], motion.spin[1], motion.spin_rate[1]) if clock is None else clock
        )
        self._model, self._tree, self._scales, self._motion = model, tree, scales, motion
        self.on_edge: Mask = np.zeros(motion.angle.shape[1], bool)
        self.applied = Wrenches(np.zeros_like(motion.position), np.zeros_like(motion.angle))
        for load, table in zip(model.loads, tables_of(model), strict=True):
            self._add_load(load, table)
        for strut in model.struts:
            (a, from_a), (b, from_b) = (self.locate(end) for end in strut.ends)
            length = np.abs(from_b - from_a)
            meet = length < EDGE * scales.shortest
            if meet.any() and (strut.damping or strut.stiffness * strut.free_length):
                raise KinetostatError(
                    f"the ends {strut.ends[0].point} and {strut.ends[1].point} of a spring or damper meet, "
                    "where its force has no direction",
                    file=model.file,
                )
            along = (from_b - from_a) / np.where(meet, 1, length)
            stretching = ((motion.velocity_at(b, from_b) - motion.velocity_at(a, from_a)) * along.conj()).real
            pull = along * (strut.stiffness * (length - strut.free_length) + strut.damping * stretching)
            self._add(self.applied, a, pull, from_a)
            self._add(self.applied, b, -pull, from_b)

    def locate(self, anchor: Anchor) -> tuple[int, Vectors]:
        """The part that carries a point, and where the point is (m)."""
        placement = self._tree.placements[anchor.body]
        point = placement.place(self._model.point_on(anchor.body, anchor.point))
        return placement.part, self._motion.position_of(placement.part, point)

    def direction(self, slider: Slider) -> Vectors:
        """The unit vector along a slider's line."""
        placement = self._tree.placements[slider.guide]
        return np.asarray(self._motion.turn[placement.part] * np.exp(1j * (placement.angle + slider.angle)))

    def friction(
        self, forces: Mapping[Key, Vectors], moments: Mapping[str, Array], during: float = 0.0
    ) -> tuple[Wrenches, dict[str, Vectors]]:
        """The friction that follows from reactions, and its force on the link of each slider that rubs.

        `forces` are those of each joint on each body, and `moments` those of the sliders on their links.
        With `during` (s), it is the mean over so long a step around each instant, in which a joint may reverse.
        """
        motion, placements = self._motion, self._tree.placements

        def sense_of(slip: Array, slip_rate: Array) -> Array:
            if not during:
                return self._sense(slip, slip_rate)
            least = 1e-3 * EDGE * np.abs(self._speed) + 1e-300
            return np.asarray(slip / np.maximum(np.abs(slip), np.abs(slip_rate) * (during / 2) + least))

        total = Wrenches(np.zeros_like(motion.position), np.zeros_like(motion.angle))
        for pin in self._model.pins.values():
            for body in pin.bodies:
                if pin.friction and body != pin.carrier:
                    part, carrier = placements[body].part, placements[pin.carrier].part
                    sense = sense_of(
                        motion.spin[part] - motion.spin[carrier],
                        motion.spin_rate[part] - motion.spin_rate[carrier],
                    )
                    moment = sense * pin.friction_radius * np.abs(forces[pin.name, body])
                    total.moment[part] -= moment
                    total.moment[carrier] += moment
        drags = {}
        for slider in self._model.sliders.values():
            if slider.friction:
                (part, at), guide = self.locate(Anchor(slider.link, slider.point)), placements[slider.guide].part
                along = self.direction(slider)
                slip = (motion.velocity_at(part, at) - motion.velocity_at(guide, at)) / along
                slip_rate = (motion.acceleration_at(part, at) - motion.acceleration_at(guide, at)) / along
                pressure = np.abs(cross(along, forces[slider.name, slider.link]))
                if slider.length:
                    pressure = np.maximum(pressure, 2 * np.abs(moments[slider.name]) / slider.length)
                sense = sense_of(slip.real / self._scales.crank, slip_rate.real / self._scales.crank)
                drags[slider.name] = -sense * slider.friction * pressure * along
                self._add(total, part, drags[slider.name], at)
                self._add(total, guide, -drags[slider.name], at)
        return total, drags

    def _sense(self, slip: Array, slip_rate: Array) -> Array:
        """The sign of a slip (rad/s), and zero where nothing slips."""
        speed = np.abs(self._speed)
        still = np.abs(slip) <= 1e-3 * EDGE * speed
        # A gentle stop is slow for long, and a peak may lie at its end, so less of it is left out.
        gentle = np.abs(slip_rate) < 1e-2 * speed**2
        near = np.abs(slip) < np.where(gentle, 1e-2, 1) * EDGE * speed
        self.on_edge |= near & (~still | (np.abs(slip_rate) > EDGE * speed**2))
        if self._model.drive.speed:  # a harmonic swing stops only to turn back
            self.on_edge |= speed == 0
        return np.where(still | (speed == 0), 0.0, np.sign(slip))

    def _stroke(self, part: int, position: Vectors, axis: int) -> Array:
        """1 where a point's coordinate rises as the crank turns in the drive's sense, and -1 where it falls."""
        motion, unit = self._motion, 1j**axis * self._scales.crank
        rate, gain = (
            (motion.velocity_at(part, position) / unit).real,
            (motion.acceleration_at(part, position) / unit).real,
        )
        turning = self._sense(rate, gain) * np.sign(self._speed)
        starting = np.sign(gain * self._gain) * (np.abs(gain) > 1e-3 * EDGE * np.abs(self._gain))
        return np.asarray(self._model.drive.sense * np.where(self._speed == 0, starting, turning))

    def _add(self, total: Wrenches, part: int, force: Vectors, at: Vectors) -> None:
        total.force[part] += force
        total.moment[part] += cross(at - self._motion.position[part], force)

    def _add_load(self, load: Load, table: LoadTable) -> None:
        argument = self._model.drive.start_angle + self._turn
        if load.over:
            argument = Geometry(self._model, self._tree, self._motion).coordinate(load.over)[0]
        x, y, torque = table.at(argument)
        self.on_edge |= table.from_a_jump(argument) < table.edge
        acts = np.ones(len(argument), bool)
        if condition := load.only_when:
            watched, position = self.locate(condition.point)
            coordinate = position.imag if condition.axis else position.real
            acts = (condition.above < coordinate) & (coordinate < condition.below)
            for bound in (condition.above, condition.below):
                self.on_edge |= np.abs(coordinate - bound) < EDGE * self._scales.shortest
            if condition.heading:
                acts &= self._stroke(watched, position, condition.axis) == condition.heading
        part = self._tree.placements[load.link].part
        self.applied.moment[part] += torque * acts
        if load.against is not None:
            self.applied.moment[self._tree.placements[load.against].part] -= torque * acts
        if load.point is not None:
            self._add(self.applied, part, (x + 1j * y) * acts, self.locate(Anchor(load.link, load.point))[1])
