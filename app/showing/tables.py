"""A table of results in the units that people read, whatever it is then written to."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

Cell = str | float | None

NO_BOUND = "no bound"


class Column(NamedTuple):
    """`style` is a number's format, "digits" for five digits, or "auto" for five of the column's largest.

    A `minor` column is left out on a narrow screen.
    """

    name: str
    unit: str = ""
    style: str = ""
    minor: bool = False

    @property
    def heading(self) -> str:
        """The name with its unit."""
        return f"{self.name} ({self.unit})" if self.unit else self.name


@dataclass(frozen=True)
class Table:
    """Rows of cells. None is an empty cell."""

    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]

    def shown_rows(self) -> Iterator[list[str]]:
        """The rows as text, rounded for reading."""
        styles = [
            fitting_style(row[index] for row in self.rows) if column.style == "auto" else column.style
            for index, column in enumerate(self.columns)
        ]
        for row in self.rows:
            yield [shown_cell(cell, style) for cell, style in zip(row, styles, strict=True)]


def written(cell: Cell) -> Cell:
    """The cell, with words for an infinite number. NaN, which an engine gives where it did not measure, is empty."""
    if isinstance(cell, float) and not math.isfinite(cell):
        return NO_BOUND if math.isinf(cell) else None
    return cell


def shown_cell(cell: Cell, style: str) -> str:
    """As text, in a column's `style`."""
    if (cell := written(cell)) is None or isinstance(cell, str):
        return cell or ""
    return format(cell, fitting_style([cell]) if style == "digits" else style)


def table_of(title: str, series: Iterable[tuple[str, str, Any]]) -> Table:
    """A table from (name, unit, array) for each column."""
    columns = list(series)
    rows = list(zip(*(values.tolist() for _, _, values in columns), strict=True))
    return Table(title, [Column(name, unit, "auto") for name, unit, _ in columns], rows)


def fitting_style(cells: Iterable[Cell]) -> str:
    """The format that shows five digits of the largest cell."""
    largest = max((abs(cell) for cell in cells if isinstance(cell, int | float) and math.isfinite(cell)), default=0)
    return f"z.{0 if largest < 1e-9 else min(max(4 - math.floor(math.log10(largest)), 0), 6)}f"


def percent(share: float) -> str:
    """A share in per cent, to two digits and with no exponent."""
    value = 100 * share
    return f"{value:.{min(max(1 - math.floor(math.log10(value)), 0), 7) if 0 < value < math.inf else 0}f}"


def rpm(speed: float) -> float:
    """Revolutions a minute from rad/s."""
    return speed * 60 / math.tau


def crank_degrees(angle: float) -> float:
    """An angle from 0° up to 360°. For a place in a cycle, see `Axis`."""
    return round(math.degrees(angle), 6) % 360
