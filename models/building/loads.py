"""Builds the loads, springs, dampers and the motor."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from ..base.errors import ModelError, unknown
from ..format.schema import ConditionTable, DamperTable, End, LoadTable, MotorTable, ReadingTable, SpringTable
from ..linkage.model import GROUND, Anchor, Condition, Drive, Load, Motor, Pin, Strut
from ..readers.attachments import Attachments
from ..readers.tables.reader import Choices, read_table
from .dimensions import Geometry
from .joints import Bodies, require_point


def choices_of(table: ReadingTable) -> Choices:
    """What an entry of a file says about the table that it names."""
    return Choices(None if table.columns is None else tuple(table.columns), table.sheet, table.decimal)


@dataclass
class LoadBuilder:
    """What the loads of one file refer to. Doubts are added to `warnings`, and what was read to `readings`."""

    bodies: Bodies
    pins: Mapping[str, Pin]
    drive: Drive
    geometry: Geometry
    attachments: Attachments
    warnings: list[str]
    readings: list[str] = field(default_factory=list)

    def load(self, table: LoadTable, key: str) -> Load:
        """One [[loads]] entry."""
        if table.link == GROUND:
            raise ModelError("a load on the ground moves nothing; name a link", key=f"{key}.link")
        require_point(self.bodies, table.link, table.point, key)
        if (table.table is None) == (table.force is None and table.torque is None):
            raise ModelError("give either a constant force or torque, or a table", key=key)
        if table.force is not None and table.point is None:
            raise ModelError("a force needs the point where it acts", key=f"{key}.point")
        for choice in Choices._fields:
            if getattr(table, choice) is not None and not isinstance(table.table, str):
                raise ModelError("applies only to a table that is read from a file", key=f"{key}.{choice}")
        if table.table is None:
            rows = [(angle, *(table.force or (0.0, 0.0)), table.torque or 0.0) for angle in (0.0, 360.0)]
        else:
            rows = self._one_turn(self._rows(table, key), f"{key}.table")
        force, torque = self.geometry.units.size("force"), self.geometry.units.size("torque")
        return Load(
            table.link,
            table.point,
            tuple(math.radians(row[0]) for row in rows),
            tuple((row[1] * force, row[2] * force, row[3] * torque) for row in rows),
            self._condition(table.only_when, f"{key}.only_when") if table.only_when else None,
        )

    def strut(self, table: SpringTable | DamperTable, key: str) -> Strut:
        """One [[springs]] or [[dampers]] entry."""
        first, second = (self._end(end, f"{key}.between") for end in table.between)
        if first.body == second.body:
            raise ModelError(f"both ends are on '{first.body}', so it does nothing", key=f"{key}.between")
        units = self.geometry.units
        if isinstance(table, DamperTable):
            return Strut((first, second), damping=table.damping * units.size("damping"))
        free_length = self.geometry.length(table.free_length, f"{key}.free_length")
        if free_length < 0:
            raise ModelError("must not be negative", key=f"{key}.free_length", value=table.free_length)
        return Strut((first, second), table.stiffness * units.size("stiffness"), free_length)

    def motor(self, table: MotorTable) -> Motor:
        """The [motor] table."""
        size = self.geometry.units.size("torque")
        if not isinstance(table.torque, list):
            return Motor((table.torque * size,), ratio=table.ratio)
        if any(later[0] <= earlier[0] for earlier, later in pairwise(table.torque)):
            raise ModelError("the speeds of the curve must rise from row to row", key="motor.torque")
        return Motor(
            tuple(torque * size for _, torque in table.torque),
            tuple(rpm * math.tau / 60 for rpm, _ in table.torque),
            table.ratio,
        )

    def _rows(self, table: LoadTable, key: str) -> list[tuple[float, ...]]:
        """Rows of angle, force x, force y and torque, in the file's units."""
        is_force = table.point is not None
        columns = ("angle", "fx", "fy") if is_force else ("angle", "torque")
        choices = choices_of(table)

        def read(path: Path) -> tuple[list[list[float]], list[str]]:
            said: list[str] = []
            return read_table(path, columns, self.geometry.units, self.warnings, said, choices=choices), said

        if isinstance(table.table, str):
            rows, readings = self.attachments.read(table.table, (columns, choices), read, f"{key}.table")
            self.readings += readings
        else:
            rows = table.table or []
        if len(rows) < 2 or any(len(row) != len(columns) for row in rows):
            raise ModelError(f"needs two or more rows of [{', '.join(columns)}]", key=f"{key}.table")
        return [(*row, 0.0) if is_force else (row[0], 0.0, 0.0, row[1]) for row in rows]

    def _one_turn(self, rows: list[tuple[float, ...]], key: str) -> list[tuple[float, ...]]:
        """The rows in rising order, closed to exactly one turn."""
        if rows[0][0] > rows[-1][0]:
            rows = rows[::-1]
        steps = [later[0] - earlier[0] for earlier, later in pairwise(rows)]
        if min(steps) < 0:
            angle = rows[steps.index(min(steps)) + 1][0]
            raise ModelError(f"the angles must rise or fall throughout; they turn back at {angle:g}°", key=key)
        first, last = rows[0][0], rows[-1][0]
        gap = 360 - (last - first)
        if gap < -1e-6:
            raise ModelError(f"covers {last - first:g}°, but a table repeats every 360°", key=key)
        if gap <= 1e-6:
            return [*rows[:-1], (first + 360, *rows[-1][1:])]
        if gap > 1.5 * max(steps) and not self._swings_within(first, last):
            self.warnings.append(
                f"{key}: has no rows from {last:g}° to {first + 360:g}°; the load is taken as linear there"
                + ("; if the angles are radians, head their column 'angle (rad)'" if 3 < last - first < 6.3 else "")
            )
        return [*rows, (first + 360, *rows[0][1:])]

    def _swings_within(self, first: float, last: float) -> bool:
        low = math.degrees(self.drive.start_angle + min(self.drive.travel, 0))
        return (low - first + 1e-6) % 360 + math.degrees(abs(self.drive.travel)) <= last - first + 2e-6

    def _condition(self, table: ConditionTable, key: str) -> Condition:
        if table.above is None and table.below is None and table.moving is None:
            raise ModelError("needs `above`, `below` or `moving`", key=key)
        if table.moving and self.drive.harmonic:
            raise ModelError(
                "needs a crank that goes one way; analyse each way of the swing alone", key=f"{key}.moving"
            )
        above = -math.inf if table.above is None else self.geometry.length(table.above, f"{key}.above")
        below = math.inf if table.below is None else self.geometry.length(table.below, f"{key}.below")
        if above >= below:
            raise ModelError("`above` must be less than `below`, or the load never acts", key=key)
        heading = {"+": 1, "-": -1, None: 0}[table.moving]
        return Condition(self._anchor(table.point, f"{key}.point"), "xy".index(table.axis), above, below, heading)

    def _end(self, end: End, key: str) -> Anchor:
        if not isinstance(end, str):
            require_point(self.bodies, end.link, end.point, key)
            return Anchor(end.link, end.point)
        anchor = self._anchor(end, key)
        if end in self.pins and anchor.body != GROUND:
            self.warnings.append(
                f"{key}: {end} is a pin, and the force is put on '{anchor.body}', which changes that pin's "
                f'reaction; write {{ link = "{anchor.body}", point = "{end}" }} to choose the link'
            )
        return anchor

    def _anchor(self, point: str, key: str) -> Anchor:
        if point in self.pins:
            return Anchor(self.pins[point].carrier, point)
        owners = {name: body for body, points in self.bodies.items() for name in points}
        if point not in owners:
            raise unknown("point", point, owners, key=key)
        return Anchor(owners[point], point)
