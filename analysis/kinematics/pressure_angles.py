"""How well each group passes on force: the pressure angles at the links that it drives."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...models.linkage.model import GROUND
from ..kernels.records import Records
from ..results import Array
from ..structure.chain import Chain


class Follower(NamedTuple):
    """A `link` of group number `group` that turns or slides on its `support`, and is pushed through `pushers`.

    `support` and `pushers` are rows of the linkage's pairs.
    """

    link: str
    group: int
    support: int
    pushers: tuple[int, ...]


def followers(chain: Chain) -> Iterator[Follower]:
    """In each plain group, the links that are pivoted or guided on the frame, or else on the body solved first."""
    for number, group in enumerate(chain.groups):
        if not group.is_plain:
            continue
        first = int(chain.program.groups["first_pair"][number])
        rows = range(first, first + len(group.pairs))
        outer = [
            (chain.bodies[base], link, row)
            for row, pair in zip(rows, group.pairs, strict=True)
            for base, link in ((pair.by, pair.on), (pair.on, pair.by))
            if base not in group.links and pair.kind != "slot"
        ]
        if not any(base == 0 for base, _, _ in outer):  # a pin that runs in a slot of the frame is guided too
            slots = [(0, pair.on, row) for row, pair in zip(rows, group.pairs, strict=True) if pair.by == GROUND]
            outer += slots[:1]
        for base, link, support in outer:
            if base == min(outer)[0]:
                pushers = (row for row in rows if row != support and link in chain.pairs[row][2:])
                yield Follower(link, number, support, tuple(pushers))


def follower_rate(chain: Chain, follower: Follower, states: Records) -> tuple[Array, Array]:
    """A follower's angle (rad) in the frame or travel (m) on its support, and its derivative by the crank angle."""
    pair = chain.program.pairs[follower.support]
    on, by = states[:, pair["on"]], states[:, pair["by"]]
    if chain.pairs[follower.support].kind == "pin":
        own = states[:, chain.bodies[follower.link]]
        return own["angle"], own["ratio"]
    arm, along = on["turn"] * pair["at_on"], by["turn"] * pair["line"]
    apart = on["origin"] + arm - by["origin"]
    rate = on["origin_ratio"] + 1j * on["ratio"] * arm - by["origin_ratio"] - 1j * by["ratio"] * apart
    return ((apart - by["turn"] * pair["at_by"]) / along).real, (rate / along).real


def pressure_angle(chain: Chain, follower: Follower, states: Records) -> Array:
    """The angle (rad, (n,)) between the force that drives a follower and the motion of its point of action.

    The follower alone is loaded, against its own motion, and the group's reactions are solved. Where several
    joints push it, the cosine is the work that they do over the work that they could do if aligned.
    """
    pairs, order = chain.program.pairs, 3 * len(chain.groups[follower.group].links)
    matrices = chain.jacobians(follower.group, states)
    body = chain.bodies[follower.link]
    column = 3 * (body - int(chain.program.groups["first_body"][follower.group]))

    def contact(row: int) -> tuple[Records, Records]:
        on, by = states[:, pairs["on"][row]], states[:, pairs["by"][row]]
        return on["origin"] + on["turn"] * pairs["at_on"][row], by["turn"] * pairs["line"][row]

    centre, along = contact(follower.support)
    turns = chain.pairs[follower.support].kind == "pin"
    load = np.zeros((len(states), order))
    if turns:
        load[:, column + 2] = 1
    else:
        load[:, column], load[:, column + 1] = along.real, along.imag
        load[:, column + 2] = ((centre - states["origin"][:, body]).conj() * along).imag
    reactions = np.linalg.solve(matrices.transpose(0, 2, 1), load[..., None])[..., 0].T
    could = np.zeros(len(states))
    for joint in {chain.pairs[row].joint for row in follower.pushers}:
        force = np.zeros(len(states), complex)
        for row in (row for row in follower.pushers if chain.pairs[row].joint == joint):
            (at, line), first, kind = contact(row), pairs["row"][row], chain.pairs[row].kind
            push = reactions[first] + 1j * reactions[first + 1] if kind == "pin" else 1j * line * reactions[first]
            force += push if pairs["on"][row] == body else -push
        if turns and kind == "slider":  # its normal force N with its moment M is N alone, M / N further along the line
            could += np.abs(reactions[first] * (at - centre) + reactions[first + 1] * line)
        else:
            could += np.abs(force) * (np.abs(at - centre) if turns else 1)
    return np.asarray(np.arccos(1 / np.maximum(could, 1)))
