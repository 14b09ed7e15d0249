"""A linkage on its chosen assembly, ready to be solved at any value of its input."""

from __future__ import annotations

import math
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...models import Model
from ...models.base.frozen import Frozen
from ...models.building.gears import MOST_TURNS
from ...models.files.loading import naming_file
from ...models.files.variants import with_assembly
from ...models.linkage.model import XY
from ..errors import MotionError
from ..kernels import records
from ..kernels.entry_points import solve
from ..kernels.records import Program, Records
from ..results import Array
from ..structure.assemblies import assembly_like, hint_lines, nearest_assembly
from ..structure.assur_groups import DRIVES, drive_joint
from ..structure.chain import Chain, build_chain
from ..structure.closures import Pose, apart
from ..structure.mobility import mobility_error
from .continuation import Stop, Track, stop_error, walk


class Batch(NamedTuple):
    """The kernels' results at n positions.

    `crank` (3, n) holds angle, speed and acceleration, `states` is (n, bodies), `ends` (n, ends) holds the
    force on each body at each of its joints, and `moments` (n, pairs) the moment in each slider, the effort of
    each drive, the normal force on each cam's follower, and the moment on each gear's second wheel.
    """

    crank: Array
    states: Records
    ends: Records
    moments: Array
    totals: Records


@dataclass(frozen=True, eq=False)
class Mechanism:
    """`knots` are states along the whole travel, by rising input, closer where the motion is sharper.

    `branches` hold between them, and the `passed` change points are bridged.
    """

    chain: Chain
    start: Pose
    knots: Records
    branches: Array
    repeats: bool
    warnings: tuple[str, ...] = ()
    passed: tuple[Stop, ...] = ()

    @property
    def program(self) -> Program:
        """The kernels' tables."""
        return self.chain.program

    @cached_property
    def _solved_as(self) -> tuple[Program, Array]:
        """Tables and branches. A redundant group's self-stress reaches the groups before it, so all share it as one."""
        if any(group.is_redundant for group in self.chain.groups):
            return self.chain.as_one_group, self.branches.all(axis=1, keepdims=True).astype(float)
        return self.program, self.branches

    @cached_property
    def _scratch(self) -> records.Scratch:
        program = self._solved_as[0]
        return self.chain.scratch if program is self.program else records.scratch_for(program)

    @property
    def is_one_way(self) -> bool:
        """Whether it is a stroke whose return is not in the model."""
        drive = self.chain.model.drive
        return not self.repeats if drive.timed else drive.end_angle is not None and not drive.harmonic

    @property
    def period(self) -> float:
        """The input's travel in one cycle, in rad."""
        return float(self.knots["angle"][-1, 1] - self.knots["angle"][0, 1])

    @cached_property
    def clearance(self) -> float:
        """Nearer than this (rad) to a change point, the equilibrium magnifies the errors of its bridge."""
        return 0.015 * float(np.diff(self.knots["angle"][:, 1])[~self.branches.all(axis=1)].min(initial=1.0))

    @cached_property
    def change_points(self) -> Array:
        """The inputs (rad) of the change points, closely: where the Jacobian's least singular value has its corner."""
        found, clear = [], self.clearance
        for stop in self.passed:
            batch = self.empty_batch(np.array([stop.crank_angle + np.array([-clear, clear]), [0, 0], [0, 0]]))
            self._fill(batch)
            matrices = self.chain.scaled_jacobians(self.chain.groups.index(stop.group), batch.states)
            before, after = np.linalg.svd(matrices, compute_uv=False)[:, -1]
            found.append(stop.crank_angle + clear * (before - after) / (before + after))
        return np.array(found)

    def past_change_points(self, angles: Array) -> Array:
        """How far (rad) each input is beyond the nearest change point; infinite if there is none."""
        if not self.passed:
            return np.full(len(angles), np.inf)
        past = angles[:, None] - self.change_points
        if self.repeats:
            past -= self.period * np.round(past / self.period)
        return np.asarray(past[np.arange(len(angles)), np.abs(past).argmin(axis=1)])

    def solve(self, angle: ArrayLike, speed: ArrayLike = 0.0, acceleration: ArrayLike = 0.0) -> Batch:
        """Motion and reactions at the crank angles (rad), with the crank's speed and acceleration at each."""
        crank = np.empty((3, np.size(angle)))
        crank[0], crank[1], crank[2] = angle, speed, acceleration
        self.require_reach(crank[0])
        return self.solve_within(crank)

    def solve_within(self, crank: Array) -> Batch:
        """The same at the columns of `crank`, (3, n), whose angles are known to be within the travel."""
        batch = self.empty_batch(crank)
        self.fill(batch)
        return batch

    def empty_batch(self, crank: Array) -> Batch:
        """Room for the results at the columns of `crank`."""
        count, chain = crank.shape[1], self.chain
        # The C library keeps one large freed block for the next call. Several smaller ones it hands back to the
        # system, and faulting their pages in again costs more than solving.
        ends = count * len(chain.bodies) * records.STATE.itemsize
        totals = ends + count * len(chain.ends) * 16
        block = np.empty(totals + count * records.TOTALS.itemsize, np.uint8)
        return Batch(
            crank,
            np.ndarray((count, len(chain.bodies)), records.STATE, block),
            np.ndarray((count, len(chain.ends)), np.complex128, block, ends),
            np.zeros((count, len(chain.pairs))),
            np.ndarray(count, records.TOTALS, block, totals),
        )

    def fill(self, batch: Batch) -> None:
        """Solve at `batch.crank`, into the batch's own arrays."""
        self._fill(batch)
        if self.passed:
            self._bridge_reactions(batch)
            self._bridge_efforts(batch)
        if len(self.program.rubs) and np.count_nonzero(locked := batch.totals["gain"] >= 1):
            angles = batch.crank[0, locked]
            flat = np.abs(self.past_change_points(angles[:1]))[0] < 0.5
            raise self._error(
                "self-locking: at {} friction raises the reactions as fast as they raise it, so the linkage jams. "
                + (
                    "That is near a change point, where rigid links always jam: leave the friction of its joints out"
                    if flat
                    else "Lower the friction or the pressure angle, or lengthen the slider"
                ),
                angles[0],
            )

    def _fill(self, batch: Batch) -> None:
        program, branches = self._solved_as
        failed = solve(program, self.knots, branches, self.repeats, *batch, self._scratch)
        if failed >= 0:
            raise self._error("the linkage does not close at {}", batch.crank[0, failed])

    def _bridge_reactions(self, batch: Batch) -> None:
        """At a change point the reactions are those between its two sides."""
        past, clear = self.past_change_points(batch.crank[0]), self.clearance
        if not len(near := np.flatnonzero(np.abs(past) < clear)):
            return
        crank = np.tile(batch.crank[:, near], 2)
        crank[0] += np.append(-clear - past[near], clear - past[near])
        self._fill(sides := self.empty_batch(crank))
        share = (past[near] / clear + 1) / 2
        parts = [(batch.ends.T, sides.ends.T), (batch.moments.T, sides.moments.T)]
        rubbing = ("torque", "friction_power", "gain") if len(self.program.rubs) else ()
        for whole, side in [*parts, *((batch.totals[key], sides.totals[key]) for key in rubbing)]:
            whole[..., near] = side[..., : len(near)] * (1 - share) + side[..., len(near) :] * share

    def _bridge_efforts(self, batch: Batch) -> None:
        """Near a change point the input's torque keeps its digits, so the drives' efforts are made to add up to it."""
        if len(self.chain.model.drives) == 1 and not self.chain.model.drive.timed:
            batch.moments[:, 1] = batch.totals["torque"]
            return
        near = np.flatnonzero(np.abs(self.past_change_points(batch.crank[0])) < 30 * self.clearance)
        drives = self.chain.model.drives
        places = np.ix_(near, np.array([self.chain.rows[drive_joint(name)] for name in drives]))
        ratios = np.column_stack([drive.curve.at(batch.crank[0, near])[1] for drive in drives.values()])
        missing = batch.totals["torque"][near] - (batch.moments[places] * ratios).sum(axis=1)
        batch.moments[places] += ratios * (missing / np.maximum((ratios**2).sum(axis=1), 1e-30))[:, None]

    def require_reach(self, angles: Array) -> None:
        """Refuse crank angles that the drive does not reach."""
        low, high = (-1e12, 1e12) if self.repeats else self.knots["angle"][[0, -1], 1]
        if len(angles) and not (low - 1e-9 <= angles.min() and angles.max() <= high + 1e-9):
            outside = angles[~((low <= angles) & (angles <= high))][0]
            raise self._error("{} is outside the drive's travel", outside)

    def _error(self, cause: str, angle: float) -> MotionError:
        return MotionError(cause.format(self.chain.where(angle)), file=self.chain.model.file, value=float(angle))


