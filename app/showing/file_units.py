"""Tables and charts are made in the usual units, and shown in those of the model's file."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...models.base.units import Units
from .charts import Chart
from .tables import Cell, Column, Table

_USUAL = Units()
_KINDS = ("length", "mass", "inertia", "force", "torque", "stiffness", "damping", "stress")


def conversions(units: Units) -> dict[str, tuple[str, float]]:
    """For each usual unit that the file does not use, the file's, and the factor that converts to it."""
    found = {}
    for kind in _KINDS:
        (usual, size), (own, own_size) = _USUAL.shown_in(kind), units.shown_in(kind)
        if own != usual:
            found[usual] = own, size / own_size
    if "mm" in found:
        own, factor = found["mm"]
        found |= {f"m{rate}": (own + rate, 1e3 * factor) for rate in ("/s", "/s²")}
        found["µm"] = f"0.001 {own}", factor
    return found


def table_in(units: Units, table: Table) -> Table:
    """The table in the file's units. A column called "unit" gives the unit of the plain numbers in its row."""
    if not (changes := conversions(units)):
        return table
    columns = [_column(column, *changes[column.unit]) if column.unit in changes else column for column in table.columns]
    named = [place for place, column in enumerate(columns) if column.name == "unit"]

    def converted(row: Sequence[Cell]) -> list[Cell]:
        own = str(row[named[0]]) if named else ""
        cells = [
            cell * changes[unit][1] if isinstance(cell, int | float) and unit in changes else cell
            for cell, column in zip(row, table.columns, strict=True)
            for unit in [column.unit or own]
        ]
        if own in changes:
            cells[named[0]] = changes[own][0]
        return cells

    return Table(table.title, columns, [converted(row) for row in table.rows])


def _column(column: Column, unit: str, factor: float) -> Column:
    """A larger unit needs more decimals."""
    more = math.ceil(-math.log10(factor) - 0.35)
    style = re.sub(r"\.(\d)f", lambda found: f".{max(int(found[1]) + more, 0)}f", column.style)
    return column._replace(unit=unit, style=".4g" if style == "g" else style)


def chart_in(units: Units, chart: Chart) -> Chart:
    """The chart in the file's units. An axis's label ends with its unit, in brackets."""
    changes = conversions(units)

    def axis(label: str) -> tuple[str, float]:
        words, _, unit = label.removesuffix(")").rpartition("(")
        return (f"{words}({changes[unit][0]})", changes[unit][1]) if unit in changes else (label, 1.0)

    (x_label, x), (y_label, y) = axis(chart.x_label), axis(chart.y_label)
    if (x_label, y_label) == (chart.x_label, chart.y_label):
        return chart
    curves = [replace(it, x=np.asarray(it.x, float) * x, y=np.asarray(it.y, float) * y) for it in chart.curves]
    return replace(chart, x_label=x_label, y_label=y_label, curves=curves)
