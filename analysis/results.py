"""What a solution holds: read-only arrays in SI, with one row for each of n positions."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .display import Plottable

Array = NDArray[np.float64]

PIN = "pin"


def read_only(array: Array) -> Array:
    """The same array, locked."""
    array.flags.writeable = False
    return array


class Peak(NamedTuple):
    """The largest magnitude of the whole cycle, and the crank angle (rad) where it is reached."""

    value: float
    angle: float


@dataclass(frozen=True)
class KnownPeak:
    """A peak that needs no search, for where a search would stand."""

    peak: Peak

    def __call__(self) -> Peak:
        return self.peak


@dataclass(frozen=True, eq=False)
class PointMotion:
    """A point in the frame's axes: m, m/s and m/s², each (n, 2)."""

    position: Array
    velocity: Array
    acceleration: Array


@dataclass(frozen=True, eq=False)
class LinkMotion:
    """A link's x axis: rad (continuous, not wrapped), rad/s and rad/s², each (n,).

    `velocity_ratio` and `acceleration_ratio` are the angle's first and second derivatives by the crank angle.
    """

    angle: Array
    angular_velocity: Array
    angular_acceleration: Array
    velocity_ratio: Array | None = None
    acceleration_ratio: Array | None = None


@dataclass(frozen=True, eq=False)
class Force:
    """A force in the frame's axes, in N, (n, 2). Its peak is searched for when it is first asked for."""

    force: Array
    _peak: Callable[[], Peak] = field(repr=False)

    @property
    def peak_force(self) -> float:
        """The largest magnitude of the whole cycle, in N."""
        return self._peak().value

    @property
    def peak_angle(self) -> float:
        """The crank angle of the peak, in rad."""
        return self._peak().angle


@dataclass(frozen=True, eq=False)
class Reaction(Force):
    """The force that body `by` applies to body `on`, friction included.

    At a pin of two bodies, `by` is the ground or the link that comes first in the file. At a pin of more,
    `forces_on_pin` holds each body's force on the pin, `by` is the body with the highest peak, and `on` is
    "pin". At a slider or a slot, `by` is the guide; `normal_force` (n,) is the part of the force that points
    to the left of the line's direction, and `moment` (N·m, (n,)) is a slider's moment about its point.
    At gears `by` is the first link, or the rack. At a cam it is the cam, and `normal_force` pushes the follower away.
    A peak is infinite where a change point leaves the force without bound.
    """

    by: str
    on: str
    forces_on_pin: Mapping[str, Force] | None = None
    normal_force: Array | None = None
    moment: Array | None = None
    _peak_moment: Callable[[], Peak] | None = field(default=None, repr=False)

    @property
    def peak_moment(self) -> float | None:
        """The largest magnitude of a slider's moment, in N·m."""
        return None if self.moment is None or self._peak_moment is None else self._peak_moment().value


@dataclass(frozen=True, eq=False)
class DriveLoad:
    """What the drive applies to the crank: `torque` (N·m, counter-clockwise) and `power` (W), each (n,)."""

    torque: Array
    power: Array
    _peak: Callable[[], Peak] = field(repr=False)

    @property
    def peak_torque(self) -> float:
        """The largest magnitude of the torque in the whole cycle, in N·m."""
        return self._peak().value

    @property
    def peak_angle(self) -> float:
        """The crank angle of the peak, in rad."""
        return self._peak().angle


@dataclass(frozen=True, eq=False)
class Effort:
    """One drive: its `position` (rad or m), `velocity` and `effort` (N·m or N), each (n,).

    The effort is positive in the sense in which the position grows.
    """

    position: Array
    velocity: Array
    effort: Array
    _peak: Callable[[], Peak] = field(repr=False)

    @property
    def power(self) -> Array:
        """In W, (n,)."""
        return self.effort * self.velocity

    @property
    def peak_effort(self) -> float:
        """The largest magnitude of the whole cycle."""
        return self._peak().value


@dataclass(frozen=True, eq=False)
class Solution(Plottable):
    """Motion and reactions at the crank angles `crank_angle` (rad, (n,), not wrapped), by either method.

    Where the drives move in time, the crank angle stands for the share of the cycle, which is 2π, and `drive` for all
    of them together: only its power has a meaning.
    """

    crank_angle: Array
    points: Mapping[str, PointMotion]
    links: Mapping[str, LinkMotion]
    joints: Mapping[str, Reaction]
    drive: DriveLoad
    warnings: tuple[str, ...]
    drives: Mapping[str, Effort] = field(default_factory=dict, kw_only=True)
