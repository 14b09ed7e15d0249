"""The machine in MuJoCo, with its soft constraints made rigid."""

from __future__ import annotations

import importlib
import xml.etree.ElementTree as xml
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...models.base.errors import KinetostatError
from ...models.linkage.model import Model
from ..description.visuals import numbers, vector
from .engine import Engine

# MuJoCo's constraints give way in proportion to their force. This much leaves its solver well conditioned, and
# solving again with that give taken back removes it: each round by about the same factor.
SOFTNESS = 1e-7
ROUNDS = 40
_SETTLED = 1e-13  # the change of the give in a round, as a share of the accelerations


def import_mujoco() -> Any:
    """The mujoco module."""
    try:
        return importlib.import_module("mujoco")
    except (ImportError, OSError) as error:
        raise KinetostatError(f"MuJoCo cannot be imported ({error}); install it with `pip install mujoco`") from None


class MujocoEngine(Engine):
    """MuJoCo works in the machine's own units of length, mass and time, since its guards are absolute numbers."""

    name = "mujoco"

    def __init__(self, model: Model, urdf: Path, *, by_torque: bool = False) -> None:
        super().__init__(model, urdf, by_torque=by_torque)
        self._mujoco, parts = import_mujoco(), self.tree.parts
        self._length, self._mass, self._time = self._units()
        self._force = self._mass * self._length / self._time**2
        self._engine = self._mujoco.MjModel.from_xml_string(self._document())
        self._data = self._mujoco.MjData(self._engine)
        # MuJoCo numbers bodies and joints in the document's order, which is not the tree's.
        self._bodies = [0, *(self._engine.body(str(part)).id for part in range(1, len(parts)))]
        self._order = np.array(self._bodies[1:]) - 1
        self._sizes = np.array([1.0 if part.axis is None else self._length for part in parts[1:]])
        self._give = np.full(3 * len(self.tree.loops) + self.has_motor, SOFTNESS)
        if self.has_motor:
            self._give[-1] /= 1 + 1 / self._engine.dof_invweight0[0]
        self._pushes: list[tuple[int, complex, complex, float]] = []
        self._closes_gaps = True

    def _units(self) -> tuple[float, float, float]:
        """Of length (m), mass (kg) and time (s). The mass is that of the parts which the loops must hold."""
        masses = [part.mass + ballast for part, ballast in zip(self.tree.parts, self.ballast_mass, strict=True)]
        held = masses[1 if self.model.drive.timed else 2 :]
        return self.scales.longest, max(held, default=self.scales.mass), 1 / self.scales.speed

    def _document(self) -> str:
        parts, length = self.tree.parts, self._length
        root = xml.Element("mujoco")
        gravity = complex(*self.model.gravity) * self._time**2 / length
        option = xml.SubElement(root, "option", gravity=vector(gravity), tolerance="0", iterations="3")
        # With islands, a solver may work on copies of the constraints' rows, which `step` sets.
        xml.SubElement(option, "flag", island="disable", contact="disable", autoreset="disable")
        bodies = [xml.SubElement(root, "worldbody")]
        for index, part in enumerate(parts[1:], 1):
            place = (part.origin - parts[part.parent].origin) / length
            bodies.append(body := xml.SubElement(bodies[part.parent], "body", name=str(index), pos=vector(place)))
            joint = {"type": "hinge"} if part.axis is None else {"type": "slide", "axis": vector(part.axis)}
            xml.SubElement(body, "joint", joint, name=str(index))
            mass = (part.mass + self.ballast_mass[index]) / self._mass
            inertia = (part.inertia + self.ballast_inertia[index]) / self._mass / length**2
            sizes = {"mass": numbers(max(mass, 1e-14)), "diaginertia": numbers(*[max(inertia, 1e-14)] * 3)}
            xml.SubElement(body, "inertial", sizes, pos=vector(part.com / length))
        equality = xml.SubElement(root, "equality")
        for number, loop in enumerate(self.tree.loops):
            for side, (part_number, end) in enumerate(
                zip((loop.coupling.first, loop.coupling.second), loop.ends, strict=True)
            ):
                xml.SubElement(bodies[part_number], "site", name=f"{number}.{side}", pos=vector(end / length))
            xml.SubElement(equality, "connect", site1=f"{number}.1", site2=f"{number}.0")
        if self.has_motor:
            xml.SubElement(equality, "joint", joint1="1")
        return xml.tostring(root, encoding="unicode")

    def set_time_step(self, seconds: float) -> None:
        self.time_step, self._engine.opt.timestep = seconds, seconds / self._time

    def set_solver(self, *, close_gaps: bool, crank_speed: float, acceleration: float = 0.0) -> None:
        self._closes_gaps = close_gaps

    def place(self, positions: Sequence[float], speeds: Sequence[float]) -> None:
        self._data.qpos[self._order] = np.divide(positions, self._sizes)
        self._data.qvel[self._order] = np.divide(speeds, self._sizes) * self._time

    def push(self, part: int, force: complex, at: complex, torque: float) -> None:
        self._pushes.append((self._bodies[part], force / self._force, at / self._length, torque))

    def step(self, crank_speed: float | None) -> tuple[list[float], list[float], float]:
        mujoco, engine, data, time_step = self._mujoco, self._engine, self._data, self.time_step / self._time
        mujoco.mj_fwdPosition(engine, data)
        mujoco.mj_fwdVelocity(engine, data)
        applied, centres = data.xfrc_applied, data.xipos
        applied[:] = 0
        for body, force, at, torque in self._pushes:
            arm = at - complex(*centres[body, :2])
            turning = torque / (self._force * self._length) + (arm.conjugate() * force).imag
            applied[body] += force.real, force.imag, 0, 0, 0, turning
        self._pushes.clear()
        mujoco.mj_fwdAcceleration(engine, data)

        # In place of its spring and damper, each constraint asks for the acceleration that obeys it after this step.
        wanted = -(data.efc_vel + self._closes_gaps * data.efc_pos / time_step) / time_step
        if crank_speed is not None:
            wanted[-1] = (crank_speed * self._time - data.qvel[0]) / time_step
        data.efc_R[:], data.efc_D[:] = self._give, 1 / self._give
        give, least = 0 * wanted, np.inf
        settled = _SETTLED * max(np.abs(wanted).max(initial=0), np.abs(data.qacc_smooth).max())
        for _ in range(ROUNDS):
            data.efc_aref[:] = wanted + give
            mujoco.mj_fwdConstraint(engine, data)
            give, before = self._give * data.efc_force, give
            if not settled < (change := np.abs(give - before).max(initial=0)) < least:
                break
            least = change
        mujoco.mj_Euler(engine, data)

        torque = 0.0 if crank_speed is None else float(data.efc_force[-1]) * self._force * self._length
        rates = data.qvel[self._order] * self._sizes / self._time
        return (data.qpos[self._order] * self._sizes).tolist(), rates.tolist(), torque

    def loop_forces(self) -> list[complex]:
        forces = (self._data.efc_force * self._force).tolist()
        return [complex(*forces[3 * loop : 3 * loop + 2]) for loop in range(len(self.tree.loops))]

    def close(self) -> None:
        """MuJoCo holds nothing but memory."""
