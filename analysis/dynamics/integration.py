"""Integrates the crank's motion over time, through reversals and until friction or the end of a swing stops it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ...models import KinetostatError, Model
from ..extrema import maxima
from ..results import Array
from .equation import Equation
from .stride import Stride, contacts

MAX_TURNS = 2_000
MAX_TIME_STEPS = 500_000  # each keeps over a kilobyte
_LEAST_SWING = 1e-4  # rad
_ROUGH_TOLERANCE = 1e-9  # where forces jump, more digits cost much and mean nothing


@dataclass(frozen=True, eq=False)
class Trajectory:
    """The crank's angle and speed at the solver's `times`, (2, steps + 1), and a polynomial for each step."""

    times: Array
    states: Array
    pieces: list[Any]
    ending: Literal["time", "rest", "bound"]

    def at(self, times: Array) -> Array:
        """Angle and speed, (2, n). After its end the crank stays as it was."""
        found = np.repeat(self.states[:, -1:], len(times), axis=1)
        which = np.maximum(np.searchsorted(self.times, times, side="right") - 1, 0)
        order = np.argsort(which, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(which[order])) + 1):
            if which[rows[0]] < len(self.pieces):
                found[:, rows] = self.pieces[which[rows[0]]](times[rows])
        return found

    def grid(self, start: float, end: float) -> Array:
        """Times from `start` to `end`, at most about half a degree of the crank apart."""
        edges = np.concatenate([[start], self.times[(start < self.times) & (self.times < end)], [end]])
        turned = np.abs(np.diff(np.interp(edges, self.times, self.states[0])))
        counts = np.append(0, np.ceil(turned / 0.01 + 1e-9).clip(2).cumsum())
        return np.asarray(np.interp(np.arange(counts[-1] + 1), counts, edges))

    def speed_range(self, start: float, end: float) -> tuple[float, float]:
        """The least and the most speed (rad/s) between two times. Either may be at a corner, where a load jumps."""

        def speeds(times: Array) -> Array:
            return np.outer(self.at(times)[1], [-1, 1])

        tops = maxima(speeds, grid := self.grid(start, end), speeds(grid))[0]
        return -float(tops[0]), float(tops[1])

    def turned(self) -> Array:
        """The angle (rad) covered by each of the `times`, whichever way the crank went."""
        return np.append(0, np.abs(np.diff(self.states[0])).cumsum())

    def reversals(self) -> Array:
        """The times at which the crank turns back, or starts from rest."""
        speeds = self.states[1]
        steps = np.flatnonzero((speeds[:-1] * speeds[1:] <= 0) & (speeds[1:] != 0))
        return np.array([_crossing(self.pieces[step], 1, 0.0, *self.times[step : step + 2]) for step in steps])

    def cycle_before(self, time: float, period: float) -> float | None:
        """When the cycle of this `period` (rad) began that ends at `time`; None unless the crank kept going."""
        angle, speed = self.at(np.array([time]))[:, 0]
        sense, last = np.sign(speed), int(np.searchsorted(self.times, time))
        behind = np.flatnonzero(sense * (angle - self.states[0, :last]) >= period * (1 - 1e-9))
        if not len(behind) or (sense * self.states[1, behind[-1] + 1 : last] <= 0).any():
            return None
        step = behind[-1]
        return _crossing(self.pieces[step], 0, angle - sense * period, *self.times[step : step + 2])


def _crossing(piece: Any, row: int, value: float, start: float, end: float) -> float:
    from scipy.optimize import brentq

    if (piece(start)[row] - value) * (piece(end)[row] - value) >= 0:
        return min(start, end, key=lambda time: abs(piece(time)[row] - value))
    return float(brentq(lambda time: piece(time)[row] - value, start, end, xtol=1e-14 * end))


def _solver_class(equation: Equation, duration: float, speed: float) -> tuple[Any, bool]:
    """SciPy's method for this motion, and whether its forces jump or kink."""
    from scipy.integrate import DOP853, RK45, Radau

    model, (speeds, torques) = equation.model, equation.curve
    rough = equation.rubs or any(len(set(load.values)) > 1 or load.only_when for load in model.loads)
    rough |= any(len(part.curve.corners) > 1 for part in contacts(model))
    steepness = float(np.abs(np.diff(torques) / np.diff(speeds)).max(initial=0)) / equation.least_inertia
    usual_speed = max(abs(speed), float(np.median(np.abs(speeds))), 1 / duration)
    return Radau if steepness > 1000 * usual_speed else RK45 if rough else DOP853, rough


