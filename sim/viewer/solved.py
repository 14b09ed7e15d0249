"""Plays the analytic solution back, for a machine that an engine cannot step through as one watches."""

from __future__ import annotations

import math

import numpy as np

from ... import analysis
from ...analysis.results import Force
from ...models import Model
from ..solids.poses import poses_of
from .arrows import joint_forces
from .playback import Instant

_STEPS, _STEPS_A_TURN, _MOST_STEPS = 1440, 360, 43_200


class SolvedPlayback:
    """The whole cycle, shown again and again. `now` is its present instant."""

    def __init__(self, model: Model) -> None:
        self._model, self._share = model, 0.0
        self._steps = min(max(_STEPS, _STEPS_A_TURN * model.drive.turns), _MOST_STEPS)
        self._cycle = cycle = analysis.analyze(model, self._steps)
        poses = poses_of(model, cycle)
        frames = [(poses.origins[b].real, poses.origins[b].imag, np.angle(poses.axes[b])) for b in model.bodies]
        self._poses = np.moveaxis(np.array(frames), -1, 0)
        self._forces = {}
        for name, joint in cycle.joints.items():
            ends: list[Force] = list(joint.forces_on_pin.values()) if joint.forces_on_pin else [joint]
            each = np.nan_to_num([end.force for end in ends], posinf=0, neginf=0)  # right at a change point
            self._forces[name] = each[np.linalg.norm(each, axis=-1).argmax(axis=0), np.arange(self._steps)]
        # Numbers among an instant's forces.
        self.unbounded = [n for n, joint in enumerate(cycle.joints.values()) if math.isinf(joint.peak_force)]
        self.now = self._at(0.0)

    def advance(self, share: float) -> None:
        """Go on by a `share` of a turn, or of the cycle if that has no turns."""
        self._share = (self._share + share / self._model.drive.turns) % 1
        self.now = self._at(self._share)

    def cycle(self, count: int) -> list[Instant]:
        """`count` equally spaced instants of the cycle."""
        return [self._at(number / count) for number in range(count)]

    def _at(self, share: float) -> Instant:
        model, cycle, index = self._model, self._cycle, round(share * self._steps) % self._steps
        points = {name: point.position[index] for name, point in cycle.points.items()}
        forces = {name: force[index] for name, force in self._forces.items()}
        efforts = {name: np.nan_to_num(it.effort[index], posinf=0, neginf=0) for name, it in cycle.drives.items()}
        arrows = joint_forces(model, self._poses[index], points, forces, efforts)
        return Instant(cycle.crank_angle[index], self._poses[index], points, arrows, abs(model.drive.speed))
