"""Single steps at chosen crank angles, for what one continuous run cannot show.

The engine first walks the linkage along its path. At each angle it then closes the loops, finds the speeds
that they allow, and takes one step with those scaled to the crank's stated speed and acceleration.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ...analysis.results import Array
from ...models.base.errors import KinetostatError
from ..engines import Engine
from ..mechanics.load_tables import outstanding, tables_of
from ..mechanics.schedule import crank_motion, shares_at
from .continuous import BLOCK, Pass, Peaks, Progress
from .readings import Channels, Readings, Steps, measure

STRIDE = math.radians(2)  # the longest stride of the walk
SEARCH = 360  # equal intervals in which peaks are first looked for
EVERY_ROW = 1_500  # of the load tables are stepped at; of more, those that stand out
CONTENDERS = 4  # intervals of a long table that are searched further, for each load's peak
ZOOMS = 6  # each narrows the interval around a peak to a quarter


class SingleSteps:
    """Measures the machine at any share of its cycle."""

    def __init__(self, engine: Engine, channels: Channels) -> None:
        self._engine, self._channels = engine, channels
        moving = engine.tree.parts[1:]
        self._rest = [0.0] * len(moving)
        self._units = np.array([1.0 if part.axis is None else engine.scales.longest for part in moving])
        self._poses, self._ratios = self._walk()
        self._peak_shares: Array | None = None
        self.coordinates = self._rest

    def _ratio(self, pose: Array) -> Array:
        """The derivatives of the coordinates by the crank angle: the engine's speeds, rescaled."""
        engine = self._engine
        engine.set_solver(close_gaps=False, crank_speed=engine.scales.speed)
        engine.place(pose.tolist(), [engine.scales.speed, *self._rest[1:]])
        rates = np.array(engine.step(engine.scales.speed)[1])
        return np.asarray(rates / rates[0])

    def _closed(self, pose: Array) -> Array | None:
        """The pose with its loops closed. A step with the crank held is a step of Newton's method."""
        engine = self._engine
        engine.set_solver(close_gaps=True, crank_speed=1e-2 / engine.time_step)
        for _ in range(8):
            engine.place(pose.tolist(), self._rest)
            pose, previous = np.array(engine.step(0.0)[0]), pose
            if self._size(pose - previous) < 1e-8:
                return pose
        return None

    def _size(self, change: Array) -> float:
        return float(np.abs(change / self._units).max())

    def _stuck(self, turn: float) -> KinetostatError:
        model = self._engine.model
        angle = math.degrees(model.drive.start_angle + turn) % 360
        return KinetostatError(
            f"the engine cannot close the loops at a crank angle of {angle:.2f}°: "
            "the linkage is at or near a dead point",
            file=model.file,
        )

    def _walk(self) -> tuple[Array, Array]:
        """Poses and their derivatives along the whole travel, closer together where the path bends."""
        self._engine.set_time_step(1e-3 / self._engine.scales.speed)
        travel = self._engine.model.drive.travel
        start = self._closed(np.array(self._rest))
        if start is None:
            raise self._stuck(0.0)
        poses, ratios, stride = [start], [self._ratio(start)], STRIDE
        while (left := abs(travel - poses[-1][0])) > 1e-11:
            move = ratios[-1] * math.copysign(min(stride, left), travel)
            pose = self._closed(poses[-1] + move)
            # A large correction could be a jump to another assembly.
            if pose is None or self._size(pose - poses[-1] - move) > 0.03 * self._size(move):
                stride /= 2
                if stride < 1e-9:
                    raise self._stuck(poses[-1][0])
                continue
            poses.append(pose)
            ratios.append(self._ratio(pose))
            stride = min(1.5 * stride, STRIDE)
        return np.array(poses), np.array(ratios)

    def _between(self, turns: Array) -> Array:
        """Poses near those at the crank's `turns`, by cubics between the poses of the walk."""
        walked = np.abs(self._poses[:, 0])
        low = np.clip(np.searchsorted(walked, np.abs(turns)) - 1, 0, len(walked) - 2)
        first, last = self._poses[low], self._poses[low + 1]
        width = (last - first)[:, :1]
        t = (turns[:, None] - first[:, :1]) / width
        bend = (1 - t) * (self._ratios[low] * width - (last - first)) - t * (
            self._ratios[low + 1] * width - (last - first)
        )
        return np.asarray(first + t * (last - first) + t * (1 - t) * bend)

    def step_at(self, shares: Array, steps_per_turn: int) -> Readings:
        """The readings at `shares` of the cycle, each from one step of that length."""
        engine = self._engine
        engine.set_time_step(time_step := math.tau / engine.scales.speed / steps_per_turn)
        turns, speeds, accelerations = crank_motion(engine.model.drive, shares)
        rows = []
        for guess, speed, acceleration in zip(self._between(turns), speeds, accelerations, strict=True):
            pose = self._closed(guess)
            if pose is None:
                raise self._stuck(guess[0])
            rates = before = speed * self._ratio(pose)
            if speed:  # in a run, a step begins with the speeds that suited the pose one step earlier
                before = speed * self._ratio(pose - time_step * rates)
            engine.set_solver(close_gaps=False, crank_speed=speed)
            engine.place(pose.tolist(), before.tolist())
            _, after, torque = engine.step(speed + time_step * acceleration)
            rows.append((pose, before, after, rates, torque, engine.loop_forces()))
        pose, before, final, rates, torques, loops = (np.array(column) for column in zip(*rows, strict=True))
        readings = measure(engine, self._channels, Steps(pose, before, final, rates, torques, loops + 0j, False))
        self.coordinates = pose[-1].tolist()
        engine.place(self.coordinates, rates[-1].tolist())
        return readings

    def _search_tables(self, look: Callable[[Array], Array], progress: Progress) -> None:
        """Step at the load tables' rows, since a peak there can be of any narrowness. `look` gives the loads' sizes.

        Of a long table, only the rows that stand out within each interval are stepped at. The intervals with the
        highest readings are then split, and so on down to single rows.
        """
        drive, tables = self._engine.model.drive, tables_of(self._engine.model)
        rows = np.unique(shares_at(drive, np.concatenate([[], *(table.corners() for table in tables)])).round(12))
        intervals, start = SEARCH, 0.0
        while len(rows):
            bins, chosen = np.floor(rows * intervals), np.arange(len(rows))
            if len(rows) > EVERY_ROW:
                angles = drive.start_angle + crank_motion(drive, rows)[0]
                chosen = outstanding(bins, np.concatenate([table.at(angles) for table in tables]))
            sizes = []
            for first in range(0, len(chosen), BLOCK):
                sizes.append(look(rows[chosen[first : first + BLOCK]]))
                progress(start + (1 - start) * 0.7 * min(1, (first + BLOCK) / len(chosen)))
            if len(chosen) in (0, len(rows)):
                return
            best = bins[chosen[np.argsort(-np.hstack(sizes), axis=1)[:, :CONTENDERS]]]
            rows = np.setdiff1d(rows[np.isin(bins, best)], rows[chosen])
            intervals, start = 8 * intervals, start + (1 - start) * 0.7

    def cycle(self, steps: int, shares: Array, progress: Progress) -> Pass:
        """The readings at `shares`, and the peaks of the whole cycle. Only the first call searches for them."""
        drive, peaks = self._engine.model.drive, Peaks(self._channels.loads)
        grid, zooms = (np.linspace(0, 1, SEARCH + 1), ZOOMS) if self._peak_shares is None else (self._peak_shares, 0)
        work = np.concatenate([shares, np.setdiff1d(grid.round(12), shares.round(12))])
        samples = np.empty((self._channels.rows, len(shares)), complex)
        on_edge, gap = np.empty(len(shares), bool), 0.0

        def look(block: Array, readings: Readings | None = None) -> Array:
            readings = readings or self.step_at(block, steps)
            sizes: Array = np.abs(readings.table[: self._channels.loads]) * ~readings.on_edge
            peaks.add(sizes, block)
            return sizes

        for first in range(0, len(work), BLOCK):
            readings = self.step_at(work[first : first + BLOCK], steps)
            look(work[first : first + BLOCK], readings)
            gap = max(gap, readings.gap)
            if (count := min(BLOCK, len(shares) - first)) > 0:
                samples[:, first : first + count] = readings.table[:, :count]
                on_edge[first : first + count] = readings.on_edge[:count]
            progress(0.5 * min(1, (first + BLOCK) / len(work)))
        if zooms:
            self._search_tables(look, lambda done: progress(0.5 + 0.3 * done))
        for zoom in range(1, zooms + 1):
            near = np.add.outer(np.unique(peaks.shares), np.array([-3, -2, -1, 1, 2, 3]) / SEARCH / 4**zoom)
            look(near.ravel() % 1 if drive.end_angle is None else near.ravel().clip(0, 1))
            progress(0.8 + 0.2 * zoom / ZOOMS)
        self._peak_shares = peaks.shares
        angles = drive.start_angle + crank_motion(drive, peaks.shares)[0]
        return Pass(Readings(samples, on_edge, gap), peaks.values, angles)
