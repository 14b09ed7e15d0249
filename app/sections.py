"""A part of the report, apart from where it is shown: in the terminal, on a page or in a notebook."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..design.findings import Finding
from .charts import Chart
from .tables import Table

Note = Finding


class Html(NamedTuple):
    """Markup in which every name is escaped already."""

    markup: str


@dataclass(frozen=True)
class Plots:
    """Charts, or finished SVG documents, by the names of their files. A name is never a user's."""

    figures: Mapping[str, Chart | str]


Block = str | Note | Table | Plots | Html  # a string is a paragraph


@dataclass(frozen=True)
class Section:
    """A titled run of blocks. `data` holds tables that are saved but not shown, by the names of their files."""

    title: str
    blocks: Sequence[Block]
    data: Mapping[str, Table] = field(default_factory=dict)

    def figures(self) -> Iterator[tuple[str, Chart | str]]:
        """Every figure, with its name."""
        return (item for block in self.blocks if isinstance(block, Plots) for item in block.figures.items())

    def notes(self, kind: str) -> list[str]:
        """The text of each note of that kind."""
        return [block.text for block in self.blocks if isinstance(block, Note) and block.kind == kind]


def warning_notes(warnings: Sequence[str]) -> list[Note]:
    """A note for each warning, once."""
    return [Note("warning", text) for text in dict.fromkeys(warnings)]
