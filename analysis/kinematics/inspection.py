"""What a linkage is and can do, whatever its masses and speed."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from ...models import Model
from ...models.base.frozen import Frozen
from ...models.files.loading import naming_file
from ...models.linkage.model import XY
from ..display import Plottable
from ..errors import AssemblyError, MotionError
from ..extrema import crossings, maxima
from ..kernels.records import STILL_RATIO
from ..results import Array, read_only
from ..structure.assemblies import all_assemblies, differences, hint_lines
from ..structure.assur_groups import Group
from ..structure.chain import Chain, build_chain
from ..structure.closures import Pose, apart
from .continuation import Stop, Track, walk
from .grashof import FourBar, four_bars
from .mechanism import Mechanism, comes_back, set_in_motion, starting_pose
from .pressure_angles import Follower, follower_rate, followers, pressure_angle
from .singularities import change_points_passed, near_singular

MOST_ASSEMBLIES = 256
_ONE_PLACE = 1e-3  # rad; a shorter rest is a mere turning back


@dataclass(frozen=True)
class AssemblyFound:
    """One way to put the linkage together at the start angle: its points (m) and its links' angles (rad).

    `lines` is the [assembly] table that chooses it. From here the crank turns fully, or else swings within
    `crank_range` (rad), whose ends are the `dead_points`.
    """

    points: Mapping[str, XY]
    link_angles: Mapping[str, float]
    lines: str
    turns_fully: bool
    crank_range: tuple[float, float]
    dead_points: tuple[Stop, ...]


@dataclass(frozen=True, eq=False)
class Transmission:
    """How a pivoted or guided link is driven through `joints`.

    `pressure_angle` (rad, (n,)) has its `peak` at the crank angle `peak_angle`. The link `slides` or turns over
    a `stroke` (m or rad) and turns back at the crank angles `reversals`, its dead centres; both ends of a dwell
    are among them. With two in a full turn and no dwell, `time_ratio` is the time of the slower stroke over
    that of the quicker.
    """

    joints: tuple[str, ...]
    pressure_angle: Array
    peak: float
    peak_angle: float
    slides: bool
    stroke: float
    reversals: tuple[float, ...]
    time_ratio: float | None


@dataclass(frozen=True, eq=False)
class Inspection(Plottable):
    """The structure of a linkage, its assemblies, and how the one that the file chooses passes on force.

    `chosen` is an index into `assemblies`. It is None if the file leaves a choice, and `transmission` is then
    empty. `crank_angle` (rad, (n,)) covers the drive's travel, or the crank's range if that is less.
    """

    mobility: int
    groups: tuple[Group, ...]
    four_bars: tuple[FourBar, ...]
    assemblies: tuple[AssemblyFound, ...]
    chosen: int | None
    crank_angle: Array
    transmission: Mapping[str, Transmission]
    warnings: tuple[str, ...]
    model: Model = field(repr=False)


def check(model: Model) -> Inspection:
    """Inspect a linkage. It need not say which assembly is meant, and its crank need not turn fully."""
    with naming_file(model.file):
        chain, warnings = build_chain(model), list(model.warnings)
        poses, complete = all_assemblies(chain, model.drive.start_angle, MOST_ASSEMBLIES)
        if not complete:
            warnings.append(f"there are more assemblies than the {len(poses)} that are listed")
        chosen = _choose(chain, poses, warnings)
        telling = differences(chain, poses)
        found = tuple(_describe(chain, pose, *telling) for pose in poses)
        angles, transmission = np.empty(0), {}
        if chosen is not None and (mechanism := _moving(chain, poses[chosen], warnings)):
            angles = np.linspace(mechanism.knots["angle"][0, 1], mechanism.knots["angle"][-1, 1], 361)
            transmission = {each.link: _transmission(mechanism, each, angles) for each in followers(chain)}
    return Inspection(
        len(model.drives),
        tuple(group for group in chain.groups if not group.is_crank),
        tuple(four_bars(chain)),
        found,
        chosen,
        read_only(angles),
        Frozen(transmission),
        tuple(warnings),
        model,
    )


def _choose(chain: Chain, poses: list[Pose], warnings: list[str]) -> int | None:
    """The index of the file's assembly, which is added to `poses` if it is not among them."""
    try:
        pose = starting_pose(chain, warnings)
    except (AssemblyError, MotionError) as error:
        if not poses:
            error.cause += "" if chain.model.drive.timed else _where_it_closes(chain)
            raise
        warnings.append("[assembly] does not say which assembly is meant" if error.choices else error.cause)
        return None
    for index, other in enumerate(poses):
        if apart(other.state, pose.state, chain.program.size) < 1e-4:
            return index
    poses.append(pose)
    return len(poses) - 1


