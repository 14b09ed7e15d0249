"""Builds the loads, springs, dampers and the motor."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

from ..base.errors import ModelError, unknown
from ..format.schema import (
    ConditionTable,
    DamperTable,
    LoadTable,
    MotorTable,
    SpringTable,
    TorsionSpringTable,
)
from ..linkage.model import GROUND, Condition, Drive, Load, Motor, Output, Strut
from ..linkage.transmissions import Actuator, Coordinate
from ..readers.tables.reader import Choices
from .joints import require_point
from .references import References

Rows = list[tuple[float, ...]]

_MOST_WINDING = 360 * 128  # degrees, of a torsion spring: more than the turns of any cycle


@dataclass
class LoadBuilder:
    """What the loads of one file refer to."""

    references: References
    drive: Drive
    drives: Mapping[str, Actuator]
    outputs: Mapping[str, Output]

    def __post_init__(self) -> None:
        self.bodies, self.geometry, self.warnings = (
            self.references.bodies,
            self.references.geometry,
            self.references.warnings,
        )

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
        if table.table is None and (table.over or table.period):
            raise ModelError("`over` and `period` apply only to a table", key=key)
        when = self._condition(table.only_when, f"{key}.only_when") if table.only_when else None
        over: Coordinate | None = None
        period: float | None = math.tau
        if table.table is None:
            rows = [(angle, *(table.force or (0.0, 0.0)), table.torque or 0.0) for angle in (0.0, math.tau)]
        elif table.over is None:
            degrees = table.period or 360.0
            rows = self._one_period(self._rows(table, "angle", key), degrees, f"{key}.table")
            rows, period = [(math.radians(row[0]), *row[1:]) for row in rows], math.radians(degrees)
            if self.drive.timed:
                text = "its angle is that of the cycle, which goes from 0° to 360°; `over` names a drive or the time"
                self.warnings.append(f"{key}.table: {text}")
        else:
            over, period, rows = self._following(table, key)
        force, torque = self.geometry.units.size("force"), self.geometry.units.size("torque")
        values = tuple((row[1] * force, row[2] * force, row[3] * torque) for row in rows)
        return Load(table.link, table.point, tuple(row[0] for row in rows), values, when, period, over)

    def _following(self, table: LoadTable, key: str) -> tuple[Coordinate | None, float | None, Rows]:
        """The coordinate that a table runs over, its period, and its rows with that coordinate in SI."""
        name, zero, sense = table.over or "", 0.0, 1.0
        if name in self.drives and name in self.outputs:
            raise ModelError(f"both a drive and an output are called '{name}'", key=f"{key}.over")
        if name in self.drives:
            over = self.drives[name].coordinate
        elif output := self.outputs.get(name):
            over, zero, sense = self._coordinate(output, f"{key}.over"), output.zero, output.sense
        elif name != "time":
            raise unknown("drive or output", name, [*self.drives, *self.outputs, "time"], key=f"{key}.over")
        elif not self.drive.timed:
            raise ModelError("the table of a machine with a crank runs over that crank's angle", key=f"{key}.over")
        else:
            over = None
        is_angle = over is not None and over.kind == "angle"
        if table.period and not is_angle:
            raise ModelError("applies only to a table over an angle", key=f"{key}.period")
        size = self.drive.speed if over is None else math.pi / 180 if is_angle else self.geometry.units.size("length")
        rows = self._rows(table, "time" if over is None else "angle" if is_angle else "stroke", key)
        span, period = abs(rows[-1][0] - rows[0][0]), None
        # A servo's table may be one turn long by chance, as that of a spring which it winds.
        comes_round = abs(span - 360) <= 1e-6 and (rows[0][1:] == rows[-1][1:] or not self.drive.timed)
        if is_angle and (table.period or comes_round):
            period = table.period or 360.0
            rows = self._one_period(rows, period, f"{key}.table")
        rows = [(zero + sense * size * row[0], *row[1:]) for row in self._rising(rows, f"{key}.table")]
        if over is None:  # it comes again in every cycle
            if rows[0][0] < 0 or rows[-1][0] > math.tau * (1 + 1e-9):
                raise ModelError(
                    f"the times must be from 0 to {math.tau / size:.6g} s, the cycle's", key=f"{key}.table"
                )
            return None, math.tau, [(0.0, *rows[0][1:]), *rows, (max(math.tau, rows[-1][0]), *rows[-1][1:])]
        return over, period and math.radians(period), rows[:: int(sense)]

    def _coordinate(self, output: Output, key: str) -> Coordinate:
        if output.link is not None:
            return Coordinate("angle", output.link, GROUND)
        if output.kind not in ("x", "y"):
            raise ModelError(
                f"a load can follow a link's angle, or a point's `axis`; give '{output.name}' one", key=key
            )
        body, point = self.references.anchor(output.points[0], key).body, output.points[0]
        return Coordinate(
            "travel", body, GROUND, self.bodies[body][point][:2], angle=math.pi / 2 * (output.kind == "y")
        )

    def torsion_spring(self, table: TorsionSpringTable, key: str) -> Load:
        """One [[torsion_springs]] entry: a torque that follows the angle between its two bodies."""
        for field in ("link", "against"):
            if getattr(table, field) not in self.bodies:
                raise unknown("link", getattr(table, field), self.bodies, key=f"{key}.{field}")
        if table.link in (GROUND, table.against):
            raise ModelError("must be a link, and not the one that it acts `against`", key=f"{key}.link")
        angle, unit = self.geometry.angle(table.angle, f"{key}.angle"), self.geometry.units.size("torque")
        twists = (-_MOST_WINDING, _MOST_WINDING)
        torques = tuple((0.0, 0.0, (table.preload - twist * table.stiffness) * unit) for twist in twists)
        angles = tuple(angle + math.radians(twist) for twist in twists)
        over = Coordinate("angle", table.link, table.against)
        return Load(table.link, None, angles, torques, None, None, over, table.against)

    def strut(self, table: SpringTable | DamperTable, key: str) -> Strut:
        """One [[springs]] or [[dampers]] entry."""
        first, second = self.references.ends(table.between, f"{key}.between")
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

    def _rows(self, table: LoadTable, first: str, key: str) -> Rows:
        """Rows of the `first` column, force x, force y and torque, in the file's units."""
        columns = (first, "torque") if table.point is None else (first, "fx", "fy")
        rows = self.references.rows(table, table.table or [], columns, f"{key}.table")
        return [(row[0], 0.0, 0.0, row[1]) if table.point is None else (*row, 0.0) for row in rows]

    def _rising(self, rows: Rows, key: str) -> Rows:
        if rows[0][0] > rows[-1][0]:
            rows = rows[::-1]
        steps = [later[0] - earlier[0] for earlier, later in pairwise(rows)]
        if min(steps) < 0:
            angle = rows[steps.index(min(steps)) + 1][0]
            raise ModelError(f"the angles must rise or fall throughout; they turn back at {angle:g}°", key=key)
        return rows

    def _one_period(self, rows: Rows, period: float, key: str) -> Rows:
        """The rows in rising order, closed to exactly one `period` (°)."""
        rows = self._rising(rows, key)
        first, last = rows[0][0], rows[-1][0]
        gap = period - (last - first)
        if gap < -1e-6:
            cause = f"covers {last - first:g}°, but a table repeats every {period:g}° unless its `period` says more"
            raise ModelError(cause, key=key)
        if gap <= 1e-6:
            return [*rows[:-1], (first + period, *rows[-1][1:])]
        if gap > 1.5 * max(b[0] - a[0] for a, b in pairwise(rows)) and not self._swings_within(first, last):
            self.warnings.append(
                f"{key}: has no rows from {last:g}° to {first + period:g}°; the load is taken as linear there"
                + ("; if the angles are radians, head their column 'angle (rad)'" if 3 < last - first < 6.3 else "")
            )
        return [*rows, (first + period, *rows[0][1:])]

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
        return Condition(
            self.references.anchor(table.point, f"{key}.point"), "xy".index(table.axis), above, below, heading
        )