@lru_cache(maxsize=16)
def prepare(model: Model) -> Mechanism:
    """Assemble the model and follow it through its whole travel. A model cannot change, so this is kept."""
    return prepare_once(model)


def prepare_once(model: Model) -> Mechanism:
    """As `prepare`, for a model that will not be asked for again."""
    with naming_file(model.file):
        chain, warnings = build_chain(model), list(model.warnings)
        return set_in_motion(chain, starting_pose(chain, warnings), warnings)


def prepare_like(model: Model, reference: Mechanism | Pose) -> Mechanism:
    """As `prepare` for a varied copy of a model, on the assembly of the `reference`. Quicker, and not kept."""
    with naming_file(model.file):
        chain = build_chain(model)
        pose = assembly_like(chain, reference if isinstance(reference, Pose) else reference.start)
        return set_in_motion(chain, _at_the_start(chain, pose), list(model.warnings))


def starting_pose(chain: Chain, warnings: list[str]) -> Pose:
    """The file's assembly, carried to the start angle if that has been changed."""
    return _at_the_start(chain, nearest_assembly(chain, warnings))


def _at_the_start(chain: Chain, pose: Pose) -> Pose:
    start = chain.model.drive.start_angle
    offset = start - float(pose.state["angle"][1])
    if offset == 0:
        return pose
    model, nearer = chain.model, math.remainder(offset, math.tau)
    counts_turns = model.gears or len(model.drives) > 1 or any(load.over for load in model.loads)
    for turn in (offset,) if counts_turns else (nearer, nearer - math.copysign(math.tau, nearer)):
        track = walk(chain, pose, start - offset + turn)
        if track.stop is None and len(track.branches) and not track.branches[-1].all():
            track = track._replace(stop=replace(track.passed[-1], kind="singular position"))
        if track.stop is None:
            state = track.knots[-1].copy()
            if not counts_turns:
                state["angle"] = np.angle(state["turn"])
                state["angle"][chain.bodies[model.drive.link]] = start
            state["angle"][1] = start
            return Pose(state, tuple(track.branches[-1].tolist()) if len(track.branches) else pose.branches)
    assert track.stop is not None
    raise stop_error(chain, pose, track.stop)


