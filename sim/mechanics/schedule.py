"""What the drive does at each share of the cycle, from 0 to 1."""

from __future__ import annotations

import math

import numpy as np

from ...analysis.results import Array
from ...models.linkage.model import Drive


def sampled_shares(drive: Drive, positions: int) -> Array:
    """Equal steps through the cycle. Only a swing one way has its end among them."""
    return np.linspace(0, 1, positions, endpoint=drive.end_angle is not None and not (drive.harmonic or drive.timed))


def crank_motion(drive: Drive, shares: Array) -> tuple[Array, Array, Array]:
    """The crank's turn since the start (rad), its speed (rad/s) and its acceleration (rad/s²), each (n,)."""
    if drive.harmonic:
        half, phase = drive.travel / 2, math.tau * shares
        # The sine of π is not quite zero in floating point, and friction would follow its sign.
        sine = np.where(np.abs(np.sin(phase)) < 1e-12, 0.0, np.sin(phase))
        acceleration = half * drive.speed**2 * np.cos(phase) + drive.acceleration
        return half * (1 - np.cos(phase)), half * abs(drive.speed) * sine, acceleration
    speed = math.copysign(drive.speed, drive.travel)
    return drive.travel * shares, np.full(len(shares), speed), np.full(len(shares), drive.acceleration)


def shares_at(drive: Drive, angles: Array, period: float = math.tau) -> Array:
    """The shares of the cycle at which the crank passes any of the `angles` (rad), modulo the `period`."""
    ahead = (angles - drive.start_angle) * math.copysign(1, drive.travel) % period
    turns = period * np.arange(math.ceil(abs(drive.travel) / period))
    shares = np.add.outer(ahead, turns).ravel() / abs(drive.travel)
    shares = shares[shares <= 1]
    if drive.harmonic:
        outward = np.arccos(1 - 2 * shares) / math.tau
        return np.concatenate([outward, 1 - outward])
    return np.asarray(shares)


def turns_steadily(drive: Drive) -> bool:
    """Whether the crank turns round and round at one speed."""
    return drive.end_angle is None and drive.speed != 0 and drive.acceleration == 0
