"""A part of the report, apart from where it is shown: in the terminal, on a page or in a notebook."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import singledispatch
from typing import NamedTuple

from ...design.findings import Finding, findings_of, in_order
from ...models.base.units import Units
from .charts import Chart
from .file_units import chart_in, table_in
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
        return [note.text for note in self.verdict() if note.kind == kind]

    def verdict(self) -> list[Note]:
        """Each note once, the most harmful first."""
        return in_order(block for block in self.blocks if isinstance(block, Finding))

    def shown(self, units: Units) -> Section:
        """As the reader gets it: the verdict first, and tables and charts in the file's `units`."""

        def converted(block: Block) -> Block:
            if isinstance(block, Plots):
                figures = block.figures.items()
                return Plots({name: it if isinstance(it, str) else chart_in(units, it) for name, it in figures})
            return table_in(units, block) if isinstance(block, Table) else block

        rest = [converted(block) for block in self.blocks if not isinstance(block, Finding)]
        return Section(
            self.title, [*self.verdict(), *rest], {name: table_in(units, it) for name, it in self.data.items()}
        )


def warning_notes(warnings: Iterable[str]) -> list[Note]:
    """A note for each warning, once."""
    return findings_of("warning", warnings)


@singledispatch
def section_of(result: object) -> Section:
    """What a notebook shows of a result. Each command's view registers its own results."""
    raise TypeError(f"a {type(result).__name__} has no plots")
