"""What each drive has to do, in the figures by which a cylinder or a servo is picked."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from ...analysis import Cycle
from ...analysis.kinetostatics.duties import Duty
from ...analysis.results import Array, Solution
from ...design.verdict import is_unloaded
from ...models import Model
from ...models.linkage.transmissions import Actuator
from ..showing.tables import Column, Table


class Measures(NamedTuple):
    """What a drive's position and effort are called, with the usual units. `scale` takes a position there from SI."""

    position: str
    position_unit: str
    scale: float
    speed_unit: str
    effort: str
    effort_unit: str


_TURNING = Measures("angle", "°", 180 / math.pi, "rad/s", "torque", "N·m")
_PUSHING = Measures("position", "mm", 1e3, "m/s", "force", "N")


def measures(drive: Actuator) -> Measures:
    """Those of a motor, or of a cylinder or a slide."""
    return _TURNING if drive.turns else _PUSHING


def has_one_crank(model: Model) -> bool:
    """Whether "the drive torque" has a meaning. Other machines show each drive's effort by its name."""
    return len(model.drives) == 1 and not model.drive.timed


def efforts(model: Model, solution: Solution) -> dict[str, Array]:
    """Each drive's effort, (n,)."""
    if has_one_crank(model):
        return dict.fromkeys(model.drives, solution.drive.torque)
    return {name: drive.effort for name, drive in solution.drives.items()}


def effort_name(model: Model, name: str) -> str:
    """Such as "drive torque" or "lift: force"."""
    return "drive torque" if has_one_crank(model) else f"{name}: {measures(model.drives[name]).effort}"


def duty_tables(cycle: Cycle) -> dict[str, Table]:
    """A table of the drives that turn and one of those that push, by the names of their files. A drive is a column."""
    model, tables = cycle.model, {}
    for key, kind, title in (
        ("rotary-drives", _TURNING, "Rotary drives (a positive torque is counter-clockwise)"),
        ("linear-drives", _PUSHING, "Linear drives (a positive force pushes)"),
    ):
        names = [name for name, drive in model.drives.items() if measures(drive) is kind]
        if names and not has_one_crank(model):
            figures = [list(_figures(cycle.drives[name], kind, not is_unloaded(model))) for name in names]
            rows = [[*row[0][:2], *(value for _, _, value in row)] for row in zip(*figures, strict=True)]
            columns = [Column("figure"), Column("unit"), *(Column(name, "", "digits") for name in names)]
            tables[key] = Table(title, columns, rows)
    return tables


def _figures(duty: Duty, kind: Measures, is_loaded: bool) -> Iterator[tuple[str, str, float]]:
    for word, position in zip(("least", "greatest"), duty._survey.span(0), strict=True):
        yield f"{word} {kind.position}", kind.position_unit, kind.scale * unless_noise(position, duty.stroke)
    yield "stroke", kind.position_unit, kind.scale * duty.stroke
    yield "peak speed", kind.speed_unit, duty.peak_velocity
    yield "RMS speed", kind.speed_unit, duty.rms_velocity
    if is_loaded:
        for word, effort in zip(("least", "greatest"), duty.effort_range, strict=True):
            yield f"{word} {kind.effort}", kind.effort_unit, unless_noise(effort, duty.peak_effort)
        yield f"RMS {kind.effort}", kind.effort_unit, duty.rms_effort
        yield "peak power", "W", duty.peak_power
        yield "RMS power", "W", duty.rms_power
        yield "mean power", "W", unless_noise(duty.mean_power, duty.peak_power)


def unless_noise(value: float, peak: float) -> float:
    """The value, or zero if it is only the rounding of a signal with this `peak`."""
    return 0.0 if abs(value) <= 1e-8 * peak < math.inf else value
