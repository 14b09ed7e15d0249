"""Finds the dimensions with which a linkage best meets a task's goals, within its limits."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...analysis.assembly import Pose
from ...analysis.display import Plottable
from ...analysis.linkage import lay_out
from ...analysis.mechanism import described, starting_pose
from ...analysis.results import Array
from ...analysis.survey import TORQUE, Survey
from ...analysis.transmission import followers
from ...models import KinetostatError, Model
from ...models.frozen import Frozen
from ...models.limits import require_count
from ..workers import workers
from .goals import FINE_STEPS, Trial
from .search import Problem, descend, evolve, limited
from .task import Task, load_task

_MARGIN = 5e-4  # kept from each limit, for the rounding of the dimensions
_LIMIT_WORDS = {"pressure_angle": "°", "peak_force": " N", "peak_torque": " N·m"}


class InfeasibleError(KinetostatError):
    """No design within the bounds can be driven through its cycle."""


class Worst(NamedTuple):
    """The peak of a limited quantity, and the link or joint where it is."""

    value: float
    where: str


@dataclass(frozen=True, eq=False)
class Design:
    """A model with the `values` of its variables, each goal's error (m or rad), and the peaks that limits apply to."""

    model: Model
    values: Mapping[str, float]
    errors: tuple[float, ...]
    peaks: Mapping[str, Worst]


@dataclass(frozen=True, eq=False)
class Synthesis(Plottable):
    """The best design found, and the model as it was `before`, unless that could not move.

    `broken_limits` and `missed_goals` say what the best design still fails; both are empty if the task is met.
    """

    task: Task = field(repr=False)
    before: Design | None
    after: Design
    broken_limits: tuple[str, ...]
    missed_goals: tuple[str, ...]
    warnings: tuple[str, ...]


def synthesize(
    task: str | os.PathLike[str],
    *,
    seed: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Synthesis:
    """Solve a task file or a shipped task. The same `seed` gives the same design, on local cores or on a cluster."""
    todo, report = load_task(task), progress or (lambda done: None)
    seed = todo.seed if seed is None else seed
    require_count("the seed", seed, 0, 2**32 - 1)
    problem = Problem(todo, _own_pose(todo.model), {name: value * (1 - _MARGIN) for name, value in todo.limits.items()})
    with workers(scheduler) as pool:
        starts = evolve(problem, seed, pool, lambda done: report(0.5 * done))
        if not starts:
            cause = f"full rotation fails: no design that was tried can move{_why(problem)}"
            raise InfeasibleError(cause, file=str(task))
        found = pool.map(descend, problem, starts, lambda done: report(0.5 + 0.5 * done))
    merit, design = min(found, key=lambda each: each[0])
    after = _assess(problem, _rounded(problem, design))
    for _ in range(3):
        # The search samples the cycle, and may have slipped under a narrow peak.
        over = {name: after.peaks[name].value / limit for name, limit in todo.limits.items()}
        if merit >= 1 or max(over.values(), default=0) <= 1:
            break
        tighter = {name: limit / max(over[name] + _MARGIN, 1) for name, limit in problem.limits.items()}
        problem = replace(problem, limits=tighter)
        merit, design = descend(problem, design)
        after = _assess(problem, _rounded(problem, design))
    before = None
    with suppress(KinetostatError):
        before = _assess(problem, {name: each.start for name, each in todo.variables.items()})
    return Synthesis(todo, before, after, *_shortfalls(todo, after), (*todo.warnings, *_at_an_edge(problem, after)))


def _own_pose(model: Model) -> Pose | None:
    """The model's assembly. If it has none as it stands, each design takes that nearest to [assembly]."""
    linkage = lay_out(model)
    try:
        return starting_pose(linkage, [])
    except KinetostatError as error:
        if error.choices:  # several assemblies, and the file does not choose
            error.file = model.file
            raise
        return None


def _why(problem: Problem) -> str:
    try:
        problem.score(problem.start)
    except KinetostatError as error:
        return f". In the one nearest to the model, {error.cause}"
    return ""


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


def _assess(problem: Problem, values: Mapping[str, float]) -> Design:
    mechanism = problem.mechanism(values)
    trial, survey, linkage = Trial(mechanism, FINE_STEPS), Survey(mechanism), mechanism.linkage
    angles, links = limited(trial, "pressure_angle").max(axis=0), [each.link for each in followers(linkage)] or [""]
    peaks = {
        "pressure_angle": max(map(Worst, angles.tolist(), links)),
        "peak_force": max(Worst(survey.peak(end).value, joint) for (joint, _), end in linkage.ends.items()),
        "peak_torque": Worst(survey.peak(TORQUE).value, linkage.model.drive.link),
    }
    errors = tuple(trial.error(goal) for goal in problem.task.goals)
    return Design(described(mechanism), Frozen(values), errors, Frozen(peaks))


def _at_an_edge(problem: Problem, design: Design) -> Iterator[str]:
    """A search gladly goes to the very edge of what can be built, where a workshop cannot follow."""
    for name, each in problem.task.variables.items():
        step = math.radians(0.01) if each.is_angle else 1e-4 * abs(design.values[name])
        try:
            for change in (-step, step):
                problem.mechanism({**design.values, name: design.values[name] + change})
        except KinetostatError as error:
            yield (
                f"the new design is at the edge of what can be built: with {name} off by "
                f"{shown(step, 'rad' if each.is_angle else 'm')}, {error.key}: {error.cause}. Narrow the bounds; or, "
                "if it is a triangle that has become flat, dimension that point by r and angle"
            )
            return


def shown(value: float, unit: str) -> str:
    """A length or an angle for a sentence."""
    return f"{value * 1e3:.4g} mm" if unit == "m" else f"{math.degrees(value):.4g}°"


def _shortfalls(task: Task, design: Design) -> tuple[tuple[str, ...], tuple[str, ...]]:
    broken = []
    for name, limit in task.limits.items():
        (value, where), unit = design.peaks[name], _LIMIT_WORDS[name]
        size = math.pi / 180 if unit == "°" else 1
        if value > limit:
            broken.append(
                f"the limit {name} = {limit / size:.5g}{unit} is not kept: the nearest design found has "
                f"{value / size:.5g}{unit} at {where}"
            )
    missed = [
        f"the goal '{goal.words}' is missed: the error is {shown(error, goal.unit)}, "
        f"and {shown(goal.within, goal.unit)} is allowed"
        for goal, error in zip(task.goals, design.errors, strict=True)
        if error > goal.within
    ]
    return tuple(broken), tuple(missed)
