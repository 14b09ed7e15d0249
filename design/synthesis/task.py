"""A task of synthesis: what may vary, what is wanted, and what must hold. Its numbers are in the model's units."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, Strict

from ...analysis.dynamics.scope import has_one_crank
from ...models import Model, ModelError, load, vary
from ...models.base.errors import unknown
from ...models.base.frozen import Frozen
from ...models.files.loading import MACHINES, naming_file, parse_toml, shipped_models
from ...models.format.schema import Pair, Positive, Table, Text
from ...models.format.validation import validate
from ...models.readers.text import read_text
from .goals import Goal, GoalTable, build_goal
from .limits import EFFORTS, kind_of

TASKS = Path(__file__).with_name("tasks")
START_ANGLE = "start_angle"


class _Limits(Table):
    pressure_angle: Annotated[Positive, Field(lt=90)] | None = None
    peak_force: Positive | None = None
    peak_torque: Positive | None = None
    peak_effort: dict[str, Positive] = Field(default_factory=dict)
    rms_effort: dict[str, Positive] = Field(default_factory=dict)


class _Search(Table):
    seed: Annotated[int, Strict(), Field(ge=0)] = 0
    generations: Annotated[int, Strict(), Field(ge=0, le=100_000)] = 30
    starts: Annotated[int, Strict(), Field(ge=1, le=1000)] = 6


class _TaskFile(Table):
    format: Literal[1]
    model: Text
    vary: dict[str, Pair] = Field(min_length=1, max_length=100)
    goals: list[GoalTable] = Field(min_length=1)
    masses: Literal["grown", "kept"] = "grown"
    tolerance: Positive | None = None
    limits: _Limits = Field(default_factory=_Limits)
    search: _Search = Field(default_factory=_Search)


@dataclass(frozen=True)
class Variable:
    """A dimension or the start angle, in SI. `size` is that of the file's unit for it."""

    start: float
    low: float
    high: float
    is_angle: bool
    size: float


@dataclass(frozen=True, eq=False)
class Task:
    """`limits` holds any of "pressure_angle" (rad), "peak_force" (N) and "peak_torque" (N·m), and a drive's
    "peak_effort.NAME" and "rms_effort.NAME" (N or N·m).

    `tolerance` (m) is by how much any length may be off, if the file says. `readings` say how its tables were read.
    """

    model: Model
    variables: Mapping[str, Variable]
    goals: tuple[Goal, ...]
    limits: Mapping[str, float]
    seed: int
    generations: int
    starts: int
    path: Path
    warnings: tuple[str, ...]
    keeps_masses: bool = False
    tolerance: float | None = None
    readings: tuple[str, ...] = ()


def shipped_tasks() -> tuple[str, ...]:
    """The names of the tasks that come with Kinetostat."""
    return tuple(sorted(path.stem for path in TASKS.glob("*.toml")))


def load_task(task: str | os.PathLike[str]) -> Task:
    """The task in a TOML file, or the shipped task of that name."""
    name = os.fspath(task)
    path = next((Path(each) for each in (name, f"{name}.toml") if os.path.isfile(each)), None)
    if path is None and name not in shipped_tasks():
        raise unknown("task file or shipped task", name, shipped_tasks())
    path, warnings, readings = path or TASKS / f"{name}.toml", list[str](), list[str]()

    def model_beside(other: str) -> Model:
        beside = path.parent / other.replace("\\", "/")
        files = [each for each in (beside, Path(f"{beside}.toml")) if each.is_file() and not each.samefile(path)]
        return load(files[0] if files else MACHINES / f"{other}.toml" if other in shipped_models() else beside)

    with naming_file(name):
        document = parse_toml(read_text(path, warnings), warnings)
        if "links" in document:
            raise ModelError("is a model; `synthesize` takes a task file that names a model, what varies and the goals")
        spec = validate(_TaskFile, document)
        model = model_beside(spec.model)
        return Task(
            model,
            Frozen((key, _variable(model, key, *bounds)) for key, bounds in spec.vary.items()),
            tuple(
                build_goal(table, f"goals[{n}]", model, model_beside, path.parent, warnings, readings)
                for n, table in enumerate(spec.goals, 1)
            ),
            _limits(model, spec.limits),
            spec.search.seed,
            spec.search.generations,
            spec.search.starts,
            path,
            tuple(warnings),
            spec.masses == "kept",
            spec.tolerance and spec.tolerance * model.units.size("length"),
            tuple(readings),
        )


def _limits(model: Model, table: _Limits) -> Mapping[str, float]:
    if table.peak_torque is not None and not has_one_crank(model):
        example = f"peak_effort.{json.dumps(next(iter(model.drives)), ensure_ascii=False)} = {table.peak_torque:g}"
        raise ModelError(f"no one crank drives this machine; name the drive, as in {example}", key="limits.peak_torque")
    limits = {key: value for key, value in table if key not in EFFORTS and value is not None}
    for measure in EFFORTS:
        for drive, value in getattr(table, measure).items():
            if drive not in model.drives:
                raise unknown("drive", drive, model.drives, key=f"limits.{measure}")
            limits[f"{measure}.{drive}"] = value
    return Frozen(
        (name, value * (math.pi / 180 if kind == "angle" else model.units.size(kind)))
        for name, value in limits.items()
        for kind in [kind_of(model, name)]
    )


def _variable(model: Model, name: str, low: float, high: float) -> Variable:
    if name not in (*model.dimensions, START_ANGLE):
        raise unknown("dimension", name, [*model.dimensions, START_ANGLE], key=f"vary.{name}")
    if not low < high:
        raise ModelError("expected [least, most], the first less than the second", key=f"vary.{name}")
    dimension = model.dimensions.get(name)
    if dimension is None:
        vary(model, start_angle=model.drive.start_angle)  # says why, if this machine's cannot be changed
    is_angle = dimension is None or dimension.kind == "angle"
    size = math.pi / 180 if is_angle else model.units.size("length")
    return Variable(dimension.value if dimension else model.drive.start_angle, low * size, high * size, is_angle, size)
