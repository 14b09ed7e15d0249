"""Single steps at chosen crank angles, for what one continuous run cannot show.

The engine first walks the linkage along its path. At each angle it then closes the loops, finds the speeds
that they allow, and takes one step with those scaled to the crank's stated speed and acceleration.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...analysis.results import Array
from ...models.linkage.model import GROUND
from ...models.linkage.transmissions import Coordinate
from ..engines import Engine
from ..mechanics.load_tables import EDGE, crossings, outstanding, tables_of
from ..mechanics.schedule import crank_motion, shares_at
from ..mechanics.ties import Geometry, Tie, has_ties
from ..mechanics.tree_motion import Mask, tree_motion
from .continuous import BLOCK, Pass, Peaks, Progress
from .limits import BeyondEngine, Limits
from .readings import Channels, Readings, Steps, measure
from .tied_steps import take_steps, ties_at

STRIDE = math.radians(2)  # the longest stride of the walk
SEARCH = 360  # equal intervals in which peaks are first looked for
EVERY_ROW = 1_500  # of the load tables are stepped at; of more, those that stand out
CONTENDERS = 4  # intervals of a long table that are searched further, for each load's peak
ROUGH = 2e-5  # rad, or a share of a stroke; how well the walk tells where a coordinate has a value
ZOOMS = 6  # each narrows the interval around a peak to a quarter


class SingleSteps:
    """Measures the machine at any share of its cycle."""

    def __init__(self, engine: Engine, channels: Channels) -> None:
        self._engine, self._channels = engine, channels
        moving, engine.slack = engine.tree.parts[1:], 0.0
        self._units = np.array([1.0 if part.axis is None else engine.scales.longest for part in moving])
        self._limits, self._tied = Limits(engine.model), has_ties(engine.model)
        self._turns, self._poses, self._ratios = self._walk()
        self._peak_shares: Array | None = None
        self.coordinates, self.turn = [0.0] * len(moving), 0.0

    def _ratio(self, poses: Array, ties: Sequence[Tie]) -> Array:
        """The derivatives of the coordinates by the input: the engine's speeds, rescaled."""
        engine, speeds, before = self._engine, np.full(len(poses), self._engine.scales.speed), 0 * poses
        before[:, 0] = speeds * engine.has_motor
        rates = take_steps(engine, poses, before, speeds, ties, close_gaps=False, paces=speeds).rates
        return rates / (rates[:, :1] if engine.has_motor else speeds[:, None])

    def _closed(self, poses: Array, turns: Array, near: Sequence[Tie] | None = None) -> tuple[Array, Mask]:
        """The poses with their loops closed, and which will not close. A step from rest is one of Newton's method."""
        engine, poses, pending = self._engine, poses.copy(), np.ones(len(poses), bool)
        for _ in range(8):
            ties, paces = ties_at(engine, poses, turns, near), np.full(len(poses), 1e-2 / engine.time_step)
            which = np.flatnonzero(pending).tolist()
            moved = take_steps(engine, poses, 0 * poses, 0 * turns, ties, close_gaps=True, paces=paces, which=which)
            change, poses[which] = (moved.poses - poses)[which], moved.poses[which]
            pending[which] = ~(np.abs(change / self._units).max(axis=1) < 1e-8)
            if not pending.any() or not np.isfinite(poses).all():
                break
        return poses, pending

    def _size(self, change: Array) -> float:
        return float(np.abs(change / self._units).max())

    def _stuck(self, turn: float) -> BeyondEngine:
        model = self._engine.model
        return BeyondEngine(
            f"the engine cannot close the loops at {self._limits.where(model.drive.start_angle + turn)}: "
            "the linkage is at or near a dead point",
            file=model.file,
        )

    def _walk(self) -> tuple[Array, Array, Array]:
        """The input's turns along the whole travel, closer where the path bends, with poses and their derivatives."""
        engine, travel = self._engine, self._engine.model.drive.travel
        engine.set_time_step((1e-5 if self._tied else 1e-3) / engine.scales.speed)
        sense, longest = math.copysign(1, travel), STRIDE * min(engine.model.drive.turns, 5)
        walked: list[tuple[float, Array, Array]] = []
        turn, pose, ratio = 0.0, 0 * self._units, np.array([part.rate for part in engine.tree.parts[1:]])
        stride = 0.0
        while (left := sense * (travel - turn)) > 1e-11:
            wanted = np.array([turn + sense * min(stride, left)])
            ahead = self._limits.cleared(wanted, sense)  # a change point is passed in one leap
            move = ratio * (ahead - turn)
            closed, is_open = self._closed((pose + move)[None], ahead)
            # A large correction could be a jump to another assembly. A tiny one is a corner of a tie's curve.
            allowed = (0.03 if ahead == wanted else 0.2) * max(self._size(move), abs(ahead[0] - turn))
            if is_open[0] or (walked and self._size(closed[0] - pose - move) > max(allowed, 1e-5 * self._tied)):
                stride /= 2
                if stride < 1e-9:
                    raise self._stuck(turn)
                continue
            turn, pose, ratio = float(ahead[0]), closed[0], self._ratio(closed, ties_at(engine, closed, ahead))[0]
            walked.append((turn, pose, ratio))
            stride = min(1.5 * stride or longest, longest)
        if len(walked) < 2:
            raise self._stuck(turn)
        turns, poses, ratios = (np.array(column) for column in zip(*walked, strict=True))
        return turns, poses, ratios

    def _between(self, turns: Array) -> Array:
        """Poses near those at the input's `turns`, by cubics between the poses of the walk."""
        sense = math.copysign(1, self._engine.model.drive.travel)
        low = np.clip(np.searchsorted(sense * self._turns, sense * turns) - 1, 0, len(self._turns) - 2)
        first, last, width = self._poses[low], self._poses[low + 1], np.diff(self._turns)[low, None]
        t = (turns - self._turns[low])[:, None] / width
        bend = (1 - t) * (self._ratios[low] * width - (last - first)) - t * (
            self._ratios[low + 1] * width - (last - first)
        )
        # Before the walk's first pose there is only a change point, which a straight line crosses.
        early = first + t * width * self._ratios[low]
        return np.where(t < 0, early, first + t * (last - first) + t * (1 - t) * bend)

    def step_at(self, shares: Array, steps_per_turn: int) -> Readings:
        """The readings at `shares` of the cycle, each from one step of that length.

        Next to a change point they are those of the nearest position that is clear of it, and count as on an edge.
        """
        engine = self._engine
        engine.set_time_step(time_step := math.tau / engine.scales.speed / steps_per_turn)
        asked, speeds, accelerations = crank_motion(engine.model.drive, shares)
        turns = self._limits.cleared(asked)
        poses, is_open = self._closed(self._between(turns), turns)
        if is_open.any():
            raise self._stuck(turns[is_open.argmax()])
        ties = ties_at(engine, poses, turns)
        rates = speeds[:, None] * self._ratio(poses, ties)
        # In a run, a step begins with the speeds that suited the pose one step earlier.
        earlier, then = poses - time_step * rates, turns - time_step * speeds
        # With its loops ajar, a redundant linkage cannot move at all, and one near a change point swerves.
        if self._limits.indeterminate or len(self._limits.change_points):
            earlier = self._closed(earlier, then, ties)[0]
        before = speeds[:, None] * self._ratio(earlier, ties_at(engine, earlier, then, ties))
        final = speeds + time_step * accelerations
        taken = take_steps(engine, poses, before, final, ties, close_gaps=False, paces=speeds)
        clock = np.array([turns, speeds, accelerations])
        steps = Steps(poses, before, taken.rates, rates, taken.torque, taken.loop_forces, False, clock, ties)
        readings = measure(engine, self._channels, steps)
        self.turn = float(asked[-1])
        self.coordinates = (poses if turns[-1] == asked[-1] else self._between(asked))[-1].tolist()
        return replace(readings, on_edge=readings.on_edge | (turns != asked))

    def _arguments(self, shares: Array) -> tuple[list[Array], Geometry, Array]:
        """Roughly, what each load's table is read at; and the geometry and the inputs there."""
        model, tree = self._engine.model, self._engine.tree
        turns = crank_motion(model.drive, shares)[0]
        inputs, poses = model.drive.start_angle + turns, self._between(turns)
        geometry = Geometry(model, tree, tree_motion(tree, poses, 0 * poses, 0 * poses))
        return [geometry.coordinate(it.over)[0] if it.over else inputs for it in model.loads], geometry, inputs

    def _corners(self) -> Array:
        """The shares of the cycle at the load tables' rows, where loads come on or off, and along the ties' curves."""
        model, found = self._engine.model, [np.empty(0)]
        fine = np.linspace(0, 1, 16 * len(self._turns))
        arguments, geometry, inputs = self._arguments(fine)
        for load, table, values in zip(model.loads, tables_of(model), arguments, strict=True):
            if load.over or not table.period:
                found.append(crossings(fine, values, table.corners(ROUGH / EDGE), table.period))
            else:
                found.append(shares_at(model.drive, table.corners(), table.period))
        for when in filter(None, (load.only_when for load in model.loads)):
            body, axis = when.point.body, when.axis * math.pi / 2
            watched = Coordinate("travel", body, GROUND, model.point_on(body, when.point.point), angle=axis)
            values = geometry.coordinate(watched)[0]
            low, high = max(when.above, values.min()), min(when.below, values.max())
            inward = min(ROUGH * self._engine.scales.shortest, (high - low) / 3)
            found.append(crossings(fine, values, np.array([low + inward, high - inward]), None))
        for tie in geometry.ties(inputs):
            if tie.curve.corners:
                ends = np.array([*tie.curve.corners, tie.curve.knots[-1]])
                levels = np.linspace(ends[:-1] + ROUGH, ends[1:] - ROUGH, 17).ravel()
                if (
                    model.has_friction
                ):  # after a gentle start, or before such a stop, its sense is clear only further in
                    aside = np.outer([-ROUGH, ROUGH], 2.0 ** np.arange(1, 9)).ravel()
                    levels = np.sort(np.append(levels, np.add.outer(ends, aside)))
                    levels = levels[(ends[0] < levels) & (levels < ends[-1])]
                found.append(crossings(fine, np.unwrap(tie.argument), levels, float(np.ptp(tie.curve.knots))))
        return np.unique(np.concatenate(found).round(12))

    def _search_tables(self, look: Callable[[Array], Array], progress: Progress) -> None:
        """Step at the load tables' rows, since a peak there can be of any narrowness. `look` gives the loads' sizes.

        Of a long table, only the rows that stand out within each interval are stepped at. The intervals with the
        highest readings are then split, and so on down to single rows.
        """
        rows, tables = self._corners(), tables_of(self._engine.model)
        intervals, start = SEARCH, 0.0
        while len(rows):
            bins, chosen = np.floor(rows * intervals), np.arange(len(rows))
            if len(rows) > EVERY_ROW and tables:
                columns = [table.at(at) for table, at in zip(tables, self._arguments(rows)[0], strict=True)]
                chosen = outstanding(bins, np.concatenate(columns))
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
        intervals = SEARCH * drive.turns
        grid, zooms = (np.linspace(0, 1, intervals + 1), ZOOMS) if self._peak_shares is None else (self._peak_shares, 0)
        if not self._limits.searches_peaks:
            grid, zooms = shares, 0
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
            near = np.add.outer(np.unique(peaks.shares), np.array([-3, -2, -1, 1, 2, 3]) / intervals / 4**zoom)
            look(near.ravel() % 1 if drive.end_angle is None else near.ravel().clip(0, 1))
            progress(0.8 + 0.2 * zoom / ZOOMS)
        self._peak_shares = peaks.shares
        angles = drive.start_angle + crank_motion(drive, peaks.shares)[0]
        return Pass(Readings(samples, on_edge, gap), peaks.values, angles)
