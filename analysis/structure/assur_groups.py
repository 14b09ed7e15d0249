"""Splits a linkage into Assur groups: the smallest sets of links that can be solved one after another."""

from __future__ import annotations

import graphlib
import math
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple, get_args

import numpy as np

from ...models import Model
from ...models.linkage.model import GROUND
from ..results import Array

Kind = Literal["pin", "slider", "slot", "angle", "travel", "distance", "mesh", "rack", "roller", "face"]

EQUATIONS: Mapping[Kind, int] = dict.fromkeys(get_args(Kind), 1) | {"pin": 2, "slider": 2}
LOWER_PAIRS = ("pin", "slider", "slot")
DRIVES = ("angle", "travel", "distance")


class Joint(NamedTuple):
    """A joint without its geometry. But for a pin's, its `bodies` are the one that acts and the one acted on.

    A drive counts as a joint. Gears also name their `carrier`.
    """

    name: str
    kind: Kind
    bodies: tuple[str, ...]
    carrier: str | None = None


class Pair(NamedTuple):
    """Two bodies of a joint. At a pin, each body is paired with the one that is solved first."""

    joint: str
    kind: Kind
    by: str
    on: str


@dataclass(frozen=True)
class Group:
    """An Assur group: its links, the pairs that fix them, and its class (2 for a dyad)."""

    links: tuple[str, ...]
    pairs: tuple[Pair, ...]
    assur_class: int

    @cached_property
    def is_pin_dyad(self) -> bool:
        """Whether it is two links with three pins. Its pairs are then the two outer ones and the middle."""
        return len(self.links) == 2 and [pair.kind for pair in self.pairs] == ["pin"] * 3

    @cached_property
    def is_crank(self) -> bool:
        """Whether it is one link, driven about its pivot on the frame."""
        return [pair[1:3] for pair in self.pairs] == [("pin", GROUND), ("angle", GROUND)]

    @cached_property
    def is_redundant(self) -> bool:
        """Whether it has more equations than its links have freedoms."""
        return sum(EQUATIONS[pair.kind] for pair in self.pairs) > 3 * len(self.links)

    @cached_property
    def is_plain(self) -> bool:
        """Whether it is a group of Assur's own kind: with no drive, gear or cam, and nothing redundant."""
        return all(pair.kind in LOWER_PAIRS for pair in self.pairs) and not self.is_redundant

    @cached_property
    def winds(self) -> bool:
        """Whether whole turns of its links count, as they do for gears."""
        return any(pair.kind in ("angle", "mesh", "rack") for pair in self.pairs)

    @property
    def guides_advice(self) -> str:
        """The end of a message, for a group that no crank angle can help if its guides are parallel."""
        guides = sum(pair.kind in ("slider", "slot") for pair in self.pairs)
        return ", and see that its guides are not parallel" if guides > 1 else ""

    def __str__(self) -> str:
        kind = "dyad" if self.assur_class == 2 else f"class {roman(self.assur_class)} group"
        return f"{kind if self.is_plain else 'group'} ({', '.join(self.links)})"


