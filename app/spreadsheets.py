"""Writes tables for spreadsheets, where a user's name must never become a formula."""

from __future__ import annotations

import csv
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path

from .tables import Cell, Table


def save_tables(tables: Mapping[str, Table], folder: Path) -> None:
    """Write each table as NAME.csv, and all as the sheets of results.xlsx."""
    if tables:
        _save_workbook(tables, folder / "results.xlsx")
    for name, table in tables.items():
        # Excel needs the byte-order mark to take the file as UTF-8.
        with (folder / f"{name}.csv").open("w", encoding="utf-8-sig", newline="") as stream:
            writer = csv.writer(stream)
            writer.writerow(_csv_cell(column.heading) for column in table.columns)
            writer.writerows(map(_csv_cell, row) for row in table.rows)


def _save_workbook(tables: Mapping[str, Table], path: Path) -> None:
    import xlsxwriter

    with xlsxwriter.Workbook(path, {"constant_memory": True, "nan_inf_to_errors": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # the same results give the same file
        heading = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bottom": 1})
        for name, table in tables.items():
            sheet = book.add_worksheet(name)
            sheet.set_column(0, len(table.columns) - 1, 15)
            sheet.freeze_panes(1, 1)
            for place, column in enumerate(table.columns):
                sheet.write_string(0, place, column.heading, heading)
            for number, row in enumerate(table.rows, 1):
                for place, cell in enumerate(row):
                    if cell is not None:
                        (sheet.write_string if isinstance(cell, str) else sheet.write_number)(number, place, cell)


def _csv_cell(cell: Cell) -> str:
    if isinstance(cell, str):
        return "'" + cell if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
    return "" if cell is None else f"{cell:z.10g}"
