"""The inverse problem: the widest ISO 286 grades that keep an error within a bound."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np

from ...analysis.display import Plottable
from ...analysis.kernels.records import Records
from ...analysis.results import Array, Peak
from ...models import KinetostatError, Model, ModelError
from ...models.base.errors import unknown
from ...models.base.frozen import Frozen
from ...models.base.iso286 import GRADES
from .measurand import gauge_of
from .stack import Stack
from .study import ToleranceStudy, limits_of, moving, require_size, stacker_for, tolerance

Method = Literal["worst_case", "rss"]


class BoundError(KinetostatError):
    """Even the finest grade exceeds the bound. `value` is the error that it gives, in m or rad."""


@dataclass(frozen=True, eq=False)
class Grades(Plottable):
    """`grades` for the lengths, of which none can be widened without exceeding the `bound` (m or rad).

    `error` is the peak of that `component` by that `method`, play included. `uniform` is the widest single grade
    for all lengths. `study` holds the first-order errors at `grades`.
    """

    bound: float
    method: Method
    component: str
    grades: Mapping[str, str]
    uniform: str
    error: float
    study: ToleranceStudy = field(repr=False)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the study."""
        return self.study.warnings


def widest_grades(
    model: Model,
    bound: float,
    *,
    point: str | None = None,
    output: str | None = None,
    method: Method = "worst_case",
    component: str | None = None,
    clearance: float | None = None,
) -> Grades:
    """Grades that keep the error of a `point` or an `output` within `bound` (m or rad) through the whole cycle.

    Every named length that moves it is graded; angles keep their tolerances. A point's `component` is "x", "y"
    or, by default, "radial". From the widest grade that suits all, the length that adds least is widened, one
    grade at a time. Raises `BoundError` if the finest grade fails.
    """
    measurand = gauge_of(model, point, output)
    require_size("the bound", bound)
    if method not in get_args(Method):
        raise unknown("method", method, get_args(Method))
    component = measurand.components[-1] if component is None else component
    if component not in measurand.components:
        raise unknown("component", component, measurand.components)
    lengths = moving(model, measurand, [name for name, each in model.dimensions.items() if each.kind == "length"])
    if not lengths:
        raise ModelError(f"no length named under [dimensions] moves {measurand.name}", file=model.file)
    limits = [limits_of(model, None, dict.fromkeys(lengths, grade)) for grade in GRADES]
    names, table = list(limits[0]), np.array([[width for width, _ in row.values()] for row in limits])
    stacker, column = stacker_for(model, measurand, names, clearance)[0], measurand.components.index(component)

    def errors(stack: Stack, levels: Records) -> Array:
        total = stack.total_rss if method == "rss" else stack.total_worst_case
        return total(table[levels, np.arange(len(names))])[:, [column]]

    def peak(levels: Records) -> Peak:
        return stacker.scan.maxima(lambda batch: errors(stacker.at(batch), levels))[0]

    def shown(error: float) -> str:
        return f"{math.degrees(error):.4g}°" if measurand.unit == "rad" else model.units.show(error, "length")

    uniform = -1
    while uniform + 1 < len(GRADES) and (found := peak(np.full(len(names), uniform + 1)).value) <= bound:
        uniform += 1
    if uniform < 0:
        others = np.where(np.isin(names, lengths), 0.0, table[0])
        rest = (stacker.sampled.total_rss if method == "rss" else stacker.sampled.total_worst_case)(others)[:, column]
        raise BoundError(
            f"no grades keep {measurand.name} within {shown(bound)}: with every length at {GRADES[0]}, the "
            f"finest, it errs by {shown(found)}. Angles and pin clearance alone give "
            f"{shown(rest.max())}",
            value=found,
        )
    levels = _widened(
        np.full(len(names), uniform),
        [names.index(name) for name in lengths],
        lambda levels: float(errors(stacker.sampled, levels).max()),
        lambda levels: peak(levels).value,
        bound,
    )
    grades = Frozen((name, GRADES[levels[names.index(name)]]) for name in lengths)
    study = tolerance(model, point=point, output=output, tolerances=grades, clearance=clearance, samples=0)
    return Grades(bound, method, component, grades, GRADES[uniform], peak(levels).value, study)


def _widened(
    levels: Records,
    free: list[int],
    scanned: Callable[[Records], float],
    peak: Callable[[Records], float],
    bound: float,
) -> Records:
    """Errors only grow with tolerances, so a length that cannot be widened now never can."""
    steps = np.eye(len(levels), dtype=int)
    while True:
        costs = {index: scanned(levels + steps[index]) for index in free if levels[index] + 1 < len(GRADES)}
        if not (free := [index for index, cost in costs.items() if cost <= bound]):
            return levels
        best = min(free, key=costs.__getitem__)
        # A scan may fall short of the true peak, which matters only close to the bound.
        if costs[best] > 0.9 * bound and peak(levels + steps[best]) > bound:
            free.remove(best)
        else:
            levels = levels + steps[best]
