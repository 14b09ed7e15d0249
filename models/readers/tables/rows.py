"""Tells a table's titles, its headings and its rows of numbers apart."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from ...base.errors import ModelError
from ..numerals import numeral
from .headings import Phrase, understand
from .sheets import Row, Sheet

_MAX_TEXT = 20_000  # characters of titles and headings
_WORD = re.compile(r"[(\[][^()\[\]]*[)\]]|[^\s(\[]+|\S")


class TableRows(NamedTuple):
    """`headings` has one entry for each column, or none. `notes` is all the other text, comments included.

    `remarks` are the comments on a workbook's headings, by column, and `asides` those on the cells below.
    """

    headings: list[Phrase]
    notes: list[Phrase]
    data: list[Row]
    remarks: list[tuple[int, Phrase]]
    asides: list[Phrase]


def split_rows(sheet: Sheet, least_width: int) -> TableRows | None:
    """The parts of the table, or None if it has no numbers."""
    rows = sheet.rows
    if (start := _start(rows)) is None:
        return None
    data = [row for row in rows[start:] if not row.is_comment]
    above = [row for row in rows[:start] if _has_words(row)]
    comments = [row for row in rows[start:] if row.is_comment and _has_words(row)]
    attached = sum(map(len, {each.text for each in sheet.comments}))
    if attached + sum(len(cell) + 1 for row in above + comments for cell in row.cells) > _MAX_TEXT:
        raise ModelError(f"has more than {_MAX_TEXT:,} characters of titles and comments; shorten them")
    width = max(len(row.cells) for row in data)
    fitted = [_fitted(row, width, sheet.delimiter) for row in above]
    candidates = [n for n, cells in enumerate(fitted) if len(cells) >= min(least_width, width) and len(cells) > 1]
    main = max(reversed(candidates), key=lambda n: _names(fitted[n]), default=None)
    parts = [] if main is None else [n for n in range(len(above)) if _joins(fitted[n], n - main, above[n])]
    if main is not None and above[main].is_comment and not _names(fitted[main]):
        parts = [n for n in parts if any(understand(cell).is_unit for cell in fitted[n])]
    headings = []
    for place in range(max((len(fitted[n]) for n in parts), default=0)):
        first, *more = [cell for n in parts for cell in fitted[n][place : place + 1] if cell] or [""]
        texts = [first, *(cell if cell[0] in "([" else f"({cell})" for cell in more)]
        headings.append(understand(" ".join(" ".join(texts).split())))
    others = [row for n, row in enumerate(above) if n not in parts] + comments
    joint = " " if sheet.delimiter == " " else ", "
    notes = dict.fromkeys([*(joint.join(filter(None, row.cells)) for row in others), *sheet.labels])
    remarks, asides, heading_lines = [], [], {above[n].line for n in parts}
    for line, place, text in sheet.comments:
        if line >= data[0].line:
            asides.append(understand(text))
        elif line in heading_lines and place < len(headings) and headings[place].text:
            remarks.append((place, understand(text)))
        else:
            notes[text] = None
    return TableRows(headings, [understand(" ".join(note.split())) for note in notes], data, remarks, asides)


def _has_words(row: Row) -> bool:
    return any(numeral(cell) is None and re.search(r"[^\W\d_]|[°%×]", cell) for cell in row.cells)


def _names(cells: Sequence[str]) -> int:
    return sum(bool(phrase.quantities or phrase.axes) for phrase in map(understand, cells))


def _start(rows: Sequence[Row]) -> int | None:
    """The first row of numbers. One with a gap in it is data too, and must not pass for a title."""
    for n, row in enumerate(rows):
        in_a_table = any(len(each.cells) > 1 for each in rows[max(n - 3, 0) : n + 1])
        if row.is_comment or not (
            row.numbers >= 2 or row.has_failed_formula or (in_a_table and numeral(row.cells[0]) is not None)
        ):
            continue
        # A title such as "Run 3 at 600 rpm" has numbers as well, but the headings are still to come.
        worded = takewhile(_has_words, rows[n : n + 50])
        if not any(not each.numbers and not each.is_comment and _names(each.cells[:50]) >= 2 for each in worded):
            return n
    return None


def _joins(cells: Sequence[str], offset: int, row: Row) -> bool:
    """Whether a row that is `offset` rows below the main row of headings is a part of them."""
    is_units = len(cells) > 1 and all(understand(cell).is_unit for cell in cells if cell.strip("-[]()"))
    return offset == 0 or (offset >= -1 and is_units) or (offset > 0 and len(cells) > 1 and not row.is_comment)


def _fitted(row: Row, width: int, delimiter: str) -> list[str]:
    """The row's cells, cut anew where the delimiter also stands inside headings, or differs from theirs."""
    if delimiter == " ":
        cells = [cell for cell in row.cells if cell]
        line = " ".join(cells)
        words = _WORD.findall(line)
        is_unit = [understand(word).is_unit for word in words]
        ways = [re.split("[;|]", line), _grouped(words), line.split(",")]
        ways += [cells] if all(is_unit) or not any(is_unit) else []
        return next(([cell.strip(" ,") for cell in way] for way in ways if len(way) == width), [line])
    if len(row.cells) == 1 and row.is_comment and delimiter:
        way = _fitted(row, width, " ")
        return way if _names(way) == width else row.cells
    if len(row.cells) > width and len(way := _grouped(row.cells)) == width and all(row.cells) and delimiter == ",":
        return way if _names(way) == _names(row.cells) == width else row.cells
    return row.cells


def _grouped(words: Sequence[str]) -> list[str]:
    """Words gathered into headings: each has one name, perhaps with an axis, and then its unit."""
    groups: list[str] = []
    for word in words:
        last, new = understand(groups[-1] if groups else ""), understand(word)
        is_tail = word.startswith(("(", "[", "/")) or new.is_unit
        is_axis = new.axes and not (new.quantities or last.axes or last.units) and last.quantities & {"force", "load"}
        is_name = last.axes and not (last.quantities or last.units or new.axes) and new.quantities & {"force", "load"}
        if groups and (is_tail or is_axis or is_name or not (last.quantities or last.axes or last.units)):
            groups[-1] += f" {word}"
        else:
            groups.append(word)
    return groups
