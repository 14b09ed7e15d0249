"""A design as it would be drawn: its rounded dimensions, its true figures, and what it fails of its task."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...analysis.dynamics.scope import lift_off_words, lift_offs
from ...analysis.kinematics.mechanism import Mechanism, described, prepare_like
from ...analysis.kinetostatics.scan import Scan
from ...analysis.results import Array
from ...analysis.structure.closures import Pose
from ...models import KinetostatError, Model, vary
from ...models.base.frozen import Frozen
from .descent import descend
from .goals import FINE_STEPS, Goal, Trial
from .limits import Worst, kind_of, peaks_of
from .search import Problem
from .task import Task

# Kept from each limit and each firm goal, for the sampling of the cycle and the rounding of the dimensions.
_MARGIN, _FIRM_MARGIN = 7e-4, 4e-3
_RETRIES = 3


@dataclass(frozen=True, eq=False)
class Design:
    """A model with the `values` of its variables, each goal's error (m or rad), and the peaks that limits apply to."""

    model: Model
    values: Mapping[str, float]
    errors: tuple[float, ...]
    peaks: Mapping[str, Worst]


def posed(task: Task, pose: Pose | None) -> Problem:
    """The task as the search takes it, with a little to spare."""
    limits = {name: value * (1 - _MARGIN) for name, value in task.limits.items()}
    return Problem(task, pose, limits, tuple(goal.within * (1 - _FIRM_MARGIN * goal.firm) for goal in task.goals))


def finished(problem: Problem, merit: float, design: Array) -> Design:
    """The end of a descent, rounded and measured. If it has slipped under a narrow peak, it descends again."""
    task, found = problem.task, assess(problem, _rounded(problem, design))
    for _ in range(_RETRIES):
        over = {name: found.peaks[name].value / limit for name, limit in task.limits.items()}
        off = [goal.firm * error / goal.within for goal, error in zip(task.goals, found.errors, strict=True)]
        if merit >= 1 or not 1 < max([*over.values(), *off]) < math.inf:
            break
        problem = replace(
            problem,
            limits={name: limit / max(over[name] + _MARGIN, 1) for name, limit in problem.limits.items()},
            withins=tuple(it / max(by + _FIRM_MARGIN, 1) for it, by in zip(problem.withins, off, strict=True)),
        )
        merit, design = descend(problem, design)
        found = assess(problem, _rounded(problem, design))
    return found


def worst_error(task: Task, design: Design) -> float:
    """That of the goals that are not firm, as a share of its `within`."""
    pairs = zip(task.goals, design.errors, strict=True)
    return max((error / goal.within for goal, error in pairs if not goal.firm), default=0.0)


def missed_goals(task: Task, design: Design) -> tuple[str, ...]:
    """In words, those that are not firm."""
    return tuple(
        f"the goal '{goal.words}' is missed: {_against(design.model, goal, error)}"
        for goal, error in zip(task.goals, design.errors, strict=True)
        if error > goal.within and not goal.firm
    )


def broken_limits(problem: Problem, design: Design) -> tuple[str, ...]:
    """In words, the limits, firm goals, margins and contacts that the design does not keep."""
    task, model, built = problem.task, design.model, problem.mechanism(design.values)
    limits = (
        f"the limit {name} = {_shown(model, limit, kind)} is not kept: the nearest design found has "
        f"{_shown(model, value, kind)} at {where}"
        for name, limit in task.limits.items()
        for kind, (value, where) in [(kind_of(model, name), design.peaks[name])]
        if value > limit
    )
    goals = (
        f"the firm goal '{goal.words}' is not kept: in the nearest design found {_against(model, goal, error)}"
        for goal, error in zip(task.goals, design.errors, strict=True)
        if error > goal.within and goal.firm
    )
    contacts = (
        f"no design was found that keeps its contact: in the nearest, {lift_off_words(built.chain, name, pull)}"
        for name, pull in lift_offs(Scan(built)).items()
    )
    return (*limits, *goals, *_at_an_edge(problem, built), *contacts)


def _rounded(problem: Problem, design: Array) -> dict[str, float]:
    """The values to five digits of their range in the file's units, as a drawing would have them."""
    values = problem.values(design)
    rounded = {}
    for name, each in problem.task.variables.items():
        digits = 4 - math.floor(math.log10((each.high - each.low) / each.size))
        rounded[name] = float(np.clip(round(values[name] / each.size, digits) * each.size, each.low, each.high))
    try:
        problem.mechanism(rounded)
    except KinetostatError:
        return values
    return rounded


def assess(problem: Problem, values: Mapping[str, float]) -> Design:
    """The true figures of the design with these `values`."""
    mechanism = problem.mechanism(values)
    trial = Trial(mechanism, FINE_STEPS)
    peaks = peaks_of(trial, list(problem.limits))
    errors = tuple(trial.error(goal) for goal in problem.task.goals)
    return Design(described(mechanism), Frozen(values), errors, Frozen(peaks))


def _at_an_edge(problem: Problem, built: Mechanism) -> Iterator[str]:
    """The margins that the design does not keep. They are estimates, so it is also built with each dimension off."""
    model = built.chain.model
    tolerance = problem.tolerance(model)
    causes = [words for words, near in problem.edges.nearness(built, tolerance) if near > 0]
    for name in () if causes else model.dimensions.keys() & problem.task.variables.keys():
        each = model.dimensions[name]
        step = tolerance if each.kind == "length" else tolerance / built.program.size
        try:
            for change in (-step, step):
                prepare_like(vary(model, dimensions={name: each.value + change}), built)
        except KinetostatError as error:
            causes.append(f"{name} cannot be off by that much: {error.cause}")
    if causes:
        yield (
            f"no design was found that still works with its lengths off by {model.units.show(tolerance, 'length', 2)}: "
            f"in the nearest, {min(causes)}. Widen the bounds, or give the task a finer `tolerance`"
        )


def _shown(model: Model, value: float, kind: str) -> str:
    if math.isinf(value):
        return "no bound"
    return f"{math.degrees(value):.5g}°" if kind == "angle" else model.units.show(value, kind, 5)


def _against(model: Model, goal: Goal, error: float) -> str:
    kind = "angle" if goal.unit == "rad" else "length"
    return f"the error is {_shown(model, error, kind)}, and {_shown(model, goal.within, kind)} is allowed"
