"""A task with no model: the poses, the path or the pairs that a linkage is to pass through, and its limits."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, Strict

from ...models import ModelError
from ...models.base.errors import unknown
from ...models.base.units import Units
from ...models.files.loading import naming_file, parse_toml
from ...models.format.schema import Number, Pair, Positive, Table, Text
from ...models.format.validation import validate
from ...models.readers.text import read_text
from .kinds import KINDS, Kind, Numbers

TASKS = Path(__file__).with_name("tasks")
MOST_ROWS = 400
USUAL_SHARE, USUAL_ANGLE = 0.005, 0.5  # of the target's size, and degrees: what is allowed if the task does not say

_FORMS = {
    "poses": {3: "[x, y, angle]", 4: "[turn, x, y, angle]"},
    "path": {2: "[x, y]", 3: "[turn, x, y]"},
    "angles": {2: "[input angle, output angle]"},
    "travels": {2: "[input angle, travel]"},
}
_Rows = Annotated[list[list[Number]], Field(min_length=2, max_length=MOST_ROWS)]


class _Units(Table):
    length: Text = Units.length


class _Limits(Table):
    pressure_angle: Annotated[Positive, Field(ge=5, lt=90)] | None = None
    pivots_in: Annotated[list[Pair], Field(min_length=2, max_length=2)] | None = None
    longest_link: Positive | None = None
    full_turn: Annotated[bool, Strict()] = False


class _Search(Table):
    seed: Annotated[int, Strict(), Field(ge=0)] = 0
    effort: Annotated[int, Strict(), Field(ge=1, le=100)] = 1


class _TaskFile(Table):
    format: Literal[1]
    name: Text | None = None
    poses: _Rows | None = None
    path: _Rows | None = None
    angles: _Rows | None = None
    travels: _Rows | None = None
    closed: Annotated[bool, Strict()] = False
    free_offset: Annotated[bool, Strict()] = True
    within: Positive | None = None
    within_angle: Positive | None = None
    pivots: Annotated[list[Pair], Field(max_length=2)] = Field(default_factory=list)
    linkages: Annotated[list[Text], Field(min_length=1)] | None = None
    count: Annotated[int, Strict(), Field(ge=1, le=24)] = 6
    rpm: Positive = 60
    units: _Units = Field(default_factory=_Units)
    limits: _Limits = Field(default_factory=_Limits)
    search: _Search = Field(default_factory=_Search)


@dataclass(frozen=True, eq=False)
class Task:
    """In SI, with places as x + iy. Each of the n rows has what its `goal` gives of these:

    `inputs`, the crank's angles; `places`, of the guided point or along a slider's line; `angles`, of the guided link
    or the output. `size` is the greatest distance between the places, or else between the `pivots`: the crank's, and
    the last link's. `box` is the lower left and upper right corner for all pivots.
    """

    path: Path
    name: str
    goal: str
    inputs: Numbers | None
    places: Numbers | None
    angles: Numbers | None
    size: float
    closed: bool
    free_offset: bool
    within: float
    within_angle: float
    is_within_stated: bool
    pivots: tuple[complex, ...]
    kinds: tuple[Kind, ...]
    are_kinds_stated: bool
    pressure_angle: float | None
    box: tuple[complex, complex] | None
    longest_link: float | None
    full_turn: bool
    count: int
    rpm: float
    units: Units
    seed: int
    effort: int
    warnings: tuple[str, ...]

    @property
    def guides(self) -> bool:
        """Whether a point or a link is guided. Otherwise the output is a function of the input."""
        return self.goal in ("poses", "path")

    @property
    def rows(self) -> int:
        """How many positions are asked for."""
        return next(len(each) for each in (self.places, self.angles) if each is not None)


def shipped_tasks() -> tuple[str, ...]:
    """The names of those that come with Kinetostat."""
    return tuple(sorted(path.stem for path in TASKS.glob("*.toml")))


def read_task(task: str | os.PathLike[str], seed: int | None = None) -> Task | None:
    """The task in a TOML file, or the shipped task of that name. None if it is not one without a model."""
    name, warnings = os.fspath(task), list[str]()
    shipped = [str(TASKS / f"{name}.toml")] * (name in shipped_tasks())
    path = next((Path(each) for each in (name, f"{name}.toml", *shipped) if os.path.isfile(each)), None)
    if path is None:
        return None
    with naming_file(name):
        document = parse_toml(read_text(path, warnings), warnings)
        if document.keys() & {"model", "links", "vary"}:
            return None
        found = task_from(document, path, warnings)
    if seed is not None and seed < 0:
        raise ModelError(f"the seed must not be negative, and is {seed}")
    return found if seed is None else replace(found, seed=seed)


def task_from(document: Mapping[str, Any], path: Path, warnings: list[str]) -> Task:
    """The task in a parsed file."""
    spec = validate(_TaskFile, document)
    units, limits = Units(length=spec.units.length), spec.limits
    unit = units.size("length")
    goal, inputs, places, angles = _rows(spec, unit)
    guides, closed = goal in ("poses", "path"), spec.closed
    inputs, places, angles, repeats = _without_repeat(inputs, places, angles)
    closed |= repeats
    if inputs is not None and abs(inputs[-1] - inputs[0]) > math.tau - 1e-9:
        raise ModelError("the rows must lie within one turn; a row at a whole turn must repeat the first", key=goal)
    pivots = tuple(complex(*each) * unit for each in spec.pivots)
    if not guides:
        pivots = pivots or (0j,)
        pivots += (pivots[0] + 0.1,) * (goal == "angles" and len(pivots) == 1)
    if len(pivots) == 2 and (pivots[0] == pivots[1] or goal == "travels"):
        cause = "a slider has no pivot; give the crank's alone" if goal == "travels" else "the two are at one place"
        raise ModelError(cause, key="pivots")
    spread = np.array(pivots) if places is None else places
    size = float(np.abs(spread[:, None] - spread).max())
    if size < 1e-6 or (goal == "angles" and angles is not None and not np.ptp(angles)):
        raise ModelError("all rows are at one place, which takes no linkage", key=goal)
    if guides and not spec.free_offset:
        raise ModelError("belongs to `angles` and `travels`", key="free_offset")
    if spec.within_angle and goal != "poses":
        raise ModelError("belongs to `poses`; give `within`", key="within_angle")
    within_angle = spec.within if goal == "angles" else spec.within_angle
    return Task(
        path=path,
        name=spec.name or path.stem,
        goal=goal,
        inputs=inputs,
        places=places,
        angles=angles,
        size=size,
        closed=closed,
        free_offset=spec.free_offset,
        within=spec.within * unit if spec.within and goal != "angles" else USUAL_SHARE * size,
        within_angle=math.radians(within_angle or USUAL_ANGLE),
        is_within_stated=bool(spec.within or within_angle),
        pivots=pivots,
        kinds=_kinds(goal, inputs is not None, len(pivots), spec.linkages),
        are_kinds_stated=bool(spec.linkages),
        pressure_angle=limits.pressure_angle and math.radians(limits.pressure_angle),
        box=_box(limits, pivots, unit),
        longest_link=limits.longest_link and limits.longest_link * unit,
        full_turn=closed or limits.full_turn,
        count=spec.count,
        rpm=spec.rpm,
        units=units,
        seed=spec.search.seed,
        effort=spec.search.effort,
        warnings=tuple(warnings),
    )


def _rows(spec: _TaskFile, unit: float) -> tuple[str, Numbers | None, Numbers | None, Numbers | None]:
    goals = [goal for goal in _FORMS if getattr(spec, goal)]
    if len(goals) != 1:
        raise ModelError("a task has a `model` to vary, or else just one of `poses`, `path`, `angles` and `travels`")
    (goal,) = goals
    given, forms = getattr(spec, goal), _FORMS[goal]
    for n, row in enumerate(given, 1):
        if len(row) not in forms or len(row) != len(given[0]):
            expected = forms[len(given[0])] + ", as in the first row" if n > 1 else " or ".join(forms.values())
            raise ModelError(f"expected {expected}, and there are {len(row)} numbers", key=f"{goal}[{n}]")
    rows, inputs = np.array(given), None
    if rows.shape[1] == max(forms):
        inputs, rows = np.radians(rows[:, 0]), rows[:, 1:]
        wrong = np.diff(inputs) * (inputs[1] - inputs[0]) <= 0
    else:
        wrong = ~np.diff(rows, axis=0).any(axis=1)
    if wrong.any():
        cause = "repeats the row before" if inputs is None else "the crank's angles must keep rising, or keep falling"
        raise ModelError(cause, key=f"{goal}[{wrong.argmax() + 2}]")
    places = None if goal == "angles" else (rows[:, 0] + 1j * (0 if goal == "travels" else rows[:, 1])) * unit
    return goal, inputs, places, np.radians(rows[:, -1]) if goal in ("poses", "angles") else None


def _without_repeat(
    inputs: Numbers | None, places: Numbers | None, angles: Numbers | None
) -> tuple[Numbers | None, Numbers | None, Numbers | None, bool]:
    """A last row that is the first again closes the motion."""
    turns = [each[-1] - each[0] for each in (inputs, angles) if each is not None]
    repeats = all(abs(math.remainder(turn, math.tau)) < 1e-9 for turn in turns)
    repeats &= places is None or abs(places[-1] - places[0]) < 1e-9
    repeats &= inputs is None or abs(abs(inputs[-1] - inputs[0]) - math.tau) < 1e-9
    repeats &= all(each is None or len(each) > 2 for each in (places, angles))
    inputs, places, angles = (each[:-1] if repeats and each is not None else each for each in (inputs, places, angles))
    return inputs, places, angles, bool(repeats)


def _box(limits: _Limits, pivots: tuple[complex, ...], unit: float) -> tuple[complex, complex] | None:
    if limits.pivots_in is None:
        return None
    (left, bottom), (right, top) = np.sort(limits.pivots_in, axis=0) * unit
    if left == right or bottom == top:
        raise ModelError("expected two opposite corners of a box", key="limits.pivots_in")
    for pivot in pivots:
        if not (left - 1e-12 <= pivot.real <= right + 1e-12 and bottom - 1e-12 <= pivot.imag <= top + 1e-12):
            at = f"[{pivot.real / unit:g}, {pivot.imag / unit:g}]"
            raise ModelError(f"leaves out the pivot at {at}, which `pivots` sets", key="limits.pivots_in")
    return complex(left, bottom), complex(right, top)


def _kinds(goal: str, is_timed: bool, pivots: int, names: list[str] | None) -> tuple[Kind, ...]:
    def suits(kind: Kind) -> bool:
        ground, output = kind.bodies["ground"], kind.bodies[kind.output]
        if goal in ("angles", "travels"):
            return kind.slides if goal == "travels" else output[0] in ground
        if len(ground) < pivots or (kind.slides and len(kind.bodies) > 4):
            return False
        return is_timed or kind.name != "Watt II six-bar"  # its paths are a four-bar's, at another pace

    kinds = [kind for kind in KINDS if suits(kind)]
    families = list(dict.fromkeys(kind.family for kind in kinds))
    for name in names or ():
        if name.lower() not in families:
            if any(name.lower() == kind.family for kind in KINDS):
                raise ModelError(f"a {name} cannot do this task; choose from {', '.join(families)}", key="linkages")
            raise unknown("linkage", name, families, key="linkages")
    return tuple(kind for kind in kinds if not names or kind.family in map(str.lower, names))
