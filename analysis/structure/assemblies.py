"""Finds the ways in which a linkage can be put together at one value of the input, and chooses among them."""

from __future__ import annotations

import cmath
import heapq
import itertools
import json
import math
import re
from collections.abc import Sequence

import numpy as np

from ...models.linkage.model import Anchor
from ..errors import AssemblyError
from ..kernels.entry_points import close_from_starts
from ..kernels.records import Records
from .chain import Chain
from .closures import SAME_POSE, Pose, closures, described_closure, open_pose
from .mobility import mobility_error

_KEPT_WHILE_CHOOSING = 16
_AS_NEAR = 1.5  # a squared distance within this factor of the least is no clear loser


def assembly_like(chain: Chain, like: Pose) -> Pose:
    """The assembly of a changed linkage that corresponds to `like`, at the same crank angle."""
    states, found = like.state[None].repeat(2, axis=0), np.empty(2)
    scratch = chain.scratch
    state = open_pose(chain, float(like.state["angle"][1])).state
    state[2:] = like.state[2:]
    for index, (group, branch) in enumerate(zip(chain.groups, like.branches, strict=True)):
        states[:] = state
        row = int(group.is_pin_dyad and branch < 0)
        close_from_starts(chain.program, index, states[: row + 1], found, scratch)
        if found[row] * branch > 0:
            state = states[row].copy()
            continue
        others = closures(chain, Pose(state, like.branches[:index])) if not group.is_pin_dyad else []
        if not (alike := [pose.state for pose in others if pose.branches[-1] == branch]):
            angle = float(state["angle"][1])
            raise AssemblyError(
                f"the {group} does not close on its assembly at {chain.where(angle, rounded=False)}",
                key="links",
                value=angle,
                parts=group.links,
            )
        state = min(alike, key=lambda other: float(np.abs(other["turn"] - like.state["turn"]).sum()))
    return Pose(state, like.branches)


def all_assemblies(chain: Chain, crank_angle: float, most: int) -> tuple[list[Pose], bool]:
    """Up to `most` assemblies, and whether those are all. Singular ones count only where there is no other."""
    poses, complete = [open_pose(chain, crank_angle)], True
    for _ in chain.groups:
        poses = [closed for pose in poses for closed in closures(chain, pose)]
        poses.sort(key=lambda pose: pose.singular is not None)
        poses, complete = poses[:most], complete and len(poses) <= most
    return [pose for pose in poses if not pose.singular] or poses, complete


def nearest_assembly(chain: Chain, warnings: list[str]) -> Pose:
    """The assembly nearest to the file's [assembly]. It is an error if that leaves a choice.

    The nearest partial assembly is always the next to be extended, so one that cannot win costs nothing.
    """
    groups, angle = chain.groups, chain.model.assembly.crank_angle
    tried: list[list[Pose]] = [[] for _ in range(len(groups) + 1)]  # by the number of closed groups, nearest first
    closed: dict[int, Pose] = {}  # the nearest of those in which the next group closes
    order, whole = itertools.count(), tried[-1]
    # The least distance that an entry can lead to; and the closure that is known already, if the rest are sought.
    waiting: list[tuple[float, int, Pose, Pose | None]] = [(0.0, next(order), open_pose(chain, angle), None)]
    while waiting:
        least, _, pose, known = heapq.heappop(waiting)
        if whole and least > _AS_NEAR * whole[0].distance + (1e-9 * chain.program.size) ** 2:
            break
        index = len(pose.branches)
        if known is None:
            if len(tried[index]) == _KEPT_WHILE_CHOOSING:
                continue
            tried[index].append(pose)
            if index == len(groups):
                continue
        if known is None and (described := described_closure(chain, pose)):
            options = [described[0]]
            heapq.heappush(waiting, (described[1], next(order), pose, described[0]))
        else:
            options = [each for each in closures(chain, pose) if known is None or not each.is_like(known)]
        for option in options:
            closed.setdefault(index, pose)
            heapq.heappush(waiting, (option.distance, next(order), option, None))
    start = "drives' starts" if chain.model.drive.timed else "start angle"
    for index, group in enumerate(groups):
        if index not in closed and group.is_redundant:
            raise mobility_error(chain.model)
        if index not in closed:
            raise AssemblyError(
                f"the linkage cannot be assembled at {chain.where(angle, rounded=False)}: "
                f"the {group} does not close; check its lengths and the {start}{group.guides_advice}",
                key="links",
                value=angle,
                parts=group.links,
            )
        if not _tied(chain, tried[index][0], closed[index]):
            warnings.append(
                f"assembly: the {group} does not close in the assembly that is described; another one is taken"
            )
    return _settle_tie(chain, [pose for pose in whole if not pose.singular] or whole[:1], warnings)


