"""How long a time step may be, so that it passes over no feature of a load or a cam."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from functools import lru_cache

import numpy as np

from ...models import Model
from ...models.linkage.transmissions import Cam, Gear
from ..kinematics.mechanism import Mechanism
from ..kinetostatics.applied_loads import load_argument
from ..kinetostatics.contacts import curve_argument
from ..kinetostatics.scan import Scan
from ..results import Array
from .equation import Equation

_SAME_PLACE = 1e-6  # rad


def _longest_turn(mechanism: Mechanism) -> float:
    """The angle (rad) of one step, short enough to meet every feature of a load, a cam or a Geneva wheel."""
    chain, model, knots = mechanism.chain, mechanism.chain.model, mechanism.knots

    def pace(argument: Array) -> float:
        """The most that it changes for a radian of the crank."""
        return float(np.abs(np.diff(np.unwrap(argument)) / np.diff(knots["angle"][:, 1])).max()) or 1e-9

    gaps: list[float] = []
    for number, load in enumerate(model.loads):
        if len(set(load.values)) > 1:
            rows = np.diff(load.angles)
            gaps += (rows[rows > 0] / (pace(load_argument(chain, knots, number)) if load.over else 1)).tolist()
    for part in contacts(model):
        if len(part.curve.knots):
            shortest = np.diff(part.curve.corners).min(initial=math.radians(20))
            gaps.append(shortest / 4 / pace(curve_argument(chain, knots, chain.rows[part.name])))
    return float(np.clip(2 * min(gaps, default=1.0), math.radians(0.5), math.radians(30)))


@lru_cache(maxsize=16)
def jumps_of(mechanism: Mechanism) -> Array:
    """The rising crank angles (rad) of one cycle at which a force may jump, or have a sharp corner."""
    jumps = Scan(mechanism).jumps()
    return jumps[np.diff(jumps, prepend=-np.inf) > _SAME_PLACE]


class Stride:
    """How far the crank may turn in a step. One step ends in each short stretch between jumps, as that of a cut:
    the solver would not know of a load that it had stepped over."""

    def __init__(self, equation: Equation) -> None:
        mechanism, self._period = equation.mechanism, equation.period
        self._longest, jumps = _longest_turn(mechanism), jumps_of(mechanism)
        self._first = float(mechanism.knots["angle"][0, 1]) if mechanism.repeats else None
        if mechanism.repeats:
            jumps = np.sort(np.add.outer([-self._period, 0, self._period], jumps), axis=None)
        widths = np.diff(jumps)
        short = (widths > _SAME_PLACE) & (widths < self._longest / 2)
        self._lows, self._highs = jumps[:-1][short].tolist(), jumps[1:][short].tolist()

    def time(self, angle: float, speed: float, acceleration: float) -> float:
        """The longest step from here, in s."""
        if self._first is not None:
            angle = self._first + (angle - self._first) % self._period
        turn, onward = self._longest, (speed or acceleration) > 0
        next_one = bisect_right(self._lows, angle) if onward else bisect_left(self._highs, angle) - 1
        if 0 <= next_one < len(self._lows):
            low, high = self._lows[next_one], self._highs[next_one]
            away = low - angle if onward else angle - high
            turn = min(turn, away + (high - low) / 2 if away < 2 * (high - low) else 0.8 * away)
        return 2 * turn / (abs(speed) + math.sqrt(speed * speed + 2 * abs(acceleration) * turn) + 1e-300)


def contacts(model: Model) -> list[Gear | Cam]:
    """The pairs that follow a curve."""
    return [*model.gears.values(), *model.cams.values()]
