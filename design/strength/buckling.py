"""The result of a check of buckling, and the correction for a link that yields before it buckles."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Buckling:
    """In one plane, at the worst crank `angle` (rad): all the loads times `safety` buckle the link.

    `compression` is the largest force on the link there, which for a strut is its thrust, and `critical_force` is
    `safety` times that, both in N. `slenderness` is that of the pinned strut which buckles at the same stress.
    `formula` is "Euler" for the elastic eigenvalue, and "Johnson" where yielding lowers it.
    """

    compression: float
    critical_force: float
    slenderness: float
    formula: Literal["Euler", "Johnson"]
    safety: float
    angle: float


def with_yielding(elastic: float, stress: float, strength: float) -> tuple[float, Literal["Euler", "Johnson"]]:
    """The load factor of a link with a compressive `stress` (Pa) and that `elastic` one, by Johnson's parabola."""
    if elastic * stress <= strength / 2:
        return elastic, "Euler"
    return strength / stress * (1 - strength / (4 * elastic * stress)), "Johnson"
