"""Reads a table of numbers from a CSV file, however a spreadsheet has saved it."""

from __future__ import annotations

import csv
import math
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from .errors import ModelError
from .limits import MAX_MAGNITUDE
from .numerals import decimal_marks, is_ambiguous, numeral, value_of
from .text import read_text
from .units import Units, unit_size

# What each column measures, and the headings that name it.
_COLUMNS = {
    "angle": ("angle", "angle crankangle crank phi φ theta θ deg degrees winkel угол кут"),
    "torque": ("torque", "torque moment drehmoment момент"),
    "fx": ("force", "fx forcex xforce x"),
    "fy": ("force", "fy forcey yforce y"),
    "x": ("length", "x"),
    "y": ("length", "y"),
    "length": ("length", "value length travel"),
    "turn": ("angle", "value turn"),
}
_DEGREES = {"°": 1.0, "deg": 1.0, "degree": 1.0, "degrees": 1.0, "grad": 1.0, "град": 1.0, "rad": 180 / math.pi}
_LATIN = str.maketrans({"Н": "N", "м": "m", "к": "k", "с": "c"})
_HEADING = re.compile(r"(.*?)\s*(?:[(\[](.*)[)\]]|(?:,|\bin |/ )\s*(.*))")
_FAILED_FORMULA = re.compile(r"#{3,}|#[¡¿]?[^\W\d_]\S*")  # in any language; #### is a column too narrow


class _Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def numbers(self) -> int:
        return sum(numeral(cell) is not None for cell in self.cells)

    @property
    def has_failed_formula(self) -> bool:
        """Whether it is a row of numbers that opens with a spreadsheet's error, such as #DIV/0!, and no comment."""
        failed = [cell == cell.upper() and bool(_FAILED_FORMULA.fullmatch(cell)) for cell in self.cells]
        return failed[0] and bool(self.numbers or any(failed[1:]))


def read_table(
    path: Path, columns: Sequence[str], units: Units, warnings: list[str], readings: list[str] | None = None
) -> list[list[float]]:
    """The rows of `columns`, in the model file's `units` with degrees.

    Columns are found by their headings, which may state other units. Without headings they are taken in order.
    """
    lines = unicodedata.normalize("NFKC", read_text(path, warnings)).split("\n")
    try:
        delimiter, rows = _split(lines, len(columns))
        start = next((n for n, row in enumerate(rows) if _is_data(row, rows[max(n - 3, 0) : n])), None)
        if start is None:
            raise ModelError(f"holds no rows of numbers; expected the columns {', '.join(columns)}")
        doubts: list[str] = []
        places, factors = _find_columns(rows[:start], rows[start:], columns, units, doubts)
        warnings.extend(f"{path.name}: {doubt}" for doubt in doubts)
        values = _values(rows[start:], places, columns, delimiter)
    except ModelError as error:
        raise ModelError(error.cause, file=str(path), value=error.value) from None
    if readings is not None:
        taken = (f"{column} from column {place + 1}" for column, place in zip(columns, places, strict=True))
        readings.append(f"{path.name}: {', '.join(taken)}")
    return [[value * factor for value, factor in zip(row, factors, strict=True)] for row in values]


def _is_data(row: _Row, above: Sequence[_Row]) -> bool:
    """A first row with a gap in it is data too, and must not pass for a title."""
    in_a_table = any(len(each.cells) > 1 for each in (row, *above))
    return row.numbers >= 2 or row.has_failed_formula or (in_a_table and numeral(row.cells[0]) is not None)


