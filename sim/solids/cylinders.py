"""A drive between two points, drawn as tubes that slide in each other. They belong to no body of the model."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...models import Model
from .poses import Array, Poses

_MOST_TUBES = 8


class Cylinder(NamedTuple):
    """So many `tubes` of one `length` (m), from the barrel at the first of the `points` to the rod at the second."""

    points: tuple[str, ...]
    tubes: int
    length: float

    def poses(self, points: Mapping[str, Array]) -> Array:
        """The x, y and angle of each tube, (tubes, 3), given where the model's points are."""
        base, tip = (complex(*points[name]) for name in self.points)
        angle = cmath.phase(tip - base)
        origins = np.linspace(base, tip - cmath.rect(self.length, angle), self.tubes)
        return np.column_stack([origins.real, origins.imag, np.full(self.tubes, angle)])


def cylinders(model: Model, poses: Poses) -> list[Cylinder]:
    """Each drive's that has one. A stroke that is too long for a barrel and a rod makes it telescopic."""
    found = []
    for drive in model.drives.values():
        if (it := drive.coordinate).kind == "distance":
            lengths = np.linalg.norm(poses.track(it.on, it.at_on, it.by) - it.at_by, axis=-1)
            length = 0.8 * float(lengths.min())
            found.append(Cylinder(drive.points, min(math.ceil(1.05 * lengths.max() / length), _MOST_TUBES), length))
    return found
