"""Time steps with the crank left free, so that torque alone decides how it turns.

The engine's step is the leapfrog rule if its speeds are read as those halfway between two poses, but for one
thing: it works out centripetal and Coriolis forces from speeds that are then half a step old. That would gain
or lose energy on every turn. So each step is given the difference, along with the forces that carry the ballast.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...analysis.results import Array
from ..engines import Engine
from ..mechanics.applied_loads import AppliedLoads
from ..mechanics.tree_motion import Vectors, Wrenches, tree_motion
from .readings import inertia_loads, reactions

SETTLING_ROUNDS = 500
SETTLED = 1e-8  # the change of the accelerations in a round, as a share of them
LOOSE = 1e4  # times the solver's usual tolerance, which is made for the far shorter single steps


@dataclass(frozen=True)
class Step:
    """One time step. Coordinates and their derivatives are (parts - 1,); forces belong to `pose`."""

    pose: Array  # before the step
    rates: Array  # in that pose
    accelerations: Array
    next_pose: Array
    after: Array  # the engine's rates after the step: those halfway to `next_pose`
    loop_forces: list[complex]
    friction: Wrenches | None = None
    drags: dict[str, Vectors] | None = None  # the friction on the link of each slider


class TorqueSteps:
    """Steps a `Engine` that was made with `by_torque=True`."""

    def __init__(self, engine: Engine, time_step: float) -> None:
        self._engine, model = engine, engine.model
        self._curve = np.array(model.motor.at_the_crank(model.drive) if model.motor else ((0.0,), (0.0,)))
        self._masses, self._inertias = np.array([(part.mass, part.inertia) for part in engine.tree.parts]).T
        self._rubs = model.has_friction
        self._earlier: Array | None = None  # the accelerations of the step before the last
        engine.set_time_step(time_step)

    def start(self) -> Step | None:
        """The first step, from the start pose at the drive's speed; None if friction holds the machine there."""
        rates = self._engine.model.drive.speed * np.array([part.rate for part in self._engine.tree.parts[1:]])
        return self._settled(0 * rates, rates, self._rubs) if rates[0] else self.from_rest(0 * rates)

    def from_rest(self, pose: Array) -> Step | None:
        """The step from rest in `pose`; None if friction holds the machine there."""
        free = self._settled(pose, 0 * pose, False)
        if not self._rubs:
            return free
        # Friction opposes the motion that would begin without it; a trace of that motion gives it its sense.
        rubbing = self._settled(pose, 1e-9 * free.after, True)
        return rubbing if rubbing.after[0] * free.after[0] > 0 else None

    def follow(self, last: Step) -> Step:
        """The step after `last`."""
        # Friction feeds the guess back into the result, and a forecast would make that loop ring.
        guess = last.accelerations if self._earlier is None or self._rubs else 2 * last.accelerations - self._earlier
        self._earlier = last.accelerations
        rates = last.after + self._engine.time_step / 2 * last.accelerations
        return self._step(
            last.next_pose, last.after, rates, guess, last if self._rubs else None, self._engine.time_step
        )

    def _settled(self, pose: Array, rates: Array, rubs: bool) -> Step:
        """A step with no earlier one to guess from: it is repeated until it confirms its own guess."""
        step, half = (
            Step(pose, rates, 0 * pose, pose, rates, [0j] * len(self._engine.tree.loops)),
            self._engine.time_step / 2,
        )
        for _ in range(SETTLING_ROUNDS):
            guess = step.accelerations
            step = self._step(pose, rates - half * guess, rates, guess, step if rubs else None)
            size = np.abs(step.accelerations).max() + rates[0] ** 2
            if not np.abs(step.accelerations - guess).max() > SETTLED * size:
                break
        return replace(step, rates=rates)

    def _step(
        self, pose: Array, before: Array, rates: Array, guess: Array, rubbed: Step | None, during: float = 0.0
    ) -> Step:
        """Step from the engine's rates `before`. Friction follows from the reactions of the step `rubbed`."""
        engine = self._engine
        # Column 0 is the machine's motion, and column 1 the one that the engine will assume.
        motion = tree_motion(engine.tree, np.array([pose, pose]), np.array([rates, before]), np.array([guess, guess]))
        forces = AppliedLoads(engine.model, engine.tree, engine.scales, motion)
        applied, friction, drags = forces.applied, None, None
        if rubbed:
            known = applied + rubbed.friction if rubbed.friction else applied
            loop_forces = np.array([rubbed.loop_forces] * 2, complex)
            friction, drags = forces.friction(*reactions(engine, loop_forces, motion, forces, known), during)
            applied += friction
        true = inertia_loads(engine, motion, self._masses, self._inertias)
        felt = inertia_loads(
            engine, motion, self._masses + engine.ballast_mass, self._inertias + engine.ballast_inertia
        )
        force = applied.force[:, 0] + felt.force[:, 1] - true.force[:, 0]
        moment = applied.moment[:, 0] + felt.moment[:, 1] - true.moment[:, 0]
        moment[1] += np.interp(rates[0], *self._curve)

        pace = abs(before[0]) + engine.time_step * abs(guess[0])
        pushed = float(np.abs(force).max()) / engine.scales.mass
        engine.set_solver(close_gaps=True, crank_speed=LOOSE * pace, acceleration=LOOSE * pushed)
        engine.place(pose.tolist(), before.tolist())
        for part, push in enumerate(zip(force.tolist(), motion.position[:, 0].tolist(), moment.tolist(), strict=True)):
            if part:
                engine.push(part, *push)
        next_pose, after = np.array(engine.step(None)[:2])
        accelerations = (after - before) / engine.time_step
        return Step(pose, (before + after) / 2, accelerations, next_pose, after, engine.loop_forces(), friction, drags)
