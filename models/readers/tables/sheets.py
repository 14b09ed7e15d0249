"""The cells of a table, from a text file however it is delimited, or from a workbook."""

from __future__ import annotations

import csv
import io
import re
import warnings as python_warnings
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ...base.errors import ModelError, unknown
from ..numerals import Exact, numeral
from ..text import decode, read_bytes
from .headings import known_words, understand

MAX_TABLE_BYTES = 20_000_000
MAX_UNPACKED_BYTES = 60_000_000
MAX_ROWS = 250_000
MAX_CELLS = 2_000_000
_SPARE_ROWS = 100  # for titles, headings and units, and for the row that closes a period

_FAILED_FORMULA = re.compile(r"#{3,}|#[¡¿]?[^\W\d_]\S*")  # in any language; #### is a column too narrow
_COMMENT = re.compile(r"(#|//|%(?!$))[#\s]*")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')  # the parts of a number format that do not shape the digits
_SCALING = re.compile(r"%|[0#?.],+(?![0#?,])")
_SAVE_AS = "save it as .xlsx or as CSV"
_RECALCULATE = "open the workbook in a spreadsheet program, recalculate and save it"


class Row(NamedTuple):
    line: int
    cells: list[str]
    is_comment: bool = False

    @property
    def numbers(self) -> int:
        return sum(numeral(cell) is not None for cell in self.cells)

    @property
    def has_failed_formula(self) -> bool:
        """Whether it is a row of numbers that opens with a spreadsheet's error, such as #DIV/0!, and no comment."""
        failed = [cell == cell.upper() and bool(_FAILED_FORMULA.fullmatch(cell)) for cell in self.cells]
        return failed[0] and bool(self.numbers or any(failed[1:]))


class Attached(NamedTuple):
    """A comment or a number format of a workbook's cell. `line` counts from 1, and `place` from 0."""

    line: int
    place: int
    text: str


class Sheet(NamedTuple):
    """The rows that are not empty.

    A workbook's sheet has a `name`, `labels` where its formats show units, its cells' `comments`, and the `scalings`:
    formats that show another number than the stored one.
    """

    rows: list[Row]
    delimiter: str = ""
    name: str = ""
    labels: tuple[str, ...] = ()
    comments: tuple[Attached, ...] = ()
    scalings: tuple[Attached, ...] = ()


def read_sheet(path: Path, width: int, name: str | None, warnings: list[str]) -> Sheet:
    """The table in a file, which should be `width` columns wide or more. `name` chooses a workbook's sheet."""
    data = read_bytes(path, MAX_TABLE_BYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ModelError(f"is an old .xls workbook, or has a password; {_SAVE_AS}, without a password")
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, name)
    if name is not None:
        raise ModelError("is a text file, which has no sheets; leave out `sheet`")
    text = re.sub("[\u200b-\u200f\ufeff]", "", decode(data, path, warnings, known_words))
    lines = text.split("\n")
    if len(lines) > 2 * (MAX_ROWS + _SPARE_ROWS) or sum(map(text.count, ";\t|,")) > 2 * MAX_CELLS:
        raise _too_large()
    lines = ["" if line.startswith(("sep=", '"sep=', "```")) else line for line in lines]
    filled = [line for line in lines if line.strip(" \t;,")]
    sample = filled[:100] + filled[100:][-100:]

    def fit(delimiter: str) -> list[int]:
        rows = [row for row in _split(sample, delimiter) if not row.is_comment]
        counts = [row.numbers - sum(cell.endswith(",") for cell in row.cells) for row in rows]
        return [sum(count >= least for count in counts) for least in (width, 2)]

    delimiter = max(";\t| ,", key=fit)  # a comma comes last, since it may be a decimal mark
    return Sheet(_limited(_split(lines, delimiter)), delimiter)


def _too_large() -> ModelError:
    return ModelError(f"is larger than the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells")


def _limited(rows: Iterator[Row]) -> list[Row]:
    kept: list[Row] = []
    cells = 0
    for row in rows:
        cells += len(row.cells)
        if len(kept) >= MAX_ROWS + _SPARE_ROWS or cells > MAX_CELLS:
            raise _too_large()
        kept.append(row)
    return kept


