"""Steps the engine by shares of a cycle, and reads from it what there is to draw."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ...models import Model
from ..description.tree import Tree
from ..description.urdf import write_urdf
from ..mechanics.tree_motion import Motion, tree_motion
from ..runs.live import LiveRun
from ..solids.poses import Array
from .arrows import JointForce, joint_forces

_STEPS = 1440  # a cycle


class Instant(NamedTuple):
    """The machine at one moment, in SI. Where the drives move in time, the crank stands for the model's input."""

    crank_angle: float
    poses: Array  # (bodies, 3): x, y and angle of each body's frame, in the order of `model.bodies`
    points: Mapping[str, Array]
    forces: list[JointForce]
    crank_speed: float
    time: float | None = None  # only in a run under the motor


def placed(model: Model, tree: Tree, motion: Motion, index: int) -> tuple[Array, dict[str, Array]]:
    """The `poses` and `points` of an `Instant`, from column `index` of the tree's motion."""

    def place(part: int, point: complex) -> tuple[float, float]:
        at = motion.position[part, index] + motion.turn[part, index] * point
        return at.real, at.imag

    placements = [tree.placements[body] for body in model.bodies]
    poses = [(*place(each.part, each.origin), motion.angle[each.part, index] + each.angle) for each in placements]
    points = {}
    for name, anchor in model.anchors.items():
        placement = tree.placements[anchor.body]
        points[name] = np.array(place(placement.part, placement.place(model.point_on(anchor.body, name))))
    return np.array(poses), points


class Playback:
    """The running simulation. `now` is its latest instant."""

    def __init__(self, model: Model, live: LiveRun) -> None:
        self._model, self._live = model, live
        self._owed = 0.0  # steps that were asked for and are not yet taken
        self.now = self._read()

    def advance(self, share: float) -> None:
        """Go on by a `share` of the cycle."""
        self._owed += share * _STEPS
        if steps := round(self._owed):
            self._owed -= steps
            self._live.step(steps)
            self.now = self._read()

    def cycle(self, count: int) -> list[Instant]:
        """Run through one cycle, and return `count` equally spaced instants of it."""
        instants = []
        for _ in range(count):
            instants.append(self.now)
            self.advance(1 / count)
        return instants

    def _read(self) -> Instant:
        live = self._live
        pose = np.array([live.coordinates])
        poses, points = placed(self._model, live.tree, tree_motion(live.tree, pose, 0 * pose, 0 * pose), 0)
        forces = joint_forces(self._model, poses, points, live.reactions(), {})
        return Instant(live.crank_angle, poses, points, forces, abs(self._model.drive.speed))


@contextmanager
def playing(model: Model, engine: str) -> Iterator[Playback]:
    """The model's simulation, from its start angle."""
    with tempfile.TemporaryDirectory(prefix="kinetostat-") as folder:
        live = LiveRun(model, write_urdf(model, folder, meshes=False), _STEPS, engine)
    with live:
        yield Playback(model, live)
