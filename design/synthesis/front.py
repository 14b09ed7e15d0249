"""The price of the goals: the designs in which none of error, peak force and peak torque falls unless another rises.

The task is solved again under a grid of other limits on the two peaks. Its firm goals and other limits stay.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...analysis.results import Array
from ..workers.pool import Pool
from .descent import descend
from .designs import Design, broken_limits, finished, posed, worst_error
from .search import Problem
from .task import Task

FACTORS = (1.25, 1.0, 0.8, 0.64)  # of the best design's peaks
_MOST_GRIDS = 5
_FAMILIES = 2  # of designs to start from: the best under the task's limits need not be the best under others
_APART = 0.25  # of some variable's range, between families
_WORTH = 0.02  # a design must gain this share of some figure over each other one
_NO_PEAK = 1e-9  # N or N·m


def prices(design: Design) -> list[str]:
    """The peaks that are traded: the force, and the crank's torque or else each drive's effort."""
    efforts = [name for name in design.peaks if name.startswith("peak_effort.")]
    return ["peak_force", *(["peak_torque"] if "peak_torque" in design.peaks else efforts)]


def front_of(
    problem: Problem, best: Design, ends: Sequence[tuple[float, Array]], pool: Pool, progress: Callable[[float], None]
) -> tuple[Design, ...]:
    """The front around the `best` design, by rising error. `ends` are those of the descents, the best first."""
    task, names = problem.task, prices(best)
    free = posed(
        replace(task, limits={name: it for name, it in task.limits.items() if name not in names}), problem.pose
    )
    families: list[Array] = []
    for _, design in ends:
        if all(np.abs(design - other).max() > _APART for other in families):
            families.append(design)

    def report(grids: int, share: float) -> None:
        progress(1 - (1 - 0.75 * share) / 4**grids)

    found: dict[Design, Array] = {}
    centre, starts, front = best, families[:_FAMILIES], tuple[Design, ...]()
    for done in range(_MOST_GRIDS):
        peaks = {name: value for name in names if _NO_PEAK < (value := centre.peaks[name].value) < math.inf}
        grid = [
            [
                {name: it * (force if name == "peak_force" else effort) for name, it in peaks.items()}
                for effort in FACTORS
            ]
            for force in FACTORS
        ]
        rows = [(start, row) for start in starts for row in grid if peaks]
        for row in pool.map(_row, free, rows, partial(report, done)):
            found |= row
        by_error = sorted(found, key=lambda design: worst_error(task, design))
        front = undominated(task, by_error if broken_limits(free, best) else [best, *by_error])
        # Where many designs meet the goals, the first that was found may be far dearer than need be.
        cheaper = best_allowed(task, best, front)
        if cheaper not in found or all(cheaper.peaks[name].value > 0.9 * it for name, it in peaks.items()):
            break
        centre, starts = cheaper, [found[cheaper]]
    return front


def _row(free: Problem, row: tuple[Array, Sequence[Mapping[str, float]]]) -> dict[Design, Array]:
    """The sound designs under each of the ever tighter limits, each found from the one before, with their variables."""
    (design, grid), found = row, dict[Design, Array]()
    for limits in grid:
        if found and all([*found][-1].peaks[name].value <= limit for name, limit in limits.items()):
            continue
        problem = posed(replace(free.task, limits={**free.task.limits, **limits}), free.pose)
        merit, design = descend(problem, design)
        # Its true peaks are its place on the front, whether or not they are those that were asked for.
        reached = finished(problem, merit, design)
        if not broken_limits(free, reached):
            found[reached] = design
        if merit >= 1:
            break
    return found


def undominated(task: Task, designs: Sequence[Design]) -> tuple[Design, ...]:
    """Those that no other matches in every figure, by rising error. Of designs that are all but equal, the first."""
    kept: dict[Design, Array] = {}
    for design in designs:
        figures = np.array([worst_error(task, design), *(design.peaks[name].value for name in prices(design))])
        figures[0] = max(figures[0], _WORTH)  # so far within its goals, a closer design is no better
        slack = _WORTH * np.append(max(figures[0], 1.0), figures[1:]) + _NO_PEAK
        if not any((other <= figures + slack).all() for other in kept.values()):
            kept = {it: other for it, other in kept.items() if not (figures <= other).all()} | {design: figures}
    return tuple(sorted(kept, key=lambda design: kept[design].tolist()))


def beyond(task: Task, design: Design) -> list[str]:
    """The task's limits that a design of the front exceeds."""
    return [name for name in prices(design) if design.peaks[name].value > task.limits.get(name, math.inf)]


def best_allowed(task: Task, best: Design, front: Sequence[Design]) -> Design:
    """The `best` design, unless the search for the front has met a better one within the task's limits."""
    allowed = [design for design in front if not beyond(task, design)]
    if not allowed or (best in allowed and worst_error(task, best) <= worst_error(task, allowed[0]) + _WORTH):
        return best
    return allowed[0]
