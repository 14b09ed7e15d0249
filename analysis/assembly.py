"""Finds the ways in which a linkage can be put together at one crank angle, and chooses among them."""

from __future__ import annotations

import cmath
import heapq
import itertools
import json
import math
import re
from collections.abc import Sequence

import numpy as np

from ..models.model import Anchor
from .closures import SAME_POSE, closures, described_closure, open_pose
from .closures import Pose as Pose
from .errors import AssemblyError
from .kernels import layout
from .kernels.batch import close_from_starts
from .kernels.layout import Records
from .linkage import Linkage

_KEPT_WHILE_CHOOSING = 16
_AS_NEAR = 1.5  # a squared distance within this factor of the least is no clear loser


def assembly_like(linkage: Linkage, like: Pose) -> Pose:
    """The assembly of a changed linkage that corresponds to `like`, at the same crank angle."""
    states, found = like.state[None].repeat(2, axis=0), np.empty(2)
    scratch = layout.scratch_for(linkage.program)
    state = open_pose(linkage, float(like.state["angle"][1])).state
    state[2:] = like.state[2:]
    for index, (group, branch) in enumerate(zip(linkage.groups, like.branches, strict=True)):
        states[:] = state
        row = int(group.is_pin_dyad and branch < 0)
        close_from_starts(linkage.program, index, states[: row + 1], found, scratch)
        if found[row] * branch > 0:
            state = states[row].copy()
            continue
        others = closures(linkage, Pose(state, like.branches[:index])) if not group.is_pin_dyad else []
        if not (alike := [pose.state for pose in others if pose.branches[-1] == branch]):
            angle = float(state["angle"][1])
            raise AssemblyError(
                f"the {group} does not close on its assembly at a crank angle of {math.degrees(angle):.6g}°",
                key="links",
                value=angle,
            )
        state = min(alike, key=lambda other: float(np.abs(other["turn"] - like.state["turn"]).sum()))
    return Pose(state, like.branches)


def all_assemblies(linkage: Linkage, crank_angle: float, most: int) -> tuple[list[Pose], bool]:
    """Up to `most` assemblies, and whether those are all. Singular ones count only where there is no other."""
    poses, complete = [open_pose(linkage, crank_angle)], True
    for _ in linkage.groups:
        poses = [closed for pose in poses for closed in closures(linkage, pose)]
        poses.sort(key=lambda pose: pose.singular is not None)
        poses, complete = poses[:most], complete and len(poses) <= most
    return [pose for pose in poses if not pose.singular] or poses, complete


def nearest_assembly(linkage: Linkage, warnings: list[str]) -> Pose:
    """The assembly nearest to the file's [assembly]. It is an error if that leaves a choice.

    The nearest partial assembly is always the next to be extended, so one that cannot win costs nothing.
    """
    groups, angle = linkage.groups, linkage.model.assembly.crank_angle
    tried: list[list[Pose]] = [[] for _ in range(len(groups) + 1)]  # by the number of closed groups, nearest first
    closed: dict[int, Pose] = {}  # the nearest of those in which the next group closes
    order, whole = itertools.count(), tried[-1]
    # The least distance that an entry can lead to; and the closure that is known already, if the rest are sought.
    waiting: list[tuple[float, int, Pose, Pose | None]] = [(0.0, next(order), open_pose(linkage, angle), None)]
    while waiting:
        least, _, pose, known = heapq.heappop(waiting)
        if whole and least > _AS_NEAR * whole[0].distance + (1e-9 * linkage.program.size) ** 2:
            break
        index = len(pose.branches)
        if known is None:
            if len(tried[index]) == _KEPT_WHILE_CHOOSING:
                continue
            tried[index].append(pose)
            if index == len(groups):
                continue
        if known is None and (described := described_closure(linkage, pose)):
            options = [described[0]]
            heapq.heappush(waiting, (described[1], next(order), pose, described[0]))
        else:
            options = [each for each in closures(linkage, pose) if known is None or not each.is_like(known)]
        for option in options:
            closed.setdefault(index, pose)
            heapq.heappush(waiting, (option.distance, next(order), option, None))
    for index, group in enumerate(groups):
        if index not in closed:
            raise AssemblyError(
                f"the linkage cannot be assembled at a crank angle of {math.degrees(angle):.6g}°: "
                f"the {group} does not close; check its lengths and the start angle{group.guides_advice}",
                key="links",
                value=angle,
            )
        if not _tied(linkage, tried[index][0], closed[index]):
            warnings.append(
                f"assembly: the {group} does not close in the assembly that is described; another one is taken"
            )
    return _settle_tie(linkage, [pose for pose in whole if not pose.singular] or whole[:1], warnings)


