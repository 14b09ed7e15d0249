"""The search of a synthesis: differential evolution over the whole box, then minimax descents from its best.

A design is a point of the unit cube, with one coordinate for each variable between its bounds.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ...analysis import MotionError
from ...analysis.dynamics.scope import has_one_crank
from ...analysis.kinematics.mechanism import Mechanism, prepare_like, prepare_once
from ...analysis.results import Array
from ...analysis.structure.closures import Pose
from ...models import KinetostatError, Model, vary
from ...models.files.growth import with_grown_masses
from ..workers.pool import Pool
from .goals import Trial
from .limits import nearness_to_lifting, sampled
from .margins import Edges, workshop_tolerance
from .task import START_ANGLE, Task

_STEPS = 120  # to a turn
_STEPS_OF_LAWS = 360  # where a move may take a small part of the cycle
_BROKEN = 2.0  # merits from here on are those of designs that cannot move
_SPARE = 1.02  # of the tolerance, for the rounding of the dimensions
_MOST_KEPT = 10_000  # designs of the evolution
_NUDGE = 1e-6
_PULL_TO_THE_START = 1e-3  # chooses among equally good designs


class Score(NamedTuple):
    """Each goal's deviations as shares of its `within`, and by what share it exceeds each limit and margin."""

    deviations: list[Array]
    excess: Array


@dataclass(frozen=True, eq=False)
class Problem:
    """A task, the `pose` whose assembly every design keeps, and the limits that the search works to."""

    task: Task
    pose: Pose | None
    limits: Mapping[str, float]

    @property
    def bounds(self) -> Array:
        """The lows and the highs, (2, variables)."""
        return np.array([(each.low, each.high) for each in self.task.variables.values()]).T

    @property
    def start(self) -> Array:
        """The model's own design, or the nearest within the bounds."""
        low, high = self.bounds
        return np.asarray(np.clip(([each.start for each in self.task.variables.values()] - low) / (high - low), 0, 1))

    def values(self, design: Array) -> dict[str, float]:
        """The variables in SI."""
        low, high = self.bounds
        return dict(zip(self.task.variables, (low + design * (high - low)).tolist(), strict=True))

    @cached_property
    def edges(self) -> Edges:
        """What the designs must keep clear of."""
        return Edges(self.task.model, self.task.variables)

    def tolerance(self, model: Model) -> float:
        """By how much (m) any length of a design may be off."""
        return self.task.tolerance or workshop_tolerance(model)

    def mechanism(self, values: Mapping[str, float], weighed: bool = True) -> Mechanism:
        """The design in motion. Raises if it cannot be built, assembled or driven through its cycle.

        Unless it is `weighed`, its masses are the model's, which is quicker and will do for its geometry.
        """
        model, sizes = self.task.model, dict(values)
        start_angle = None if START_ANGLE in model.dimensions else sizes.pop(START_ANGLE, None)
        varied: Model = vary(model, dimensions=sizes, start_angle=start_angle)
        if weighed and not self.task.keeps_masses:
            varied = with_grown_masses(varied, model)
        mechanism = prepare_like(varied, self.pose) if self.pose else prepare_once(varied)
        # Wheels may need more turns than the cycle has, and a drive's motion need not come back.
        if has_one_crank(model) and not (model.gears or model.drive.end_angle is not None or mechanism.repeats):
            raise MotionError("a turn of the crank ends in another assembly")
        return mechanism

    def score(self, design: Array) -> Score:
        """How good a design is."""
        model = self.task.model
        weighed = model.has_friction or bool(model.cams or self.limits.keys() - {"pressure_angle"})
        steps = _STEPS_OF_LAWS if model.cams or model.drive.timed else _STEPS
        trial = Trial(self.mechanism(self.values(design), weighed), steps)
        edges = [near for _, near in self.edges.nearness(trial.mechanism, _SPARE * self.tolerance(trial.model))]
        excess = [sampled(trial, name) / limit - 1 for name, limit in self.limits.items()]
        deviations = [trial.deviations(goal) / goal.within for goal in self.task.goals]
        return Score(deviations, np.concatenate([edges, nearness_to_lifting(trial), *excess]))

    def centred(self, score: Score) -> Array:
        """The best offset of each goal."""
        pairs = zip(self.task.goals, score.deviations, strict=True)
        return np.array([goal.floats * (each.max() + each.min()) / 2 for goal, each in pairs])

    def error(self, score: Score) -> float:
        """The worst goal's error as a share of its `within`."""
        pairs = zip(score.deviations, self.centred(score), strict=True)
        return max(float(np.abs(each - offset).max()) for each, offset in pairs)

    def rank(self, design: Array, score: Score) -> float:
        """Below 1 for a design within the limits, and below 2 for any other; less is better."""
        excess = float(np.maximum(score.excess - 1e-5, 0).sum())
        error = self.error(score) + _PULL_TO_THE_START * float(((design - self.start) ** 2).sum())
        return 1 + excess / (1 + excess) if excess else error / (1 + error)


