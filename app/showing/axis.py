"""What a cycle is shown over: the crank angle, or the time where the drives follow their motions."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...analysis.results import Array
from ...models.linkage.model import Drive
from .tables import Column


@dataclass(frozen=True)
class Axis:
    """Turns values of a model's input (rad), such as a `crank_angle` or a `peak_angle`, into what its user reads."""

    drive: Drive

    @property
    def name(self) -> str:
        """For a heading."""
        return "time" if self.drive.timed else "crank angle"

    @property
    def unit(self) -> str:
        """That of `values` and `at`."""
        return "s" if self.drive.timed else "°"

    @property
    def label(self) -> str:
        """For a chart."""
        return f"{self.name} ({self.unit})"

    @property
    def style(self) -> str:
        """The format that tells places a few thousandths of the cycle apart."""
        return f"z.{max(3 - math.floor(math.log10(self.at(math.tau)) + 1e-9), 0) if self.drive.timed else 1}f"

    def values(self, angles: ArrayLike) -> Array:
        """Along a curve, without a break."""
        return np.asarray(np.divide(angles, self.drive.speed) if self.drive.timed else np.degrees(angles), float)

    def at(self, angle: float) -> float:
        """One place. A crank angle is from 0° up to the turns of the cycle."""
        if self.drive.timed:
            return round(angle / self.drive.speed, 12)
        return round(math.degrees(angle), 6) % (360 * self.drive.turns)

    def text(self, angle: float) -> str:
        """One place, with its unit."""
        return format(self.at(angle), self.style) + (" s" if self.drive.timed else "°")

    def column(self, name: str = "at", minor: bool = False) -> Column:
        """For cells from `at`."""
        return Column(name, self.unit, self.style, minor)
