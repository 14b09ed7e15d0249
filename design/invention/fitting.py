"""Fits many linkages of one kind to a task at once, by Levenberg and Marquardt's method.

Lengths are in units of the task's size. Branch and circuit defects cannot arise, since each linkage is moved on one
branch and its pressure angle is bounded all the way; nor can those of order, since the crank's turns are kept sorted.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .kinds import TRACER, Kind, Motion, Numbers, move
from .task import Task

_STEP = 1e-7  # of the finite differences
_LEAST_TURN = 1e-3  # rad, between two rows
_GRID = 32  # positions among which the worst pressure angle is looked for
_MARGIN = 0.004  # by which a fit aims inside the task's limits, since a penalty is always exceeded a little

# What a start aims to keep: the pressure angle (degrees), the size, and the shortest side as a share of the size.
# The strict ones give the linkages that a designer wants, and the lax ones the closest.
TIERS = np.array([(40, 3, 1 / 8), (55, 5, 1 / 14), (70, 9, 1 / 25), (86, 20, 1 / 60)])


class Crowd(NamedTuple):
    """m linkages: their `places` (m, points), and the crank's `turns` (m, n) from the first row to each.

    `senses` is ±1, the way it turns; `whole` says whether it must turn fully; `tiers` are rows of `TIERS`.
    """

    places: Numbers
    turns: Numbers
    senses: Numbers
    whole: Numbers
    tiers: Numbers

    def only(self, chosen: Numbers) -> Crowd:
        """Those with these indices, or where this is true."""
        return Crowd(*(each[chosen] for each in self))

    def inputs(self, shares: Numbers, whole: Numbers | bool) -> Numbers:
        """The crank's turns (m, k) at `shares` of the way to the last row, or of a whole turn."""
        return np.asarray(np.where(whole, math.tau * self.senses, self.turns[:, -1])[:, None] * shares)


def joined(*crowds: Crowd) -> Crowd:
    """All in one."""
    return Crowd(*map(np.concatenate, zip(*crowds, strict=True)))


