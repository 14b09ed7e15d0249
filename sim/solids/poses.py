"""Where the bodies go during a cycle. This serves drawing only: no force comes from here."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import analysis
from ...models import KinetostatError, Model
from ...models.linkage.model import GROUND

Array = NDArray[np.float64]
Complex = NDArray[np.complex128]

_POSITIONS, _TIMED_POSITIONS = 72, 180  # in a turn, and in a cycle that has none
_MOST_POSITIONS = 719  # a prime, so that they fall differently in each turn


@dataclass(frozen=True, eq=False)
class Poses:
    """Each body's origin (x + iy, in m) and the unit vector of its x axis at n positions, each (n,)."""

    origins: Mapping[str, Complex]
    axes: Mapping[str, Complex]

    def track(self, body: str, points: ArrayLike, seen_from: str = GROUND) -> Array:
        """The paths (n, k, 2) of k `points` of `body`, in the frame of the body `seen_from`."""
        local = np.reshape(points, (-1, 2)) @ [1, 1j]
        offset = self.origins[body][:, None] + np.outer(self.axes[body], local)
        seen = (offset - self.origins[seen_from][:, None]) / self.axes[seen_from][:, None]
        return np.stack([seen.real, seen.imag], axis=-1)


def cycle_poses(model: Model) -> Poses:
    """The poses of a cycle, or the starting pose alone if the linkage cannot complete one."""
    positions = _TIMED_POSITIONS if model.drive.timed else min(_POSITIONS * model.drive.turns, _MOST_POSITIONS)
    try:
        return poses_of(model, analysis.analyze(model, positions))
    except KinetostatError:
        start = analysis.starting_state(model)
    axes = {name: np.exp([1j * start[name].angle]) for name in model.links}
    origins = {name: np.array([complex(*start[name].origin)]) for name in model.links}
    return Poses(origins | {GROUND: np.zeros(1, complex)}, axes | {GROUND: np.ones(1, complex)})


def poses_of(model: Model, cycle: analysis.Cycle) -> Poses:
    """The poses at a cycle's positions."""
    still = np.zeros(len(cycle.crank_angle), complex)
    origins, axes = {GROUND: still}, {GROUND: still + 1}
    for name, link in model.links.items():
        point, at = next(iter(link.points.items()))
        axes[name] = np.exp(1j * cycle.links[name].angle)
        origins[name] = cycle.points[point].position @ [1, 1j] - axes[name] * complex(*at[:2])
    return Poses(origins, axes)
