"""The simulation one step at a time, for watching it."""

from __future__ import annotations

import math
import os
from pathlib import Path

import numpy as np

from ...models.base.limits import require_count
from ...models.linkage.model import XY, Model
from ..engines import start
from .continuous import ContinuousRun
from .limits import Limits
from .readings import Channels
from .single_steps import SingleSteps

MIN_STEPS = 36
MAX_STEPS = 1_000_000
SINGLE_STEP_COUNT = 125_000  # a single step costs the same at any time step


class LiveRun:
    """A model's URDF running in an `engine`, by its name. Use it in a `with` block.

    A crank that does not turn steadily is led through its cycle in `steps_per_turn` steps, again and again.
    """

    def __init__(
        self, model: Model, urdf: str | os.PathLike[str], steps_per_turn: int, engine: str | None = None
    ) -> None:
        require_count("steps", steps_per_turn, MIN_STEPS, MAX_STEPS)
        self._model, self._channels = model, Channels(model)
        self._steps_per_turn, self._taken = steps_per_turn, -1
        self._engine = start(engine, model, Path(urdf))
        self.engine, self.tree = self._engine.name, self._engine.tree
        try:
            self._source = (
                ContinuousRun(self._engine, self._channels, steps_per_turn, lead=1)
                if Limits(model).runs_continuously
                else SingleSteps(self._engine, self._channels)
            )
            self.step()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> LiveRun:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the engine."""
        self._engine.close()

    def step(self, count: int = 1) -> None:
        """Take `count` time steps. Several at once are much quicker than each alone."""
        if count < 1:
            return
        self._taken += count
        if isinstance(self._source, ContinuousRun):
            readings = self._source.advance(count)
        else:
            readings = self._source.step_at(np.array([self._taken / self._steps_per_turn % 1]), SINGLE_STEP_COUNT)
        self._latest = readings.table[:, -1]

    @property
    def coordinates(self) -> list[float]:
        """Those of the tree's joints now, in rad or m."""
        return self._source.coordinates

    @property
    def crank_angle(self) -> float:
        """The input's angle now, in rad. It grows without bound in a steady run."""
        source = self._source
        return self._model.drive.start_angle + (
            source.turn if isinstance(source, SingleSteps) else source.coordinates[0]
        )

    @property
    def drive_torque(self) -> float:
        """What the motor applied to the crank in the last step, in N·m."""
        return float(self._latest[self._channels.torque].real)

    def reactions(self) -> dict[str, XY]:
        """Each joint's force (N) in the last step: its first body's, or the largest at a shared pin."""
        forces: dict[str, list[XY]] = {}
        for (joint, _), row in self._channels.forces.items():
            forces.setdefault(joint, []).append((float(self._latest[row].real), float(self._latest[row].imag)))
        return {
            joint: each[0] if len(each) < 3 else max(each, key=lambda force: math.hypot(*force))
            for joint, each in forces.items()
        }
