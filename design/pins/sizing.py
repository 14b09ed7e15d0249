"""Pin and shaft diameters from the reactions."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...analysis import Cycle
from ...analysis.kernels.layout import Records
from ...analysis.mechanism import Batch
from ...analysis.results import Array, read_only
from ...analysis.survey import Survey
from ...models import Model
from ...models.frozen import Frozen
from ...models.model import GROUND
from .bearings import Bearing, rate_bearings
from .criteria import DEFAULT_BENDING_STRESS, TORSION, arm, in_bending, least_diameters, rounded_up
from .fatigue import Fatigue, FibreLoad, worst_fibre
from .part import PinPart, pin_parts
from .remarks import failures, warnings
from .shaft import shaft_torques

NO_LOAD = "no load"

_NEGLIGIBLE = 1e-9  # of the machine's largest force


@dataclass(frozen=True)
class Shaft:
    """A pivot as the shaft of `link`: it turns under its load, and passes a peak `torque` (N·m). Diameters are m."""

    link: str
    torque: float
    min_diameter: float
    diameter: float
    governed_by: str
    criteria: Mapping[str, float]


class Journal(NamedTuple):
    """Where `body` bears on a pin with a peak `force` (N) over a `width` (m), and its peak of p·v (Pa·m/s)."""

    body: str
    force: float
    width: float
    pv: float


@dataclass(frozen=True, eq=False)
class PinSize:
    """One pin, in SI. It serves all its `joints`, and `force` is the most that they put across it together.

    `criteria` holds the least diameter by each criterion, of which `min_diameter` is the largest, and
    `diameter` the next standard one. `required` (n,) is the least diameter at each position of the cycle,
    and never less than fatigue or a shaft's torque needs.
    `defaults` names the values that the model did not give. `pv` is the peak of p·v, if it has a limit.
    `failures` are checks that the pin fails. `fatigue` is there if the pin has a `fatigue_stress`, and
    `bearings` has one for each body that turns on it if it has a `life`. `shaft` is there for a pivot that is
    or may be one; only if the model says that it is are its figures the pin's own.
    """

    force: float
    min_diameter: float
    diameter: float
    governed_by: str
    criteria: Mapping[str, float]
    required: Array
    length: float
    bending_stress: float
    defaults: tuple[str, ...]
    pv: float | None
    warnings: tuple[str, ...]
    failures: tuple[str, ...]
    fatigue: Fatigue | None
    bearings: Mapping[str, Bearing]
    joints: tuple[str, ...]
    shaft: Shaft | None
    _part: PinPart = field(repr=False)
    _journals: tuple[Journal, ...] = field(repr=False)

    @property
    def _built(self) -> float:
        return self._part.pin.diameter or self.diameter


class _Need(NamedTuple):
    """The peak force and torque of a pin or a shaft, and the least diameter by each criterion."""

    force: float
    torque: float
    criteria: dict[str, float]
    fibre: FibreLoad | None
    journals: tuple[Journal, ...]

    @property
    def governed_by(self) -> str:
        """A tie, as under a steady load, is not fatigue's for a rounding error."""
        return max(self.criteria, key=lambda name: self.criteria[name] * (1 - 1e-9 * (name == "fatigue")))

    @property
    def least(self) -> float:
        return self.criteria[self.governed_by]


def size_pins(model: Model, cycle: Cycle) -> Mapping[str, PinSize]:
    """Size every pin of `model` for the forces of `cycle`. Joints and slots that share a pin share its size."""
    ends, largest = _ends(cycle), max(joint.peak_force for joint in cycle.joints.values())
    sizes = {
        joint: size
        for part in pin_parts(model)
        for size in [_size(part, cycle, ends, largest)]
        for joint in part.joints
    }
    return Frozen((name, sizes[name]) for name in cycle.joints if name in sizes)


def built_diameters(model: Model, sizes: Mapping[str, PinSize]) -> dict[str, float]:
    """The diameter (m) of the pin of each joint and slot: the one that the model states, or else the sized one."""
    return {name: size._built for name, size in sizes.items()}


def _ends(cycle: Cycle) -> Records:
    """The force on each body at each of its joints, at the cycle's positions."""
    numbers = cycle._survey.mechanism.linkage.ends
    ends = np.empty((len(cycle.crank_angle), len(numbers)), complex)
    for (name, body), number in numbers.items():
        joint = cycle.joints[name]
        force = joint.forces_on_pin[body].force if joint.forces_on_pin else joint.force
        ends[:, number] = force @ np.array([1, 1j]) * (1 if body == joint.on and not joint.forces_on_pin else -1)
    return ends


