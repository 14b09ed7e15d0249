"""The equation of the reduced inertia, J(φ) ε + ½ J'(φ) ω² = motor + loads - friction, solved for ε."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ...models import ModelError
from ..errors import MotionError
from ..kinematics.mechanism import Batch, Mechanism
from ..results import Array

CREEP = 1e-100  # rad/s; gives friction a direction, and nothing else a value


class Equation:
    """The kinetostatics give the torque that a motion needs. This finds the motion that needs the motor's torque.

    `curve` holds crank speeds (rad/s) and the motor's torque at each. `bounds` (rad) limit the crank angle, and
    `period` (rad) is the cycle: one turn or several.
    """

    def __init__(self, mechanism: Mechanism, torque: float | None = None) -> None:
        self.mechanism, self.model = mechanism, mechanism.chain.model
        motor, knots = self.model.motor, mechanism.knots["angle"][:, 1]
        rows = motor.at_the_crank(self.model.drive) if motor and torque is None else ((0.0,), (torque or 0.0,))
        self.curve = np.array(rows[0]), np.array(rows[1])
        self.bounds = (-math.inf, math.inf) if mechanism.repeats else (float(knots[0]), float(knots[-1]))
        self.period = max(mechanism.period, math.tau)
        self.rubs = self.model.has_friction
        self._one = mechanism.empty_batch(np.zeros((3, 1)))
        self._torque, self._inertia = self._one.totals["torque"], self._one.totals["reduced_inertia"]

    @cached_property
    def least_inertia(self) -> float:
        """The least reduced inertia, in kg·m². It is an error if it all but vanishes."""
        knots = self.mechanism.knots["angle"][:, 1]
        angles = np.linspace(knots[:-1], knots[1:], 16).ravel()
        inertia = self.mechanism.solve(angles).totals["reduced_inertia"]
        if inertia.min() <= 1e-5 * inertia.max():
            raise ModelError(
                f"at {self.mechanism.chain.where(angles[inertia.argmin()])} almost no mass moves with the crank, so "
                "its speed has no bound; give the crank an inertia, or add a flywheel",
                file=self.model.file,
                key="drive.flywheel",
            )
        return float(inertia.min())

    def motor_torque(self, speed: Array | float) -> Array:
        """At the crank, in N·m."""
        return np.asarray(np.interp(speed, *self.curve))

    def acceleration(self, angle: float, speed: float, sense: float) -> float:
        """ε in rad/s². Friction opposes a crank that turns in that `sense`, even if `speed` has just crossed zero."""
        speed = sense * max(sense * speed, CREEP) if self.rubs else speed
        return self._balanced(min(max(angle, self.bounds[0]), self.bounds[1]), speed)

    def solve(self, angles: Array, speeds: Array) -> Batch:
        """Motion and reactions at the true accelerations. With friction, a crank at exactly zero speed is held."""
        batch = self.mechanism.empty_batch(np.array([np.clip(angles, *self.bounds), speeds, 0 * speeds]))
        if self.rubs:
            batch.crank[2] = [*map(self._balanced, *batch.crank[:2].tolist())]
        else:
            self.mechanism.fill(batch)
            batch.crank[2] = (self.motor_torque(speeds) - batch.totals["torque"]) / batch.totals["reduced_inertia"]
        held = self.rubs & (speeds == 0)
        batch.crank[2, held] = 0
        self.mechanism.fill(batch)
        batch.totals["torque"][held] = self.motor_torque(0.0)
        return batch

    def _balanced(self, angle: float, speed: float) -> float:
        """The acceleration. The torque is linear in it, but for friction, which needs a few secant steps."""
        batch, crank = self._one, self._one.crank[:, 0]
        crank[:] = angle, speed, 0.0
        self.mechanism.fill(batch)
        needed, inertia = self._torque.item(), self._inertia.item()
        spare = float(np.interp(speed, *self.curve)) - needed
        found = step = spare / inertia if inertia else math.nan
        if not self.rubs:
            return found
        noise = 1e-10 * (abs(spare) + abs(needed) + inertia * speed * speed)
        noise += 1e-12 * max(map(abs, batch.ends[0].tolist())) * self.mechanism.program.size  # all three may pass zero
        for _ in range(60):
            crank[2] = found
            self.mechanism.fill(batch)
            rise, needed = self._torque.item() - needed, self._torque.item()
            if not abs(spare := spare - rise) > noise:
                return found
            step = spare / (rise / step if rise * step > 0 else inertia)
            found += step
        raise MotionError(
            f"self-locking: at {self.mechanism.chain.where(angle)} friction jams the linkage", file=self.model.file
        )
