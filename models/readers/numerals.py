"""Numbers as spreadsheets write them, with either decimal mark and with grouped thousands."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

_GROUPING = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_NUMERAL = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_MARK = {
    mark: re.compile(rf"[+-]?(\d*|\d{{1,3}}([{group}]\d{{3}})+)([{mark}]\d*)?([eE].*)?") for mark, group in (".,", ",.")
}


class Exact(str):
    """A number that a workbook stores as one, so that its decimal mark is in no doubt."""


def numeral(cell: str) -> str | None:
    """The cell without its grouping spaces, if it looks like a number."""
    if _NUMERAL.fullmatch(cell):
        return cell
    if re.search("[⁰¹²³⁴-⁹]", cell):  # 10³ is not 103
        return None
    text = _GROUPING.sub(
        "", unicodedata.normalize("NFKC", cell).strip().removeprefix("'").replace("−", "-").replace("–", "-")
    )
    text = f"-{text[1:-1]}" if text.startswith("(") and text.endswith(")") else text  # as accountants have it
    text = f"-{text[:-1]}" if text.endswith("-") else text
    return text if _NUMERAL.fullmatch(text) else None


def is_ambiguous(text: str) -> bool:
    """Whether a numeral, such as 1,250, may have either decimals or thousands."""
    return not isinstance(text, Exact) and _EITHER_WAY.fullmatch(text) is not None


def decimal_marks(numerals: Iterable[str]) -> set[str]:
    """The decimal marks that these numerals prove."""
    proven = set()
    for text in numerals:
        marks = re.findall("[.,]", text)
        if marks and not is_ambiguous(text):
            is_grouped = marks.count(marks[-1]) > 1
            proven.add({".": ",", ",": "."}[marks[-1]] if is_grouped else marks[-1])
    return proven


def value_of(text: str, mark: str) -> float | None:
    """A numeral's value with this decimal mark, or None if it cannot be read so."""
    if isinstance(text, Exact):
        return float(text)
    group = "," if mark == "." else "."
    if not _WITH_MARK[mark].fullmatch(text):
        return None
    return float(text.replace(group, "").replace(mark, "."))
