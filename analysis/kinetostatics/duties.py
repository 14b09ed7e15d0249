"""What each drive has to do: the figures by which a motor, a servo or a cylinder is picked."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...models.base.frozen import Frozen
from ..kinematics.mechanism import Batch
from ..results import Array, Effort, Peak, read_only
from ..structure.assur_groups import drive_joint
from ..structure.chain import Chain
from .families import Surveyed
from .scan import TORQUE, Scan


def _is_the_input(chain: Chain) -> bool:
    return len(chain.model.drives) == 1 and not chain.model.drive.timed


def drive_signals(chain: Chain, batch: Batch, name: str) -> tuple[Array, Array, Array]:
    """A drive's position, velocity and effort, each (n,)."""
    model = chain.model
    if _is_the_input(chain):
        return batch.crank[0], batch.crank[1], batch.totals["torque"]
    position, ratio, _ = model.drives[name].curve.at(batch.crank[0])
    return read_only(position), read_only(ratio * batch.crank[1]), batch.moments[:, chain.rows[drive_joint(name)]]


@dataclass(frozen=True, eq=False)
class _Survey:
    """One drive over the whole cycle."""

    scan: Scan
    name: str

    def signals(self, batch: Batch) -> Array:
        """Columns of position, velocity, effort and power."""
        position, velocity, effort = drive_signals(self.scan.mechanism.chain, batch, self.name)
        return np.column_stack([position, velocity, effort, effort * velocity])

    @cached_property
    def _extremes(self) -> list[Peak]:
        return self.scan.maxima(lambda batch: np.hstack([signals := self.signals(batch), -signals]))

    @cached_property
    def _pole(self) -> Peak | None:
        """Where drives work against each other through a change point, their efforts have no bound."""
        if not self.scan.mechanism.passed:
            return None
        return self.scan.unbounded[1].get(self.scan.mechanism.chain.rows[drive_joint(self.name)])

    def span(self, column: int) -> tuple[float, float]:
        if column >= 2 and self._pole:
            return -math.inf, math.inf
        return -self._extremes[column + 4].value, self._extremes[column].value

    def peak(self, column: int = 2) -> Peak:
        if column >= 2 and self._pole:
            return self._pole
        if column == 2 and _is_the_input(self.scan.mechanism.chain):
            return self.scan.peak(TORQUE)
        value, angle = max(self._extremes[column], self._extremes[column + 4])
        return Peak(abs(value), angle)

    def mean(self, column: int, power: int) -> float:
        if column >= 2 and self._pole:
            return math.inf
        return self.scan.mean(self.signals(self.scan.batch)[:, column] ** power)


@dataclass(frozen=True, eq=False)
class Duty(Effort):
    """A drive, with the figures of its whole cycle. Means are over time, and a peak is the largest magnitude."""

    _survey: _Survey = field(repr=False)

    @property
    def stroke(self) -> float:
        """From its least position to its greatest, in rad or m."""
        least, most = self._survey.span(0)
        return most - least

    @property
    def effort_range(self) -> tuple[float, float]:
        """The least and the greatest effort: a cylinder's hardest pull and push."""
        return self._survey.span(2)

    @property
    def rms_effort(self) -> float:
        """The root of the mean square, which heats a motor."""
        return math.sqrt(self._survey.mean(2, 2))

    @property
    def peak_velocity(self) -> float:
        """In rad/s or m/s."""
        return self._survey.peak(1).value

    @property
    def rms_velocity(self) -> float:
        """In rad/s or m/s."""
        return math.sqrt(self._survey.mean(1, 2))

    @property
    def peak_power(self) -> float:
        """In W."""
        return self._survey.peak(3).value

    @property
    def mean_power(self) -> float:
        """In W."""
        return self._survey.mean(3, 1)

    @property
    def rms_power(self) -> float:
        """In W."""
        return math.sqrt(self._survey.mean(3, 2))


def peak_effort(scan: Scan, name: str) -> float:
    """One drive's, in N·m or N."""
    return _Survey(scan, name).peak().value


def rms_effort(scan: Scan, name: str) -> float:
    """One drive's, in N·m or N."""
    if isinstance(scan, Surveyed) and scan.rms_torque is not None and _is_the_input(scan.mechanism.chain):
        return scan.rms_torque
    return math.sqrt(_Survey(scan, name).mean(2, 2))


def duties(scan: Scan, batch: Batch) -> Mapping[str, Duty]:
    """Every drive's."""
    chain = scan.mechanism.chain
    surveys = (_Survey(scan, name) for name in chain.model.drives)
    return Frozen((it.name, Duty(*drive_signals(chain, batch, it.name), it.peak, it)) for it in surveys)
