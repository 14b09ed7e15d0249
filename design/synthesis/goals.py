"""What a synthesis aims at, and how far a design is from it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import Strict

from ...analysis.kinematics.mechanism import Mechanism, prepare
from ...analysis.kinematics.phases import last_phase
from ...analysis.kinetostatics.scan import Scan
from ...analysis.outputs.laws import is_cyclic, same_cycle, states_at
from ...analysis.outputs.measures import advance_while_positive, extremes, quietest, upper_pass
from ...analysis.outputs.values import output_law
from ...analysis.results import Array
from ...models import Model, ModelError
from ...models.base.errors import unknown
from ...models.building.references import choices_of
from ...models.format.schema import Number, Positive, ReadingTable, Rows, Text
from ...models.linkage.model import Drive
from ...models.readers.tables.reader import read_table

FINE_STEPS = 3600  # to a turn, for the final figures; a search takes every so many of them
_MOST_ROWS = 10_000
_DWELL_POINTS = 61
_KINDS = ("table", "like", "path", "stroke", "maximum", "minimum", "advance", "dwell", "level")


class GoalTable(ReadingTable):
    """One [[goals]] entry as it is written."""

    output: Text | None = None
    point: Text | None = None
    table: Rows | None = None
    like: Text | None = None
    like_output: Text | None = None
    path: Rows | None = None
    stroke: Positive | None = None
    maximum: Number | None = None
    minimum: Number | None = None
    advance: Positive | None = None
    dwell: Positive | None = None
    level: Literal[True] | None = None
    free_offset: Annotated[bool, Strict()] | None = None
    within: Positive
    firm: Annotated[bool, Strict()] = False


@dataclass(frozen=True, eq=False)
class Goal:
    """That an output or a point, the `subject`, comes `within` so much (m or rad) of a `target`.

    `phases` (rad) are where a table or a timed path applies. If the goal `floats`, a constant offset is no error.
    A `firm` goal is kept as a limit is, and is not traded against the others.
    """

    kind: str
    subject: str
    words: str
    unit: str
    within: float
    target: Array
    phases: Array | None = None
    floats: bool = False
    firm: bool = False


def build_goal(
    table: GoalTable,
    key: str,
    model: Model,
    open_model: Callable[[str], Model],
    folder: Path,
    warnings: list[str],
    readings: list[str],
) -> Goal:
    """The goal in SI. Files that it names are in `folder`."""
    given = [kind for kind in _KINDS if getattr(table, kind) is not None]
    if len(given) != 1:
        raise ModelError(f"give exactly one of {', '.join(_KINDS)}", key=key)
    kind = given[0]
    field, names = ("point", model.anchors) if kind == "path" else ("output", model.outputs)
    if (subject := getattr(table, field)) not in names:
        raise unknown(field, subject or "", names, key=f"{key}.{field}")
    output = None if kind == "path" else model.outputs[subject]
    unit = output.unit if output else "m"
    size = math.pi / 180 if unit == "rad" else model.units.size("length")
    value, phases, floats = getattr(table, kind), None, bool(table.free_offset)
    # A place in the cycle is written in degrees from the start, or in seconds where the drives move in time.
    timed = model.drive.timed
    along, pace, suffix = ("time", model.drive.speed, " s") if timed else ("turn", math.pi / 180, "°")
    if table.free_offset is not None and kind not in ("table", "like"):
        raise ModelError("applies only to a table or to `like`", key=f"{key}.free_offset")
    if kind in ("table", "path"):
        columns = (
            ("x", "y") if kind == "path" else ("time" if timed else "angle", "turn" if unit == "rad" else "length")
        )
        rows = value
        if isinstance(value, str):
            rows = read_table(folder / value, columns, model.units, warnings, readings, choices=choices_of(table))
        if len(rows) > _MOST_ROWS:
            raise ModelError(f"has {len(rows):,} rows, and the limit is {_MOST_ROWS:,}", key=f"{key}.{kind}")
        if {len(row) for row in rows} not in ({2}, {2 + (kind == "path")}):
            forms = f"[x, y] or of [{along}, x, y]" if kind == "path" else f"[{along}, value]"
            raise ModelError(f"needs rows of {forms}", key=f"{key}.{kind}")
        target, words = np.array(rows) * size, f"{subject} follows its {kind}"
        if kind == "table" or len(rows[0]) == 3:
            phases, target = pace * np.array([row[0] for row in rows]), target[:, 1:]
            if phases.min() < 0 or phases.max() > last_phase(model.drive) + 1e-9:
                end = last_phase(model.drive) / pace
                raise ModelError(
                    f"{along}s count from the start, from 0{suffix} to {end:g}{suffix}", key=f"{key}.{kind}"
                )
    elif kind == "like":
        target = _law_of(open_model(value), table.like_output or subject, unit, model.drive, key)
        words, floats = f"{subject} follows {value}", table.free_offset is not False
    elif kind == "dwell":
        if pace * value >= last_phase(model.drive):
            raise ModelError("must be less than the whole cycle", key=f"{key}.dwell")
        target, words = np.array([pace * value / last_phase(model.drive)]), f"{subject} dwells for {value:g}{suffix}"
        floats = True
    else:
        needs = {"level": "level_over", "advance": "while_positive"}.get(kind)
        if needs and getattr(output, needs) is None:
            raise ModelError(f"needs `{needs}` under [outputs.{subject}] in the model", key=f"{key}.{kind}")
        words = f"{subject} stays level" if kind == "level" else f"{kind} of {subject} is {value:g}"
        target, floats = np.array([value * size]), kind == "level"
    return Goal(kind, subject, words, unit, table.within * size, target, phases, floats, table.firm)


def _law_of(model: Model, name: str, unit: str, drive: Drive, key: str) -> Array:
    if not same_cycle(drive, model.drive):
        raise ModelError(f"the cycle of {model.file} has other turns or another time", key=f"{key}.like")
    if name not in model.outputs:
        raise unknown(f"output of {model.file}", name, model.outputs, key=f"{key}.like_output")
    if model.outputs[name].unit != unit:
        raise ModelError("one output is a length and the other an angle", key=f"{key}.like")
    return Trial(prepare(model), FINE_STEPS).values(name)


class Trial:
    """One design, solved at so many equal `steps` to each turn of its cycle, both ends included."""

    def __init__(self, mechanism: Mechanism, steps: int) -> None:
        self.mechanism, self.model, self.steps = (
            mechanism,
            mechanism.chain.model,
            steps * mechanism.chain.model.drive.turns,
        )
        self.phases = np.linspace(0, last_phase(self.model.drive), self.steps + 1)
        self.batch = Scan(mechanism).solve(self.phases)

    def values(self, output: str, phases: Array | None = None) -> Array:
        """An output at the steps, or at other phases."""
        states = self.batch.states if phases is None else states_at(self.mechanism, phases)
        return output_law(self.mechanism, self.model.outputs[output])(states)

    def path(self, point: str, phases: Array | None = None) -> Array:
        """A point's places, x + iy in m."""
        states = self.batch.states if phases is None else states_at(self.mechanism, phases)
        return np.asarray(self.mechanism.chain.positions(states, self.model.anchors[point]))

    def law(self, goal: Goal) -> Array:
        """The output that a goal's is to be `like`, at the steps."""
        return goal.target[:: (len(goal.target) - 1) // self.steps]

    def quietest(self, goal: Goal) -> tuple[float, float]:
        """The share of the cycle at which a goal's dwell best begins, and the band (m or rad) that it then needs."""
        steps = math.ceil(goal.target[0] * self.steps - 1e-9)
        first, band = quietest(self.values(goal.subject), steps, is_cyclic(self.model.drive))
        return first / self.steps, band

    def deviations(self, goal: Goal, begins: float | None = None) -> Array:
        """The signed errors (m or rad) that the goal wants within ±`within`, before any offset is taken out.

        A dwell `begins` at that share of the cycle, or else where it is quietest.
        """
        if goal.kind == "path":
            return self._off_path(goal)
        values, wraps = self.values(goal.subject, goal.phases), is_cyclic(self.model.drive)
        output = self.model.outputs[goal.subject]
        if goal.kind in ("table", "like"):
            return values - (goal.target[:, 0] if goal.kind == "table" else self.law(goal))
        if goal.kind == "dwell":
            return 2 * self._during(values, self.quietest(goal)[0] if begins is None else begins, goal.target[0])
        if output.level_over and goal.kind == "level":  # `within` is the whole height of the band
            return 2 * upper_pass(values, self.values(output.level_over), output.level_share, wraps)
        if output.while_positive and goal.kind == "advance":
            return advance_while_positive(values, self.values(output.while_positive)) - goal.target
        low, high = extremes(values)
        return {"stroke": high - low, "maximum": high, "minimum": low}[goal.kind] - goal.target

    def error(self, goal: Goal) -> float:
        """The largest deviation, after the best offset if the goal allows one."""
        if goal.kind == "dwell":
            return self.quietest(goal)[1]
        deviations = self.deviations(goal)
        return float(np.ptp(deviations) / 2 if goal.floats else np.abs(deviations).max())

    def _during(self, values: Array, begins: float, share: float) -> Array:
        """The values over a part of the cycle, on a spline, so that they change smoothly as that part is moved."""
        from scipy.ndimage import map_coordinates

        at = self.steps * (begins + share * np.linspace(0, 1, _DWELL_POINTS))
        if not is_cyclic(self.model.drive):
            return np.asarray(map_coordinates(values, [at], mode="nearest"))
        rise = (values[-1] - values[0]) / self.steps
        level = values[:-1] - rise * np.arange(self.steps)
        return np.asarray(map_coordinates(level, [at], mode="grid-wrap") + rise * at)

    def _off_path(self, goal: Goal) -> Array:
        wanted = goal.target @ np.array([1, 1j])
        if goal.phases is not None:
            apart = self.path(goal.subject, goal.phases) - wanted
            return np.concatenate([apart.real, apart.imag, np.abs(apart)])
        path = self.path(goal.subject)
        nearest = self.phases[[np.abs(path - at).argmin() for at in wanted]]
        around = nearest[:, None] + self.phases[1] * np.linspace(-1, 1, 17)
        around = around if is_cyclic(self.model.drive) else np.clip(around, 0, self.phases[-1])
        close = self.path(goal.subject, around.ravel()).reshape(around.shape)
        chords, to = np.diff(close) + 1e-300, wanted[:, None] - close[:, :-1]
        gaps = to - chords * np.clip((to / chords).real, 0, 1)
        best = np.arange(len(wanted)), np.abs(gaps).argmin(axis=1)
        return np.asarray(np.copysign(np.abs(gaps[best]), (gaps[best] * chords[best].conj()).imag))
