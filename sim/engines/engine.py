"""What a physics engine must do for the second solution. All that is not an engine's own is shared."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...analysis.results import Array
from ...models.linkage.model import Model
from ..description.urdf import read_urdf
from ..mechanics.scales import link_size, scales_of

# A solver's work and error grow with the ratio of the masses, so a part lighter than this share gets ballast.
LIGHT = 0.2
TRACE = 0.01  # by torque, ballast is carried by a forecast, so a part is only made up to this share


class Engine(ABC):
    """An engine's copy of the machine in a URDF, with its loops closed.

    A step is semi-implicit Euler: the new speeds obey the joints in the old pose, and then move the parts.
    Joint coordinates (rad or m) are lists with one entry for each moving part of `tree`, the crank first.
    `ballast_mass` and `ballast_inertia`, one for each part, are what the engine has beyond the file's values.
    Driven `by_torque`, its crank is held by no motor, and it has as little ballast as will do.
    It `has_motor` if it has a crank and is not so driven.
    """

    name: str

    def __init__(self, model: Model, urdf: Path, *, by_torque: bool = False) -> None:
        self.model, self.scales, self.tree = model, scales_of(model), read_urdf(model, urdf)
        self.has_motor = not (by_torque or model.drive.timed)
        self.ballast_mass, self.ballast_inertia = self._ballast(by_torque)
        self.time_step = 0.0
        self.slack = 0.0  # the share of a step's change of speed that an iterating solver may leave unsolved

    @abstractmethod
    def set_time_step(self, seconds: float) -> None:
        """Set `time_step`."""

    @abstractmethod
    def set_solver(self, *, close_gaps: bool, crank_speed: float, acceleration: float = 0.0) -> None:
        """Say whether a step also closes the loops' gaps.

        A solver that stops at an absolute error learns the crank's speed (rad/s), and the `acceleration` (m/s²)
        that applied forces would give the parts if the loops were open.
        """

    @abstractmethod
    def place(self, positions: Sequence[float], speeds: Sequence[float]) -> None:
        """Set the joint coordinates and their rates."""

    @abstractmethod
    def push(self, part: int, force: complex, at: complex, torque: float) -> None:
        """Apply a force (N) `at` a point (m) and a torque (N·m) to a part, for the next step only."""

    @abstractmethod
    def step(self, crank_speed: float | None) -> tuple[list[float], list[float], float]:
        """Take a step that ends at `crank_speed`, if any. Returns the coordinates, their rates and the torque."""

    @abstractmethod
    def loop_forces(self) -> list[complex]:
        """The force (N) of the last step on the second part of each loop."""

    @abstractmethod
    def close(self) -> None:
        """Give back what the engine holds."""

    def _ballast(self, by_torque: bool) -> tuple[Array, Array]:
        parts, scales = self.tree.parts, self.scales
        # A heavy crank does the solver no harm, since the motor holds it anyway.
        crank = 0 if self.model.drive.timed else 1
        usual = max((part.mass for part in parts[crank + 1 :]), default=0.0) or scales.mass
        sizes = {self.tree.placements[name].part: link_size(self.model, name) for name in self.model.links}
        mass, inertia = np.zeros(len(parts)), np.zeros(len(parts))
        for index, part in enumerate(parts[1:], 1):
            size = sizes.get(index, 0.0)
            rod = usual * (size if size >= scales.shortest else scales.longest) ** 2 / 12
            if by_torque:
                mass[index] = max(TRACE * usual - part.mass, 0)
                inertia[index] = max(TRACE * rod - part.inertia, 0)
                continue
            if part.mass < LIGHT * usual and (index > crank or not part.mass):
                mass[index] = usual - part.mass
            if part.inertia < LIGHT * rod and index > crank:
                inertia[index] = rod - part.inertia
        return mass, inertia
