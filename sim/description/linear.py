"""The angles and travels of a model that are sums of its tree's joint coordinates, as MJCF's fixed tendons are."""

from __future__ import annotations

import cmath

from ...models.linkage.model import GROUND, Model
from ...models.linkage.transmissions import Coordinate, Gear
from .tree import Tree

Terms = dict[int, float]  # by a part's number, the factor of its joint's coordinate; the sum is zero at the start


def combined(*weighted: tuple[float, Terms]) -> Terms:
    """The sum of such sums, each times its weight."""
    total: Terms = {}
    for weight, terms in weighted:
        for part, factor in terms.items():
            total[part] = total.get(part, 0.0) + weight * factor
    return {part: factor for part, factor in total.items() if abs(factor) > 1e-12}


def _path(tree: Tree, on: int, by: int) -> Terms:
    """The joints between two parts: 1 for those that carry `on`, and -1 for those that carry `by`."""

    def carrying(part: int) -> Terms:
        return {part: 1.0} | carrying(tree.parts[part].parent) if part else {}

    return combined((1, carrying(on)), (-1, carrying(by)))


def angle(tree: Tree, on: str, by: str = GROUND) -> Terms:
    """How far one body has turned against another."""
    path = _path(tree, tree.placements[on].part, tree.placements[by].part)
    return {part: sign for part, sign in path.items() if tree.parts[part].axis is None}


def travel(tree: Tree, on: str, at: tuple[float, ...], by: str, line: float) -> Terms | None:
    """How far a point of `on` has gone along the direction `line` (rad) of `by`, if only rails lie between."""
    mover, guide = tree.placements[on], tree.placements[by]
    along, point = cmath.rect(1, guide.angle + line), tree.parts[mover.part].origin + mover.place(at)
    # The point is in each body that is pinned there, and a slot's carriage is one of them.
    holders = {mover.part}
    for coupling in [*(part.coupling for part in tree.parts), *(loop.coupling for loop in tree.loops)] * 2:
        if coupling and coupling.axis is None and abs(coupling.point - point) < 1e-9:
            ends = {coupling.first, coupling.second}
            holders |= ends if ends & holders else set()
    for holder in sorted(holders):
        path = _path(tree, holder, guide.part)
        rails = {part: sign * (axis / along).real for part, sign in path.items() if (axis := tree.parts[part].axis)}
        if path and len(rails) == len(path):
            return rails
    return None


def coordinate(tree: Tree, it: Coordinate) -> Terms | None:
    """How far it has grown, unless that is no such sum, as a distance never is."""
    if it.kind == "angle":
        return angle(tree, it.on, it.by)
    return travel(tree, it.on, it.at_on, it.by, it.angle) if it.kind == "travel" else None


def mesh(model: Model, tree: Tree, gear: Gear) -> Terms | None:
    """The sum that gears, a belt or a rack keep at zero. A Geneva wheel has none."""
    first, second = gear.links
    if gear.kind == "geneva":
        return None
    if gear.carrier is not None:
        return combined((1, angle(tree, second, gear.carrier)), (-gear.curve.slope, angle(tree, first, gear.carrier)))
    rolled = travel(tree, first, model.point_on(first, gear.centres[0]), second, 0.0)
    return None if rolled is None else combined((1, rolled), (-gear.curve.slope, angle(tree, first, second)))
