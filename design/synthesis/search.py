"""The search of a synthesis: how good a design is, and differential evolution for designs to descend from.

A design is a point of the unit cube, with one coordinate for each variable between its bounds.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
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
_UNNOTICED = 2e-4  # of a limit; the search works to tighter ones than the task's
_MARGINS = "margins"
_PULL_TO_THE_START = 1e-3  # chooses among equally good designs


class Score(NamedTuple):
    """Each goal's deviations as shares of its `within`, and by what share it exceeds each limit and the margins."""

    deviations: list[Array]
    excess: dict[str, Array]


@dataclass(frozen=True, eq=False)
class Problem:
    """A task, the `pose` whose assembly every design keeps, and the `limits` and `withins` that a search works to."""

    task: Task
    pose: Pose | None
    limits: Mapping[str, float]
    withins: tuple[float, ...]

    @cached_property
    def bounds(self) -> Array:
        """The lows and the highs, (2, variables)."""
        return np.array([(each.low, each.high) for each in self.task.variables.values()]).T

    @cached_property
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

    def trial(self, design: Array) -> Trial:
        """The design at the steps of the search."""
        model = self.task.model
        weighed = model.has_friction or bool(model.cams or self.limits.keys() - {"pressure_angle"})
        steps = _STEPS_OF_LAWS if model.cams or model.drive.timed else _STEPS
        return Trial(self.mechanism(self.values(design), weighed), steps)

    def score(self, trial: Trial, dwells: Sequence[float] = (), without: Collection[str] = ()) -> Score:
        """How good a design is, `without` some of the limits. `dwells` are where they begin, if that is settled."""
        excess = {name: sampled(trial, name) / limit - 1 for name, limit in self.limits.items() if name not in without}
        if _MARGINS not in without:
            edges = self.edges.nearness(trial.mechanism, _SPARE * self.tolerance(trial.model))
            excess[_MARGINS] = np.append([near for _, near in edges], nearness_to_lifting(trial))
        begins = iter(dwells)
        deviations = [
            trial.deviations(goal, next(begins, None) if goal.kind == "dwell" else None) / within
            for goal, within in zip(self.task.goals, self.withins, strict=True)
        ]
        return Score(deviations, excess)

    def _errors(self, score: Score, firm: bool) -> list[float]:
        pairs = zip(self.task.goals, score.deviations, strict=True)
        return [float(np.ptp(it) / 2 if goal.floats else np.abs(it).max()) for goal, it in pairs if goal.firm == firm]

    def error(self, score: Score) -> float:
        """The worst error of the goals that are not firm, as a share of its `within`."""
        return max(self._errors(score, firm=False), default=0.0)

    def overs(self, score: Score) -> list[float]:
        """By what share each limit, the margins and each firm goal are exceeded."""
        overs = [float(each.max(initial=0)) for each in score.excess.values()]
        return overs + [max(error - 1, 0.0) for error in self._errors(score, firm=True)]

    def excess(self, score: Score) -> float:
        """The sum of those that count."""
        return sum(max(over - _UNNOTICED, 0.0) for over in self.overs(score))

    def pull(self, design: Array) -> tuple[float, Array]:
        """A small error for being far from the model's own design, with its gradient."""
        moved = design - self.start
        return _PULL_TO_THE_START * float(moved @ moved), 2 * _PULL_TO_THE_START * moved

    def promise(self, design: Array, score: Score) -> float:
        """How good a start the design is, from 0 to 1; less is better.

        Limits count mildly, since a descent soon gets within them. A machine that hardly moves keeps them all.
        """
        error = max(self._errors(score, firm=True) + self._errors(score, firm=False)) + self.pull(design)[0]
        excess = sum(float(each.max(initial=0)) for each in score.excess.values())
        cost = error + excess * (1 + error / 4)
        return cost / (1 + cost)

    def rank(self, design: Array, score: Score) -> float:
        """Below 1 for a design within the limits, and below 2 for any other; less is better."""
        excess, error = self.excess(score), self.error(score) + self.pull(design)[0]
        return 1 + excess / (1 + excess) if excess else error / (1 + error)


def _merits(problem: Problem, designs: Array) -> list[float]:
    merits = []
    for design in designs:
        try:
            merits.append(problem.promise(design, problem.score(problem.trial(design))))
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
