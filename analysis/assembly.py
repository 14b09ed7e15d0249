"""Finds the ways in which a linkage can be put together at one crank angle, and chooses among them."""

from __future__ import annotations

import cmath
import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..models.model import Anchor
from .errors import AssemblyError
from .kernels import layout
from .kernels.batch import close_from_starts
from .kernels.layout import Records
from .linkage import Linkage

_KEPT_WHILE_CHOOSING = 16
_MOST_STARTS = 1 << 16
_SURE_HITS = 8
_SAME_POSE = 1e-5


@dataclass(frozen=True, eq=False)
class Pose:
    """The `state` of every body, (bodies,), and the branch of each group that is closed so far."""

    state: Records
    branches: tuple[float, ...]
    distance: float = 0.0  # squared, from the file's hints, in m²


def open_pose(linkage: Linkage, crank_angle: float) -> Pose:
    """The crank at its angle, and no group closed."""
    state = np.zeros(len(linkage.bodies), layout.STATE)
    state["turn"] = 1
    pivot, turn = linkage.program.pairs[0], cmath.rect(1, crank_angle)
    state[1] = (pivot["at_by"] - turn * pivot["at_on"], turn, 0, 0, crank_angle, 1, 0)
    return Pose(state, ())


def closures(linkage: Linkage, pose: Pose) -> list[Pose]:
    """Every way to close the next group.

    A pin dyad has two, in closed form. Any other group is solved by Newton's method from seeded random
    angles, whose number is raised until even the rarest solution has been met several times.
    """
    index = len(pose.branches)
    group = linkage.groups[index]
    links = slice(linkage.bodies[group.links[0]], linkage.bodies[group.links[-1]] + 1)
    count = 2 if group.is_pin_dyad else min(32 << len(group.links), _MOST_STARTS)
    while True:
        states = np.tile(pose.state[: links.stop], (count, 1))
        if not group.is_pin_dyad:
            random = np.random.default_rng(0).uniform(-1, 1, (3, count, len(group.links)))
            states["angle"][:, links] = math.pi * random[0]
            states["origin"][:, links] = linkage.program.size * (random[1] + 1j * random[2])
        found = np.empty(count)
        close_from_starts(linkage.program, index, states, found, layout.scratch_for(linkage.program))
        turns, left = states["turn"][:, links], np.flatnonzero(~np.isnan(found))
        distinct, rarest = [], count
        while len(left):
            same = np.abs(turns[left] - turns[left[0]]).max(axis=1) < _SAME_POSE
            distinct.append(left[0])
            rarest, left = min(rarest, int(same.sum())), left[~same]
        if group.is_pin_dyad or rarest >= _SURE_HITS or count >= _MOST_STARTS:
            break
        count *= 4
    poses = []
    for row in distinct:
        state = pose.state.copy()
        state[links] = states[row, links]
        state["angle"][links] = np.angle(state["turn"][links])
        poses.append(Pose(state, (*pose.branches, math.copysign(1, found[row])), pose.distance))
    return sorted(poses, key=lambda each: -each.state["angle"][links.start])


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
    """Up to `most` assemblies, and whether those are all."""
    poses, complete = [open_pose(linkage, crank_angle)], True
    for _ in linkage.groups:
        poses = [closed for pose in poses for closed in closures(linkage, pose)]
        poses, complete = poses[:most], complete and len(poses) <= most
    return poses, complete


def nearest_assembly(linkage: Linkage, warnings: list[str]) -> Pose:
    """The assembly nearest to the file's [assembly]. It is an error if that leaves a choice."""
    hints = linkage.model.assembly
    poses, placed = [open_pose(linkage, hints.crank_angle)], set[str]()
    for group in linkage.groups:
        options = [closures(linkage, pose) for pose in poses]
        if not any(options):
            raise AssemblyError(
                f"the linkage cannot be assembled at a crank angle of {math.degrees(hints.crank_angle):.6g}°: "
                f"the {group} does not close; check its lengths and the start angle",
                key="links",
                value=hints.crank_angle,
            )
        best_left = next(pose for pose, closed in zip(poses, options, strict=True) if closed)
        if not _tied(linkage, poses[0], best_left):
            warnings.append(
                f"assembly: the {group} does not close in the assembly that is described; another one is taken"
            )
        anchors = {
            point: Anchor(link, point)
            for link in group.links
            for point in linkage.model.links[link].points
            if point in hints.points and point not in placed
        }
        placed.update(anchors)
        poses = [
            Pose(pose.state, pose.branches, pose.distance + _distance(linkage, pose, anchors, group.links))
            for closed in options
            for pose in closed
        ]
        poses = sorted(poses, key=lambda pose: pose.distance)[:_KEPT_WHILE_CHOOSING]
    return _settle_tie(linkage, poses, warnings)


def _distance(linkage: Linkage, pose: Pose, anchors: dict[str, Anchor], links: Sequence[str]) -> float:
    hints = linkage.model.assembly
    gaps = [linkage.positions(pose.state, at) - complex(*hints.points[point]) for point, at in anchors.items()]
    gaps += [
        linkage.program.size * (pose.state["turn"][linkage.bodies[link]] - cmath.rect(1, hints.link_angles[link]))
        for link in links
        if link in hints.link_angles
    ]
    return float(sum(abs(gap) ** 2 for gap in gaps))


def _tied(linkage: Linkage, best: Pose, other: Pose) -> bool:
    return other.distance - best.distance <= 1e-9 * best.distance + (1e-9 * linkage.program.size) ** 2


def _settle_tie(linkage: Linkage, poses: list[Pose], warnings: list[str]) -> Pose:
    tied = [pose for pose in poses if _tied(linkage, poses[0], pose)]
    if len(tied) == 1:
        if len(poses) > 1 and poses[1].distance < 1.5 * poses[0].distance:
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
        return bool(np.abs(values - values[0]).max() > _SAME_POSE * scale)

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
