"""What the tables of one file refer to: points on bodies, and rows in other files."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..base.errors import ModelError, unknown
from ..format.schema import End, ReadingTable
from ..linkage.model import GROUND, Anchor, Pin
from ..readers.attachments import Attachments
from ..readers.tables.reader import Choices, read_table
from .dimensions import Geometry
from .joints import Bodies, require_point


def choices_of(table: ReadingTable) -> Choices:
    """What an entry of a file says about the table that it names."""
    return Choices(None if table.columns is None else tuple(table.columns), table.sheet, table.decimal)


@dataclass
class References:
    """Doubts are added to `warnings`, and what was read or assumed to `readings`."""

    bodies: Bodies
    pins: Mapping[str, Pin]
    geometry: Geometry
    attachments: Attachments
    warnings: list[str]
    readings: list[str] = field(default_factory=list)

    def anchor(self, point: str, key: str) -> Anchor:
        """A point, on the body that carries it."""
        if point in self.pins:
            return Anchor(self.pins[point].carrier, point)
        owners = {name: body for body, points in self.bodies.items() for name in points}
        if point not in owners:
            raise unknown("point", point, owners, key=key)
        return Anchor(owners[point], point)

    def ends(self, ends: Sequence[End], key: str) -> tuple[Anchor, Anchor]:
        """The two ends of a spring, a damper or a cylinder."""
        first, second = (self._end(end, key) for end in ends)
        if first.body == second.body:
            raise ModelError(f"both ends are on '{first.body}', so it does nothing", key=key)
        return first, second

    def _end(self, end: End, key: str) -> Anchor:
        if not isinstance(end, str):
            require_point(self.bodies, end.link, end.point, key)
            return Anchor(end.link, end.point)
        anchor = self.anchor(end, key)
        if end in self.pins and anchor.body != GROUND:
            self.warnings.append(
                f"{key}: {end} is a pin, and the force is put on '{anchor.body}', which changes that pin's "
                f'reaction; write {{ link = "{anchor.body}", point = "{end}" }} to choose the link'
            )
        return anchor

    def rows(
        self, entry: ReadingTable, table: list[list[float]] | str, columns: tuple[str, ...], key: str
    ) -> list[list[float]]:
        """The rows of a `table` that is written out or names a file, in the model's units."""
        choices = choices_of(entry)

        def read(path: Path) -> tuple[list[list[float]], list[str], list[str]]:
            cautions, said = list[str](), list[str]()
            return read_table(path, columns, self.geometry.units, cautions, said, choices=choices), cautions, said

        if isinstance(table, str):
            table, cautions, readings = self.attachments.read(table, (columns, choices, self.geometry.units), read, key)
            self.warnings += [caution for caution in cautions if caution not in self.warnings]
            self.readings += readings
        if len(table) < 2 or any(len(row) != len(columns) for row in table):
            raise ModelError(f"needs two or more rows of [{', '.join(columns)}]", key=key)
        return table
