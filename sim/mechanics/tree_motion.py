"""The motion of every part, from the engine's joint coordinates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...analysis.results import Array
from ..description.tree import Tree

Vectors = NDArray[np.complex128]  # x + iy
Mask = NDArray[np.bool_]


def cross(arm: Vectors, force: Vectors) -> Array:
    """The moment of `force` at the end of `arm`."""
    return np.asarray((arm.conj() * force).imag)


@dataclass(frozen=True)
class Motion:
    """Each part's origin (m) and its turn since the start (rad), with their derivatives, each (parts, n)."""

    position: Vectors
    velocity: Vectors
    acceleration: Vectors
    angle: Array
    spin: Array
    spin_rate: Array
    turn: Vectors  # exp(i angle)

    def position_of(self, part: int, point: complex) -> Vectors:
        """Where a point of a part is, (n,)."""
        return np.asarray(self.position[part] + self.turn[part] * point)

    def velocity_at(self, part: int, position: Vectors) -> Vectors:
        """The velocity of that point of a part which is at `position`."""
        return np.asarray(self.velocity[part] + 1j * self.spin[part] * (position - self.position[part]))

    def acceleration_at(self, part: int, position: Vectors) -> Vectors:
        """The acceleration of that point of a part which is at `position`."""
        rate = 1j * self.spin_rate[part] - self.spin[part] ** 2
        return np.asarray(self.acceleration[part] + rate * (position - self.position[part]))


@dataclass
class Wrenches:
    """On each part, a force (N) and a moment (N·m) about the part's origin, each (parts, n)."""

    force: Vectors
    moment: Array

    def copy(self) -> Wrenches:
        return Wrenches(self.force.copy(), self.moment.copy())

    def __add__(self, other: Wrenches) -> Wrenches:
        return Wrenches(self.force + other.force, self.moment + other.moment)


def joint_loads(tree: Tree, motion: Motion, wrenches: Wrenches) -> Array:
    """The power of the `wrenches` for a unit rate of each joint coordinate, (n, parts - 1)."""
    total, loads = wrenches.copy(), np.zeros_like(motion.angle)
    for index in range(len(tree.parts) - 1, 0, -1):
        part, force, moment = tree.parts[index], total.force[index], total.moment[index]
        loads[index] = moment if part.axis is None else (force / (motion.turn[index] * part.axis)).real
        total.force[part.parent] += force
        total.moment[part.parent] += moment + cross(motion.position[index] - motion.position[part.parent], force)
    return loads[1:].T


def tree_motion(tree: Tree, coordinates: Array, rates: Array, accelerations: Array) -> Motion:
    """The motion for joint coordinates and their two derivatives in time, each (n, parts - 1)."""
    paths, parents, offsets, axes = tree.arrays
    joints = np.array([coordinates.T, rates.T, accelerations.T])
    angle, spin, spin_rate = paths @ (joints * (axes == 0))
    turn, (slid, sliding, gaining), carried = np.exp(1j * angle), joints, 1j * spin[parents]
    axis = turn[parents] * axes
    arm = turn[parents] * offsets + axis * slid
    # Each origin as seen from its parent's, and its two derivatives.
    rate = carried * arm + axis * sliding
    gain = (1j * spin_rate[parents] + carried**2) * arm + axis * (gaining + 2 * carried * sliding)
    position, velocity, acceleration = (paths @ np.ascontiguousarray([arm, rate, gain]).view(float)).view(complex)
    return Motion(position, velocity, acceleration, angle, spin, spin_rate, turn)