def integrate(
    equation: Equation,
    speed: float,
    duration: float,
    tolerance: float,
    bounds: tuple[float, float] | None = None,
    progress: Callable[[float], None] | None = None,
) -> Trajectory:
    """From the start angle at `speed` (rad/s), for `duration` (s) or until the crank angle leaves its `bounds`."""
    start, (low, high) = equation.model.drive.start_angle, bounds or equation.bounds
    method, rough = _solver_class(equation, duration, speed)
    tolerance = max(tolerance, _ROUGH_TOLERANCE) if rough or method.__name__ == "Radau" else tolerance
    stride = Stride(equation)
    times, states, pieces = [0.0], [np.array([start, speed])], list[Any]()

    def ended(ending: Literal["time", "rest", "bound"]) -> Trajectory:
        return Trajectory(np.array(times), np.array(states).T, pieces, ending)

    turned_back_at = math.inf
    while times[-1] < duration:
        # Where a load jumps, the crank can rock about that angle ever faster, and comes to rest only in the limit.
        if (sense := _sense(equation, *states[-1])) == 0 or abs(states[-1][0] - turned_back_at) < _LEAST_SWING:
            return ended("rest")
        turned_back_at = states[-1][0] if len(times) > 1 else math.inf
        solver = method(
            lambda _, state, sense=sense: np.array([state[1], equation.acceleration(state[0], state[1], sense)]),
            times[-1],
            states[-1],
            duration,
            rtol=np.array([3e-14, tolerance]) if method.__name__ != "Radau" else tolerance,
            atol=np.array([tolerance, tolerance * max(1e-3 * abs(speed), 1 / duration)]),
        )
        while solver.status == "running":
            solver.max_step = stride.time(float(solver.y[0]), float(solver.y[1]), float(solver.f[1]))
            if problem := solver.step():
                raise KinetostatError(f"the motion cannot be followed: {problem}", file=equation.model.file)
            piece, time, state = solver.dense_output(), solver.t, solver.y
            if stops := equation.rubs and sense * state[1] <= 0:
                time = _crossing(piece, 1, 0.0, times[-1] + 1e-6 * (time - times[-1]), time)
                state = np.array([piece(time)[0], 0.0])
            if leaves := not low <= state[0] <= high:
                time = _crossing(piece, 0, min(max(state[0], low), high), times[-1], time)
                state = piece(time)
            times.append(time)
            states.append(state)
            pieces.append(piece)
            if leaves:
                return ended("bound")
            if len(times) > MAX_TIME_STEPS or abs(state[0] - start) > MAX_TURNS * math.tau:
                raise too_long(equation.model, time)
            if progress:
                progress(time / duration)
            if stops:
                break
    return ended("time")


def too_long(model: Model, time: float) -> KinetostatError:
    """The error for a run that passes its limits at `time`."""
    return KinetostatError(
        f"a run is limited to {MAX_TURNS:,} turns and {MAX_TIME_STEPS:,} steps, which this one passes at "
        f"{time:.3g} s; ask for less time",
        file=model.file,
    )


def _sense(equation: Equation, angle: float, speed: float) -> float:
    """The sense in which the crank moves on, or 0 if friction holds it."""
    if speed or not equation.rubs:
        return math.copysign(1, speed)
    return next((sense for sense in (1.0, -1.0) if sense * equation.acceleration(angle, 0.0, sense) > 0), 0.0)
