"""The analytic solution of a whole cycle."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike

from ...models import KinetostatError, Model
from ...models.base.frozen import Frozen
from ...models.base.limits import require_positions
from ...models.linkage.model import GROUND
from ..kernels import records
from ..kernels.entry_points import spin, trace
from ..kernels.records import Records
from ..kinematics.mechanism import Batch, prepare
from ..kinematics.phases import equal_phases, phases_at
from ..results import PIN, Array, DriveLoad, Force, LinkMotion, Peak, PointMotion, Reaction, Solution, read_only
from ..structure.assur_groups import drive_joint
from ..structure.chain import Chain
from .duties import Duty, duties
from .scan import POWER, SHAKING_FORCE, SHAKING_MOMENT, TORQUE, Scan
from .warnings import cycle_warnings


@dataclass(frozen=True, eq=False)
class Shaking(Force):
    """What the links' inertia does to the frame: a force, and a `moment` (N·m, (n,)) about the crank's pivot."""

    moment: Array
    _peak_moment: Callable[[], Peak] = field(repr=False)

    @property
    def peak_moment(self) -> float:
        """The largest magnitude of the moment in the whole cycle, in N·m."""
        return self._peak_moment().value


@dataclass(frozen=True, eq=False)
class CycleDrive(DriveLoad):
    """The drive's load, with its means over the time of a cycle. `friction_power` is W, (n,)."""

    friction_power: Array
    _scan: Scan = field(repr=False)

    @property
    def mean_torque(self) -> float:
        """In N·m."""
        return self._scan.mean(self._scan.batch.totals["torque"])

    @property
    def rms_torque(self) -> float:
        """The root of the mean square, in N·m, which heats a motor."""
        return math.sqrt(self._scan.mean(self._scan.batch.totals["torque"] ** 2))

    @property
    def mean_power(self) -> float:
        """In W."""
        return self._scan.mean(self._scan.batch.totals["torque"] * self._scan.batch.crank[1])

    @property
    def peak_power(self) -> float:
        """The largest magnitude, in W."""
        return self._scan.peak(POWER).value

    @property
    def mean_friction_power(self) -> float:
        """What friction takes from the drive, in W."""
        return self._scan.mean(self._scan.batch.totals["friction_power"])


@dataclass(frozen=True, eq=False)
class Cycle(Solution):
    """The analytic solution. Peaks and means are those of the whole cycle, whatever the positions.

    `time` (s, (n,)) runs from the start; at zero speed there is none.
    """

    drive: CycleDrive
    drives: Mapping[str, Duty] = field(kw_only=True)
    shaking: Shaking
    model: Model = field(repr=False)
    _scan: Scan = field(repr=False)
    time: Array | None = None


def analyze(
    model: Model, positions: int = 360, *, angles: ArrayLike | None = None, phases: ArrayLike | None = None
) -> Cycle:
    """Motion, reactions and drive torque at `positions` equal steps from the start, in the sense of rotation.

    Or at the given crank `angles` (rad), which a harmonic swing meets on its way out; or at `phases` (rad),
    |speed| × the time from the start.
    """
    given = angles if phases is None else phases
    count = positions if given is None else np.size(given)
    require_positions("the number of positions", count, len(model.links) + len(model.anchors), as_arrays=True)
    if angles is not None and phases is not None:
        raise KinetostatError("give either angles or phases")
    scan = Scan(prepare(model))
    places = equal_phases(model.drive, positions) if given is None else np.asarray(given, float).ravel()
    if angles is not None:
        scan.mechanism.require_reach(places)
        places = phases_at(model.drive, places)
    return cycle_at(scan, places)


def cycle_at(scan: Scan, phases: Array) -> Cycle:
    """The cycle at these phases of the drive."""
    return gather(scan, scan.solve(phases), read_only(phases / abs(scan.drive.speed)) if scan.drive.speed else None)


def gather(scan: Scan, batch: Batch, time: Array | None = None) -> Cycle:
    """Name the kernels' results."""
    chain, totals = scan.mechanism.chain, batch.totals
    for array in batch:
        read_only(array)
    return Cycle(
        crank_angle=batch.crank[0],
        points=point_motions(chain, batch),
        links=link_motions(chain, batch),
        joints=joint_reactions(scan, batch),
        drive=CycleDrive(
            totals["torque"],
            read_only(totals["torque"] * batch.crank[1]),
            partial(scan.peak, TORQUE),
            totals["friction_power"],
            scan,
        ),
        warnings=(*scan.mechanism.warnings, *cycle_warnings(scan)),
        shaking=Shaking(
            _xy(totals["shaking_force"]),
            partial(scan.peak, SHAKING_FORCE),
            read_only(scan.shaking_moment(batch)),
            partial(scan.peak, SHAKING_MOMENT),
        ),
        model=chain.model,
        _scan=scan,
        drives=duties(scan, batch),
        time=time,
    )


