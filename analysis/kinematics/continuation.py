"""Follows one assembly as the input moves, through change points, and says what stops it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ...models import KinetostatError
from ..errors import MotionError
from ..kernels import records
from ..kernels.entry_points import close_from_starts, follow
from ..kernels.records import Records
from ..results import Array
from ..structure.assur_groups import Group, drive_joint
from ..structure.chain import Chain
from ..structure.closures import Pose
from ..structure.mobility import mobility_error

_MOST_KNOTS = 1 << 16
# Half the width of the bridge over a change point. Nearer to it rounding spoils the accelerations, and over a wider
# one the interpolation would.
_BRIDGE, _SHORTEST_BRIDGE = 0.02, 5e-4


@dataclass(frozen=True)
class Stop:
    """A singular position of `group` at `crank_angle` (rad).

    At a dead point the crank can go no further. At a change point it could, but two assemblies cross there.
    One that is met at the very start cannot be told apart, and is just "singular".
    """

    crank_angle: float
    group: Group
    kind: Literal["dead point", "change point", "singular position"]


class Track(NamedTuple):
    """States, (knots, bodies), in the order of travel, and each group's branch between them, (knots - 1, groups).

    Over a change point that was `passed`, the branch of a group that it concerns is 0. `stop` ended it early.
    """

    knots: Records
    branches: Array
    passed: tuple[Stop, ...] = ()
    stop: Stop | None = None

    def first(self, count: int) -> Track:
        """Its first knots."""
        return Track(self.knots[:count], self.branches[: count - 1])

    def reversed(self) -> Track:
        """The same, travelled the other way."""
        return Track(self.knots.take(np.arange(len(self.knots))[::-1], 0), self.branches[::-1].copy(), *self[2:])

    def then(self, other: Track) -> Track:
        """With one that starts where this one ends."""
        if not len(self.branches):
            return other
        knots, branches = np.concatenate([self.knots, other.knots[1:]]), np.vstack([self.branches, other.branches])
        return Track(knots, branches, self.passed + other.passed, other.stop)


def corners(chain: Chain) -> list[float]:
    """The rising values of the input at which a drive's law changes."""
    return sorted({round(corner, 12) for drive in chain.model.drives.values() for corner in drive.curve.corners})


def walk(chain: Chain, pose: Pose, end: float) -> Track:
    """From `pose` towards the input `end`. At a change point it keeps the assembly in which no speed jumps."""
    start = float(pose.state["angle"][1])
    track = Track(records.copied(pose.state)[None], np.empty((0, len(pose.branches))))
    if pose.singular:  # rounding alone would decide where it goes
        return track._replace(stop=Stop(start, pose.singular, "singular position"))
    inner = [corner for corner in corners(chain) if min(start, end) + 1e-9 < corner < max(start, end) - 1e-9]
    branches = np.array(pose.branches)
    for goal in [*(inner if end > start else inner[::-1]), end]:
        # A drive may rest at both ends of a move, which a long step would pass over.
        scale = min(max(abs(goal - track.knots["angle"][-1, 1]), 1e-7), 1.0) if chain.model.drive.timed else 1.0
        while True:
            leg = _follow(chain, track.knots[-1], branches, goal, scale)
            over = _cross(chain, leg, goal, scale) if leg.stop and leg.stop.kind == "change point" else None
            track = track.then(over[0] if over else leg)
            if over is None:
                break
            branches = over[1]
        if track.stop:
            break
    return track


def _follow(chain: Chain, state: Records, branches: Array, end: float, scale: float) -> Track:
    """As far as the first singular position, in a crank's steps times `scale`."""
    program, room, most = chain.program, 320, 2 * _MOST_KNOTS * chain.model.drive.turns
    while True:
        knots = state[None].repeat(room, axis=0)
        count, stopped = follow(program, branches, end, scale, knots, chain.scratch)
        if count < room:
            break
        room *= 4
        if room > min(most, 1 << 20):
            raise MotionError("some link moves thousands of times as fast as the crank", key="links")
    knots = knots[: max(count, 1)]
    track = Track(knots, branches[None].repeat(len(knots) - 1, axis=0))
    if stopped < 0:
        return track
    if (pace := _pace(chain, knots[-1], chain.groups[stopped])) * scale > 2:  # the steps were too coarse for it
        kept = max(int(np.count_nonzero(np.abs(knots["angle"][:, 1] - knots["angle"][-1, 1]) > 0.05 / pace)), 1)
        return track.first(kept).then(_follow(chain, knots[kept - 1], branches, end, 1 / pace))
    return track._replace(stop=_stop(chain, knots, chain.groups[stopped], scale))


def _pace(chain: Chain, state: Records, group: Group) -> float:
    """How fast a group is driven, by the links before it and by drives, as a multiple of the input's speed."""
    before, size = state[2 : chain.bodies[group.links[0]]], chain.program.size
    own = (drive for name, drive in chain.model.drives.items() if drive_joint(name) in {it.joint for it in group.pairs})
    rates = [float(drive.curve.at(state["angle"][1])[1]) / (1 if drive.turns else size) for drive in own]
    return float(np.abs([0.0, *rates, *before["ratio"], *before["origin_ratio"] / size]).max())


