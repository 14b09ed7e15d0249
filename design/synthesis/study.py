"""Finds the dimensions with which a linkage best meets a task's goals, within its limits."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from ...analysis.display import Plottable
from ...analysis.dynamics.scope import has_one_crank
from ...analysis.kinematics.mechanism import Mechanism, starting_pose
from ...analysis.kinematics.pressure_angles import followers
from ...analysis.structure.chain import build_chain
from ...analysis.structure.closures import Pose
from ...models import KinetostatError, Model
from ...models.base.limits import require_count
from ...models.files.growth import outgrown
from ...models.linkage.masses import without_additions
from ..parts.grown_masses import changes_by_growth
from ..workers.pool import workers
from .descent import descend
from .designs import Design, assess, broken_limits, finished, missed_goals, posed
from .front import best_allowed, front_of
from .search import Problem, evolve
from .task import Task, load_task


class InfeasibleError(KinetostatError):
    """No design within the bounds can be driven through its cycle."""


@dataclass(frozen=True, eq=False)
class Synthesis(Plottable):
    """The best design found, and the model as it was `before`, unless that could not move.

    `broken_limits` and `missed_goals` say what the best design still fails; both are empty if the task is met.
    They speak of the task alone, not of pins or strength. `assumptions` are those that move the result.
    The `front`, if it was asked for, holds the best trade-offs between the goals and the peaks, by rising error.
    """

    task: Task = field(repr=False)
    before: Design | None
    after: Design
    broken_limits: tuple[str, ...]
    missed_goals: tuple[str, ...]
    warnings: tuple[str, ...]
    assumptions: tuple[str, ...] = ()
    front: tuple[Design, ...] | None = None


def synthesize(
    task: str | os.PathLike[str],
    *,
    seed: int | None = None,
    front: bool = False,
    scheduler: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Synthesis:
    """Solve a task file or a shipped task. The same `seed` gives the same design, on local cores or on a cluster.

    With `front`, also find what the goals gain and lose as the peak force and torque rise and fall.
    """
    todo, report = load_task(task), progress or (lambda done: None)
    seed = todo.seed if seed is None else seed
    require_count("the seed", seed, 0, 2**32 - 1)
    uncovered = _require_scope(todo, str(task))
    problem, share = posed(todo, _own_pose(todo.model)), 0.3 if front else 1.0
    with workers(scheduler) as pool:
        starts = evolve(problem, seed, pool, lambda done: report(share * 0.25 * done))
        if not starts:
            what = "the motion" if todo.model.drive.timed else "full rotation"
            cause = f"{what} fails: no design that was tried can move{_why(problem)}"
            raise InfeasibleError(cause, file=str(task))
        found = pool.map(descend, problem, starts, lambda done: report(share * (0.25 + 0.75 * done)))
        found.sort(key=lambda each: each[0])
        after, designs = finished(problem, *found[0]), None
        if front:
            designs = front_of(problem, after, found, pool, lambda done: report(share + (1 - share) * done))
            after = best_allowed(todo, after, designs)
    before = None
    with suppress(KinetostatError):
        before = assess(problem, {name: each.start for name, each in todo.variables.items()})
    built = problem.mechanism(after.values)
    warnings = (*todo.warnings, *uncovered, *_kept_masses(todo, built))
    assumptions = (*todo.readings, *_grown_masses(todo, after.model))
    broken, missed = broken_limits(problem, after), missed_goals(todo, after)
    return Synthesis(todo, before, after, broken, missed, warnings, assumptions, designs)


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
        problem.score(problem.trial(problem.start))
    except KinetostatError as error:
        return f". In the one nearest to the model, {error.cause}"
    return ""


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