def _size(part: PinPart, cycle: Cycle, ends: Records, largest: float) -> PinSize:
    survey, model = cycle._survey, cycle.model
    linkage, pin, need = survey.mechanism.linkage, replace(part.pin, length=part.length), _need(part, survey)

    over_cycle = least_diameters(pin, np.abs(part.forces(linkage, ends, part.sections)).max(axis=1))
    for journal in need.journals if pin.bearing_pressure else ():
        pressed = np.abs(part.forces(linkage, ends, [(journal.body,)])[:, 0])
        over_cycle[f"in {journal.body}"] = pressed / ((pin.bearing_pressure or 0) * journal.width)
    throughout = need.least if pin.shaft else need.criteria.get("fatigue", 0.0)

    governed_by, diameter = need.governed_by, rounded_up(need.least, pin)
    if need.force <= _NEGLIGIBLE * largest and not need.torque:
        # Nothing sizes it, so it keeps the proportion in which its link is drawn.
        drawn = min(model.links[body].plate.width for body in pin.bodies if body != GROUND) / 2
        governed_by, diameter = NO_LOAD, rounded_up(drawn, pin)

    fatigue = None
    if need.fibre:
        turned = 0.0 if pin.carrier == GROUND else cycle.links[pin.carrier].angle
        force = part.forces(linkage, ends, [need.fibre.bodies])[:, 0] * np.exp(-1j * turned)
        fatigue = need.fibre.in_pin(pin.diameter or diameter, force)
    unstated = [
        "bending_stress",
        "length",
        *(["tensile_stress"] if fatigue else []),
        *(["width"] if need.journals else []),
    ]
    size = PinSize(
        force=need.force,
        min_diameter=need.least,
        diameter=diameter,
        governed_by=governed_by,
        criteria=Frozen(need.criteria),
        required=read_only(np.maximum(np.max(list(over_cycle.values()), axis=0), throughout)),
        length=part.length,
        bending_stress=pin.bending_stress or DEFAULT_BENDING_STRESS,
        defaults=tuple(name for name in unstated if getattr(part.pin, name) is None),
        pv=max(journal.pv for journal in need.journals) if pin.pv and need.journals else None,
        warnings=(),
        failures=(),
        fatigue=fatigue,
        bearings=rate_bearings(part, survey),
        joints=part.joints,
        shaft=_shaft(part, need, survey),
        _part=part,
        _journals=need.journals,
    )
    return replace(
        size,
        warnings=tuple(f"pin {pin.name}: {text}" for text in warnings(size, model)),
        failures=tuple(f"pin {pin.name}: {text}" for text in failures(size, model.units)),
    )


def _shaft(part: PinPart, need: _Need, survey: Survey) -> Shaft | None:
    """The pivot as the shaft that it is, or as the thickest that it may be."""
    links = part.twisted if part.pin.shaft is None else ()
    needs = {part.pin.carrier: need} if part.pin.shaft else {link: _need(part.as_shaft(link), survey) for link in links}
    if not any(each.least for each in needs.values()):
        return None
    link, most = max(needs.items(), key=lambda each: each[1].least)
    return Shaft(
        link, most.torque, most.least, rounded_up(most.least, part.pin), most.governed_by, Frozen(most.criteria)
    )


def _need(part: PinPart, survey: Survey) -> _Need:
    linkage, pin = survey.mechanism.linkage, replace(part.pin, length=part.length)

    def across(batch: Batch) -> Array:
        return np.asarray(np.abs(part.forces(linkage, batch.ends, part.sections)).max(axis=1))

    def twisted_and_bent(batch: Batch) -> Array:
        torque = np.abs(shaft_torques(linkage, batch, pin.carrier)).max(axis=1)
        return np.column_stack([torque, np.hypot(across(batch) * arm(pin), TORSION * torque)])

    if len(part.joints) == 1 and len(pin.bodies) <= 3:  # every section then carries one body's force
        force = max(survey.peak(linkage.ends[pin.name, body]).value for body in pin.bodies)
    else:
        force = survey.maxima(lambda batch: across(batch)[:, None])[0].value
    criteria = {name: float(least) for name, least in least_diameters(pin, np.asarray(force)).items()}
    torque = 0.0
    if pin.shaft:
        torque, moment = (peak.value for peak in survey.maxima(twisted_and_bent))
        criteria["bending"] = float(in_bending(pin, moment))
        if pin.shear_stress:
            criteria["torsion"] = math.cbrt(16 * torque / (math.pi * pin.shear_stress))
    journals = _journals(part, survey) if (pin.bearing_pressure or pin.pv) and part.journals else ()
    if pin.bearing_pressure and journals:
        criteria["bearing pressure"] = max(each.force / each.width for each in journals) / pin.bearing_pressure
    fibre = worst_fibre(part, pin, survey) if pin.fatigue_stress else None
    if fibre:
        criteria["fatigue"] = fibre.least_diameter
    return _Need(force, torque, criteria, fibre, journals)


def _journals(part: PinPart, survey: Survey) -> tuple[Journal, ...]:
    """p = F / (d b) and v = ω d / 2, so no diameter changes their product: only a wider bearing does."""
    linkage, bodies = survey.mechanism.linkage, [part.pin.carrier, *part.journals]
    numbers, carriers = ([linkage.bodies[body] for body in names] for names in (bodies, part.carriers))

    def pressed_and_rubbed(batch: Batch) -> Array:
        force, ratio = np.abs(part.forces(linkage, batch.ends, [(body,) for body in bodies])), batch.states["ratio"]
        slip = np.abs(ratio[:, numbers, None] - ratio[:, None, carriers]).max(axis=2) * np.abs(batch.crank[1])[:, None]
        return np.hstack([force, force * slip])

    forces, rubbing = np.reshape([peak.value for peak in survey.maxima(pressed_and_rubbed)], (2, -1)).tolist()
    return tuple(
        Journal(body, force, part.width(body), rubbed / (2 * part.width(body)))
        for body, force, rubbed in zip(bodies, forces, rubbing, strict=True)
    )
