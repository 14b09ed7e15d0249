"""The ways in which one Assur group closes, once the groups before it have."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ...models.linkage.model import GROUND, Anchor
from ..kernels import records
from ..kernels.entry_points import close_from_starts
from ..kernels.records import Records
from ..results import Array
from .assur_groups import Group
from .chain import Chain

SAME_POSE = 1e-5
_MOST_STARTS = 1 << 16
_MOST_ENTRIES = 1 << 24  # of the Jacobians of all starts together, which bounds the work on a large group
_SURE_HITS = 8
_SINGULAR = 1e-6  # the reciprocal of a condition number; a double root is found to about this


@dataclass(frozen=True, eq=False)
class Pose:
    """The `state` of every body, (bodies,), and the branch of each group that is closed so far.

    `singular` is the first group that the drives do not hold: it is at a toggle, or free to move by itself.
    """

    state: Records
    branches: tuple[float, ...]
    distance: float = 0.0  # squared, from the file's hints, in m²
    singular: Group | None = None

    def is_like(self, other: Pose) -> bool:
        """Whether every link lies the same way in both."""
        return bool(apart(self.state, other.state, float(np.abs(self.state["origin"]).max()) or 1.0) < SAME_POSE)


def apart(states: Records, other: Records, size: float) -> Array:
    """How far states, (..., bodies), lie from another: the largest turn of a link, or shift as a share of `size`."""
    turned, shifted = np.abs(states["turn"] - other["turn"]), np.abs(states["origin"] - other["origin"]) / size
    return np.asarray(np.maximum(turned, 0.1 * shifted).max(axis=-1))


def open_pose(chain: Chain, crank_angle: float) -> Pose:
    """The input at this angle, and no group closed."""
    state = np.zeros(len(chain.bodies), records.STATE)
    state["turn"] = 1
    state[1] = (0, 1, 0, 0, crank_angle, 1, 0, 0)
    return Pose(state, ())


def closures(chain: Chain, pose: Pose) -> list[Pose]:
    """Every way to close the next group.

    A pin dyad has two, in closed form. Any other group is solved by Newton's method from seeded random
    angles, whose number is raised until even the rarest solution has been met several times. Singular solutions
    may form a continuum, as where the arms of a scissor lift coincide; the one nearest to the hints stands for all.
    """
    index = len(pose.branches)
    group, links = chain.groups[index], _links(chain, index)
    if group.is_crank:
        states = records.copied(pose.state)[None]
        return [_closed(chain, pose, states[0], _close(chain, index, states)[0])]
    most = min(_MOST_STARTS, max(_MOST_ENTRIES // (3 * len(group.links)) ** 2, 256))
    count = 2 if group.is_pin_dyad else min(32 << len(group.links), most)
    reach = chain.program.size
    if not group.is_plain:  # a cam or a cylinder closes on either side of a point, so the starts must surround it
        reach = 3 * reach + float(np.abs(pose.state["origin"][: links.start]).max())
    while True:
        states = pose.state[None, : links.stop].repeat(count, axis=0)
        if not group.is_pin_dyad:
            random = np.random.default_rng(0).uniform(-1, 1, (3, count, len(group.links)))
            usual = [_usual_angle(chain, link, pose.state) if group.winds else 0.0 for link in group.links]
            states["angle"][:, links] = math.pi * random[0] + usual
            states["origin"][:, links] = reach * (random[1] + 1j * random[2])
        found = _close(chain, index, states)
        if group.is_pin_dyad and abs(found[0]) > 1e-3 * math.prod(chain.spans(index)):  # two, and clearly apart
            distinct, singular = [0, 1], np.empty(0, np.intp)
            break
        placed, left = states[:, links], np.flatnonzero(~np.isnan(found))
        distinct, rarest, singular = [], count, left[:0]
        while len(left):
            if not len(singular) and _are_singular(chain, index, states[left[:1]], found[left[:1]])[0]:
                loose = _are_singular(chain, index, states[left], found[left])
                singular, left = left[loose], left[~loose]
                continue
            same = apart(placed[left], placed[left[0]], chain.program.size) < SAME_POSE
            distinct.append(left[0])
            rarest, left = min(rarest, int(same.sum())), left[~same]
        # Gears that are part of a loop close again after any number of turns, ever more rarely.
        if group.is_pin_dyad or rarest >= _SURE_HITS or count >= (min(most, 2048) if group.winds else most):
            break
        count = min(4 * count, most)
    poses = [_closed(chain, pose, states[row], found[row]) for row in distinct]
    if len(singular):
        row = singular[np.argmin(_distances(chain, index, states[singular]))]
        poses.append(_closed(chain, pose, states[row], found[row], singular=True))
    return sorted(poses, key=lambda each: -each.state["angle"][links.start])


def described_closure(chain: Chain, pose: Pose) -> tuple[Pose, float] | None:
    """The closure that Newton's method reaches from the hints, and the least distance (m²) of any other.

    None unless the hints fix the angle of every link of the next group, and the group needs a search otherwise.
    """
    index = len(pose.branches)
    group = chain.groups[index]
    if group.is_pin_dyad or not group.is_plain or (hinted := _hinted_start(chain, pose)) is None:
        return None
    (states, lever), size = hinted, chain.program.size
    found = _close(chain, index, states)
    matrix = chain.scaled_jacobians(index, states)[0]
    if not abs(found[0]) > 0 or (inverse := np.abs(np.linalg.inv(matrix))).max() * len(matrix) ** 2 > 1 / _SINGULAR:
        return None
    # Kantorovich: before another root, the gaps' curvature must undo their slope, which takes a turn of this much.
    bends = np.full(len(matrix), 2.0)
    if all(pair.kind == "pin" for pair in group.pairs):  # a pin's gap bends by half of the arms that turn
        bends = np.hypot(matrix[::2, 2::3], matrix[1::2, 2::3]).sum(axis=1).repeat(2) / 2
    apart = 1 / (inverse[2::3] @ bends).max()
    closed = _closed(chain, pose, states[0], found[0])
    gap = min(apart, 1.0) * min(lever, size) - math.sqrt(max(closed.distance - pose.distance, 0.0))
    return (closed, pose.distance + gap**2) if gap > 0 else None


def _hinted_start(chain: Chain, pose: Pose) -> tuple[Records, float] | None:
    """The next group as the hints place it, (1, bodies), and the least that they move as a link turns, in m/rad."""
    model, group = chain.model, chain.groups[len(pose.branches)]
    hints, state, lever = model.assembly, records.copied(pose.state), math.inf
    known = {point: complex(*hints.points[point]) for point in _hinted_points(chain)[len(pose.branches)]}
    outer = [pair for pair in group.pairs if pair.kind == "pin" and pair.by not in group.links]
    known |= {pair.joint: complex(chain.positions(state, Anchor(pair.by, pair.joint))) for pair in outer}
    unturned = set()
    for link in group.links:
        pairs = [(complex(x, y), known[name]) for name, (x, y, _) in model.links[link].points.items() if name in known]
        middle, centre = (sum(each) / len(each) for each in zip(*pairs or [(0j, 0j)], strict=True))
        if link in hints.link_angles:
            angle = hints.link_angles[link]
        elif spread := math.hypot(*(abs(own - middle) for own, _ in pairs)):
            angle = cmath.phase(sum((own - middle).conjugate() * (there - centre) for own, there in pairs))
            lever = min(lever, spread / 2)
        else:
            angle = 0.0
            unturned.add(link)
        body = chain.bodies[link]
        state["angle"][body], state["origin"][body] = angle, centre - cmath.rect(1, angle) * middle
    sliders = [pair for pair in group.pairs if pair.kind == "slider"]
    for pair in sliders * len(sliders):  # a block turns with its guide
        for link, other, sense in ((pair.on, pair.by, 1), (pair.by, pair.on, -1)):
            if link in unturned and other not in unturned:
                unturned.remove(link)
                line = sense * model.sliders[pair.joint].angle
                state["angle"][chain.bodies[link]] = state["angle"][chain.bodies[other]] + line
    return None if unturned else (state[None], lever)


@lru_cache(maxsize=16)
def _hinted_points(chain: Chain) -> list[dict[str, Anchor]]:
    """For each group, the points with a hint that no earlier group has."""
    model, placed, anchors = chain.model, set[str](), []
    for group in chain.groups:
        points = ((link, point) for link in group.links for point in model.links[link].points)
        anchors.append({p: Anchor(link, p) for link, p in points if p in model.assembly.points and p not in placed})
        placed.update(anchors[-1])
    return anchors


def _distances(chain: Chain, index: int, states: Records) -> Any:
    """The squared distance (m²) of one group from its hints, in one state or in each of n."""
    hints, total, origins, turns = chain.model.assembly, 0.0, states["origin"].T, states["turn"].T
    for point, anchor in _hinted_points(chain)[index].items():
        body, at = chain.locate(anchor)
        total += abs(origins[body] + turns[body] * at - complex(*hints.points[point])) ** 2
    for link in chain.groups[index].links:
        if link in hints.link_angles:
            total += abs(chain.program.size * (turns[chain.bodies[link]] - cmath.rect(1, hints.link_angles[link]))) ** 2
    return total


def _links(chain: Chain, index: int) -> slice:
    names = chain.groups[index].links
    return slice(chain.bodies[names[0]], chain.bodies[names[-1]] + 1)


def _close(chain: Chain, index: int, states: Records) -> Array:
    found = np.empty(len(states))
    close_from_starts(chain.program, index, states, found, chain.scratch)
    return found


def _closed(chain: Chain, pose: Pose, solved: Records, determinant: float, singular: bool = False) -> Pose:
    index, links = len(pose.branches), _links(chain, len(pose.branches))
    state = records.copied(solved if len(solved) == len(pose.state) else pose.state)
    if len(solved) < len(state):
        state[links] = solved[links]
    if not chain.groups[index].winds:
        for body, link in enumerate(chain.groups[index].links, links.start):
            angle = cmath.phase(state["turn"][body])
            state["angle"][body] = angle + math.tau * round((_usual_angle(chain, link, state) - angle) / math.tau)
    distance = pose.distance + float(_distances(chain, index, state))
    loose = pose.singular or (chain.groups[index] if singular else None)
    return Pose(state, (*pose.branches, math.copysign(1, determinant)), distance, loose)


def _usual_angle(chain: Chain, link: str, state: Records) -> float:
    """The angle (rad) within half a turn of which a link is taken to start. Gears and torsion springs count turns."""
    model = chain.model

    def angle(body: str | None) -> float:
        return float(state["angle"][chain.bodies[body or GROUND]])

    for gear in model.gears.values():
        if gear.links[0] == link:
            return model.assembly.link_angles.get(link, gear.first_angle + angle(gear.carrier))
    for load in model.loads:
        if load.over and load.over.kind == "angle" and link in load.over[1:3]:
            middle = (load.angles[0] + load.angles[-1]) / 2
            usual = angle(load.over.by) + middle if link == load.over.on else angle(load.over.on) - middle
            return model.assembly.link_angles.get(link, usual)
    return 0.0


def _are_singular(chain: Chain, index: int, states: Records, determinants: Array) -> Records:
    if chain.groups[index].is_pin_dyad:
        return np.abs(determinants) < _SINGULAR * math.prod(chain.spans(index))
    values = np.linalg.svd(chain.scaled_jacobians(index, states), compute_uv=False)
    return np.asarray(values[:, -1] < _SINGULAR * values[:, 0])
