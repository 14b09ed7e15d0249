"""Plays a run under the motor back, from the steps that its finest pass kept."""

from __future__ import annotations

import math

import numpy as np

from ...models import Model
from ..engines import Engine
from ..mechanics.applied_loads import AppliedLoads
from ..mechanics.tree_motion import Motion, Vectors, Wrenches, tree_motion
from ..runs.continuous import RUN_UP, Progress
from ..runs.readings import reactions
from ..runs.torque_steps import Step
from ..runs.under_motor import drive, torque_driven_engine
from .arrows import joint_forces
from .playback import Instant, placed

_TRACE_STEP = math.radians(2)


class Replay:
    """A finished run of `time` seconds, shown again and again. `now` is its present instant.

    Its cycle is the time (s) of a turn at the highest speed, or the whole run if that is shorter.
    """

    def __init__(self, model: Model, time: float, progress: Progress, engine_name: str | None = None) -> None:
        with torque_driven_engine(model, engine_name) as engine:
            run, course = drive(engine, time, 1001, None, progress)
            # The forces of the first steps are upset by the loops' gaps finding their size.
            kept = {number: step for number, step in course.kept.items() if number >= RUN_UP}
            times, steps = [number * time / run.steps for number in kept], list(kept.values())
            held = not steps or (model.has_friction and not run.crank_speed[-1])
            if held:
                still = np.zeros(len(engine.tree.parts) - 1)
                pose = steps[-1].next_pose if steps else still
                times.append(times[-1] + time / run.steps if times else 0.0)
                steps.append(Step(pose, still, still, pose, still, [0j] * len(engine.tree.loops)))
            self._motion, self._forces = _measured(engine, steps)
        if held:  # how the joints then share the friction is not determined, so no force is drawn
            for _, force in self._forces:
                force[-1] = 0
        self._model, self._tree, self._times = model, engine.tree, np.array(times)
        self._time, self._clock = time, 0.0
        self.warnings = run.warnings
        self.cycles = max(1.0, time * float(np.abs(run.crank_speed).max()) / math.tau)  # in the whole run
        self.now = self._at(0.0)

    def advance(self, share: float) -> None:
        """Go on by a `share` of the cycle."""
        self._clock = (self._clock + share * self._time / self.cycles) % self._time
        self.now = self._at(self._clock)

    def instants(self, count: int) -> list[Instant]:
        """`count` equally spaced instants of the whole run."""
        return [self._at(time) for time in np.linspace(0, self._time, count).tolist()]

    def trace(self) -> list[Instant]:
        """Instants in the order of the crank's angle, over all that it passes, up to a turn."""
        turns = self._motion.angle[1]
        bins, first = np.unique(np.floor(turns / _TRACE_STEP), return_index=True)
        within = first[bins <= bins[0] + 1 + math.tau / _TRACE_STEP]
        return [self._at(time) for time in self._times[within].tolist()]

    def _at(self, time: float) -> Instant:
        model, motion = self._model, self._motion
        index = int(np.abs(self._times - time).argmin())
        poses, points = placed(model, self._tree, motion, index)
        reacting = {joint: (each[index].real, each[index].imag) for joint, each in self._forces}
        forces = joint_forces(model, poses, points, reacting, {})
        angle = model.drive.start_angle + motion.angle[1, index]
        return Instant(angle, poses, points, forces, motion.spin[1, index], time)


def _measured(engine: Engine, steps: list[Step]) -> tuple[Motion, list[tuple[str, Vectors]]]:
    """The motion in those steps, and each joint's name with the force (N) that is drawn."""
    model = engine.model
    states = np.array([(step.pose, step.rates, step.accelerations) for step in steps])
    motion = tree_motion(engine.tree, *states.swapaxes(0, 1))
    forces = AppliedLoads(model, engine.tree, engine.scales, motion)
    friction = Wrenches(0 * motion.position, 0 * motion.angle)
    for index, step in enumerate(steps):
        if step.friction:
            friction.force[:, index], friction.moment[:, index] = step.friction.force[:, 0], step.friction.moment[:, 0]
    loop_forces = np.array([step.loop_forces for step in steps], complex)
    on_bodies = reactions(engine, loop_forces, motion, forces, forces.applied + friction)[0]
    drawn = []
    for name, pin in model.pins.items():
        each = -np.array([on_bodies[name, body] for body in pin.bodies])
        drawn.append((name, each[0] if len(each) < 3 else each[np.abs(each).argmax(axis=0), np.arange(len(steps))]))
    for name, slider in model.sliders.items():
        drag = np.array([step.drags[name][0] if step.drags and name in step.drags else 0 for step in steps])
        drawn.append((name, on_bodies[name, slider.link] + drag))
    return motion, drawn