class Fit:
    """A task's `rows` for one kind of linkage. A place z stands for `origin` + z · size."""

    def __init__(self, task: Task, kind: Kind, rows: Numbers) -> None:
        self.task, self.kind = task, kind
        self.origin = complex(task.places.mean()) if task.guides and task.places is not None else task.pivots[0]
        self.places = None if task.places is None else (task.places[rows] - self.origin) / task.size
        self.angles = None if task.angles is None else task.angles[rows] - task.angles[0]
        self.turns = None if task.inputs is None else task.inputs[rows] - task.inputs[0]
        self.count = len(rows)
        self.allowed = task.within_angle if self.places is None else task.within / task.size
        self.bases, self.ways = self._freedoms()

    def _freedoms(self) -> tuple[dict[int, complex], dict[int, tuple[complex, ...]]]:
        """The places that the task ties down: each is its base, plus any multiples of its ways."""
        task, kind = self.task, self.kind
        ground, last = kind.bodies["ground"], kind.bodies[kind.output][-1]
        bases = {name: (at - self.origin) / task.size for name, at in zip("O" + ground[-1], task.pivots, strict=False)}
        ways: dict[str, tuple[complex, ...]] = {}
        if not task.guides:
            bases |= {TRACER: 0j} | ({"W": 1 + 0j} if kind.slides else {})
        if not task.free_offset and task.inputs is not None:
            bases["A"], ways["A"] = 0j, (np.exp(1j * task.inputs[0]),)
            if task.angles is not None:
                bases[last], ways[last] = bases[ground[-1]], (np.exp(1j * task.angles[0]),)
            elif self.places is not None:
                bases[last], ways[last] = self.places[0].real, (1j,)
        index = kind.points.index
        return {index(name): at for name, at in bases.items()}, {index(name): ways.get(name, ()) for name in bases}

    def tied(self, places: Numbers) -> Numbers:
        """The nearest places that the task allows."""
        places = places.copy()
        for n, base in self.bases.items():
            places[:, n] = base + sum(way * ((places[:, n] - base) / way).real for way in self.ways[n])
        return places

    def in_order(self, turns: Numbers, senses: Numbers) -> Numbers:
        """The nearest turns that come one after the other, within one revolution."""
        least = _LEAST_TURN * np.arange(self.count)
        rising = np.clip(turns * senses[:, None] - least, 0, math.tau - _LEAST_TURN * self.count)
        rising = (np.maximum.accumulate(rising, axis=1) + np.minimum.accumulate(rising[:, ::-1], axis=1)[:, ::-1]) / 2
        rising[:, 0] = 0
        return np.asarray((rising + least) * senses[:, None])

    def outputs(self, places: Numbers, motion: Motion) -> tuple[Numbers | None, Numbers | None]:
        """What the task's places and its angles are compared with: places, and rotations."""
        kind, task = self.kind, self.task
        if task.guides:
            return motion.at[TRACER], None if self.angles is None else motion.turn[kind.guided]
        if self.places is None:
            return None, motion.turn[kind.output]
        pin = kind.bodies[kind.output]
        return motion.at[pin] - places[..., kind.points.index(pin), None] + self.places[0], None

    def misses(self, places: Numbers, motion: Motion) -> list[Numbers]:
        """The parts of each row's error, each (..., n). An angle counts as the length that is as far out of bounds."""
        (at, turn), parts = self.outputs(places, motion), []
        if at is not None:
            off = at[..., : self.count] - self.places
            parts += [off.real, off.imag] if self.task.guides else [off.real]
        if turn is not None and self.angles is not None:
            off = turn[..., : self.count] * np.exp(-1j * self.angles)
            parts.append(np.angle(off) * (self.allowed / self.task.within_angle))
        return parts

    def errors(self, crowd: Crowd) -> Numbers:
        """(m, n): each row's error, as a share of what is allowed."""
        parts = self.misses(crowd.places, move(self.kind, crowd.places, np.exp(1j * crowd.turns)))
        if self.task.guides:
            parts = [np.hypot(*parts[:2]), *parts[2:]]
        return np.asarray(np.abs(parts).max(axis=0) / self.allowed)

    def sizes(self, places: Numbers) -> tuple[Numbers, Numbers]:
        """The sides (..., s) between the pins of each body; and those of the moving ones with the tracer's arm."""
        kind = self.kind
        sides = np.abs(places[..., kind.sides[0]] - places[..., kind.sides[1]])
        fixed = math.comb(len(kind.bodies["ground"]), 2)
        pins = [kind.points.index(pin) for pin in kind.bodies[kind.guided] if self.task.guides]
        return sides, np.concatenate([sides[..., fixed:], np.abs(places[..., pins] - places[..., [kind.pins]])], -1)

    def beyond_limits(self, places: Numbers, margin: float) -> list[Numbers]:
        """By how much, (..., k) each, the pivots and the lengths exceed the task's limits."""
        task, parts = self.task, []
        if task.box:
            low, high = ((corner - self.origin) / task.size for corner in task.box)
            free = [n for n in range(len(self.kind.bodies["ground"])) if n not in self.bases]
            off, half = places[..., free] - (low + high) / 2, (high - low) / 2 * (1 - margin)
            parts += [np.abs(off.real) - half.real, np.abs(off.imag) - half.imag]
        if task.longest_link:
            parts.append(self.sizes(places)[1] - task.longest_link / task.size * (1 - margin))
        return parts

    def _tightest(self, crowd: Crowd) -> Numbers:
        """(m, 2 · dyads): the crank's rotations at which each pressure angle is greatest, one way and the other."""
        step = np.exp(1j * crowd.inputs(np.array([1 / _GRID]), crowd.whole))
        # From half a step before the start. Products cost a tenth of exponentials.
        crank = np.cumprod(np.broadcast_to(step, (len(step), _GRID + 2)), axis=1) / (step * np.sqrt(step))
        sines = np.stack(move(self.kind, crowd.places, crank).sines, axis=1)
        sines = np.concatenate([sines, -sines], axis=1)
        best = sines[..., 1:-1].argmax(axis=2)[..., None]
        before, at, after = (np.take_along_axis(sines, best + n, 2)[..., 0] for n in range(3))
        vertex = np.clip((after - before) / np.maximum(2 * (2 * at - before - after), 1e-12), -0.5, 0.5)
        return np.exp(1j * crowd.inputs((best[..., 0] + 0.5 + vertex) / _GRID, crowd.whole))

    def _residuals(self, crowd: Crowd, crank: Numbers, weights: Numbers, stiffness: float) -> tuple[Numbers, Numbers]:
        """Those of the rows (..., m, n, c), and the penalties (..., m, k). `crank` has the rows, then the tightest."""
        places, n = crowd.places, self.count
        degrees, size, side = TIERS[crowd.tiers].T[..., None]
        sine = np.sin(np.minimum(np.radians(degrees), (self.task.pressure_angle or math.pi) - _MARGIN))
        motion = move(self.kind, places, crank)
        steep = np.maximum(np.abs(motion.sines).max(axis=0) - sine, 0) * stiffness
        parts = [part * weights for part in self.misses(places, motion)]
        sides, arms = self.sizes(places)
        longest = np.maximum(sides.max(axis=-1), arms.max(axis=-1))[..., None]
        size = size * max([1, *(abs(base) / 2 for base in self.bases.values())])
        shape = [0.1 * (longest / size - 1), 0.1 * (1 - sides / (side * longest))]
        over = np.concatenate([*shape, *self.beyond_limits(places, _MARGIN)], axis=-1)
        penalties = np.concatenate([steep[..., n:], np.maximum(over, 0) * stiffness], axis=-1)
        return np.stack([*parts, steep[..., :n]], axis=-1), penalties

    def _state(self, crowd: Crowd, weights: Numbers, stiffness: float) -> tuple[Numbers, Numbers]:
        crank = np.concatenate([np.exp(1j * crowd.turns), self._tightest(crowd)], axis=1)
        rows, penalties = self._residuals(crowd, crank, weights, stiffness)
        return crank, np.nan_to_num((rows**2).sum(axis=(1, 2)) + (penalties**2).sum(axis=1), nan=np.inf)

    def costs(self, crowd: Crowd) -> Numbers:
        """(m,): the sums of squares."""
        return self._state(crowd, np.ones(1), 0.3)[1]

    def detours(self, crowd: Crowd) -> Numbers:
        """(m,): how far the output goes, over how far it would by straight steps from row to row."""
        closed = self.task.closed
        ends = np.concatenate([crowd.turns, math.tau * crowd.senses[:, None]], axis=1) if closed else crowd.turns
        shares = np.linspace(0, 1, max(96 // self.count, 2) + 1)
        turns = (ends[:, :-1, None] + np.diff(ends)[..., None] * shares).reshape(len(ends), -1)
        at, turn = self.outputs(crowd.places, move(self.kind, crowd.places, np.exp(1j * turns)))
        if at is not None and self.places is not None:
            went, target = at, self.places
        else:
            assert turn is not None and self.angles is not None
            went, target = turn, np.exp(1j * self.angles)
        straight = np.abs(np.diff(np.append(target, target[: int(closed)]))).sum()
        return np.asarray(np.abs(np.diff(went)).sum(axis=1) / straight)

    def improved(
        self, crowd: Crowd, steps: int, stiffness: float, weights: Numbers | None = None
    ) -> tuple[Crowd, Numbers]:
        """The crowd after so many steps, and its costs. `stiffness` weighs the penalties, and `weights` the rows."""
        unit = np.eye(len(self.kind.points))
        ways = np.array([row * way for n, row in enumerate(unit) for way in self.ways.get(n, (1, 1j))], complex)
        nudges = np.concatenate([0 * ways[:1], _STEP * ways])[:, None]
        weights = np.ones(crowd.turns.shape) if weights is None else weights
        crowd = crowd._replace(places=crowd.places.copy(), turns=crowd.turns.copy())
        cranks, costs = self._state(crowd, weights, stiffness)
        dampings = np.clip(0.1 * costs, 1e-9, 1)
        for _ in range(steps):
            live = np.flatnonzero((costs > 1e-22) & (costs < np.inf) & (dampings < 100))
            if not live.size:
                break
            now, crank, weight, damping = crowd.only(live), cranks[live], weights[live], dampings[live, None]
            rows, penalties = self._residuals(now._replace(places=now.places + nudges), crank, weight, stiffness)
            every = np.concatenate([rows.reshape(*rows.shape[:2], -1), penalties], axis=-1)
            slopes = ((every[1:] - every[0]) / _STEP).transpose(1, 0, 2)
            normal = slopes @ slopes.transpose(0, 2, 1) + damping[..., None] * np.eye(len(ways))
            gradient = slopes @ every[0][..., None]
            if self.turns is None:
                # Each row's turn acts on that row alone, so it is eliminated (Schur's complement).
                pace = (self._residuals(now, crank * np.exp(1j * _STEP), weight, stiffness)[0] - rows[0]) / _STEP
                pace[:, 0] = 0
                own, pull = (pace**2).sum(axis=2) + damping, (pace * rows[0]).sum(axis=2)
                mixed = np.einsum("qmnc,mnc->mqn", rows[1:] - rows[0], pace / _STEP)
                normal -= (mixed / own[:, None]) @ mixed.transpose(0, 2, 1)
                gradient -= mixed @ (pull / own)[..., None]
            normal += 1e-13 * np.trace(normal, axis1=1, axis2=2)[:, None, None] * np.eye(len(ways))
            step = -np.linalg.solve(normal, gradient)[..., 0]
            new = now._replace(places=now.places + step @ ways)
            if self.turns is None:
                turns = now.turns - (pull + (step[:, None] @ mixed)[:, 0]) / own
                new = new._replace(turns=self.in_order(turns, now.senses))
            crank, cost = self._state(new, weight, stiffness)
            better = cost < costs[live]
            dampings[live] *= np.where(better, 1 / 3, 4)
            kept = live[better]
            crowd.places[kept], crowd.turns[kept] = new.places[better], new.turns[better]
            cranks[kept], costs[kept] = crank[better], cost[better]
        return crowd, costs
