"""A STEP assembly as it is read: named solids, their contacts, and the planes in which they might move."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np
from networkx.utils import UnionFind

from ...models.base.errors import ModelError
from ...models.readers.cad.properties import Array
from ...models.readers.cad.step import Solid, read_step
from .contacts import TOUCHING, Contacts, Round, Touch, find_contacts, parallel

RESERVED = ("ground", "none", "left out", "slides", "slides across")  # answers that stand beside the names of parts


class Hinge(NamedTuple):
    """Two solids that may turn against each other about `axis`, as far as their own contacts go."""

    solids: tuple[int, int]
    line: int
    axis: Array


@dataclass(frozen=True, eq=False)
class Assembly:
    """`names` are distinct. `axes` are the directions that the pins may have, the likeliest first, with their count."""

    file: Path
    solids: tuple[Solid, ...]
    names: tuple[str, ...]
    depth: int  # of the assemblies that hold everything
    contacts: Contacts
    hinges: list[Hinge]
    axes: list[tuple[Array, int]]
    in_inches: bool
    warnings: tuple[str, ...]

    @cached_property
    def rounds(self) -> list[list[Round]]:
        """Those of each solid."""
        return [[it for it in self.contacts.rounds if it.solid == solid] for solid in range(len(self.solids))]

    @cached_property
    def touches(self) -> list[list[Touch]]:
        """Those of each solid."""
        return [[it for it in self.contacts.touches if solid in it.solids] for solid in range(len(self.solids))]

    @cached_property
    def doubles(self) -> list[tuple[int, int]]:
        """The pairs of solids that have one volume, centre and box."""
        marks = np.array(
            [
                [np.cbrt(it.volume), *it.centre, *box.flat]
                for it, box in zip(self.solids, self.contacts.boxes, strict=True)
            ]
        )
        # The box is that of the triangles, which differ a little when a round part is turned.
        slack = np.where(np.arange(10) < 4, TOUCHING, marks[:, :1] / 20)
        return [(int(a), int(b)) for a, b in np.argwhere(np.triu((abs(marks[:, None] - marks) < slack).all(axis=2), 1))]

    def shown(self, *lengths: float) -> str:
        """Lengths in m, in the file's unit."""
        size, unit, digits = (0.0254, "in", 4) if self.in_inches else (1e-3, "mm", 3)
        return f"{', '.join(f'{round(length / size, digits) + 0.0:g}' for length in lengths)} {unit}"

    def split_answer(self, text: str) -> tuple[str, str]:
        """KEY=OPTION, where a part's name, such as "pin L=20", may hold that sign too."""
        names = {name for solid in self.solids for name, _ in solid.path if "=" in name}
        pieces = "|".join([*map(re.escape, sorted(names, key=len, reverse=True)), "[^=]"])
        key = match[0] if (match := re.match(f"(?:{pieces})*(?==)", text)) else text
        return key.strip(), text[len(key) + 1 :]

    def listed(self, solids: Iterable[int]) -> str:
        """Their names, with like parts counted."""
        kinds = defaultdict(list)
        for solid in solids:
            kinds[self.solids[solid].path[-1][0]].append(self.names[solid])
        return ", ".join(it[0] if len(it) == 1 else f"{len(it)} × {kind or 'part'}" for kind, it in kinds.items())


def read_assembly(path: Path) -> Assembly:
    """The slow part of an import, which serves any number of them."""
    solids, in_inches, warnings = read_step(path)
    if len(solids) < 2:
        raise ModelError("holds one solid, and no assembly; name it as a link's `mesh` in a model", file=str(path))
    contacts = find_contacts(solids)
    hinges = _hinges(solids, contacts)
    axes: list[tuple[Array, set[int]]] = []
    likely = [*((it.axis, it.line) for it in hinges), *((it.pin.axis, it.pin.line) for it in contacts.slots)]
    for axis, line in likely or [(it.inner.axis, it.inner.line) for it in contacts.fits]:
        if not any(parallel(axis, known) for known, _ in axes):
            axes.append((axis * np.sign(axis[abs(axis).round(6).argmax()]), set()))
        next(lines for known, lines in axes if parallel(axis, known)).add(line)
    counted = sorted(((axis, len(lines)) for axis, lines in axes), key=lambda each: -each[1])
    depth = sum(len({it.path[: n + 1] for it in solids}) == 1 for n in range(min(len(it.path) for it in solids)))
    return Assembly(path, solids, _names(solids), depth, contacts, hinges, counted, in_inches, warnings)


def _names(solids: tuple[Solid, ...]) -> tuple[str, ...]:
    plain = [it.path[-1][0] or "part" for it in solids]
    counts, names = Counter(plain), list[str]()
    for name in plain:
        is_free = counts[name] == 1 and name not in RESERVED[1:]
        numbered = (f"{name} {n}" for n in range(1, 3 * len(plain)))
        names.append(name if is_free else next(it for it in numbered if it not in counts and it not in names))
    return tuple(names)


def _hinges(solids: tuple[Solid, ...], contacts: Contacts) -> list[Hinge]:
    """Screws, rings and pins are on one line only, and bolted parts share several."""
    held, lines, rounds = UnionFind(), defaultdict(set), {}
    for fit in contacts.fits:
        if fit.kind != "far":
            held.union(*((fit.inner.line, solid) for solid in fit.solids))
            rounds[fit.inner.line] = fit.inner
            for solid in fit.solids:
                lines[solid].add(fit.inner.line)
    normals: dict[tuple[int, int], list[Array]] = defaultdict(list)
    for touch in contacts.touches:
        normals[touch.solids] += [touch.normal] * (touch.gap < TOUCHING)
    hinges = []
    for members in sorted(map(sorted, held.to_sets())):
        on = rounds[members[0][0]]
        arms = [
            solid
            for _, solid in members
            if len(lines[solid]) > 1
            or np.linalg.norm(np.cross(solids[solid].centre - on.ends[0], on.axis)) > on.radius / 2
        ]
        hinges += [
            Hinge((a, b), on.line, on.axis)
            for a, b in combinations(arms, 2)
            if len(lines[a] & lines[b]) == 1 and all(parallel(normal, on.axis) for normal in normals[a, b])
        ]
    return hinges
