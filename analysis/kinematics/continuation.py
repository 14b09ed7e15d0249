"""Follows one assembly as the crank turns, and says what stops it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..errors import MotionError
from ..kernels import records
from ..kernels.entry_points import follow
from ..kernels.records import Program, Records
from ..structure.assur_groups import Group
from ..structure.chain import Chain
from ..structure.closures import Pose

_MOST_KNOTS = 1 << 16


@dataclass(frozen=True)
class Stop:
    """A singular position of `group` at `crank_angle` (rad).

    At a dead point the crank can go no further. At a change point it could, but two assemblies cross there.
    One that is met at the very start cannot be told apart, and is just "singular".
    """

    crank_angle: float
    group: Group
    kind: Literal["dead point", "change point", "singular position"]


def on_branches(chain: Chain, pose: Pose) -> Program:
    """The linkage's tables, set to the assembly of `pose`."""
    groups = chain.program.groups.copy()
    groups["branch"] = pose.branches
    return chain.program._replace(groups=groups)


def walk(chain: Chain, pose: Pose, end: float) -> tuple[Records, Stop | None]:
    """States, (knots, bodies), from `pose` towards the crank angle `end`, and what stopped them short of it."""
    if pose.singular:  # rounding alone would decide where it goes
        return pose.state[None].copy(), Stop(float(pose.state["angle"][1]), pose.singular, "singular position")
    program, room = on_branches(chain, pose), 320
    while True:
        knots = np.empty((room, len(pose.state)), records.STATE)
        knots[0] = pose.state
        count, stopped = follow(program, end, knots, np.empty(len(program.groups)), records.scratch_for(program))
        if count < room:
            break
        room *= 4
        if room > 2 * _MOST_KNOTS:
            raise MotionError("some link moves thousands of times as fast as the crank", key="links")
    knots = knots[: max(count, 1)]
    return knots, None if stopped < 0 else _stop(chain, knots, chain.groups[stopped])


def _stop(chain: Chain, knots: Records, group: Group) -> Stop:
    angles = knots["angle"][:, 1]
    farther = np.flatnonzero(np.abs(angles - angles[-1]) > 3e-4)
    if not len(farther):
        return Stop(float(angles[-1]), group, "singular position")
    # Towards a dead point the links' speeds grow without bound; through a change point they stay finite.
    links = knots[[farther[-1], -1]][:, [chain.bodies[link] for link in group.links]]
    before, last = (np.abs(links["ratio"]) + np.abs(links["origin_ratio"]) / chain.program.size).max(axis=1)
    return Stop(float(angles[-1]), group, "dead point" if last > 3 * before else "change point")


def degrees(angle: float) -> str:
    """A crank angle for a message."""
    return f"{round(math.degrees(angle), 2) % 360:.2f}°"


def stop_error(chain: Chain, pose: Pose, stop: Stop) -> MotionError:
    """The error for a drive that runs into `stop`, with the range that is open to it."""
    where = f"at a crank angle of {degrees(stop.crank_angle)}"
    start = float(pose.state["angle"][1])
    if stop.kind == "singular position":
        cause = (
            f"{where} the {stop.group} is in a singular position, a toggle (dead point) or a change point: "
            "the crank does not determine its motion, and the reactions have no bound. Start from another angle"
        )
        return MotionError(cause + stop.group.guides_advice, key="drive.start_angle", value=stop.crank_angle)
    if stop.kind == "dead point":
        motion = "turn fully" if chain.model.drive.end_angle is None else "swing that far"
        cause = f"the crank cannot {motion}: {where} the {stop.group} reaches a dead point (toggle)"
    else:
        cause = (
            f"{where} the {stop.group} passes a change point, where it may fold either way and rigid links "
            "give reactions without bound"
        )
    other_way = start - math.copysign(math.tau, stop.crank_angle - start)
    low, high = sorted([stop.crank_angle, walk(chain, pose, other_way)[0]["angle"][-1, 1]])
    return MotionError(
        f"{cause}. It can swing between {math.degrees(low):z.2f}° and {math.degrees(high):z.2f}°: "
        "set start_angle and end_angle inside that range",
        key="drive",
        value=stop.crank_angle,
    )