def _split(lines: Sequence[str], width: int) -> tuple[str, list[_Row]]:
    """The delimiter and the rows that are not empty. A comma comes last, since it may be a decimal mark."""
    found = {}
    for delimiter in ";\t|, ":
        reader = csv.reader((line.strip(" ") for line in lines), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [_Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error as error:
            raise ModelError(f"line {reader.line_num}: {error}") from None
        for row in rows:
            while row.cells and not row.cells[-1]:
                row.cells.pop()
        found[delimiter] = [
            row for row in rows if row.cells and (not row.cells[0].startswith("#") or row.has_failed_formula)
        ]
    delimiter = max(found, key=lambda each: [sum(row.numbers >= n for row in found[each]) for n in (width, 2)])
    return delimiter, found[delimiter]


def _heading(cell: str) -> tuple[str, str]:
    """A heading's name, in plain letters, and its unit."""
    match = _HEADING.fullmatch(cell)
    name, unit = (match[1], match[2] or match[3] or "") if match else (cell, "")
    return re.sub(r"[\W_]", "", name.casefold()), unit.strip()


def _find_columns(
    above: Sequence[_Row], data: Sequence[_Row], columns: Sequence[str], units: Units, doubts: list[str]
) -> tuple[list[int], list[float]]:
    """Where each column is, and the factor that brings it to the model's units."""
    filled = sorted({place for row in data for place, cell in enumerate(row.cells) if cell})
    headers = [row for row in above if len(row.cells) >= len(columns)]

    def named(row: _Row) -> list[list[int]]:
        names = [_heading(cell)[0] for cell in row.cells]
        return [[n for n, name in enumerate(names) if name in _COLUMNS[column][1].split()] for column in columns]

    header = max(reversed(headers), key=lambda row: sum(map(bool, named(row))), default=None)
    matches = named(header) if header else [[] for _ in columns]
    if header and all(len(match) == 1 for match in matches):
        places = [match[0] for match in matches]
        if longer := next((row for row in data if len(row.cells) > len(header.cells)), None):
            raise ModelError(f"line {longer.line} has more cells than the headings; with decimal commas, use ';'")
    elif len(filled) == len(columns) and all(match in ([], [n]) for match, n in zip(matches, filled, strict=True)):
        places = filled
        if header:
            doubts.append(f"the columns {', '.join(header.cells)} are taken as {', '.join(columns)}, in that order")
    else:
        raise ModelError(
            f"has {len(filled)} columns, and no headings that tell which is which; expected {', '.join(columns)}"
        )
    if header is None:
        return places, [1.0] * len(columns)
    below = next((row.cells for row in above if row.line > header.line), [])  # a row of units
    stated = [
        "".join(_heading(cell)[1] for cell in header.cells[n : n + 1]) or "".join(below[n : n + 1]).strip("()[]")
        for n in places
    ]
    return places, [_factor(unit, column, units) for unit, column in zip(stated, columns, strict=True)]


def _factor(unit: str, column: str, units: Units) -> float:
    kind = _COLUMNS[column][0]
    if not unit:
        return 1.0
    if kind != "angle":
        return unit_size(_usual_case(unit.translate(_LATIN)), kind) / units.size(kind)
    if (factor := _DEGREES.get(unit.casefold().rstrip("."))) is None:
        raise ModelError(f"the unit of the {column} column must be ° or rad, not '{unit}'", value=unit)
    return factor


def _usual_case(unit: str) -> str:
    """A unit that was typed all in capitals or all in small letters. MN and mN cannot be told apart then."""
    if unit not in (unit.upper(), unit.lower()) or "mn" in unit.lower():
        return unit
    return re.sub(r"(?<![a-jl-z])n", "N", unit.lower())


def _values(rows: Sequence[_Row], places: Sequence[int], columns: Sequence[str], delimiter: str) -> list[list[float]]:
    texts = []
    for row in rows:
        for place, column in zip(places, columns, strict=True):
            cell = "".join(row.cells[place : place + 1])
            if (text := numeral(cell)) is None:
                raise ModelError(f"line {row.line}: {column} is {f'{cell!r}, not a number' if cell else 'empty'}")
            texts.append((row.line, text))
    proven = decimal_marks(text for _, text in texts)
    mark = min(proven) if proven else "," if delimiter == ";" else "."
    values = []
    for line, text in texts:
        if not proven and is_ambiguous(text) and mark not in text:
            raise ModelError(f"line {line}: {text} may have decimals or thousands; write it without grouping")
        value = value_of(text, mark)
        if value is None:
            raise ModelError(f"line {line}: {text} does not fit the decimal mark '{mark}' of the other numbers")
        if abs(value) > MAX_MAGNITUDE:
            raise ModelError(f"line {line}: numbers are limited to ±{MAX_MAGNITUDE:g}")
        values.append(value)
    return [values[first : first + len(columns)] for first in range(0, len(values), len(columns))]