def roman(number: int) -> str:
    """A group's class as it is written."""
    return "X" * (number // 10) + ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")[number % 10]


def drive_joint(name: str) -> str:
    """A drive's name among the joints."""
    return f"drives.{name}"


def joints_of(model: Model) -> tuple[Joint, ...]:
    """The pins, the sliders and slots, the gears, the cams and the drives."""
    return (
        *(Joint(pin.name, "pin", pin.bodies) for pin in model.pins.values()),
        *(Joint(s.name, "slot" if s.turns else "slider", (s.guide, s.link)) for s in model.sliders.values()),
        *(
            Joint(g.name, "rack", g.links[::-1]) if g.kind == "rack" else Joint(g.name, "mesh", g.links, g.carrier)
            for g in model.gears.values()
        ),
        *(Joint(c.name, "face" if c.roller is None else "roller", (c.link, c.follower)) for c in model.cams.values()),
        *(
            Joint(drive_joint(d.name), d.coordinate.kind, (d.coordinate.by, d.coordinate.on))
            for d in model.drives.values()
        ),
    )


def pairs_of(joints: Iterable[Joint]) -> list[Pair]:
    """Each joint's first body paired with each of its others."""
    return [Pair(name, kind, bodies[0], body) for name, kind, bodies, _ in joints for body in bodies[1:]]


def mobility(model: Model) -> int:
    """Chebyshev's count: 3 for each link, less 2 for each pin or slider and 1 for each slot, gear or cam."""
    pairs = (pair for pair in pairs_of(joints_of(model)) if pair.kind not in DRIVES)
    return 3 * len(model.links) - sum(EQUATIONS[pair.kind] for pair in pairs)


def constraint_matrix(
    links: Sequence[str], pairs: Iterable[Pair], places: Mapping[str, tuple[complex, complex]]
) -> Array:
    """The wrenches that the pairs can put on the links, a row each.

    `places` gives each joint's point and, for a slider or a slot, the normal to its line.
    """
    columns = {link: 3 * index for index, link in enumerate(links)}
    rows = []
    for pair in pairs:
        at, normal = places[pair.joint]
        forces = (1 + 0j, 1j) if pair.kind == "pin" else () if pair.kind == "angle" else (normal,)
        wrenches = [(f.real, f.imag, (at.conjugate() * f).imag) for f in forces]
        on, by = columns.get(pair.on), columns.get(pair.by)
        for x, y, moment in [*wrenches, (0.0, 0.0, 1.0)][: EQUATIONS[pair.kind]]:
            rows.append(row := [0.0] * (3 * len(links)))
            if on is not None:
                row[on : on + 3] = x, y, moment
            if by is not None:
                row[by : by + 3] = -x, -y, -moment
    return np.array(rows).reshape(-1, 3 * len(links))


def generic_places(joints: Iterable[str]) -> dict[str, tuple[complex, complex]]:
    """Points and normals with no special relation between them."""
    return {
        name: (complex(math.sin(7 * k * k), math.sin(11 * k**3)), complex(math.cos(5 * k * k), math.sin(5 * k * k)))
        for k, name in enumerate(joints, 1)
    }


@lru_cache(maxsize=64)
def assur_groups(links: tuple[str, ...], joints: tuple[Joint, ...]) -> tuple[Group, ...] | None:
    """The groups in the order of solving, cranks first, or None if the drives leave something free to move."""
    pivoted = {body for joint in joints if joint.kind == "pin" and GROUND in joint.bodies for body in joint.bodies}
    driven = (joint.bodies for joint in joints if joint.kind == "angle")
    cranks = dict.fromkeys(link for base, link in driven if base == GROUND and link in pivoted)
    others = _blocks([link for link in links if link not in cranks], joints)
    if others is None:
        return None
    blocks = [*((crank,) for crank in cranks), *others]
    order = {body: index for index, body in enumerate([GROUND, *(link for b in blocks for link in b)])}
    block_of = {link: index for index, block in enumerate(blocks) for link in block}
    members: list[list[Pair]] = [[] for _ in blocks]
    for joint in joints:
        bodies = tuple(sorted(joint.bodies, key=order.__getitem__)) if joint.kind == "pin" else joint.bodies
        for pair in pairs_of([joint._replace(bodies=bodies)]):
            members[block_of[max(pair.by, pair.on, joint.carrier or GROUND, key=order.__getitem__)]].append(pair)
    groups = []
    for block, pairs in zip(blocks, members, strict=True):
        pairs.sort(key=lambda pair: (pair.by in block, order[pair.on]))
        groups.append(group := Group(block, tuple(pairs), _assur_class(block, pairs)))
        if group.is_crank or (group.is_pin_dyad and len({pair.joint for pair in pairs}) == 3):
            continue
        matrix = constraint_matrix(block, pairs, generic_places(pair.joint for pair in pairs))
        if len(matrix) < 3 * len(block) or (sizes := np.linalg.svd(matrix, compute_uv=False))[-1] < 1e-12 * sizes[0]:
            return None
    return tuple(groups)


def _blocks(links: Sequence[str], joints: Sequence[Joint]) -> list[tuple[str, ...]] | None:
    """The block triangular form of the joints' equations (Dulmage and Mendelsohn).

    A pin between unsolved links counts as two more unknowns, so that it needs no favoured body. All that a redundant
    equation bears on makes one block.
    """
    index = {link: number for number, link in enumerate(links)}
    freedoms = [3] * len(links)
    equations: list[list[int]] = []  # the nodes that each one involves
    for _, kind, bodies, carrier in joints:
        unsolved = [index[body] for body in (*bodies, carrier) if body in index]
        if kind != "pin":
            equations += [unsolved] * EQUATIONS[kind]
            continue
        pin = [len(freedoms)] if len(unsolved) == len(bodies) else []
        freedoms += [2] * len(pin)
        equations += [[link, *pin] for link in unsolved] * 2
    solves, crowded = _matching(equations, freedoms)
    if len(solves) < sum(freedoms):
        return None
    edges = ((solved, node) for row, solved in sorted(solves.items()) for node in equations[row] if node != solved)
    needs = list(dict.fromkeys(edges))
    needs += [edge for nodes in crowded for edge in pairwise([*nodes, *nodes[:1]])]
    labels = _strong_components(needs, len(freedoms))
    if len({labels[node] for node in range(len(links))}) == 1:
        return [tuple(links)]
    sorter: graphlib.TopologicalSorter[int] = graphlib.TopologicalSorter()
    blocks: dict[int, list[str]] = {}
    for node, link in enumerate(links):
        blocks.setdefault(labels[node], []).append(link)
        sorter.add(labels[node])
    for node, needed in needs:
        if labels[node] != labels[needed]:
            sorter.add(labels[node], labels[needed])
    return [tuple(blocks[label]) for label in sorter.static_order() if label in blocks]


def _matching(equations: Sequence[Sequence[int]], freedoms: Sequence[int]) -> tuple[dict[int, int], list[list[int]]]:
    """The node that each equation solves, none more often than it has freedoms; and for each other, those it bears on.

    SciPy has this and `_strong_components`, but importing it takes longer than a whole analysis.
    """
    solves, crowded = dict[int, int](), list[list[int]]()
    solved_by: list[list[int]] = [[] for _ in freedoms]
    for row in range(len(equations)):
        reached_from, queue, free = dict[int, int](), deque([row]), None
        while queue and free is None:
            equation = queue.popleft()
            for node in equations[equation]:
                if node not in reached_from:
                    reached_from[node] = equation
                    queue.extend(solved_by[node])
                    if len(solved_by[node]) < freedoms[node]:
                        free = node
        if free is None:
            crowded.append(list(reached_from))
        while free is not None:  # each equation on the path moves on, and frees the node that it had
            equation = reached_from[free]
            solved_by[free].append(equation)
            freed = solves.get(equation)
            solves[equation] = free
            free = freed
            if free is not None:
                solved_by[free].remove(equation)
    return solves, crowded


def _strong_components(edges: Iterable[tuple[int, int]], size: int) -> dict[int, int]:
    """A label for each node, shared by those that reach each other (Kosaraju's algorithm)."""
    onward: list[list[int]] = [[] for _ in range(size)]
    back: list[list[int]] = [[] for _ in range(size)]
    for start, end in edges:
        onward[start].append(end)
        back[end].append(start)
    onward.append(list(range(size)))  # one more node, from which the search reaches all
    path, seen, finished = [size], set[int](), list[int]()
    while path:
        if not onward[path[-1]]:
            finished.append(path.pop())
        elif (node := onward[path[-1]].pop()) not in seen:
            seen.add(node)
            path.append(node)
    labels: dict[int, int] = {}
    for root in reversed(finished[:-1]):
        waiting = [root]
        while waiting:
            if (node := waiting.pop()) not in labels:
                labels[node] = root
                waiting += back[node]
    return labels


def _assur_class(links: Sequence[str], pairs: Sequence[Pair]) -> int:
    """Artobolevsky's class: the most pairs around one contour. A slot stands for a link with two pairs."""
    if len(links) == 1 or len(links) + sum(pair.kind == "slot" for pair in pairs) == 2:
        return 2
    neighbours: dict[object, set[object]] = {}
    for pair in pairs:
        if pair.by in links and pair.on in links:
            chain = [pair.by, *((pair.joint, k) for k in range(3 if pair.kind == "slot" else 1)), pair.on]
            for near, far in pairwise(chain):
                neighbours.setdefault(near, set()).add(far)
                neighbours.setdefault(far, set()).add(near)

    if sum(map(len, neighbours.values())) < 2 * len(neighbours):  # a tree has no contour of its own
        return 3

    def shortest_contour(start: object, end: object) -> int:
        steps, queue = {start: 0}, deque([start])
        while queue:
            node = queue.popleft()
            for other in neighbours[node] - steps.keys() - ({end} if node == start else set()):
                steps[other] = steps[node] + 1
                queue.append(other)
        return (steps.get(end, 0) + 1) // 2

    return max([3, *(shortest_contour(link, joint) for link in links for joint in neighbours.get(link, ()))])