def _merits(problem: Problem, designs: Array) -> list[float]:
    merits = []
    for design in designs:
        try:
            merits.append(problem.rank(design, problem.score(design)))
        except KinetostatError as error:
            # The further the crank gets, the nearer the design is to one that works.
            stop = error.value if isinstance(error, MotionError) and isinstance(error.value, float) else None
            drive = problem.task.model.drive
            reach = 0.0 if stop is None else min(abs(stop - drive.start_angle) / (math.tau * drive.turns), 0.9)
            merits.append(_BROKEN + 1 - reach)
    return merits


def evolve(problem: Problem, seed: int, pool: Pool, progress: Callable[[float], None]) -> list[Array]:
    """Designs to descend from: the model's own, then good ones that lie apart. Empty if none can move."""
    from scipy.optimize import differential_evolution

    count, generations = len(problem.start), problem.task.generations
    seen = [(_merits(problem, problem.start[None])[0], problem.start)]
    size, tried = max(8, 24 // count), 0

    def merits(columns: Array) -> list[float]:
        nonlocal tried
        batches = np.array_split(columns.T, min(2 * pool.count, columns.shape[1]))
        found = [merit for batch in pool.map(_merits, problem, batches) for merit in batch]
        seen.extend(zip(found, columns.T.copy(), strict=True))
        if len(seen) > 2 * _MOST_KEPT:
            seen[1:] = sorted(seen[1:], key=lambda each: each[0])[:_MOST_KEPT]
        tried += len(found)
        progress(tried / ((generations + 1) * size * count + 1))
        return found

    differential_evolution(
        merits,
        [(0, 1)] * count,
        maxiter=generations,
        popsize=size,
        tol=0,
        seed=seed,
        polish=False,
        x0=problem.start,
        vectorized=True,
        updating="deferred",
    )
    starts = [problem.start] if seen[0][0] < _BROKEN else []
    for merit, design in sorted(seen, key=lambda each: each[0]):
        is_best = len(starts) <= 1 and not any(np.array_equal(design, other) for other in starts)
        apart = is_best or all(np.abs(design - other).max() > 0.25 for other in starts)
        if merit < _BROKEN and apart and len(starts) < max(problem.task.starts, 2):
            starts.append(design)
    return starts


def descend(problem: Problem, design: Array) -> tuple[float, Array]:
    """The best merit and design met while SLSQP lowers a bound on all deviations, within the limits."""
    from scipy.optimize import minimize

    count, first = len(design), problem.score(design)
    best = [(problem.rank(design, first), design)]
    scale = max(problem.error(first), 1.0)
    floats = np.array([goal.floats for goal in problem.task.goals])
    owner = np.repeat(np.arange(len(floats)), [len(each) for each in first.deviations])
    rows, offsets = len(owner), np.eye(len(floats))[owner][:, floats]

    @lru_cache(maxsize=2)
    def measured(at: tuple[float, ...]) -> Array | None:
        try:
            score = problem.score(np.array(at))
        except KinetostatError:
            return None
        best[0] = min(best[0], (problem.rank(np.array(at), score), np.array(at)), key=lambda each: each[0])
        return np.concatenate([np.concatenate(score.deviations) / scale, score.excess])

    # The unknowns are the design, the offset of each goal that floats, and the bound.
    def slack(x: Array) -> Array:
        found = measured(tuple(np.clip(x[:count], 0, 1)))
        if found is None:
            return np.full(2 * rows + len(first.excess), -100.0)
        apart = found[:rows] - offsets @ x[count:-1]
        return np.concatenate([x[-1] - apart, x[-1] + apart, -found[rows:]])

    def slack_rates(x: Array) -> Array:
        at, rates = np.clip(x[:count], 0, 1), np.zeros((rows + len(first.excess), len(x)))
        here = measured(tuple(at))
        for index, step in enumerate(np.where(at < 0.5, _NUDGE, -_NUDGE)):
            there = measured(tuple(at + step * np.eye(count)[index]))
            if here is not None and there is not None:
                rates[:, index] = (there - here) / step
        rates[:rows, count:-1] = -offsets
        bound = np.eye(len(x))[-1]
        return np.vstack([bound - rates[:rows], bound + rates[:rows], -rates[rows:]])

    def cost(x: Array) -> tuple[float, Array]:
        moved, pull = x[:count] - problem.start, _PULL_TO_THE_START / scale
        return x[-1] + pull * moved @ moved, np.concatenate([2 * pull * moved, np.zeros(floats.sum()), [1]])

    minimize(
        cost,
        np.concatenate([design, problem.centred(first)[floats] / scale, [problem.error(first) / scale]]),
        jac=True,
        method="SLSQP",
        bounds=[(0, 1)] * count + [(None, None)] * (int(floats.sum()) + 1),
        constraints={"type": "ineq", "fun": slack, "jac": slack_rates},
        options={"maxiter": 80, "ftol": 1e-6 / scale},
    )
    return best[0]
