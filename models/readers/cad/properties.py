"""What a report or a mesh says about a part."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class MassProperties:
    """`mass` (kg), `com` (3, m) and the true `inertia` tensor about it (3 × 3, kg·m²), in CAD's axes."""

    mass: float
    com: Array
    inertia: Array
    source: str  # in words
    warnings: tuple[str, ...] = ()
    rounding: float = 0.0  # how far printing may have moved an entry of `inertia`
    com_rounding: float = 0.0
    largest_moment: float | None = None  # the principal moment as printed

    def __post_init__(self) -> None:
        self.com.flags.writeable = self.inertia.flags.writeable = False


def point_inertia(mass: float, at: Array) -> Array:
    """The tensor of a point mass about the origin, m (r·r E - r rᵀ)."""
    tensor: Array = mass * (at @ at * np.eye(3) - np.outer(at, at))
    return tensor
