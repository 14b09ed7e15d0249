"""A linkage on its chosen assembly, ready to be solved at any crank angle of its travel."""

from __future__ import annotations

import math
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...models import Model
from ...models.base.frozen import Frozen
from ...models.files.loading import naming_file
from ...models.files.variants import with_assembly
from ...models.linkage.model import XY
from ..errors import MotionError
from ..kernels import records
from ..kernels.entry_points import solve
from ..kernels.records import Program, Records
from ..results import Array
from ..structure.assemblies import assembly_like, hint_lines, nearest_assembly
from ..structure.chain import Chain, build_chain
from ..structure.closures import Pose
from .continuation import degrees, on_branches, stop_error, walk


class Batch(NamedTuple):
    """The kernels' results at n positions.

    `crank` (3, n) holds angle, speed and acceleration, `states` is (n, bodies), `ends` (n, ends) holds the
    force on each body at each of its joints, and `moments` (n, pairs) the moment in each slider.
    """

    crank: Array
    states: Records
    ends: Records
    moments: Array
    totals: Records


def _in_one_block(*arrays: tuple[tuple[int, ...], np.dtype[Any]]) -> list[Records]:
    """Empty arrays of these shapes and types.

    The C library keeps one large freed block for the next call. Several smaller ones it hands back to the
    system, and faulting their pages in again costs more than solving.
    """
    starts = [0, *accumulate(math.prod(shape) * kind.itemsize for shape, kind in arrays)]
    block = np.empty(starts[-1], np.uint8)
    return [np.ndarray(shape, kind, block, start) for (shape, kind), start in zip(arrays, starts, strict=False)]


@dataclass(frozen=True, eq=False)
class Mechanism:
    """`knots` are states along the whole travel, by rising crank angle, closer where the motion is sharper."""

    chain: Chain
    program: Program
    start: Pose
    knots: Records
    repeats: bool
    warnings: tuple[str, ...]

    def solve(self, angle: ArrayLike, speed: ArrayLike = 0.0, acceleration: ArrayLike = 0.0) -> Batch:
        """Motion and reactions at the crank angles (rad), with the crank's speed and acceleration at each."""
        crank = np.empty((3, np.size(angle)))
        crank[0], crank[1], crank[2] = angle, speed, acceleration
        self.require_reach(crank[0])
        batch = self.empty_batch(crank)
        self.fill(batch, records.scratch_for(self.program))
        return batch

    def empty_batch(self, crank: Array) -> Batch:
        """Room for the results at the columns of `crank`."""
        count, chain = crank.shape[1], self.chain
        states, ends, moments, totals = _in_one_block(
            ((count, len(chain.bodies)), records.STATE),
            ((count, len(chain.ends)), np.dtype(complex)),
            ((count, len(chain.pairs)), np.dtype(float)),
            ((count,), records.TOTALS),
        )
        moments.fill(0.0)
        return Batch(crank, states, ends, moments, totals)

    def fill(self, batch: Batch, scratch: records.Scratch) -> None:
        """Solve at `batch.crank`, into the batch's own arrays."""
        failed = solve(self.program, self.knots, self.repeats, *batch, scratch)
        if failed >= 0:
            raise self._error("the linkage does not close at a crank angle of {}", batch.crank[0, failed])
        if len(self.program.rubs) and (locked := batch.totals["gain"] >= 1).any():
            raise self._error(
                "self-locking: at a crank angle of {} friction raises the reactions as fast as they raise it, so "
                "the linkage jams. Lower the friction or the pressure angle, or lengthen the slider",
                batch.crank[0, locked.argmax()],
            )

    def require_reach(self, angles: Array) -> None:
        """Refuse crank angles that the drive does not reach."""
        low, high = (-1e12, 1e12) if self.repeats else self.knots["angle"][[0, -1], 1]
        if len(angles) and not (low - 1e-9 <= angles.min() and angles.max() <= high + 1e-9):
            outside = angles[~((low <= angles) & (angles <= high))][0]
            raise self._error("a crank angle of {} is outside the drive's travel", outside)

    def _error(self, cause: str, angle: float) -> MotionError:
        return MotionError(cause.format(degrees(angle)), file=self.chain.model.file, value=float(angle))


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
    nearer = math.remainder(offset, math.tau)
    for turn in (nearer, nearer - math.copysign(math.tau, nearer)):
        knots, stop = walk(chain, pose, start - offset + turn)
        if stop is None:
            state = knots[-1].copy()
            state["angle"] = np.angle(state["turn"])
            state["angle"][1] = start
            return Pose(state, pose.branches)
    assert stop is not None
    raise stop_error(chain, pose, stop)


def set_in_motion(chain: Chain, pose: Pose, warnings: list[str]) -> Mechanism:
    """Follow `pose`, which is at the start angle, through the drive's travel."""
    drive = chain.model.drive
    knots, stop = walk(chain, pose, drive.start_angle + drive.travel)
    if stop is not None:
        raise stop_error(chain, pose, stop)
    repeats = drive.end_angle is None and bool(np.abs(knots["turn"][-1] - knots["turn"][0]).max() < 1e-6)
    if drive.end_angle is None and not repeats:
        warnings.append(
            "after one turn of the crank the linkage is in another assembly, so the next turn differs; "
            "the results hold for the first turn only"
        )
    rising = knots if drive.travel > 0 else knots[::-1].copy()
    start = Pose(knots[0], pose.branches)
    return Mechanism(chain, on_branches(chain, pose), start, rising, repeats, tuple(warnings))


def described(mechanism: Mechanism) -> Model:
    """The mechanism's model, with an [assembly] that describes its pose at its start angle."""
    chain, model = mechanism.chain, mechanism.chain.model
    fixed = {*model.ground, *model.links[model.drive.link].points}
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
        for name, (origin, _, shift, _, angle, ratio, _) in links.items()
    )
