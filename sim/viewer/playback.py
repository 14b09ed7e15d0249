"""Steps the engine by shares of a cycle, and reads from it what there is to draw."""

from __future__ import annotations

import cmath
import math
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ...models import Model
from ..description.tree import build_tree
from ..description.urdf import write_urdf
from ..runs.live import LiveRun
from ..solids.poses import Array

_STEPS = 1440  # a cycle


class JointForce(NamedTuple):
    """A joint's force (N, (2,)) and the name of the point where it acts."""

    point: str
    vector: Array


class Instant(NamedTuple):
    """The simulated machine at one moment, in SI."""

    crank_angle: float
    poses: Array  # (bodies, 3): x, y and angle of each body's frame, in the order of `model.bodies`
    points: Mapping[str, Array]
    forces: list[JointForce]
    crank_speed: float
    time: float | None = None  # only in a run under the motor


class Playback:
    """The running simulation. `now` is its latest instant."""

    def __init__(self, model: Model, live: LiveRun) -> None:
        self._model, self._live = model, live
        client, tree = live.client, build_tree(model)
        count = client.getNumJoints(live.body)
        numbers = {client.getJointInfo(live.body, index)[12].decode(): index for index in range(count)}
        self._placements = [tree.placements[name] for name in model.links]
        self._links = [numbers[tree.parts[placement.part].name] for placement in self._placements]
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
        live, sliders = self._live, self._model.sliders
        states = live.client.getLinkStates(live.body, self._links, computeForwardKinematics=True)
        poses = [(0.0, 0.0, 0.0)]
        for placement, state in zip(self._placements, states, strict=True):
            position, quaternion = state[4:6]
            turn = 2 * math.atan2(quaternion[2], quaternion[3])
            origin = complex(*position[:2]) + placement.origin * cmath.rect(1, turn)
            poses.append((origin.real, origin.imag, turn + placement.angle))
        points = {name: np.array(at) for name, at in live.point_positions().items()}
        forces = [
            JointForce(sliders[joint].point if joint in sliders else joint, np.array(force))
            for joint, force in live.reactions().items()
        ]
        return Instant(live.crank_angle, np.array(poses), points, forces, abs(self._model.drive.speed))


@contextmanager
def playing(model: Model) -> Iterator[Playback]:
    """The model's simulation, from its start angle."""
    with tempfile.TemporaryDirectory(prefix="kinetostat-") as folder:
        live = LiveRun(model, write_urdf(model, folder, meshes=False), _STEPS)
    with live:
        yield Playback(model, live)