def _tied(linkage: Linkage, best: Pose, other: Pose) -> bool:
    return other.distance - best.distance <= 1e-9 * best.distance + (1e-9 * linkage.program.size) ** 2


def _settle_tie(linkage: Linkage, poses: list[Pose], warnings: list[str]) -> Pose:
    tied = [pose for pose in poses if _tied(linkage, poses[0], pose)]
    if len(tied) == 1:
        if len(poses) > 1 and poses[1].distance < _AS_NEAR * poses[0].distance:
            warnings.append("assembly: two assemblies are about as near to these positions; give closer ones")
        return tied[0]
    points, links = differences(linkage, tied)
    if not points:
        # A guide with no second point looks the same turned end for end.
        ahead = max(tied, key=lambda pose: _travel(linkage, pose))
        if any(linkage.model.links[link].mass for link in links):
            warnings.append(
                f"assembly: no point tells which way round {', '.join(links)} lie, so each slider is taken to be "
                f"ahead on its line; to choose, add {hint_lines(linkage, ahead, [], links)[0]} or its opposite"
            )
        return ahead
    options = ["[assembly]\n" + "\n".join(hint_lines(linkage, pose, points, links)) for pose in tied[:6]]
    count = f"{len(tied)}{' or more' if len(tied) == _KEPT_WHILE_CHOOSING else ''}"
    raise AssemblyError(
        f"the linkage can be assembled in {count} ways, and the file does not say which. Add one of these "
        "(`kinetostat check` draws them all):\n\n" + "\n\n".join(options),
        key="assembly",
        choices=options,
    )


def _travel(linkage: Linkage, pose: Pose) -> float:
    total = 0.0
    for slider in linkage.model.sliders.values():
        guide = pose.state[linkage.bodies[slider.guide]]
        on_guide = (linkage.positions(pose.state, Anchor(slider.link, slider.point)) - guide["origin"]) / guide["turn"]
        total += ((on_guide - complex(*slider.through)) * cmath.rect(1, -slider.angle)).real
    return total


def differences(linkage: Linkage, poses: Sequence[Pose]) -> tuple[list[str], list[str]]:
    """The points that tell the poses apart, and the links that differ although none of their points does."""
    states, model = np.stack([pose.state for pose in poses]), linkage.model

    def varies(values: Records, scale: float) -> bool:
        return bool(np.abs(values - values[0]).max() > SAME_POSE * scale)

    points = [p for p, at in model.anchors.items() if varies(linkage.positions(states, at), linkage.program.size)]
    links = [
        name
        for name, link in model.links.items()
        if varies(states["turn"][:, linkage.bodies[name]], 1) and not link.points.keys() & points
    ]
    return points, links


def hint_lines(linkage: Linkage, pose: Pose, points: Sequence[str], links: Sequence[str]) -> list[str]:
    """Lines of an [assembly] table, in the file's units."""
    unit = linkage.model.units.size("length")
    digits = max(0, 4 - math.floor(math.log10(linkage.program.size / unit)))

    def key(name: str) -> str:
        return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else json.dumps(name, ensure_ascii=False)

    lines = []
    for point in points:
        at = linkage.positions(pose.state, linkage.model.anchors[point]) / unit
        lines.append(f"{key(point)} = [{at.real:z.{digits}f}, {at.imag:z.{digits}f}]")
    return lines + [
        f"{key(link)} = {math.degrees(pose.state['angle'][linkage.bodies[link]]):z.1f}"
        for link in links
        if link not in points
    ]