def _where_it_closes(chain: Chain) -> str:
    start = math.degrees(chain.model.drive.start_angle)
    for angle in sorted(range(0, 360, 5), key=lambda angle: abs(math.remainder(angle - start, 360))):
        if all_assemblies(chain, math.radians(angle), 16)[0]:
            return f". It does close at {angle}°"
    return ". Nor does it close at any multiple of 5°"


def _reach(chain: Chain, pose: Pose) -> tuple[Track, tuple[Stop, ...]]:
    """The track over all the inputs that are open, rising, and the stops at its ends."""
    start, drive = float(pose.state["angle"][1]), chain.model.drive
    ahead = walk(chain, pose, start + drive.turns * math.tau)
    if drive.timed or comes_back(chain, ahead):
        return ahead, (ahead.stop,) if ahead.stop else ()
    # One turn may lead to another assembly, and from there to a dead point.
    behind, ahead = (walk(chain, pose, start + sense * max(drive.turns, 6) * math.tau) for sense in (-1, 1))
    return behind.reversed().then(ahead), tuple(dict.fromkeys(stop for stop in (behind.stop, ahead.stop) if stop))


def _describe(chain: Chain, pose: Pose, points: list[str], links: list[str]) -> AssemblyFound:
    model, (track, stops) = chain.model, _reach(chain, pose)
    low, high = track.knots["angle"][[0, -1], 1] if stops else model.drive.start_angle + np.array([0, math.tau])
    places = {name: complex(chain.positions(pose.state, anchor)) for name, anchor in model.anchors.items()}
    return AssemblyFound(
        Frozen((name, (at.real, at.imag)) for name, at in places.items()),
        Frozen((name, float(pose.state["angle"][chain.bodies[name]])) for name in model.links),
        "\n".join(["[assembly]", *hint_lines(chain, pose, points, links)]),
        not stops,
        (float(low), float(high)),
        stops,
    )


def _moving(chain: Chain, pose: Pose, warnings: list[str]) -> Mechanism | None:
    try:
        mechanism = set_in_motion(chain, pose, warnings)
        warnings += [*near_singular(mechanism), *change_points_passed(mechanism)]
        return mechanism
    except MotionError as error:
        warnings.append(f"{error.key}: {error.cause}")
    with suppress(MotionError):
        if len((track := _reach(chain, pose)[0]).branches):
            return Mechanism(chain, pose, track.knots, track.branches, False, (), track.passed)
    return None


def _rests(rate: Callable[[Array], Array], grid: Array, mechanism: Mechanism) -> tuple[Array, bool]:
    """Where a link turns back or a dwell of it begins or ends, and whether it dwells at all.

    In a dwell the rate's own sign is that of its rounding, so it is compared with the least that counts.
    """
    places = np.sort(crossings(lambda at: np.add.outer(rate(at), [-STILL_RATIO, STILL_RATIO]), grid))
    if mechanism.repeats:  # a gentle start from rest is found a little before the end of the cycle too
        places = np.sort(np.where(places > grid[-1] - _ONE_PLACE, places - mechanism.period, places))
    runs = np.split(places, np.flatnonzero(np.diff(places) > _ONE_PLACE) + 1)
    return np.array([run.mean() for run in runs if len(run)]), any(len(run) == 1 for run in runs)


def _transmission(mechanism: Mechanism, follower: Follower, angles: Array) -> Transmission:
    chain, grid = mechanism.chain, np.union1d(angles, mechanism.knots["angle"][:, 1])

    def pressure(at: Array) -> Array:
        at = at + 2e-6 * (np.abs(mechanism.past_change_points(at)) < 1e-6)  # where it has no value
        return pressure_angle(chain, follower, mechanism.solve(at).states)[:, None]

    def moving(at: Array) -> tuple[Array, Array]:
        return follower_rate(chain, follower, mechanism.solve(at).states)

    peak, peak_angle = maxima(pressure, grid, pressure(grid))
    # A turn is searched from just before its start, where a reversal often is.
    reversals, dwells = _rests(lambda at: moving(at)[1], grid - 1e-6 * mechanism.repeats, mechanism)
    two_strokes = mechanism.repeats and len(reversals) == 2 and not dwells
    share = (reversals[1] - reversals[0]) / mechanism.period if two_strokes else None
    return Transmission(
        tuple(dict.fromkeys(chain.pairs[row].joint for row in follower.pushers)),
        read_only(pressure(angles)[:, 0]),
        float(peak[0]),
        float(peak_angle[0]),
        chain.pairs[follower.support].kind != "pin",
        float(np.ptp(moving(np.append(reversals, angles[[0, -1]]))[0])),
        tuple(reversals.tolist()),
        None if share is None else float(max(share, 1 - share) / min(share, 1 - share)),
    )
