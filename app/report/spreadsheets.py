"""Writes tables for spreadsheets, where a user's name must never become a formula."""

from __future__ import annotations

import csv
import io
import tempfile
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path

from ..showing.tables import Cell, Table, written


def save_tables(tables: Mapping[str, Table], folder: Path) -> None:
    """Write each table as NAME.csv, and all as the sheets of results.xlsx."""
    if tables:
        _save_workbook(tables, folder / "results.xlsx")
    for name, table in tables.items():
        # Excel needs the byte-order mark to take the file as UTF-8.
        with (folder / f"{name}.csv").open("w", encoding="utf-8-sig", newline="") as stream:
            writer = csv.writer(stream)
            writer.writerow(_csv_cell(column.heading) for column in table.columns)
            writer.writerows(map(_csv_cell, map(written, row)) for row in table.rows)


class _Archive(io.BytesIO):
    """Stays open, since a ZIP file that an error left half written still writes to it when it is collected."""

    def close(self) -> None:
        pass


def _save_workbook(tables: Mapping[str, Table], path: Path) -> None:
    from xlsxwriter.exceptions import FileCreateError

    packed = _Archive()
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            _pack_workbook(tables, packed, scratch)
    except (OSError, FileCreateError) as error:
        cause = error if isinstance(error, OSError) else error.args[0]
        where = f"{cause.strerror}, in the temporary folder {tempfile.gettempdir()}"
        raise OSError(cause.errno, where, str(path)) from error
    path.write_bytes(packed.getvalue())


def _pack_workbook(tables: Mapping[str, Table], packed: io.BytesIO, scratch: str) -> None:
    import xlsxwriter

    with xlsxwriter.Workbook(packed, {"constant_memory": True, "nan_inf_to_errors": True, "tmpdir": scratch}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # the same results give the same file
        heading = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bottom": 1})
        for name, table in tables.items():
            sheet = book.add_worksheet(name)
            sheet.set_column(0, len(table.columns) - 1, 15)
            sheet.freeze_panes(1, 1)
            for place, column in enumerate(table.columns):
                sheet.write_string(0, place, column.heading, heading)
            for number, row in enumerate(table.rows, 1):
                for place, cell in enumerate(map(written, row)):
                    if cell is not None:
                        (sheet.write_string if isinstance(cell, str) else sheet.write_number)(number, place, cell)


def _csv_cell(cell: Cell) -> str:
    if isinstance(cell, str):
        return "'" + cell if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
    return "" if cell is None else f"{cell:z.10g}"