def comes_back(chain: Chain, track: Track) -> bool:
    """Whether it ends as it began."""
    return track.stop is None and bool(apart(track.knots[-1], track.knots[0], chain.program.size) < 1e-6)


def set_in_motion(chain: Chain, pose: Pose, warnings: list[str]) -> Mechanism:
    """Follow `pose`, which is at the start angle, through the drive's travel."""
    model, drive = chain.model, chain.model.drive
    if any(group.is_redundant for group in chain.groups) and not pose.singular:
        drives = {pair.joint for pair in chain.pairs if pair.kind in DRIVES}
        if drives.intersection(chain.self_stressed(pose.state)):
            raise mobility_error(model)
    track = walk(chain, pose, drive.start_angle + drive.travel)
    if track.stop is not None:
        raise stop_error(chain, pose, track.stop)
    repeats = drive.end_angle is None and comes_back(chain, track)
    if drive.end_angle is None and not repeats:
        warnings.append(_unfinished(chain, track))
    rising = track if drive.travel > 0 else track.reversed()
    start = Pose(track.knots[0], pose.branches)
    return Mechanism(chain, start, rising.knots, rising.branches, repeats, tuple(warnings), track.passed)


def _unfinished(chain: Chain, track: Track) -> str:
    """The warning for a cycle that does not end as it began, with the number of turns that would."""
    drive, last, advice = chain.model.drive, track, ""
    for laps in range(2, 0 if drive.timed else MOST_TURNS // drive.turns + 1):
        if not last.branches[-1].all():
            break
        pose = Pose(last.knots[-1], tuple(last.branches[-1].tolist()))
        if (last := walk(chain, pose, drive.start_angle + laps * drive.travel)).stop:
            break
        if apart(last.knots[-1], track.knots[0], chain.program.size) < 1e-6:
            advice = f". For the whole cycle and its peaks, give the drive `turns = {laps * drive.turns}`"
            break
    if drive.timed or drive.turns > 1 or chain.model.gears:
        return f"the machine does not end its cycle as it began; the results hold for the first one only{advice}"
    return (
        "after one turn of the crank the linkage is in another assembly, so the next turn differs; "
        f"the results hold for the first turn only{advice}"
    )


def described(mechanism: Mechanism) -> Model:
    """The mechanism's model, with an [assembly] that describes its pose at its start angle."""
    chain, model = mechanism.chain, mechanism.chain.model
    fixed = {*model.ground, *model.bodies.get(model.drive.link, ())}
    points = [name for name in model.anchors if name not in fixed]
    lone = [name for name, link in model.links.items() if len(link.points) == 1 and name != model.drive.link]
    return with_assembly(model, tomllib.loads("\n".join(hint_lines(chain, mechanism.start, points, lone))))


class LinkState(NamedTuple):
    """A link's frame (m, rad) and its derivatives by the crank angle."""

    origin: XY
    angle: float
    origin_ratio: XY
    angle_ratio: float


def starting_state(model: Model, crank_angle: float | None = None) -> Mapping[str, LinkState]:
    """Every link's pose and velocity ratios at the start angle, or at another `crank_angle`."""
    mechanism = prepare(model)
    state = mechanism.start.state if crank_angle is None else mechanism.solve(crank_angle).states[0]
    links = {name: state[mechanism.chain.bodies[name]].item() for name in model.links}
    return Frozen(
        (name, LinkState((origin.real, origin.imag), angle, (shift.real, shift.imag), ratio))
        for name, (origin, _, shift, _, angle, ratio, *_) in links.items()
    )
