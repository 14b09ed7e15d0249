"""Reads a load table from a CSV file."""

from __future__ import annotations

import csv
from collections.abc import Sequence
from pathlib import Path

from .errors import ModelError
from .text import read_text
from .units import Units


def read_load_table(path: Path, columns: Sequence[str], units: Units, warnings: list[str]) -> list[list[float]]:
    """The rows of `columns`, in the model file's `units` with degrees."""
    rows = list(csv.reader(read_text(path, warnings).splitlines()))
    if not rows or [cell.strip().casefold() for cell in rows[0]] != list(columns):
        raise ModelError(f"the first line must be {','.join(columns)}", file=str(path))
    try:
        return [[float(cell) for cell in row] for row in rows[1:] if row]
    except ValueError as error:
        raise ModelError(str(error), file=str(path)) from None
