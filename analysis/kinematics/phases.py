"""The drive's law of motion, over a phase that grows evenly with time.

For a crank at constant speed the phase is the angle turned from the start. For a harmonic swing it is
|speed| t, from 0 to 2π there and back.
"""

from __future__ import annotations

import math

import numpy as np

from ...models.linkage.model import Drive
from ..results import Array


def last_phase(drive: Drive) -> float:
    """The phase at the end of the cycle."""
    return math.tau if drive.harmonic else abs(drive.travel)


def equal_phases(drive: Drive, positions: int) -> Array:
    """Equal steps from the start. A one-way swing includes its end; a cycle does not repeat its start."""
    one_way = drive.end_angle is not None and not (drive.harmonic or drive.timed)
    return np.arange(positions, dtype=np.float64) * (last_phase(drive) / max(positions - one_way, 1))


def crank_motion(drive: Drive, phases: Array) -> tuple[Array, Array | float, Array | float]:
    """The crank's angle, speed and acceleration."""
    if not drive.harmonic:
        return drive.start_angle + math.copysign(1, drive.travel) * phases, drive.speed, drive.acceleration
    half, rate = drive.travel / 2, abs(drive.speed)
    cosine = np.cos(phases)
    return drive.start_angle + half * (1 - cosine), half * rate * np.sin(phases), half * rate**2 * cosine


def phases_at(drive: Drive, angles: Array) -> Array:
    """The phases at which the crank first has these angles."""
    share = (angles - drive.start_angle) / drive.travel
    return np.arccos(np.clip(1 - 2 * share, -1, 1)) if drive.harmonic else share * abs(drive.travel)
