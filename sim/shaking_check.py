"""What the machine does to its frame, added up from the engine's reactions and compared with the analytic shaking."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..analysis import Cycle
from ..analysis.results import Array, read_only
from ..models.linkage.model import GROUND, Model, Pin, Strut
from .mechanics.ties import has_ties
from .mechanics.tree_motion import Vectors, cross
from .reaction_check import TOLERANCE
from .runs.cycle import Simulation, measure_cycle
from .runs.limits import BeyondEngine

_LEFT_OUT = "of the positions, which are on a jump of an acceleration or next to a change point"


@dataclass(frozen=True)
class ShakingCheck:
    """The measured peak force (N) and moment (N·m) of each cycle, and the worst difference as a share of a peak."""

    peaks: list[tuple[float, float]]
    worst_error: float
    warnings: list[str]
    engine: str
    tolerance: float = TOLERANCE

    @property
    def passed(self) -> bool:
        """Whether the difference is within the tolerance."""
        return self.worst_error <= self.tolerance


def check_shaking(
    cycles: Sequence[Cycle], progress: Callable[[float], None] | None = None, engine: str | None = None
) -> ShakingCheck:
    """Measure the shaking of variants of one machine, without weight and loads.

    A balanced frame feels nothing, so differences are judged against the largest shaking of them all.
    """
    force, moment = max(it.shaking.peak_force for it in cycles), max(it.shaking.peak_moment for it in cycles)
    size = cycles[0]._scan.mechanism.program.size
    force, moment = max(force, 1e-2 * moment / size), max(moment, 1e-2 * force * size)
    errors, peaks, warnings = [], [], list[str]()
    for cycle in cycles:
        # Springs and friction act within the machine, frame included, and so add nothing to the sum.
        bare = replace(cycle.model, gravity=(0.0, 0.0), loads=(), struts=())
        # Where large reactions all but cancel, their sum shows the time step, and is measured again with a finer one.
        for finely in (False, True):
            simulation = measure_cycle(bare, None, len(cycle.crank_angle), None, progress, finely, engine)
            forces, moments = frame_reactions(bare, simulation)
            kept = ~(simulation.on_edge if has_ties(bare) else simulation.unmeasured)  # a law's corner has two values
            if not kept.any():
                raise BeyondEngine("no position is clear of jumps and change points", file=bare.file)
            forces, moments, exact = forces[kept], moments[kept], cycle.shaking
            apart = np.hypot(*(forces - exact.force[kept]).T) / force, np.abs(moments - exact.moment[kept]) / moment
            if np.max(apart) <= TOLERANCE / 4:
                break
        errors.append(np.max(apart))
        warnings += simulation.warnings
        if (~kept).any() and (words := f"the shaking was not compared at {(~kept).sum()} {_LEFT_OUT}") not in warnings:
            warnings.append(words)
        peaks.append((float(np.hypot(*forces.T).max()), float(np.abs(moments).max())))
    return ShakingCheck(peaks, float(np.max(errors)), warnings, simulation.engine)


def frame_reactions(model: Model, simulation: Simulation) -> tuple[Array, Array]:
    """The force (N, (n, 2)) on the frame, and the moment (N·m, (n,)) about the crank's pivot.

    They pass through the frame's pins, sliders, slots, springs, dampers and drives. Without gravity and loads they
    are the shaking force and moment. With no crank, the moment is about the origin.
    """
    pairs = [*(gear.links for gear in model.gears.values()), *((it.link, it.follower) for it in model.cams.values())]
    if any(GROUND in pair for pair in pairs):
        cause = "the frame's reactions are not added up where a wheel, a rack or a cam is fixed to the frame"
        raise BeyondEngine(cause, file=model.file)
    passed: list[tuple[str, Vectors]] = []  # a point, and the force on the frame there
    moment = np.zeros(len(simulation.crank_angle))
    if crank := model.links.get(model.drive.link):
        # What the gear needs to speed up the rotor, beyond the rotor's own momentum, its housing returns to the frame.
        moment = crank.geared_inertia * simulation.links[model.drive.link].angular_acceleration
    for name, drive in model.drives.items():
        kind, on, by, *_, angle = drive.coordinate
        if not (sign := (on == GROUND) - (by == GROUND)):
            continue
        effort = sign * simulation.drives[name].effort
        if kind == "angle":
            moment = moment + effort
        elif kind == "travel":
            guide = 0.0 if by == GROUND else simulation.links[by].angle
            passed.append((drive.points[0], np.asarray(effort * np.exp(1j * (guide + angle)), complex)))
        else:
            near, far = (_complex(simulation.points[point].position) for point in drive.points)
            passed.append((drive.points[0], effort * np.exp(1j * np.angle(far - near))))
    grounded = [pin for pin in model.pins.values() if GROUND in pin.bodies]
    for pin in grounded:
        passed.append((pin.name, -_on_pin(simulation, pin, GROUND)))
        moment = moment + _rubbing(simulation, pin)
    for slider in model.sliders.values():
        if sign := (slider.link == GROUND) - (slider.guide == GROUND):
            joint = simulation.joints[slider.name]
            passed.append((slider.point, sign * _complex(joint.force)))
            if joint.moment is not None:
                moment = moment + sign * joint.moment
    for load in model.loads:
        if load.against == GROUND:
            twist = simulation.links[load.link].angle
            moment = moment - np.interp(twist, load.angles, [torque for _, _, torque in load.values])
    for strut in model.struts:
        for end, sign in zip(strut.ends, (1, -1), strict=True):
            if end.body == GROUND:
                passed.append((end.point, sign * _pull(simulation, strut)))

    pivots = (complex(*model.point_on(GROUND, pin.name)) for pin in grounded if model.drive.link in pin.bodies)
    pivot = next(pivots, 0j)
    for point, force in passed:
        moment = moment + cross(_complex(simulation.points[point].position) - pivot, force)
    total = np.sum([force for _, force in passed], axis=0)
    return read_only(np.stack([total.real, total.imag], axis=-1)), read_only(moment)


def _complex(pairs: Array) -> Vectors:
    return np.asarray(pairs[:, 0] + 1j * pairs[:, 1])


def _on_pin(simulation: Simulation, pin: Pin, body: str) -> Vectors:
    """The force (N) of one of its bodies on a pin."""
    joint = simulation.joints[pin.name]
    if joint.forces_on_pin:
        return _complex(joint.forces_on_pin[body].force)
    return _complex(joint.force if body == joint.by else -joint.force)


def _rubbing(simulation: Simulation, pin: Pin) -> Array:
    """The moment (N·m) of a pin's friction on the frame, which either carries the pin or is a bore for it."""
    moment = np.zeros(len(simulation.crank_angle))
    for body in pin.bodies:
        if body != pin.carrier and GROUND in (body, pin.carrier):
            sense = np.sign(simulation.links[pin.carrier if body == GROUND else body].angular_velocity)
            moment += sense * pin.friction_radius * np.abs(_on_pin(simulation, pin, body))
    return moment


def _pull(simulation: Simulation, strut: Strut) -> Vectors:
    """The force (N) of a spring or damper on its first end."""
    first, second = (simulation.points[end.point] for end in strut.ends)
    span = _complex(second.position - first.position)
    along = np.exp(1j * np.angle(span))
    stretching = (_complex(second.velocity - first.velocity) / along).real
    return np.asarray(along * (strut.stiffness * (np.abs(span) - strut.free_length) + strut.damping * stretching))