def _cross(chain: Chain, leg: Track, end: float, scale: float) -> tuple[Track, Array] | None:
    """The `leg` carried over the change point at which it stopped, and the branches beyond; None if it cannot be."""
    assert leg.stop is not None
    angles, at, branches = leg.knots["angle"][:, 1], leg.stop.crank_angle, leg.branches[-1]
    pace = max(_pace(chain, leg.knots[-1], leg.stop.group), 1e-9)
    half = min(_BRIDGE / pace, 1.5 * _BRIDGE * scale, abs(at - angles[0]), abs(end - at))
    if half * pace < _SHORTEST_BRIDGE:  # it starts, ends or rests there
        return None
    half = math.copysign(half, end - at)
    kept = max(int(np.count_nonzero(np.abs(angles - at) > 1.1 * abs(half))), 1)
    near = _follow(chain, leg.knots[kept - 1], branches, at - half, min(scale, 1 / pace))
    if near.stop:
        return None
    guess, step = near.knots[-1].copy(), 2 * half
    guess["origin"] += step * (guess["origin_ratio"] + step / 2 * guess["origin_ratio2"])
    guess["angle"] += step * (guess["ratio"] + step / 2 * guess["ratio2"])
    guess["angle"][1] = end if abs(end - at) == abs(half) else at + half
    state, beyond, scratch = guess.copy(), branches.copy(), chain.scratch
    for index in range(len(chain.groups)):
        tries, found = state[None].repeat(2, axis=0), np.empty(2)
        close_from_starts(chain.program, index, tries, found, scratch)
        misses = np.where(np.isnan(found), np.inf, np.abs(tries["angle"] - guess["angle"]).max(axis=1))
        if not np.isfinite(misses.min()):
            return None
        state, beyond[index] = tries[misses.argmin()], np.sign(found[misses.argmin()])
    concerned = (beyond != branches) | [group.is_redundant or group is leg.stop.group for group in chain.groups]
    links = [chain.bodies[link] for k in np.flatnonzero(concerned) for link in chain.groups[k].links]
    if np.abs(state["angle"] - guess["angle"])[links].max() > 0.05 * abs(half) * pace:
        return None
    bridge = Track(np.stack([near.knots[-1], state]), np.where(concerned, 0.0, beyond)[None], (leg.stop,))
    return leg.first(kept).then(near).then(bridge), beyond


def _stop(chain: Chain, knots: Records, group: Group, scale: float) -> Stop:
    angles = knots["angle"][:, 1]
    farther = np.flatnonzero(np.abs(angles - angles[-1]) > 3e-4 * scale)
    if not len(farther):
        return Stop(float(angles[-1]), group, "singular position")
    # Towards a dead point the links' speeds grow without bound; through a change point they stay finite.
    links = knots[[farther[-1], -1]][:, [chain.bodies[link] for link in group.links]]
    before, last = (np.abs(links["ratio"]) + np.abs(links["origin_ratio"]) / chain.program.size).max(axis=1)
    return Stop(float(angles[-1]), group, "dead point" if last > 3 * before else "change point")


def stop_error(chain: Chain, pose: Pose, stop: Stop) -> KinetostatError:
    """The error for a drive that runs into `stop`, with the range that is open to it."""
    where, start = f"at {chain.where(stop.crank_angle)}", float(pose.state["angle"][1])
    if stop.group.is_redundant and not pose.singular and abs(stop.crank_angle - start) < 1e-3:
        return mobility_error(chain.model)  # it only happens to close there
    if chain.model.drive.timed:
        return _timed_error(chain, stop)
    if stop.kind == "singular position":
        cause = (
            f"{where} the {stop.group} is in a singular position, a toggle (dead point) or a change point: "
            "the crank does not determine its motion, and the reactions have no bound. Start from another angle"
        )
        return MotionError(
            cause + stop.group.guides_advice, key="drive.start_angle", value=stop.crank_angle, parts=stop.group.links
        )
    if stop.kind == "dead point":
        motion = "turn fully" if chain.model.drive.end_angle is None else "swing that far"
        cause = f"the crank cannot {motion}: {where} the {stop.group} reaches a dead point (toggle)"
    else:
        cause = (
            f"{where} the {stop.group} passes a change point, where it may fold either way, and the motion "
            "does not tell which"
        )
    other_way = start - math.copysign(math.tau, stop.crank_angle - start)
    low, high = sorted([stop.crank_angle, walk(chain, pose, other_way).knots["angle"][-1, 1]])
    return MotionError(
        f"{cause}. It can swing between {math.degrees(low):z.2f}° and {math.degrees(high):z.2f}°: "
        "set start_angle and end_angle inside that range",
        key="drive",
        value=stop.crank_angle,
        parts=stop.group.links,
    )


def _timed_error(chain: Chain, stop: Stop) -> MotionError:
    drives, held = chain.model.drives, {pair.joint for pair in stop.group.pairs}
    moving = [name for name, drive in drives.items() if drive.curve.at(stop.crank_angle)[1]]
    names = [name for name in moving if drive_joint(name) in held] or moving or list(drives)
    cause = {
        "dead point": "reaches a dead point (toggle), and can go no further; shorten the motion or change the lengths",
        "change point": "is at a change point, where it may fold either way; let no move begin or end there, but a "
        "little short of it or beyond",
        "singular position": "is at a toggle (dead point) or a change point, where the drives do not determine its "
        "motion; start from another position",
    }[stop.kind]
    text = f"{' and '.join(names)} cannot move as asked: at {chain.where(stop.crank_angle)} the {stop.group} {cause}"
    return MotionError(text, key=drive_joint(names[0]), value=stop.crank_angle, parts=stop.group.links)
