"""A continuous run: the motor turns the crank at a steady speed, step after step."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...analysis.results import Array
from ...models.base.errors import KinetostatError
from ..engines import Engine
from .readings import Channels, Readings, Steps, measure

BLOCK = 512  # steps that are held in memory at once
RUN_UP = 6  # steps; the loops' gaps find their steady size in three
SLACK = 1e-7  # far below the error of the step itself, and it saves pybullet's solver a third of its sweeps
TORN = 0.1  # a gap of this share of the longest link

Progress = Callable[[float], None]


@dataclass(frozen=True)
class Pass:
    """One pass through the cycle: the sampled readings, and each load's peak with its crank angle (rad)."""

    readings: Readings
    peaks: Array
    peak_angles: Array


class Peaks:
    """The largest magnitude so far in each row of loads, and the share of the cycle where it was."""

    def __init__(self, rows: int) -> None:
        self.values, self.shares = np.full(rows, -1.0), np.zeros(rows)

    def add(self, sizes: Array, shares: Array) -> None:
        """Take in magnitudes, (rows, n), at `shares` of the cycle, (n,) or (rows, n)."""
        best = np.arange(len(sizes)), sizes.argmax(axis=1)
        higher = sizes[best] > self.values
        self.shares = np.where(higher, np.broadcast_to(shares, sizes.shape)[best], self.shares)
        self.values = np.maximum(sizes[best], self.values)


class ContinuousRun:
    """The machine running, from `lead` steps before the start angle."""

    def __init__(self, engine: Engine, channels: Channels, steps_per_turn: int, lead: int = 0) -> None:
        self._engine, self._channels, self._speed = engine, channels, engine.model.drive.speed
        self._steps_per_turn = steps_per_turn
        engine.slack = SLACK
        engine.set_time_step(math.tau / abs(self._speed) / steps_per_turn)
        engine.set_solver(close_gaps=True, crank_speed=self._speed)
        moving = engine.tree.parts[1:]
        engine.place([0.0] * len(moving), [-self._speed * part.rate for part in moving])
        for speed in [-self._speed] * (RUN_UP + lead) + [self._speed] * RUN_UP:
            self.coordinates, self._rates, _ = engine.step(speed)

    def advance(self, count: int) -> Readings:
        """Take `count` steps, and measure each."""
        engine = self._engine
        engine.set_solver(close_gaps=True, crank_speed=self._speed)
        states, loop_forces = [(self.coordinates, self._rates, 0.0)], []
        for _ in range(count):
            states.append(engine.step(self._speed))
            loop_forces.append(engine.loop_forces())
        coordinates, rates, torque = (np.array(column) for column in zip(*states, strict=True))
        if not np.abs(rates).max() < 1e9 * abs(self._speed):
            raise self._torn()
        before, after = rates[:-1], rates[1:]
        steps = Steps(
            coordinates[:-1],
            before,
            after,
            (before + after) / 2,
            torque[1:],
            np.array(loop_forces, complex),
            True,
        )
        readings = measure(engine, self._channels, steps)
        if readings.gap > TORN * engine.scales.longest:
            raise self._torn()
        self.coordinates, self._rates, _ = states[-1]
        engine.place(self.coordinates, self._rates)  # measuring may have repeated earlier steps
        return readings

    def _torn(self) -> KinetostatError:
        return KinetostatError(
            f"the simulated loops tear open at {self._steps_per_turn:,} steps a revolution; use more steps",
            file=self._engine.model.file,
        )


def run_turn(engine: Engine, channels: Channels, steps: int, shares: Array, progress: Progress) -> Pass:
    """One turn in `steps` steps, sampled at the rising `shares` of it by cubics through the nearest four."""
    run, peaks, gap = ContinuousRun(engine, channels, steps, lead=1), Peaks(channels.loads), 0.0
    samples = np.empty((channels.rows, len(shares)), complex)
    below = np.floor(shares * steps).astype(int)
    window = np.empty((channels.rows, 0), complex)
    for first in range(-1, steps + 2, BLOCK):
        numbers = np.arange(first, min(first + BLOCK, steps + 2))
        readings = run.advance(len(numbers))
        gap = max(gap, readings.gap)
        window = np.hstack([window[:, -3:], readings.table])
        start = numbers[-1] + 1 - window.shape[1]
        sizes, places = _crests(np.abs(window[: channels.loads]), start, steps)
        peaks.add(sizes, places / steps)
        ready = slice(*np.searchsorted(below, [start + 1, numbers[-1] - 1]))
        t, column = shares[ready] * steps - below[ready], below[ready] - start
        samples[:, ready] = (
            window[:, column - 1] * (-t * (t - 1) * (t - 2) / 6)
            + window[:, column] * ((t + 1) * (t - 1) * (t - 2) / 2)
            + window[:, column + 1] * (-(t + 1) * t * (t - 2) / 2)
            + window[:, column + 2] * ((t + 1) * t * (t - 1) / 6)
        )
        progress(float(numbers[-1] + 2) / (steps + 3))
    drive = engine.model.drive
    readings = Readings(samples, np.zeros(len(shares), bool), gap)
    return Pass(readings, peaks.values, drive.start_angle + drive.travel * peaks.shares)


def _crests(sizes: Array, start: int, steps: int) -> tuple[Array, Array]:
    """All but the outer columns of `sizes`, whose first is step `start`, and the step that each belongs to.

    A local maximum is moved to the top of the parabola through its neighbours, if that is within the turn.
    """
    left, middle, right = sizes[:, :-2], sizes[:, 1:-1], sizes[:, 2:]
    numbers = start + 1 + np.arange(middle.shape[1])
    bend = left - 2 * middle + right
    is_crest = (middle >= left) & (middle >= right) & (bend < 0)
    shift = np.divide(left - right, 2 * bend, out=np.zeros_like(bend), where=is_crest)
    shift = np.clip(numbers + shift, 0, steps) - numbers
    return middle + shift * (right - left + shift * bend) / 2, numbers + shift
