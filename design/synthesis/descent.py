"""From one design down to the best one near it, by linear programs within a trust region.

The best of a worst case lies where as many peaks are equal, or at their limits, as there are variables. A linear
program goes straight for such a corner, and so needs few of the slopes that cost a solution for each variable.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...analysis.outputs.laws import is_cyclic
from ...analysis.results import Array
from ...models import KinetostatError
from .search import Problem, Score

_NUDGE = 1e-6
_FAR = -0.2  # so far within a limit, its slope is not worth finding
_FIRST_REACH, _LEAST_REACH, _MOST_REACH = 0.1, 1e-7, 0.5  # of each variable's range
_FINES = (3.0, 100.0, 1e4)  # for a limit exceeded by its own size, in errors; the next is taken if one does not hold it
_MOST_STEPS, _CORRECTIONS = 50, 3
_SETTLED = 3e-4  # of the error: a step that promises less is not taken


class _Place(NamedTuple):
    """A design followed by where each dwell begins, and how good that is."""

    at: Array
    score: Score


def descend(problem: Problem, design: Array) -> tuple[float, Array]:
    """The best merit and design met on the way."""
    way = _Descent(problem, design)
    here, reach, fines = way.first, _FIRST_REACH, list(_FINES)
    for _ in range(_MOST_STEPS):
        slopes, scale = way.slopes(here), max(problem.error(here.score), 0.1)
        while fines:
            fine = fines[0] * scale
            there, reach = way.step(here, slopes, reach, fine, _SETTLED * scale)
            if there:
                here = there
                break
            fines, reach = fines[1:] if problem.excess(here.score) else [], _FIRST_REACH
        else:
            break
    return way.best


class _Descent:
    """Keeps the `best` merit and design of all that it has tried."""

    def __init__(self, problem: Problem, design: Array) -> None:
        self._problem, self._count, goals = problem, len(design), problem.task.goals
        self._trial = lru_cache(maxsize=len(design) + 2)(lambda at: problem.trial(np.array(at)))
        trial, dwells = self._trial(tuple(design)), [goal for goal in goals if goal.kind == "dwell"]
        begins, wraps = [trial.quietest(goal)[0] for goal in dwells], is_cyclic(problem.task.model.drive)
        spans = [(-1, 2) if wraps else (0, 1 - goal.target[0]) for goal in dwells]
        self._low, self._high = np.array([(0, 1)] * len(design) + spans).T
        self._pace = np.array([1.0] * len(design) + [0.2] * len(dwells))
        self.first = _Place(np.append(design, begins), problem.score(trial, begins))
        self.best = problem.rank(design, self.first.score), design
        # A row of the program holds a deviation from above or below, or an excess. Besides the step, its unknowns
        # are the offset of each goal that floats, the bound on the errors, and the bound on the excess.
        floats, firm = np.array([(goal.floats, goal.firm) for goal in goals]).T
        owner = np.repeat(np.arange(len(goals)), [len(each) for each in self.first.score.deviations])
        offsets, limits = np.eye(len(goals))[owner][:, floats], sum(map(len, self.first.score.excess.values()))
        self._is_limit = np.concatenate([firm[owner], firm[owner], np.ones(limits, bool)])
        self._allowed = np.concatenate([firm[owner], firm[owner], np.zeros(limits)])
        self._group = np.concatenate([2 * owner, 2 * owner + 1, np.full(limits, 2 * len(goals))])
        self._others = np.column_stack(
            [np.vstack([-offsets, offsets, np.zeros((limits, floats.sum()))]), self._is_limit - 1, -1 * self._is_limit]
        )

    def slopes(self, here: _Place) -> Array:
        """Those of the rows, (rows, coordinates)."""
        rows = self._rows(here.score)
        slopes = np.zeros((len(rows), len(here.at)))
        far = [name for name, each in here.score.excess.items() if each.max(initial=-1) < _FAR]
        for index, nudge in enumerate(np.diag(np.where(here.at < (self._low + self._high) / 2, _NUDGE, -_NUDGE))):
            if score := self._score(here.at + nudge, far):
                whole = Score(score.deviations, here.score.excess | score.excess)
                slopes[:, index] = (self._rows(whole) - rows) / nudge[index]
        return slopes

    def step(self, here: _Place, slopes: Array, reach: float, fine: float, least: float) -> tuple[_Place | None, float]:
        """A better place, unless none promises to be better by `least`, and the reach for the next step."""
        cost = self._cost(here, fine)
        while reach > _LEAST_REACH:
            at, hope = self._planned(here, slopes, reach, fine)
            if (promise := cost - hope) < least:
                break
            there, length = self._visit(at), float(np.abs((at - here.at) / self._pace).max())
            # The valleys are curved. These slopes lead back to their floor, for one solution at a time.
            bent = self._bent(slopes, here, there) if there and length else slopes
            for n in range(_CORRECTIONS):
                if not there or cost - self._cost(there, fine) > 0.75 * promise:
                    break
                nearer = self._visit(self._planned(there, bent, length * 0.3 / 2**n, fine)[0])
                if not nearer or self._cost(nearer, fine) >= self._cost(there, fine):
                    break
                there = nearer
            kept = (cost - self._cost(there, fine)) / promise if there else -math.inf
            if kept > 0.05:
                return there, min(reach * 2 if kept > 0.6 else reach if kept > 0.25 else length / 2, _MOST_REACH)
            reach = length / 3
        return None, reach

    def _bent(self, slopes: Array, here: _Place, there: _Place) -> Array:
        """The slopes at the end of a step, if each row is a parabola along it."""
        way = there.at - here.at
        missed = self._rows(there.score) - self._rows(here.score) - slopes @ way
        return np.asarray(slopes + np.outer(missed, 2 * way / (way @ way)))

    def _planned(self, here: _Place, slopes: Array, reach: float, fine: float) -> tuple[Array, float]:
        """Where the cost would be least if all were linear, and that cost."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        rows, problem, extra = self._rows(here.score), self._problem, self._others.shape[1]
        low = np.maximum(self._low - here.at, -reach * self._pace)
        high = np.minimum(self._high - here.at, reach * self._pace)
        # A row that stays below another of its kind wherever the step goes is left out.
        used = np.zeros(len(rows), bool)
        for group in np.unique(self._group):
            own = np.flatnonzero(self._group == group)
            top = own[rows[own].argmax()]
            used[own] = rows[own] + np.abs(slopes[own] - slopes[top]) @ np.maximum(high, -low) >= rows[top]
        pull = np.zeros(len(here.at))
        pull[: self._count] = problem.pull(here.at[: self._count])[1]
        found = milp(
            np.concatenate([pull * reach, np.zeros(extra - 2), [1, fine]]),
            constraints=LinearConstraint(np.hstack([slopes[used] * reach, self._others[used]]), ub=-rows[used]),
            bounds=Bounds([*low / reach, *[-np.inf] * (extra - 2), 0, 0], [*high / reach, *[np.inf] * extra]),
            options={"presolve": False},
        )
        if not found.success:
            return here.at, math.inf
        at = np.clip(here.at + reach * found.x[:-extra], self._low, self._high)
        return at, found.fun + problem.pull(here.at[: self._count])[0]

    def _rows(self, score: Score) -> Array:
        deviations = np.concatenate(score.deviations)
        return np.asarray(np.concatenate([deviations, -deviations, *score.excess.values()]) - self._allowed)

    def _cost(self, place: _Place, fine: float) -> float:
        problem = self._problem
        return (
            problem.error(place.score)
            + problem.pull(place.at[: self._count])[0]
            + fine * max(problem.overs(place.score))
        )

    def _score(self, at: Array, without: Collection[str] = ()) -> Score | None:
        try:
            return self._problem.score(self._trial(tuple(at[: self._count])), at[self._count :].tolist(), without)
        except KinetostatError:
            return None

    def _visit(self, at: Array) -> _Place | None:
        if not (score := self._score(at)):
            return None
        design = at[: self._count]
        self.best = min(self.best, (self._problem.rank(design, score), design), key=lambda each: each[0])
        return _Place(at, score)
