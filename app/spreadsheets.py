"""Writes tables for spreadsheets, where a user's name must never become a formula."""

from __future__ import annotations

import csv
from collections.abc import Mapping
from pathlib import Path

from .tables import Cell, Table


def save_tables(tables: Mapping[str, Table], folder: Path) -> None:
    """Write each table as NAME.csv."""
    for name, table in tables.items():
        # Excel needs the byte-order mark to take the file as UTF-8.
        with (folder / f"{name}.csv").open("w", encoding="utf-8-sig", newline="") as stream:
            writer = csv.writer(stream)
            writer.writerow(_csv_cell(column.heading) for column in table.columns)
            writer.writerows(map(_csv_cell, row) for row in table.rows)


def _csv_cell(cell: Cell) -> str:
    if isinstance(cell, str):
        return "'" + cell if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
    return "" if cell is None else f"{cell:z.10g}"
