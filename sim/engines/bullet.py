"""A URDF loaded in pybullet, with its loops closed and every harmful default replaced."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import chdir, nullcontext
from pathlib import Path

from ...models.base.errors import KinetostatError
from ...models.linkage.model import Model
from .bullet_client import Client, quiet
from .engine import Engine

MAX_PARTS = 120  # pybullet's messages hold 128 coordinates, and the base takes 7 of them
UNLIMITED = 1e30
SOLVER_ITERATIONS = 50_000
SOLVER_TOLERANCE = 1e-14  # of the speeds in a step

FLYWHEEL = 300  # times the whole mass, at the crank's radius

# On a fixed base, the row of a cut pin that points out of the plane can move nothing. Bullet divides 0 by 0
# for its residual, the NaN wipes out the residuals of the rows before it, and the solver may stop with those
# unsolved. So the ground floats, with nearly the largest mass (kg) that Bullet can tell from a fixed one.
GROUND_MASS = 2.0**50


def require_room(model: Model) -> None:
    """Refuse a linkage with more parts than the engine can hold."""
    if (count := len(model.links) + sum(slider.turns for slider in model.sliders.values())) > MAX_PARTS:
        raise KinetostatError(
            f"pybullet holds at most {MAX_PARTS} links, and this linkage needs {count} (each slot counts as one); "
            "MuJoCo holds more",
            file=model.file,
            key="links",
            value=count,
        )


class BulletEngine(Engine):
    """The URDF itself is loaded. A crank that the motor holds also gets a flywheel."""

    name = "pybullet"

    def __init__(self, model: Model, urdf: Path, *, by_torque: bool = False) -> None:
        require_room(model)
        super().__init__(model, urdf, by_torque=by_torque)
        # The motor and the loops would pass their errors to and fro through a light crank for thousands of
        # sweeps. A flywheel stops that, and `step` takes its share out of the torque again.
        total = sum(part.mass for part in self.tree.parts) + float(self.ballast_mass.sum())
        self._flywheel = FLYWHEEL * total * self.scales.crank**2 if self.has_motor else 0.0
        self._crank_rate = 0.0
        self._support = (-GROUND_MASS * model.gravity[0], -GROUND_MASS * model.gravity[1], 0.0)
        self._speed: float | None = None
        self.client = Client()
        try:
            self._load(urdf)
        except BaseException:
            self.client.close()
            raise

    def _load(self, urdf: Path) -> None:
        client, parts = self.client, self.tree.parts
        client.setPhysicsEngineParameter(enableFileCaching=0, numSolverIterations=SOLVER_ITERATIONS)
        client.setGravity(*self.model.gravity, 0)
        flags = client.URDF_USE_INERTIA_FROM_FILE | client.URDF_IGNORE_VISUAL_SHAPES
        try:
            # Bullet opens a path as UTF-8 whatever the system's code page, so it is spared the folder's name.
            path = urdf.absolute()
            with quiet(), nullcontext() if str(path).isascii() else chdir(path.parent):
                name = str(path) if str(path).isascii() else path.name
                self.body: int = client.loadURDF(name, useFixedBase=False, flags=flags)
        except (client.error, UnicodeError, OSError):
            raise KinetostatError("pybullet cannot load this file or its meshes", file=str(urdf)) from None
        found = {client.getJointInfo(self.body, index)[12].decode(): index for index in range(len(parts) - 1)}
        self.links = [-1, *(found[part.name] for part in parts[1:])]
        self._joints = self.links[1:]
        client.changeDynamics(self.body, -1, mass=GROUND_MASS)
        client.changeDynamics(self.body, -1, localInertiaDiagonal=[GROUND_MASS**2] * 3)
        client.changeDynamics(self.body, -1, linearDamping=0, angularDamping=0, maxJointVelocity=UNLIMITED)
        client.setJointMotorControlArray(
            self.body, self._joints, client.VELOCITY_CONTROL, forces=[0.0] * len(self._joints)
        )
        inertias = self.ballast_inertia.copy()
        inertias[1] += self._flywheel
        for part, link, mass, inertia in zip(parts, self.links, self.ballast_mass, inertias, strict=True):
            if mass or inertia:  # in two calls, because a new mass makes Bullet work out a new inertia
                client.changeDynamics(self.body, link, mass=part.mass + mass)
                client.changeDynamics(self.body, link, localInertiaDiagonal=[part.inertia + inertia] * 3)
        self._loops = []
        for loop in self.tree.loops:
            first, second = loop.coupling.first, loop.coupling.second
            # Constraint frames are measured from the centre of mass.
            a, b = loop.ends[1] - parts[second].com, loop.ends[0] - parts[first].com
            ends = (self.body, self.links[second], self.body, self.links[first])
            self._loops.append(
                client.createConstraint(
                    *ends, client.JOINT_POINT2POINT, (0, 0, 1), (a.real, a.imag, 0), (b.real, b.imag, 0)
                )
            )

    def set_time_step(self, seconds: float) -> None:
        """Set the step, and then the caps on the forces, which Bullet stores as impulses."""
        self.time_step, self._speed = seconds, None
        self.client.setTimeStep(seconds)
        for loop in self._loops:
            self.client.changeConstraint(loop, maxForce=UNLIMITED)

    def set_solver(self, *, close_gaps: bool, crank_speed: float, acceleration: float = 0.0) -> None:
        scales = self.scales
        speed = abs(crank_speed) * scales.crank + self.time_step * (acceleration + scales.acceleration)
        tolerance = max(SOLVER_TOLERANCE, self.slack * abs(crank_speed) * self.time_step)
        self.client.setPhysicsEngineParameter(erp=float(close_gaps), solverResidualThreshold=(tolerance * speed) ** 2)

    def place(self, positions: Sequence[float], speeds: Sequence[float]) -> None:
        self._crank_rate = speeds[0]
        self.client.resetBasePositionAndOrientation(self.body, (0, 0, 0), (0, 0, 0, 1))
        self.client.resetJointStatesMultiDof(
            self.body, self._joints, [(each,) for each in positions], [(each,) for each in speeds]
        )

    def push(self, part: int, force: complex, at: complex, torque: float) -> None:
        client, link = self.client, self.links[part]
        client.applyExternalForce(
            self.body, link, (force.real, force.imag, 0), (at.real, at.imag, 0), client.WORLD_FRAME
        )
        client.applyExternalTorque(self.body, link, (0, 0, torque), client.WORLD_FRAME)

    def step(self, crank_speed: float | None) -> tuple[list[float], list[float], float]:
        client = self.client
        if crank_speed is not None and crank_speed != self._speed:
            self._speed = crank_speed
            client.setJointMotorControl2(
                self.body,
                self._joints[0],
                client.VELOCITY_CONTROL,
                targetVelocity=crank_speed,
                force=UNLIMITED,
            )
        client.applyExternalForce(self.body, -1, self._support, (0, 0, 0), client.LINK_FRAME)
        client.stepSimulation()
        states = client.getJointStates(self.body, self._joints)
        torque = states[0][3] - self._flywheel * (states[0][1] - self._crank_rate) / self.time_step
        self._crank_rate = states[0][1]
        return [state[0] for state in states], [state[1] for state in states], torque

    def loop_forces(self) -> list[complex]:
        return [-complex(*self.client.getConstraintState(loop)[:2]) for loop in self._loops]

    def close(self) -> None:
        self.client.close()
