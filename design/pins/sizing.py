"""Pin and shaft diameters from the reactions."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...analysis import Cycle
from ...analysis.kernels.records import Records
from ...analysis.kinetostatics.contacts import unit_reaction
from ...analysis.kinetostatics.cycle import peak_forces
from ...analysis.kinetostatics.scan import Scan
from ...analysis.results import Array, read_only
from ...analysis.structure.assur_groups import drive_joint
from ...analysis.structure.chain import Chain
from ...models import Model
from ...models.base.frozen import Frozen
from ...models.linkage.model import GROUND
from .bearings import Bearing, rate_bearings
from .criteria import DEFAULT_BENDING_STRESS, least_diameters, rounded_up
from .fatigue import Fatigue
from .needs import Journal, Need, Shaft, need_of, shaft_of, without_bound
from .part import PinPart, pin_parts
from .remarks import failures, warnings

NO_LOAD = "no load"

_NEGLIGIBLE = 1e-9  # of the machine's largest force
_NOWHERE = read_only(np.empty(0))


class _Positions(NamedTuple):
    """A cycle, and the force on each body at each of its joints there."""

    cycle: Cycle
    ends: Records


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


def size_pins(model: Model, cycle: Cycle) -> Mapping[str, PinSize]:
    """Size every pin of `model` for the forces of `cycle`. Joints and slots that share a pin share its size.

    The pin of a cylinder's end or of a roller goes by its point's name. One whose force has no bound is left out.
    """
    return _sizes(model, cycle._scan, _Positions(cycle, _ends(cycle)))


def sizes_alone(scan: Scan) -> Mapping[str, PinSize]:
    """As `size_pins`, at no positions: the curves over the cycle are empty."""
    return _sizes(scan.mechanism.chain.model, scan, None)


def _sizes(model: Model, scan: Scan, positions: _Positions | None) -> Mapping[str, PinSize]:
    peaks = peak_forces(scan)
    largest = max(filter(math.isfinite, peaks.values()), default=0.0)
    sizes = {
        joint: size
        for part in pin_parts(model)
        if without_bound(part, scan) is None
        for size in [_size(part, scan, positions, largest)]
        for joint in part.joints
    }
    return Frozen((name, sizes[name]) for name in dict.fromkeys([*peaks, *sizes]) if name in sizes)


def built_diameters(model: Model, sizes: Mapping[str, PinSize]) -> dict[str, float]:
    """The diameter (m) of the pin of each joint and slot: the one that the model states, or else the sized one.

    One that has neither is in proportion to its links.
    """
    unsized = ((name, part) for part in pin_parts(model) for name in part.joints if name not in sizes)
    drawn = {name: part.pin.diameter or _in_proportion(model, part) for name, part in unsized}
    return {name: size._built for name, size in sizes.items()} | drawn


def _in_proportion(model: Model, part: PinPart) -> float:
    """The diameter (m) of a pin that nothing sizes: that in which its narrowest link is drawn."""
    links = [body for body in part.pin.bodies if body != GROUND] or model.links
    return rounded_up(min(model.links[link].plate.width for link in links) / 2, part.pin)


def _ends(cycle: Cycle) -> Records:
    """The force on each body at each of its joints, at the cycle's positions."""
    mechanism, chain = cycle._scan.mechanism, cycle._scan.mechanism.chain
    ends = np.empty((len(cycle.crank_angle), len(chain.ends)), complex)
    for name, drive in cycle.model.drives.items():
        if not drive.turns:
            row, states = chain.rows[drive_joint(name)], mechanism.solve(cycle.crank_angle).states
            push = unit_reaction(chain, states, row).force * cycle.drives[name].effort
            for body, sign in ((drive.coordinate.on, 1), (drive.coordinate.by, -1)):
                ends[:, chain.ends[drive_joint(name), body]] = sign * push
    for (name, body), number in chain.ends.items():
        if (joint := cycle.joints.get(name)) is None:
            continue
        force = joint.forces_on_pin[body].force if joint.forces_on_pin else joint.force
        ends[:, number] = force @ np.array([1, 1j]) * (1 if body == joint.on and not joint.forces_on_pin else -1)
    return ends


def _required(part: PinPart, need: Need, chain: Chain, ends: Records) -> Array:
    pin = part.as_sized
    over_cycle = least_diameters(pin, np.abs(part.forces(chain, ends, part.sections)).max(axis=1))
    for journal in need.journals if pin.bearing_pressure else ():
        pressed = np.abs(part.forces(chain, ends, [(journal.body,)])[:, 0])
        over_cycle[f"in {journal.body}"] = pressed / ((pin.bearing_pressure or 0) * journal.width)
    throughout = need.least if pin.shaft else need.criteria.get("fatigue", 0.0)
    return read_only(np.maximum(np.max(list(over_cycle.values()), axis=0), throughout))


def _size(part: PinPart, scan: Scan, positions: _Positions | None, largest: float) -> PinSize:
    chain, pin, need = scan.mechanism.chain, part.as_sized, need_of(part, scan)
    model, least = chain.model, need.least
    governed_by, diameter = need.governed_by, rounded_up(least, pin)
    if need.force <= _NEGLIGIBLE * largest and not need.torque:
        governed_by, diameter = NO_LOAD, _in_proportion(model, part)

    fatigue = None
    if need.fibre:
        force = _NOWHERE
        if positions:
            turned = 0.0 if pin.carrier == GROUND else positions.cycle.links[pin.carrier].angle
            force = part.forces(chain, positions.ends, [need.fibre.bodies])[:, 0] * np.exp(-1j * turned)
        fatigue = need.fibre.in_pin(pin.diameter or diameter, force)
    unstated = [
        "bending_stress",
        "length",
        *(["tensile_stress"] if fatigue else []),
        *(["width"] if need.journals else []),
    ]
    size = PinSize(
        force=need.force,
        min_diameter=least,
        diameter=diameter,
        governed_by=governed_by,
        criteria=Frozen(need.criteria),
        required=_required(part, need, chain, positions.ends) if positions else _NOWHERE,
        length=part.length,
        bending_stress=pin.bending_stress or DEFAULT_BENDING_STRESS,
        defaults=tuple(name for name in unstated if getattr(part.pin, name) is None),
        pv=max(journal.pv for journal in need.journals) if pin.pv and need.journals else None,
        warnings=(),
        failures=(),
        fatigue=fatigue,
        bearings=rate_bearings(part, scan),
        joints=part.joints,
        shaft=shaft_of(part, need, scan),
        _part=part,
        _journals=need.journals,
    )
    doubts = tuple(f"pin {pin.name}: {text}" for text in warnings(size, scan))
    faults = tuple(f"pin {pin.name}: {text}" for text in failures(size, model.units))
    return replace(size, warnings=doubts, failures=faults) if doubts or faults else size