def _split(lines: Sequence[str], delimiter: str) -> Iterator[Row]:
    plain = (line.replace("\t", " ") if delimiter == " " else line for line in lines)
    # A quote that a comment leaves open must not swallow the rows below it.
    closed = (line.replace('"', "") if '"' in line and line.lstrip().startswith("#") else line for line in plain)
    reader = csv.reader((line.strip(" ") for line in closed), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield from _row(reader.line_num, [cell.strip() for cell in cells])
    except csv.Error as error:
        raise ModelError(f"line {reader.line_num}: {error}") from None


def _row(line: int, cells: list[str]) -> Iterator[Row]:
    """The row, unless it is empty."""
    while cells and not cells[-1]:
        cells.pop()
    if cells:
        row, mark = Row(line, cells), _COMMENT.match(cells[0])
        if mark and not row.has_failed_formula:
            row = Row(line, [cells[0][mark.end() :], *cells[1:]], is_comment=True)
        yield row


def _workbook(data: bytes, name: str | None) -> Sheet:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise ModelError(f"is larger than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB when unpacked")
            if not any(member.endswith("workbook.xml") for member in archive.namelist()):
                raise ModelError(f"is an .ods, .xlsb or other archive, not an .xlsx workbook; {_SAVE_AS}")
        with python_warnings.catch_warnings(action="ignore"):  # about styles and extensions that are not needed
            return _chosen_sheet(data, name)
    except ModelError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise ModelError(f"is a damaged workbook ({error!s:.80}); {_SAVE_AS} again") from None


def _chosen_sheet(data: bytes, name: str | None) -> Sheet:
    from openpyxl import load_workbook

    pages = {page.title: page for page in load_workbook(io.BytesIO(data), read_only=True).worksheets}
    for page in pages.values():
        page.reset_dimensions()  # some programs state them wrongly
    if name is None:
        shown = [title for title, page in pages.items() if page.sheet_state == "visible"]
        filled = [title for title in shown if len(shown) == 1 or _has_numbers(pages[title])]
        if len(filled) > 1:
            listed = ", ".join(f"'{title}'" for title in filled)
            raise ModelError(f'has numbers on the sheets {listed}; say which, as in sheet = "{filled[0]}"')
        if not filled:
            return Sheet([])
        name = filled[0]
    elif name not in pages:
        raise unknown("sheet", name, pages)
    grid, formulas, count = [], [], 0
    formats: dict[tuple[int, str], int] = {}  # the last line of each format in each column
    for line, cells in enumerate(pages[name].iter_rows()):
        if (count := count + max(len(cells), 1)) > MAX_CELLS:
            raise _too_large()
        grid.append([cell.value for cell in cells])
        formulas += [(line, place) for place, cell in enumerate(cells) if cell.data_type == "f"]
        formats |= {
            (place, cell.number_format): line + 1
            for place, cell in enumerate(cells)
            if cell.value is not None and cell.data_type in ("n", "f")
        }
    if formulas:
        page = load_workbook(io.BytesIO(data), read_only=True, data_only=True)[name]
        page.reset_dimensions()
        results = list(page.iter_rows())
        # Programs that write a formula without working it out store nothing, or zero.
        if len(formulas) > 1 and all(results[line][place].value == 0 for line, place in formulas):
            raise ModelError(f"every formula's stored result is 0; {_RECALCULATE}, or paste the values")
        for line, place in formulas:
            result = results[line][place]
            if result.value is None and result.data_type != "str":
                raise ModelError(f"the formula in row {line + 1} has no stored result; {_RECALCULATE}")
            grid[line][place] = result.value
    rows = (row for line, values in enumerate(grid, 1) for row in _row(line, [_cell(value) for value in values]))
    shown_texts = {_shown_text(each) for _, each in formats}
    labels = sorted(text.strip() for text in (name, *shown_texts) if any(unit.kind for unit in understand(text).units))
    scalings = tuple(
        Attached(line, place, each)
        for (place, each), line in formats.items()
        if _SCALING.search(_LITERAL.sub("", each))
    )
    return Sheet(_limited(rows), "", name, tuple(labels), tuple(_comments(data, pages[name])), scalings)


def _shown_text(number_format: str) -> str:
    """The words that a format shows beside the number: quoted, escaped, or as a currency."""
    plain = re.sub(r"\[\$([^\]-]*)[^\]]*\]", r'"\1"', number_format)
    return "".join(re.findall(r'"[^"]*"|\\.', plain)).replace("\\", "").replace('"', " ")


def _comments(data: bytes, page: Any) -> Iterator[Attached]:
    """The comments on a sheet's cells, which openpyxl leaves out when it streams the rows."""
    from openpyxl.comments.comment_sheet import CommentSheet
    from openpyxl.packaging.relationship import get_dependents, get_rels_path
    from openpyxl.utils import coordinate_to_tuple
    from openpyxl.xml.constants import COMMENTS_NS
    from openpyxl.xml.functions import fromstring

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if (links := get_rels_path(page._worksheet_path)) not in archive.namelist():
            return
        for link in get_dependents(archive, links).find(COMMENTS_NS):
            part: Any = CommentSheet.from_tree(fromstring(archive.read(link.target)))
            for cell, comment in part.comments:
                line, column = coordinate_to_tuple(cell)
                # Excel puts the author's name first, or a notice if the comment is threaded.
                text = re.sub(r"(?s)^\[Threaded comment\].*?\nComment:", "", comment.text)
                yield Attached(line, column - 1, " ".join(text.removeprefix(f"{comment.author}:").split()))


def _has_numbers(page: Any) -> bool:
    texts = ([_cell(value) for value in values] for values in page.iter_rows(max_row=1000, values_only=True))
    return any(sum(numeral(cell) is not None or cell.startswith("=") for cell in cells) > 1 for cells in texts)


def _cell(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Exact(value)
    return "" if value is None else str(value).strip()