def _tied(chain: Chain, best: Pose, other: Pose) -> bool:
    return other.distance - best.distance <= 1e-9 * best.distance + (1e-9 * chain.program.size) ** 2


def _settle_tie(chain: Chain, poses: list[Pose], warnings: list[str]) -> Pose:
    tied = [pose for pose in poses if _tied(chain, poses[0], pose)]
    if len(tied) == 1:
        if len(poses) > 1 and poses[1].distance < _AS_NEAR * poses[0].distance:
            warnings.append("assembly: two assemblies are about as near to these positions; give closer ones")
        return tied[0]
    points, links = differences(chain, tied)
    if not points:
        # A guide with no second point looks the same turned end for end.
        ahead = max(tied, key=lambda pose: _travel(chain, pose))
        if any(chain.model.links[link].mass for link in links):
            warnings.append(
                f"assembly: no point tells which way round {', '.join(links)} lie, so each slider is taken to be "
                f"ahead on its line; to choose, add {hint_lines(chain, ahead, [], links)[0]} or its opposite"
            )
        return ahead
    options = ["[assembly]\n" + "\n".join(hint_lines(chain, pose, points, links)) for pose in tied[:6]]
    count = f"{len(tied)}{' or more' if len(tied) == _KEPT_WHILE_CHOOSING else ''}"
    raise AssemblyError(
        f"the linkage can be assembled in {count} ways, and the file does not say which. Add one of these "
        "(`kinetostat check` draws them all):\n\n" + "\n\n".join(options),
        key="assembly",
        choices=options,
    )


def _travel(chain: Chain, pose: Pose) -> float:
    total = 0.0
    for slider in chain.model.sliders.values():
        guide = pose.state[chain.bodies[slider.guide]]
        on_guide = (chain.positions(pose.state, Anchor(slider.link, slider.point)) - guide["origin"]) / guide["turn"]
        total += ((on_guide - complex(*slider.through)) * cmath.rect(1, -slider.angle)).real
    return total


def differences(chain: Chain, poses: Sequence[Pose]) -> tuple[list[str], list[str]]:
    """The points that tell the poses apart, and the links that differ although none of their points does."""
    states, model = np.stack([pose.state for pose in poses]), chain.model

    def varies(values: Records, scale: float) -> bool:
        return bool(np.abs(values - values[0]).max() > SAME_POSE * scale)

    points = [p for p, at in model.anchors.items() if varies(chain.positions(states, at), chain.program.size)]
    links = [
        name
        for name, link in model.links.items()
        if varies(states["turn"][:, chain.bodies[name]], 1) and not link.points.keys() & points
    ]
    return points, links


def hint_lines(chain: Chain, pose: Pose, points: Sequence[str], links: Sequence[str]) -> list[str]:
    """Lines of an [assembly] table, in the file's units."""
    unit = chain.model.units.size("length")
    digits = max(0, 4 - math.floor(math.log10(chain.program.size / unit)))

    def key(name: str) -> str:
        return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else json.dumps(name, ensure_ascii=False)

    lines = []
    for point in points:
        at = chain.positions(pose.state, chain.model.anchors[point]) / unit
        lines.append(f"{key(point)} = [{at.real:z.{digits}f}, {at.imag:z.{digits}f}]")
    return lines + [
        f"{key(link)} = {math.degrees(pose.state['angle'][chain.bodies[link]]):z.1f}"
        for link in links
        if link not in points
    ]
