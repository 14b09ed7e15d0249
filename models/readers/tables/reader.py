"""Reads a table of numbers, however it was saved. Every word in or above its heading is understood or reported."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ...base.errors import ModelError, unknown
from ...base.limits import MAX_MAGNITUDE
from ...base.units import Units
from ..numerals import Exact, decimal_marks, is_ambiguous, numeral, value_of
from .headings import Phrase, Unit, understand
from .rows import TableRows, split_rows
from .sheets import Row, Sheet, read_sheet


class _Column(NamedTuple):
    kind: str
    names: set[str]  # the quantities that name it
    vague: set[str]  # those that may
    axis: str = ""


_COLUMNS = {
    "angle": _Column("angle", {"angle"}, set()),
    "torque": _Column("torque", {"torque"}, {"load", "value"}),
    "fx": _Column("force", {"force", "load"}, set(), "x"),
    "fy": _Column("force", {"force", "load"}, set(), "y"),
    "x": _Column("length", {"length"}, set(), "x"),
    "y": _Column("length", {"length"}, set(), "y"),
    "length": _Column("length", {"length", "value"}, set()),
    "turn": _Column("angle", {"value"}, set()),
    "stroke": _Column("length", {"length"}, set()),
    "time": _Column("time", {"time"}, set()),
}
_EXAMPLES = {
    "angle": "° or rad",
    "torque": "N·m or lbf·in",
    "force": "N, kN or lbf",
    "length": "mm or in",
    "time": "s or ms",
}
_NO_HEADING = understand("")
_POLAR = re.compile(r"^f[_ ]?[rtn](?![^\W_])|radial|tangential", re.IGNORECASE)


class Choices(NamedTuple):
    """What a user may say about a table: its `columns` by heading or number, its `sheet` and its `decimal` mark."""

    columns: tuple[str | int, ...] | None = None
    sheet: str | None = None
    decimal: str | None = None


def read_table(
    path: Path,
    columns: Sequence[str],
    units: Units,
    warnings: list[str],
    readings: list[str] | None = None,
    *,
    choices: Choices | None = None,
) -> list[list[float]]:
    """The rows of `columns`, in the model file's `units` with degrees.

    Doubts are added to `warnings`, and a sentence on what was taken to `readings`. Messages offer the keys of
    `choices` only to a caller that passes them.
    """
    cautions: list[str] = []
    try:
        sheet = read_sheet(path, len(columns), choices.sheet if choices else None, warnings)
        if (table_rows := split_rows(sheet, len(columns))) is None:
            raise ModelError(f"holds no rows of numbers; expected the columns {', '.join(columns)}")
        filled = sorted({place for row in table_rows.data for place, cell in enumerate(row.cells) if cell})
        if columns[0] == "angle" and columns[-1] in ("turn", "length"):
            table_rows = _with_turn_as_input(table_rows)
        places = _places(table_rows, filled, columns, choices, cautions)
        if places != filled and not sheet.name:
            _check_alignment(table_rows, sheet.delimiter)
            if sheet.delimiter == ",":
                cautions += islice(_split_numbers(table_rows.data, places), 1)
        values = _values(table_rows.data, places, columns, sheet.delimiter, choices, cautions)
        unused = [place for place in filled if place not in places]
        headings = [_heading(table_rows, place) for place in places]
        notes = table_rows.notes + _notes_beside(table_rows, unused, max(places))
        remarks = [[each for at, each in table_rows.remarks if at == place] for place in places]
        stated = _stated_units(headings, remarks, notes, columns, cautions)
        _check_scalings(sheet, table_rows, dict(zip(places, stated, strict=True)), cautions)
        stray = table_rows.asides + [each for place, each in table_rows.remarks if place not in places]
        if texts := [_quoted(each.text) for each in stray if each.has_factor or any(u.kind for u in each.units)]:
            cautions.append(f"the comment {_listed(texts)} is not on a heading that is used, and sets no unit")
        taken = [unit or _default(column, units) for unit, column in zip(stated, columns, strict=True)]
        for unit, own, column, numbers in zip(taken, stated, columns, values, strict=True):
            other = next((each for each in taken if each.kind == unit.kind and not _alike(each, unit)), None)
            if other and not own and any(numbers) and _COLUMNS[column].axis:
                raise ModelError(f"{column} has no unit, and the column beside it is in {other.name}; give both")
    except ModelError as error:
        raise ModelError(error.cause, file=str(path), value=error.value) from None
    warnings.extend(f"{path.name}: {caution}" for caution in cautions)
    if readings is not None:
        parts = [
            f"{column} from {_label(table_rows, place)} in {'degrees' if unit.name == '°' else unit.name}"
            + ("" if own else " (assumed)")
            for column, place, unit, own in zip(columns, places, taken, stated, strict=True)
        ]
        source = f"{path.name}, sheet '{sheet.name}'" if sheet.name else path.name
        left = f"; not used: {_listed(_label(table_rows, place) for place in unused)}" if unused else ""
        readings.append(f"{source}: {len(table_rows.data):,} rows, with {', '.join(parts)}{left}.")
    scaled = []
    for numbers, unit, column in zip(values, taken, columns, strict=True):
        factor = unit.size / _default(column, units).size
        ends = {end: _unrounded(end) for end in (numbers[0], numbers[-1])} if unit.name == "rad" else {}
        scaled.append([ends.get(number, number) * factor for number in numbers])
    return [list(row) for row in zip(*scaled, strict=True)]


def _with_turn_as_input(table_rows: TableRows) -> TableRows:
    """In a table of a motion, "turn" is the input and an angle after it the output. After an angle, it is output."""
    headings, is_found = [], False
    for heading in table_rows.headings:
        if not is_found and "angle" in heading.quantities:
            return table_rows
        if not is_found and re.match(r"turn(?![^\W_])", heading.text, re.IGNORECASE):
            heading, is_found = replace(heading, quantities=frozenset({"angle"})), True
        elif "angle" in heading.quantities:
            heading = replace(heading, quantities=frozenset({"value"}))
        headings.append(heading)
    return table_rows._replace(headings=headings)


def _check_alignment(table_rows: TableRows, delimiter: str) -> None:
    """Where a text file has columns to spare, a cell too many or too few would shift another into a used one."""
    for row in table_rows.data if table_rows.headings else ():
        if any(numeral(cell) is not None for cell in row.cells[len(table_rows.headings) :]):
            advice = "with decimal commas, use ';'" if delimiter == "," else "give every column a heading"
            raise ModelError(f"line {row.line} has more cells than the headings; {advice}")
    if delimiter != " ":
        return
    width = max(len(row.cells) for row in table_rows.data)
    if short := [row for row in table_rows.data if len(row.cells) < width]:
        last = max((at for at in range(width) if any(_is_number(row, at) for row in table_rows.data)), default=0)
        if gap := next((row for row in short if not _is_number(row, last)), None):
            raise ModelError(
                f"line {gap.line} has fewer numbers than others, and spaces do not show which is missing; "
                "fill the gap, or part the columns with ';' or tabs"
            )


def _is_number(row: Row, place: int) -> bool:
    return place < len(row.cells) and numeral(row.cells[place]) is not None


def _split_numbers(rows: Sequence[Row], places: Sequence[int]) -> Iterator[str]:
    """Where a comma may have cut a number in two, so that its tail fell into a column that seldom has numbers."""
    for spare in (place + 1 for place in places if place + 1 not in places):
        filled = [row for row in rows if _is_number(row, spare)]
        for row in filled if 2 * len(filled) <= len(rows) else ():
            if re.fullmatch(r"[+-]?\d+,\d+", text := ",".join(row.cells[spare - 1 : spare + 1])):
                yield f"line {row.line}: {text} is taken as two cells; if it is one number, use ';'"


def _check_scalings(sheet: Sheet, table_rows: TableRows, stated: dict[int, Unit | None], cautions: list[str]) -> None:
    for line, place, text in sheet.scalings:
        if place in stated and line >= table_rows.data[0].line:
            cause = f"the number format {_quoted(text)} of {_label(table_rows, place)} scales the numbers that it shows"
            if unit := stated[place]:
                raise ModelError(
                    f"{cause}, so {unit.name} may be the unit of the shown or of the stored ones; "
                    "use the format General, and put the unit of the stored numbers in the heading"
                )
            cautions.append(f"{cause}; the stored numbers are taken")


def _unrounded(radians: float) -> float:
    """A table that ends at 6.2832 means to end at one turn, and not beyond it."""
    whole = round(radians / math.pi) * math.pi
    return whole if any(radians == round(whole, digits) for digits in range(3, 12)) else radians


def _heading(table_rows: TableRows, place: int) -> Phrase:
    return table_rows.headings[place] if place < len(table_rows.headings) else _NO_HEADING


def _label(table_rows: TableRows, place: int) -> str:
    text = _heading(table_rows, place).text
    return _quoted(text) if text else f"column {place + 1}"


def _quoted(text: str) -> str:
    return repr(text if len(text) <= 120 else text[:120] + "…")


def _listed(texts: Iterable[str]) -> str:
    items = list(dict.fromkeys(texts))
    return ", ".join(items[:20]) + (f" and {len(items) - 20} more" if len(items) > 20 else "")


def _fit(heading: Phrase, column: _Column) -> int:
    """How well a heading names a column: 2 plainly, 1 perhaps, 0 not, and -1 if it names something else."""
    kinds, axes = {unit.kind for unit in heading.units}, heading.axes
    if heading.has_factor and column.axis != "x":  # the x of x1000 is no axis
        axes -= {"x"}
    is_named = bool(heading.quantities & column.names)
    rivals = {"other", "time", "label", "force", "torque"} - column.names
    rivals |= {"force": {"length"}, "time": {"length", "angle"}}.get(column.kind, set())
    if not is_named and heading.quantities & rivals and column.kind not in kinds:
        return -1
    if axes - {column.axis or "z"} and column.kind in ("force", "torque", "length") and (column.axis or is_named):
        return -1
    if column.axis and not axes:
        return 0
    if kinds and column.kind not in kinds:
        return int(is_named)
    if is_named or (kinds and column.kind != "angle"):
        return 2
    return int(bool(column.axis or kinds or heading.quantities & column.vague))


def _places(
    table_rows: TableRows, filled: list[int], columns: Sequence[str], choices: Choices | None, cautions: list[str]
) -> list[int]:
    """Where each column is."""
    if choices and choices.columns is not None:
        places = [_chosen(table_rows, choice, filled) for choice in choices.columns]
        if len(set(places)) != len(columns) or len(places) != len(columns):
            raise ModelError(f"`columns` must name {len(columns)} different columns, for {', '.join(columns)}")
    else:
        places = _recognised(table_rows, filled, columns, choices is not None, cautions)
    return places


def _chosen(table_rows: TableRows, choice: str | int, filled: list[int]) -> int:
    if isinstance(choice, int):
        if choice - 1 not in filled:
            raise ModelError(f"has no column {choice}; they count from 1, and the last is {filled[-1] + 1}")
        return choice - 1
    texts, name = [heading.text for heading in table_rows.headings], " ".join(choice.split())
    found = [place for place, text in enumerate(texts) if text == name] or [
        place for place, text in enumerate(texts) if re.match(rf"{re.escape(name)}($|\s*[(\[,])", text, re.IGNORECASE)
    ]
    if not found:
        raise unknown("column", choice, texts)
    if len(found) > 1:
        raise ModelError(f"has {len(found)} columns headed '{choice}'; give the number of one, such as {found[0] + 1}")
    return found[0]


def _recognised(
    table_rows: TableRows, filled: list[int], columns: Sequence[str], may_choose: bool, cautions: list[str]
) -> list[int]:
    known = sorted({*filled, *(place for place, heading in enumerate(table_rows.headings) if heading.quantities)})
    fits = [{place: _fit(_heading(table_rows, place), _COLUMNS[column]) for place in known} for column in columns]
    best = [[place for place in known if fit[place] == max(1, *fit.values())] for fit in fits]
    places = [match[0] for match in best if len(match) == 1]
    if len(set(places)) == len(columns):
        # A bare x or y is taken for a force only if no other column can be it.
        others = [
            _heading(table_rows, place) for place in filled if place not in places and place < len(table_rows.headings)
        ]
        is_plain = all(fit[place] == 2 for fit, place in zip(fits[1:], places[1:], strict=True))
        if is_plain or "x" in columns or all(each.quantities & {"label", "other", "time"} for each in others):
            return places
    labels = _listed(_label(table_rows, place) for place in filled)
    if len(filled) == len(columns) and all(
        fit[place] >= 0 and (place in match or not match) for fit, match, place in zip(fits, best, filled, strict=True)
    ):
        if table_rows.headings or any(note.axes or len(note.quantities) > 1 for note in table_rows.notes):
            cautions.append(f"the columns {labels} are taken as {', '.join(columns)}, in that order")
        return filled
    example = list(range(1, len(columns) + 1))
    advice = f"; name them in that order, by heading or by number, as in columns = {example}" if may_choose else ""
    raise ModelError(
        f"has {len(filled)} columns ({labels}), and no headings that tell which is which; "
        f"expected {', '.join(columns)}{advice}"
    )


def _notes_beside(table_rows: TableRows, unused: Sequence[int], last_used: int) -> list[Phrase]:
    """Units that stand in a column of their own, and notes beside the numbers or the headings."""
    cells = {row.cells[place] for row in table_rows.data for place in unused if place < len(row.cells)}
    texts = sorted(cell for cell in cells if 0 < len(cell) < 30 and not cell[-1].isdigit())[:200]
    aside = [each for place, each in enumerate(table_rows.headings) if place > last_used and place not in unused]
    bare = [place for place in unused if not _heading(table_rows, place).text]
    loose = {cell for row in table_rows.data for place in bare for cell in row.cells[place : place + 1]}
    worded = map(understand, sorted(cell[:500] for cell in loose if numeral(cell) is None)[:200])
    aside += [each for each in worded if each.units or each.has_factor]
    return [phrase for phrase in map(understand, texts) if phrase.is_unit] + [each for each in aside if each.text]


def _alike(first: Unit, second: Unit) -> bool:
    return first.kind == second.kind and math.isclose(first.size, second.size)


def _default(column: str, units: Units) -> Unit:
    kind = _COLUMNS[column].kind
    if kind == "angle":
        return Unit("°", kind, math.pi / 180)
    if kind == "time":
        return Unit("s", kind)
    return Unit(getattr(units, kind).replace("*", "·"), kind, units.size(kind))


def _stated_units(
    headings: Sequence[Phrase],
    remarks: Sequence[Sequence[Phrase]],
    notes: Sequence[Phrase],
    columns: Sequence[str],
    cautions: list[str],
) -> list[Unit | None]:
    """The unit that the table gives to each column, in its heading, in the `remarks` on that, or in a note."""
    direct = [*headings, *(each for own in remarks for each in own)]
    for phrase in (*direct, *notes):
        if phrase.has_factor and (phrase in direct or phrase.quantities or phrase.units):
            raise ModelError(f"{_quoted(phrase.text)} seems to scale the numbers; write a plain unit, such as kN")
    stated, unclear = [], []
    for heading, own, column in zip(headings, remarks, columns, strict=True):
        kind, where = _COLUMNS[column].kind, _quoted(heading.text)
        wrong = next((unit.name for unit in heading.units if unit.kind != kind), "")
        if re.fullmatch(r"(mn|мн)(·\w+)?", wrong, re.IGNORECASE) and not any(unit.kind for unit in heading.units):
            raise ModelError(
                f"'{wrong}' in the heading {where} may be mega or milli, as its letter case proves nothing; "
                "write it as in 'Fx (MN)' or 'Fx (mN)', with a small letter in the name",
                value=wrong,
            )
        if wrong := wrong or ("" if heading.units else heading.unknown_unit):
            raise ModelError(
                f"unknown unit '{wrong}' for {column}, in the heading {where}; write one such as {_EXAMPLES[kind]}",
                value=wrong,
            )
        if kind == "force" and _POLAR.search(heading.text):
            cautions.append(f"{where} seems to be a radial, normal or tangential force, but is taken as {column}")
        elif heading.strange:
            cautions.append(
                f"in the heading {where}, {_listed(map(repr, heading.strange))} is not understood, and is ignored"
            )
        found = [(unit, heading) for unit in heading.units]
        found += [
            (unit, note)
            for note in (*own, *notes)
            for unit in note.units
            if unit.kind == kind and unit not in note.amounts
        ]
        if clash := next((each for each in found if not _alike(each[0], found[0][0])), None):
            sources = " and ".join(f"{unit.name} in {_quoted(phrase.text)}" for unit, phrase in (found[0], clash))
            raise ModelError(f"gives two units for {column}: {sources}; keep one")
        unclear += _unclear(own, {kind})
        stated.append(found[0][0] if found else None)
    unclear += _unclear(notes, {_COLUMNS[column].kind for column in columns})
    if unclear:
        cautions.append(
            f"the text {_listed(map(_quoted, unclear))} is not fully understood; "
            "check that it does not change the columns' units or signs"
        )
    return stated


def _unclear(notes: Sequence[Phrase], kinds: set[str]) -> list[str]:
    return [
        note.text
        for note in notes
        if note.strange or note.amounts or any(unit.kind not in kinds for unit in note.units)
    ]


def _values(
    rows: Sequence[Row],
    places: Sequence[int],
    columns: Sequence[str],
    delimiter: str,
    choices: Choices | None,
    cautions: list[str],
) -> list[list[float]]:
    """The numbers of each column."""
    texts: list[list[str]] = [[] for _ in columns]
    for row in rows:
        for place, column, found in zip(places, columns, texts, strict=True):
            cell = row.cells[place] if place < len(row.cells) else ""
            if (text := numeral(cell)) is None:
                raise ModelError(
                    f"line {row.line}: {column} is {f'{_quoted(cell)}, not a number' if cell else 'empty'}"
                )
            found.append(text)
    mark = (choices and choices.decimal) or _decimal_mark(
        rows, texts, columns, delimiter, choices is not None, cautions
    )
    values: list[list[float]] = [[] for _ in columns]
    for found, numbers in zip(texts, values, strict=True):
        for row, text in zip(rows, found, strict=True):
            if (value := value_of(text, mark)) is None:
                raise ModelError(f"line {row.line}: {text} does not fit the decimal mark '{mark}' of the other numbers")
            if abs(value) > MAX_MAGNITUDE:
                raise ModelError(f"line {row.line}: numbers are limited to ±{MAX_MAGNITUDE:g}")
            numbers.append(value)
    return values


def _decimal_mark(
    rows: Sequence[Row],
    texts: Sequence[Sequence[str]],
    columns: Sequence[str],
    delimiter: str,
    may_choose: bool,
    cautions: list[str],
) -> str:
    typed = [[text for text in found if not isinstance(text, Exact)] for found in texts]
    if proven := next(filter(None, (decimal_marks([text]) for found in typed for text in found)), None):
        return min(proven)
    if columns[0] == "angle" and (angle := next(filter(is_ambiguous, typed[0]), "")):  # none runs to thousands
        return angle[-4]
    mark = "," if delimiter == ";" else "."
    for found in texts:
        unsure = [(row, text) for row, text in zip(rows, found, strict=True) if is_ambiguous(text)]
        if not unsure:
            continue
        row, text = next((each for each in unsure if mark not in each[1]), unsure[0])
        if mark in text and delimiter == ",":
            continue
        advice = (
            'say which mark is the decimal one, with decimal = "." or ","' if may_choose else "add a fourth decimal"
        )
        caution = f"line {row.line}: {text} may have decimals or thousands, which is ambiguous"
        # No format writes both 1.500 for one and a half, and 950 without decimals.
        is_padded = any(each.endswith("0") for _, each in unsure)
        if mark not in text or (is_padded and any(re.fullmatch(r"[+-]?[1-9]\d*", each) for each in found)):
            raise ModelError(f"{caution}; write it without grouping, or {advice}")
        cautions.append(f"{caution}; it is taken as {value_of(text, mark):g}; to settle it, {advice}")
    return mark
