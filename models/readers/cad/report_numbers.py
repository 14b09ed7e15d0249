"""Finds the numbers of a report by its structure, and brings them to SI."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from ...base.errors import ModelError
from ...base.limits import MAX_MAGNITUDE
from . import report_words as words
from .properties import Array

_NUMBER = r"[-+]?(?:\d{1,3}(?:[ ']\d{3})+(?!\d)|\d+|(?=\.\d))(?:[.,]\d+)*(?:e[-+]?\d{1,3})?(?![\d])"
_COMMENT = re.compile(r"^(?:\s|[#%;*>|!'\"`]|//|/\*|<!--|--|- |rem )+")
_ENTRY = re.compile(rf"(?<![a-z])([li][xyz]{{2}}|p[xyz]|[xyz](?=\s*[=:]))\s*[=:\s]\s*({_NUMBER})")
_AXIS = re.compile(r"(?<![a-z])i[xyz]\s*=\s*\(([^()]*)\)")
_AMOUNT = re.compile(rf"({_NUMBER})[\s=]*([^\d\s,.=](?:[^\d]|(?<=[\^sc])[23](?![\d.,]))*)")
_VALUE = re.compile(rf"([^\d]+?)[=:\s]\s*((?={_NUMBER}).*)")
# Creo names three values, then prints them: "Ixx Ixy Ixz  1.0e+00 -2.0e-01  0.0e+00".
_CELL = r"(?:[ =:;|]+|(?=-))([-+]?\d+(?:[.,]\d+)*(?:e[-+]?\d{1,3})?)"
_NAMES = "|".join(row.replace(" ", "[ =,;]+") for row in ("x y z", "i1 i2 i3", *(f"i{a}x i{a}y i{a}z" for a in "xyz")))
_ROW = re.compile(rf"(?<![a-z\d])({_NAMES})(?:{_CELL * 3}(\D*)$|(?={_CELL}))")
_PRINCIPAL = {"i1": "px", "i2": "py", "i3": "pz"}
_FRAME_NAME = re.compile(r"(?<=respect to )\S+|[a-z\d-]*_[a-z\d_-]*")
_LENGTH = rf"({_NUMBER})\s*([^\W\d]+)"
_TRIPLE = re.compile(rf"(\D*?){_LENGTH}[,;\s]+{_LENGTH}[,;\s]+{_LENGTH}\W*")


class Printed(NamedTuple):
    """Values in SI, and the most that rounding to the printed digits may have changed each."""

    value: Array
    rounding: Array


@dataclass
class Block:
    """Entries that belong together, such as Lxx to Lzz, and the lines above them."""

    kind: str  # "l" or "i" for a tensor, "p" for principal moments, "c" for the centre of mass
    heading: list[str]
    entries: dict[str, str] = field(default_factory=dict)
    tails: dict[str, str] = field(default_factory=dict)  # what follows each number
    lines: set[int] = field(default_factory=set)

    @property
    def is_name(self) -> bool:
        """Whether it is too little to be a block, as in a part that is called PX 12."""
        return len(self.lines) == 1 and len(self.entries) < 3

    def says(self, pattern: re.Pattern[str]) -> bool:
        """Whether the heading has one of these words."""
        return any(pattern.search(line) for line in self.heading[-3:])


class Scan:
    """The blocks of one text."""

    def __init__(self, text: str) -> None:
        self.blocks: list[Block] = []
        self.masses: list[tuple[str, str, float]] = []  # label, number, unit
        self.has_triple = False  # Fusion prints a point on one line
        self.has_rows = False  # Creo's layout
        self.has_unit_density = False
        self._axes: list[str] = []
        self._last_other = -1  # the last line that held no entry
        heading: list[str] = []
        triples = []
        for at, raw in enumerate(words.fold(text).splitlines()):
            line = _COMMENT.sub("", re.sub(r"\s+", " ", raw.replace("\t", " = "))).strip(' ="')
            line = re.sub(r"=( =)+", "=", line)
            if not line or len(line) > 500:
                continue
            self._axes += _AXIS.findall(line)
            if (found := _ROW.search(line)) and found[2]:
                above = [_FRAME_NAME.sub("", each) for each in (*heading, line[: found.start()]) if each]
                self._add_row(re.findall(r"\w+", found[1]), found.groups()[1:4], found[5], above, at)
                heading = []
                continue
            if found and found[1][0] == "i":
                raise ModelError(f"cannot read three numbers in the line '{line:.80}'")
            if (found := _TRIPLE.fullmatch(line)) and all(map(words.length_unit, found.groups()[2::2])):
                if not re.search(r"x\W+y\W+z", found[1]) or words.CENTRE.search(found[1]):
                    numbers, units = found.groups()[1::2], found.groups()[2::2]
                    entries, tails = (dict(zip("xyz", each, strict=True)) for each in (numbers, units))
                    triples.append(Block("c", [found[1]], entries, tails))
                heading = []
            elif matches := list(_ENTRY.finditer(line)):
                heading += filter(None, [_AXIS.sub("", line[: matches[0].start()]).strip(" =,;")])
                for match, end in zip(matches, [*(m.start() for m in matches[1:]), len(line)], strict=True):
                    self._add(match[1], match[2], line[match.end() : end], heading, at)
                    heading = []
                continue
            elif masses := _masses(line):
                self.masses += [each for each in masses if not words.WELD.search(each[0])]
                heading = []
            else:
                self.has_unit_density |= bool(re.search(r"= 1[.,]0{7}e\+00 .*/.*\^3", line))
                heading.append(line)
            self._last_other = at
        self.blocks = [block for block in self.blocks if not block.is_name]
        for block in self.blocks:
            for name, tail in block.tails.items():
                if re.match(r"[.,]?[^\W\d]?\d| \d", tail):
                    label = (block.kind.strip("c") + name).capitalize()
                    raise ModelError(f"cannot read the number of {label}: '{block.entries[name]}{tail.rstrip()}'")
        triples = [block for block in triples if block.says(words.CENTRE)] or ([] if self.of("c") else triples)
        self.has_triple = bool(triples)
        self.blocks += triples
        self.masses = [each for each in self.masses if words.MASS.fullmatch(each[0])] or self.masses
        self._mark = _decimal_mark(
            [*(n for block in self.blocks for n in block.entries.values()), *(each[1] for each in self.masses)]
        )

    def _add_row(self, names: list[str], numbers: tuple[str, ...], tail: str, heading: list[str], line: int) -> None:
        if names[0] == "x" and self.has_rows and not words.length_unit(tail):
            return  # the angles of the principal axes
        self.has_rows |= names[0] != "x"
        for name, number in zip(names, numbers, strict=True):
            self._add(_PRINCIPAL.get(name, name), number, " " + tail, heading, line)

    def _add(self, name: str, number: str, tail: str, heading: list[str], line: int) -> None:
        kind, name = ("c", name) if len(name) == 1 else (name[0], name[1:])
        last = self.blocks[-1] if self.blocks else None
        if (
            last is None
            or last.kind != kind
            or name in last.entries
            or (last.is_name and max(last.lines) < self._last_other)
        ):
            self.blocks.append(last := Block(kind, heading))
        last.entries[name], last.tails[name] = number, tail
        last.lines.add(line)

    def of(self, kind: str) -> list[Block]:
        """The blocks of one kind."""
        return [block for block in self.blocks if block.kind == kind]

    def printed(self, numbers: list[str], unit: float | Array) -> Printed:
        """Numbers as they were printed in a unit of this size."""
        pairs = np.array([self._number(number) for number in numbers])
        return Printed(pairs[:, 0] * unit, pairs[:, 1] * unit)

    def _number(self, text: str) -> tuple[float, float]:
        group = "[ '.]" if self._mark == "," else "[ ',]"
        if not re.fullmatch(rf"[-+]?(\d*|\d{{1,3}}({group}\d{{3}})+)([{self._mark}]\d+)?(e.*)?", text):
            raise ModelError(f"{text} does not fit the decimal mark '{self._mark}' of the other numbers")
        number = Decimal(re.sub(group, "", text).replace(",", "."))
        exponent = int(number.as_tuple().exponent)
        if abs(number) > MAX_MAGNITUDE**2 or exponent > 30:
            raise ModelError(f"{text:.40} is too large a number")
        return float(number), 0.5 * 10.0**exponent

    def mass(self) -> Printed:
        """The mass in kg. One that is given in several units is taken where it has the most digits."""
        every = [self.printed([number], unit) for _, number, unit in self.masses]
        finest = min(every, key=lambda each: each.rounding[0])
        for other in every:
            if abs(other.value - finest.value) > other.rounding + finest.rounding + 1e-6 * abs(finest.value):
                raise ModelError(
                    f"is ambiguous: it holds masses that differ, {finest.value[0]:.7g} and {other.value[0]:.7g} kg; "
                    "keep one report in a file"
                )
        return finest

    def directions(self) -> Array | None:
        """The principal axes as rows, if all three are there."""
        rows = [re.findall(r"-?\d+[.,]\d\d+", axis) for axis in self._axes]
        if [len(row) for row in rows] != [3, 3, 3]:
            return None
        return np.array([[float(number.replace(",", ".")) for number in row] for row in rows])

    def point(self, block: Block) -> Printed:
        """The centre of mass, in m."""
        _require(block, ["x", "y", "z"], "")
        above = next(filter(None, map(words.length_unit, block.heading[-1:])), None)
        units = [words.length_unit(block.tails[name]) or above for name in "xyz"]
        if None in units:
            raise ModelError("lacks a known unit of length for the centre of mass")
        return self.printed([block.entries[name] for name in "xyz"], np.array(units, dtype=float))

    def moments(self, block: Block) -> Printed:
        """The principal moments, in kg·m²."""
        _require(block, ["x", "y", "z"], "P")
        return self.printed([block.entries[name] for name in "xyz"], self._inertia_unit(block))

    def tensor(self, block: Block) -> Printed:
        """A tensor with its signs as printed, in kg·m². One triangle of it is enough."""
        block.entries = {name[::-1]: number for name, number in block.entries.items()} | block.entries
        letter = block.kind.upper()
        _require(block, ["xx", "xy", "xz", "yy", "yz", "zz"], letter)
        flat = self.printed([block.entries[a + b] for a in "xyz" for b in "xyz"], self._inertia_unit(block))
        value, rounding = flat.value.reshape(3, 3), flat.rounding.reshape(3, 3)
        for i, j in np.argwhere(abs(value - value.T) > 1.01 * (rounding + rounding.T)):
            a, b = "xyz"[i], "xyz"[j]
            raise ModelError(f"{letter}{a}{b} and {letter}{b}{a} differ, though a tensor of inertia is symmetric")
        return Printed((value + value.T) / 2, rounding)

    def _inertia_unit(self, block: Block) -> float:
        # Another block's unit is borrowed only where the two are then checked against each other.
        for other in (block, *self.of("p"), *(self.of("l") + self.of("i") if self.of("c") else [])):
            for line in (*other.tails.values(), *reversed(other.heading[-4:])):
                for text in (*re.findall(r"[(\[]([^()]*)[)\]]", line), line):
                    if unit := words.inertia_unit(text):
                        return unit
        raise ModelError(
            f"lacks a known unit for the moments of inertia {block.kind.upper()}{next(iter(block.entries))}...; "
            "keep the heading above them, such as '( grams * square millimeters )'"
        )


def _masses(line: str) -> list[tuple[str, str, float]]:
    """The label, number and unit in kg of each mass in a line such as "mass = 200 g (0.44 lb)"."""
    if not (found := _VALUE.fullmatch(line)):
        return []
    amounts = _AMOUNT.findall(found[2])
    if not amounts or _AMOUNT.sub("", found[2]):
        return []
    units = [words.mass_unit(unit.rstrip(" /") if len(amounts) > 1 else unit) or 0.0 for _, unit in amounts]
    return [(found[1], number, unit) for (number, _), unit in zip(amounts, units, strict=True) if all(units)]


def _require(block: Block, names: list[str], letter: str) -> None:
    if missing := [(letter + name).capitalize() for name in names if name not in block.entries]:
        raise ModelError(f"lacks {', '.join(missing)} of the {'inertia' if letter else 'centre of mass'}")


def _decimal_mark(numbers: list[str]) -> str:
    """One report has one decimal mark. 1,234 alone does not tell which."""
    plain = [number.lstrip("+-") for number in numbers]
    unclear = [number for number in plain if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", number)]
    for number in plain:
        marks: list[str] = re.findall("[.,]", number)
        if marks and number not in unclear:
            return marks[-1] if marks.count(marks[-1]) == 1 else ".,"[marks[-1] == "."]
    if unclear and (len(unclear) < len(plain) or len({number[-4] for number in unclear}) > 1):
        raise ModelError(f"{unclear[0]} may have decimals or thousands; copy the report with more decimal places")
    return unclear[0][-4] if unclear else "."
