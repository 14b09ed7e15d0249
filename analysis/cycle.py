"""The analytic solution of a whole cycle."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike

from ..models import KinetostatError, Model
from ..models.frozen import Frozen
from ..models.limits import require_positions
from ..models.model import GROUND
from .doubts import doubts
from .kernels import layout
from .kernels.batch import spin, trace
from .kernels.layout import Records
from .linkage import Linkage
from .mechanism import Batch, prepare
from .phases import equal_phases, phases_at
from .results import (
    PIN,
    Array,
    DriveLoad,
    Force,
    LinkMotion,
    Peak,
    PointMotion,
    Reaction,
    Solution,
    read_only,
)
from .survey import POWER, SHAKING_FORCE, SHAKING_MOMENT, TORQUE, Survey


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
    _survey: Survey = field(repr=False)

    @property
    def mean_torque(self) -> float:
        """In N·m."""
        return self._survey.mean(self._survey.scan.totals["torque"])

    @property
    def rms_torque(self) -> float:
        """The root of the mean square, in N·m, which heats a motor."""
        return math.sqrt(self._survey.mean(self._survey.scan.totals["torque"] ** 2))

    @property
    def mean_power(self) -> float:
        """In W."""
        return self._survey.mean(self._survey.scan.totals["torque"] * self._survey.scan.crank[1])

    @property
    def peak_power(self) -> float:
        """The largest magnitude, in W."""
        return self._survey.peak(POWER).value

    @property
    def mean_friction_power(self) -> float:
        """What friction takes from the drive, in W."""
        return self._survey.mean(self._survey.scan.totals["friction_power"])


@dataclass(frozen=True, eq=False)
class Cycle(Solution):
    """The analytic solution. Peaks and means are those of the whole cycle, whatever the positions."""

    drive: CycleDrive
    shaking: Shaking
    model: Model = field(repr=False)
    _survey: Survey = field(repr=False)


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
    survey = Survey(prepare(model))
    places = equal_phases(model.drive, positions) if given is None else np.asarray(given, float).ravel()
    if angles is not None:
        survey.mechanism.require_reach(places)
        places = phases_at(model.drive, places)
    return gather(survey, survey.solve(places))


def gather(survey: Survey, batch: Batch) -> Cycle:
    """Name the kernels' results."""
    linkage, totals = survey.mechanism.linkage, batch.totals
    for array in batch:
        read_only(array)
    return Cycle(
        crank_angle=batch.crank[0],
        points=point_motions(linkage, batch),
        links=link_motions(linkage, batch),
        joints=joint_reactions(survey, batch),
        drive=CycleDrive(
            totals["torque"],
            read_only(totals["torque"] * batch.crank[1]),
            partial(survey.peak, TORQUE),
            totals["friction_power"],
            survey,
        ),
        warnings=(*survey.mechanism.warnings, *doubts(survey)),
        shaking=Shaking(
            _xy(totals["shaking_force"]),
            partial(survey.peak, SHAKING_FORCE),
            read_only(survey.shaking_moment(batch)),
            partial(survey.peak, SHAKING_MOMENT),
        ),
        model=linkage.model,
        _survey=survey,
    )


def _xy(vectors: Records) -> Array:
    """Complex numbers seen as [x, y], without a copy."""
    return vectors[..., None].view(np.float64)


@lru_cache(maxsize=16)
def _point_tables(linkage: Linkage) -> tuple[tuple[str, ...], Array, Records]:
    """The points' names; the motion of the fixed ones, which come first, (points, 3, 1, 2); and the moving ones."""
    model = linkage.model
    moving = {name: linkage.locate(anchor) for name, anchor in model.anchors.items() if name not in model.ground}
    fixed = np.zeros((len(model.ground), 3, 1, 2))
    fixed[:, 0, 0] = [model.point_on(GROUND, name) for name in model.ground]
    return (*model.ground, *moving), read_only(fixed), np.array(list(moving.values()), layout.POINT)


def point_motions(linkage: Linkage, batch: Batch) -> Mapping[str, PointMotion]:
    """The motion of every point."""
    (names, fixed, moving), count = _point_tables(linkage), len(batch.states)
    traced = np.empty((len(moving), 3, count), complex)
    trace(moving, batch.states, batch.crank, traced)
    motions = [*np.broadcast_to(fixed, (len(fixed), 3, count, 2)), *_xy(read_only(traced))]
    return Frozen(
        (name, PointMotion(motion[0], motion[1], motion[2])) for name, motion in zip(names, motions, strict=True)
    )


def link_motions(linkage: Linkage, batch: Batch) -> Mapping[str, LinkMotion]:
    """The motion of every link."""
    rates = np.empty((len(linkage.bodies), 2, len(batch.states)))
    spin(batch.states, batch.crank, rates)
    read_only(rates)
    angle, ratio, ratio2 = batch.states["angle"], batch.states["ratio"], batch.states["ratio2"]
    bodies = ((name, linkage.bodies[name]) for name in linkage.model.links)
    return Frozen(
        (name, LinkMotion(angle[:, body], rates[body, 0], rates[body, 1], ratio[:, body], ratio2[:, body]))
        for name, body in bodies
    )


def joint_reactions(survey: Survey, batch: Batch) -> Mapping[str, Reaction]:
    """The reaction in every joint, with the peaks that `survey` finds."""
    linkage, forces = survey.mechanism.linkage, _xy(batch.ends)
    joints = {}
    for name, pin in linkage.model.pins.items():
        if len(pin.bodies) == 2:
            end = linkage.ends[name, pin.bodies[1]]
            joints[name] = Reaction(forces[:, end], partial(survey.peak, end), pin.bodies[0], pin.bodies[1])
            continue
        ends = {body: linkage.ends[name, body] for body in pin.bodies}
        on_pin = {body: Force(read_only(-forces[:, end]), partial(survey.peak, end)) for body, end in ends.items()}
        by = max(on_pin, key=lambda body: on_pin[body].peak_force)
        joints[name] = Reaction(on_pin[by].force, on_pin[by]._peak, by, PIN, Frozen(on_pin))
    pair_of = {pair.joint: index for index, pair in enumerate(linkage.pairs)}
    for name, slider in linkage.model.sliders.items():
        end = linkage.ends[name, slider.link]
        along = batch.states["turn"][:, linkage.bodies[slider.guide]] * np.exp(1j * slider.angle)
        joints[name] = Reaction(
            forces[:, end],
            partial(survey.peak, end),
            slider.guide,
            slider.link,
            normal_force=read_only((batch.ends[:, end] / along).imag),
            moment=None if slider.turns else batch.moments[:, pair_of[name]],
            _peak_moment=partial(survey.peak_moment, pair_of[name]),
        )
    return Frozen(joints)