def _xy(vectors: Records) -> Array:
    """Complex numbers seen as [x, y], without a copy."""
    return vectors[..., None].view(np.float64)


@lru_cache(maxsize=16)
def _point_tables(chain: Chain) -> tuple[tuple[str, ...], Array, Records]:
    """The points' names; the motion of the fixed ones, which come first, (points, 3, 1, 2); and the moving ones."""
    model = chain.model
    moving = {name: chain.locate(anchor) for name, anchor in model.anchors.items() if name not in model.ground}
    fixed = np.zeros((len(model.ground), 3, 1, 2))
    fixed[:, 0, 0] = [model.point_on(GROUND, name) for name in model.ground]
    return (*model.ground, *moving), read_only(fixed), np.array(list(moving.values()), records.POINT)


def point_motions(chain: Chain, batch: Batch) -> Mapping[str, PointMotion]:
    """The motion of every point."""
    (names, fixed, moving), count = _point_tables(chain), len(batch.states)
    traced = np.empty((len(moving), 3, count), complex)
    trace(moving, batch.states, batch.crank, traced)
    motions = [*np.broadcast_to(fixed, (len(fixed), 3, count, 2)), *_xy(read_only(traced))]
    return Frozen(
        (name, PointMotion(motion[0], motion[1], motion[2])) for name, motion in zip(names, motions, strict=True)
    )


def link_motions(chain: Chain, batch: Batch) -> Mapping[str, LinkMotion]:
    """The motion of every link."""
    rates = np.empty((len(chain.bodies), 2, len(batch.states)))
    spin(batch.states, batch.crank, rates)
    read_only(rates)
    angle, ratio, ratio2 = batch.states["angle"], batch.states["ratio"], batch.states["ratio2"]
    bodies = ((name, chain.bodies[name]) for name in chain.model.links)
    return Frozen(
        (name, LinkMotion(angle[:, body], rates[body, 0], rates[body, 1], ratio[:, body], ratio2[:, body]))
        for name, body in bodies
    )


def peak_forces(scan: Scan) -> dict[str, float]:
    """The peak of the reaction in every joint, in N."""
    chain, peaks = scan.mechanism.chain, dict[str, float]()
    drives = {drive_joint(name) for name in chain.model.drives}
    for (joint, _), end in chain.ends.items():
        if joint not in drives:
            peaks[joint] = max(peaks.get(joint, 0.0), scan.peak(end).value)
    return peaks


def joint_reactions(scan: Scan, batch: Batch) -> Mapping[str, Reaction]:
    """The reaction in every joint, with the peaks that `scan` finds."""
    chain, forces = scan.mechanism.chain, _xy(batch.ends)
    joints = {}
    for name, pin in chain.model.pins.items():
        if len(pin.bodies) == 2:
            end = chain.ends[name, pin.bodies[1]]
            joints[name] = Reaction(forces[:, end], partial(scan.peak, end), pin.bodies[0], pin.bodies[1])
            continue
        ends = {body: chain.ends[name, body] for body in pin.bodies}
        on_pin = {body: Force(read_only(-forces[:, end]), partial(scan.peak, end)) for body, end in ends.items()}
        by = max(on_pin, key=lambda body: on_pin[body].peak_force)
        joints[name] = Reaction(on_pin[by].force, on_pin[by]._peak, by, PIN, Frozen(on_pin))
    for name, slider in chain.model.sliders.items():
        end = chain.ends[name, slider.link]
        along = batch.states["turn"][:, chain.bodies[slider.guide]] * np.exp(1j * slider.angle)
        joints[name] = Reaction(
            forces[:, end],
            partial(scan.peak, end),
            slider.guide,
            slider.link,
            normal_force=read_only((batch.ends[:, end] / along).imag),
            moment=None if slider.turns else batch.moments[:, chain.rows[name]],
            _peak_moment=partial(scan.peak_moment, chain.rows[name]),
        )
    for name in (*chain.model.gears, *chain.model.cams):
        row = chain.rows[name]
        _, _, by, on = chain.pairs[row]
        end, normal = chain.ends[name, on], None
        if name in chain.model.cams:
            normal = read_only(np.copysign(np.abs(batch.ends[:, end]), batch.moments[:, row]))
        joints[name] = Reaction(forces[:, end], partial(scan.peak, end), by, on, normal_force=normal)
    return Frozen(joints)
