"""Finds the dimensions with which a linkage best meets a task's goals, within its limits."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from ...analysis.display import Plottable
from ...analysis.dynamics.scope import has_one_crank, lift_off_words, lift_offs
from ...analysis.kinematics.mechanism import Mechanism, described, prepare_like, starting_pose
from ...analysis.kinematics.pressure_angles import followers
from ...analysis.kinetostatics.scan import Scan
from ...analysis.results import Array
from ...analysis.structure.chain import build_chain
from ...analysis.structure.closures import Pose
from ...models import KinetostatError, Model, vary
from ...models.base.frozen import Frozen
from ...models.base.limits import require_count
from ...models.files.growth import outgrown
from ...models.linkage.masses import without_additions
from ..parts.grown_masses import changes_by_growth
from ..workers.pool import workers
from .goals import FINE_STEPS, Trial
from .limits import Worst, kind_of, peaks_of
from .search import Problem, descend, evolve
from .task import Task, load_task

_MARGIN = 5e-4  # kept from each limit, for the rounding of the dimensions


class InfeasibleError(KinetostatError):
    """No design within the bounds can be driven through its cycle."""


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
    They speak of the task alone, not of pins or strength. `assumptions` are those that move the result.
    """

    task: Task = field(repr=False)
    before: Design | None
    after: Design
    broken_limits: tuple[str, ...]
    missed_goals: tuple[str, ...]
    warnings: tuple[str, ...]
    assumptions: tuple[str, ...] = ()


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
    uncovered = _require_scope(todo, str(task))
    problem = Problem(todo, _own_pose(todo.model), {name: value * (1 - _MARGIN) for name, value in todo.limits.items()})
    with workers(scheduler) as pool:
        starts = evolve(problem, seed, pool, lambda done: report(0.5 * done))
        if not starts:
            what = "the motion" if todo.model.drive.timed else "full rotation"
            cause = f"{what} fails: no design that was tried can move{_why(problem)}"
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
    built = problem.mechanism(after.values)
    broken, missed = _shortfalls(todo, after)
    broken += tuple(_at_an_edge(problem, built))
    broken += tuple(
        f"no design was found that keeps its contact: in the nearest, {lift_off_words(built.chain, name, pull)}"
        for name, pull in lift_offs(Scan(built)).items()
    )
    warnings = (*todo.warnings, *uncovered, *_kept_masses(todo, built))
    return Synthesis(todo, before, after, broken, missed, warnings, (*todo.readings, *_grown_masses(todo, after.model)))


def _require_scope(task: Task, file: str) -> list[str]:
    """Refuse a task that has no answer, and warn of a limit that covers only a part of the machine."""
    chain = build_chain(task.model)
    if redundant := [group for group in chain.groups if group.is_redundant]:
        raise KinetostatError(
            f"the {redundant[0]} has a redundant link or joint, so any error of length jams it and no design keeps a "
            "margin. Leave out the redundant one for the synthesis",
            file=task.model.file,
        )
    covered = {each.link for each in followers(chain)}
    others = [group for group in chain.groups if not (group.is_plain or covered.intersection(group.links))]
    if "pressure_angle" not in task.limits:
        return []
    if not covered and not all(group.is_crank for group in others):
        raise KinetostatError("no link of this machine has a pressure angle", file=file, key="limits.pressure_angle")
    pushed = (
        group
        for group in others
        if any(pair.kind not in ("pin", "angle", "mesh") for pair in group.pairs) or len(group.links) > 1
    )
    return [f"the limit pressure_angle does not cover the {group}" for group in pushed]


def _own_pose(model: Model) -> Pose | None:
    """The model's assembly. If it has none as it stands, each design takes that nearest to [assembly]."""
    chain = build_chain(model)
    try:
        return starting_pose(chain, [])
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


def _kept_masses(task: Task, built: Mechanism) -> Iterator[str]:
    model, changes = built.chain.model, changes_by_growth(built, task.model) if task.keeps_masses else ()
    if changes := tuple(it for it in changes if it.kind == "force" or has_one_crank(model)):
        yield (
            f"the task keeps the masses of {', '.join(outgrown(model, task.model))}, whose lengths change. At their "
            f"old sections, {'; '.join(change.words(model) for change in changes)}"
        )


def _grown_masses(task: Task, model: Model) -> Iterator[str]:
    def mass(of: Model, link: str) -> str:
        return of.units.show(without_additions(of.links[link]).mass, "mass", 3)

    if not task.keeps_masses and (links := outgrown(model, task.model)):
        listed = ", ".join(f"{link} from {mass(task.model, link)} to {mass(model, link)}" for link in links)
        yield (
            f"masses and inertias follow the new lengths at the old sections: {listed}. That is an estimate: "
            "weigh each real part, or its CAD model, and put that in the new file"
        )


def _shown(model: Model, value: float, kind: str) -> str:
    if math.isinf(value):
        return "no bound"
    return f"{math.degrees(value):.5g}°" if kind == "angle" else model.units.show(value, kind, 5)


def _shortfalls(task: Task, design: Design) -> tuple[tuple[str, ...], tuple[str, ...]]:
    model = design.model
    broken = [
        f"the limit {name} = {_shown(model, limit, kind)} is not kept: the nearest design found has "
        f"{_shown(model, value, kind)} at {where}"
        for name, limit in task.limits.items()
        for kind, (value, where) in [(kind_of(model, name), design.peaks[name])]
        if value > limit
    ]
    missed = [
        f"the goal '{goal.words}' is missed: the error is {_shown(model, error, kind)}, "
        f"and {_shown(model, goal.within, kind)} is allowed"
        for goal, error in zip(task.goals, design.errors, strict=True)
        for kind in ["angle" if goal.unit == "rad" else "length"]
        if error > goal.within
    ]
    return tuple(broken), tuple(missed)
