"""A pin as the piece of steel that it is: every joint and slot on its axis, and the bodies stacked along it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import combinations, product
from typing import Any

import numpy as np

from ...analysis.kernels.records import Records
from ...analysis.kinematics.mechanism import Batch
from ...analysis.results import Array
from ...analysis.structure.chain import Chain
from ...models import Model
from ...models.building.dimensions import Geometry
from ...models.building.joints import _pin
from ...models.linkage.model import GROUND, XY, Pin
from .riders import Rider, riders_of
from .shaft import COAXIAL, Twist, twists_at

DEFAULT_LENGTH = 0.010
MOST_STACKED = 10  # bodies on one pin whose every order is tried

# Where two joints on one pin state different values, the larger of these is the safer, and the smaller of the others.
_LARGER_IS_SAFER = ("length", "life", "support", "shaft")
_SMALLER_IS_SAFER = (
    *("bending_stress", "shear_stress", "bearing_pressure", "pv", "fatigue_stress", "tensile_stress"),
    *("width", "diameter", "diameters", "bearing"),
)


@dataclass(frozen=True, eq=False)
class PinPart:
    """The one pin that serves `joints`. `pin` has all their bodies and values.

    `guides` are the bodies in whose slots it runs. `thicknesses` (m) are those of the bodies at this pin, where the
    model tells them. `twists` are the torques on the links pivoted here, so that the pin may be their shaft.
    `seats` are the bodies that have a hole for it, and where.
    """

    joints: tuple[str, ...]
    pin: Pin
    guides: tuple[str, ...]
    thicknesses: Mapping[str, float]
    twists: tuple[Twist, ...]
    riders: tuple[Rider, ...]
    seats: Mapping[str, XY]

    @property
    def twisted(self) -> tuple[str, ...]:
        """The links whose shaft it may be."""
        return tuple(dict.fromkeys(twist.link for twist in self.twists))

    def twists_of(self, link: str) -> list[Twist]:
        """The torques that it passes as the shaft of `link`."""
        return [twist for twist in self.twists if twist.link == link]

    @property
    def stacked(self) -> list[str]:
        """The bodies and riders on it."""
        return [*self.pin.bodies, *(rider.name for rider in self.riders)]

    @property
    def journals(self) -> list[str]:
        """The bodies and riders that turn on the pin."""
        return [body for body in self.stacked if body != self.pin.carrier and body not in self.guides]

    @property
    def carriers(self) -> list[str]:
        """The body that the pin is fixed in, or all that it may be fixed in."""
        others = self.journals if self.pin.carrier_is_a_guess else ()
        return [self.pin.carrier, *(body for body in others if body in self.pin.bodies)]

    def stack(self, carrier: str) -> float:
        """The least `length` (m) that has room for the other bodies: their span, or the arm of the outermost."""
        width, thick = self.pin.width or 0.0, self.thicknesses
        bodies = (body for body in self.stacked if body != carrier)
        sizes = [max(thick.get(body, 0.0), 0.0 if body in self.guides else width) for body in bodies]
        return sum(sizes) - (max(sizes, default=0.0) / 2 if self.pin.support == "cantilever" else 0.0)

    @cached_property
    def length(self) -> float:
        """The cantilever's arm or the span, in m. A default is never shorter than the bodies on the pin need."""
        return self.pin.length or max(DEFAULT_LENGTH, *map(self.stack, self.carriers))

    @cached_property
    def as_sized(self) -> Pin:
        """The pin with its `length`, stated or not."""
        return self.pin if self.pin.length else _changed(self.pin, length=self.length)

    def width(self, body: str) -> float:
        """The length of the pin on which `body` bears, in m. Unless stated, no more than it is thick."""
        return self.pin.width or min(self.length, self.thicknesses.get(body, math.inf))

    @cached_property
    def sections(self) -> list[tuple[str, ...]]:
        """Each set of bodies that may lie beyond a section of the pin, whose forces then load it together.

        The model does not give their order, and the worst order is one of these.
        """
        others = [body for body in self.stacked if body != self.pin.carrier]
        counts = range(1, len(others) + 1) if len(self.stacked) <= MOST_STACKED else (1, len(others))
        return [bodies for count in counts for bodies in combinations(others, count)]

    def forces(self, chain: Chain, ends: Records, groups: list[tuple[str, ...]]) -> Records:
        """What each group of bodies puts on the pin: x + iy in N, (n, groups), from the forces at the `ends`."""
        columns = ([chain.ends[end] for end in product(self.joints, bodies) if end in chain.ends] for bodies in groups)
        forces = np.column_stack([-ends[:, each].sum(axis=1) for each in columns])
        for rider in self.riders:  # the analysis has it push on its body directly, but the pin is between them
            signs = [(rider.name in bodies) - (rider.body in bodies) for bodies in groups]
            forces += np.outer(ends[:, chain.ends[rider.joint, rider.body]], signs)
        return forces

    def ratio(self, chain: Chain, batch: Batch, body: str) -> Array:
        """The derivative by the input of the angle of a body or a rider, (n,)."""
        rider = next((rider for rider in self.riders if rider.name == body), None)
        return rider.ratio(chain, batch) if rider else batch.states["ratio"][:, chain.bodies[body]]

    def as_shaft(self, link: str) -> PinPart:
        """The same pivot, turning with `link`."""
        return replace(self, pin=_changed(self.pin, carrier=link, carrier_is_a_guess=False, shaft=True))


_changed = lru_cache(maxsize=1024)(replace)  # a study meets the same pins in every design


def pins_of(model: Model) -> dict[str, Pin]:
    """The pin of each joint, then that of each slot, as the file states them."""
    return {**model.pins, **{name: slider.pin for name, slider in model.sliders.items() if slider.pin}}


@lru_cache(maxsize=64)
def pin_parts(model: Model) -> tuple[PinPart, ...]:
    """The model's pins. Joints and slots that stand at one place of one body share theirs.

    A rider that is at no joint has a pin of its own, which is named after its point.
    """
    groups: dict[str, list[str]] = {}
    holes: dict[str, list[tuple[XY, str]]] = {}
    for name in pins_of(model):
        groups[name] = [name]
        for body, at in _seats(model, name).items():
            for there, other in holes.setdefault(body, []):
                if math.dist(at, there) < COAXIAL and groups[other] is not groups[name]:
                    joined = groups[other] + groups[name]
                    groups |= dict.fromkeys(joined, joined)
            holes[body].append((at, name))
    distinct = dict.fromkeys(tuple(filter(group.__contains__, groups)) for group in groups.values())
    parts = [_part(model, joints) for joints in distinct]
    for rider in riders_of(model):
        if not any(rider in part.riders for part in parts):
            parts.append(_own_part(model, rider))
    return tuple(parts)


def _riders_at(model: Model, seats: Mapping[str, XY]) -> tuple[Rider, ...]:
    on_these = (rider for rider in riders_of(model) if rider.body in seats)
    return tuple(it for it in on_these if math.dist(seats[it.body], model.point_on(it.body, it.point)) < COAXIAL)


def _own_part(model: Model, rider: Rider) -> PinPart:
    """It is fixed in the rider's body, and has the values of [pins]."""
    body, name, at = rider.body, rider.point, model.point_on(rider.body, rider.point)
    if name in (*model.sliders, *model.gears, *model.cams):
        name = f"{name} of {body}"
    stated = _pin(name, tuple(model.bodies), model._spec, Geometry(model.units, model._spec.dimensions))
    pin = replace(stated, bodies=(body,), carrier=body, carrier_is_a_guess=False, shaft=False, friction=0.0)
    thickness = _thickness(model, body, at)
    seats = {body: at}
    return PinPart((name,), pin, (), {body: thickness} if thickness else {}, (), _riders_at(model, seats), seats)


def _seats(model: Model, joint: str) -> dict[str, XY]:
    """The bodies that have a hole for this joint's pin, and where."""
    if slot := model.sliders.get(joint):
        return {slot.link: model.point_on(slot.link, slot.point)}
    return {body: model.point_on(body, joint) for body in model.pins[joint].bodies}


def _part(model: Model, joints: tuple[str, ...]) -> PinPart:
    pins = [model.pins.get(name) or model.sliders[name].pin for name in joints]
    seats = {body: at for name in joints for body, at in _seats(model, name).items()}
    guides = {model.sliders[name].guide: None for name in joints if name in model.sliders}
    places = {**guides, **seats}
    thicknesses = {body: size for body, at in places.items() if (size := _thickness(model, body, at))}
    pin = _merged(model, [each for each in pins if each], (*seats, *(body for body in guides if body not in seats)))
    twists, riders = tuple(twists_at(model, seats)), _riders_at(model, seats)
    if twists and pin.shaft is False and not _is_stated_a_pin(model, joints):
        pin = _changed(pin, shaft=None)
    slotted = tuple(body for body in guides if body not in seats)
    return PinPart(joints, pin, slotted, thicknesses, twists, riders, seats)


def _is_stated_a_pin(model: Model, joints: tuple[str, ...]) -> bool:
    """Whether the file itself says that this pivot is no shaft."""
    shared = model._spec.pins
    tables = [shared, *((shared.model_extra or {}).get(name) for name in joints)] if shared else []
    return any(table and (table.shaft is False or table.fixed_in == GROUND) for table in tables)


def _merged(model: Model, pins: list[Pin], bodies: tuple[str, ...]) -> Pin:
    """The first pin, with any value that the file states for another by name."""
    if len(pins) == 1 and pins[0].bodies == bodies:
        return pins[0]
    tables = (model._spec.pins.model_extra or {}) if model._spec.pins else {}
    values: dict[str, Any] = {}
    for key in (*_LARGER_IS_SAFER, *_SMALLER_IS_SAFER) if len(pins) > 1 else ():
        if stated := [
            getattr(pin, key) for pin in pins if key in getattr(tables.get(pin.name), "model_fields_set", ())
        ]:
            values[key] = (max if key in _LARGER_IS_SAFER else min)(stated)
    holder = min(pins, key=lambda pin: (pin.carrier_is_a_guess, pin.name not in model.pins, not pin.shaft))
    return replace(
        pins[0], bodies=bodies, carrier=holder.carrier, carrier_is_a_guess=holder.carrier_is_a_guess, **values
    )


def _thickness(model: Model, body: str, at: XY | None) -> float | None:
    """How thick a body is at a hole, in m. None if the model does not describe its shape."""
    if body == GROUND:
        return None
    link = model.links[body]
    if (mesh := link.mesh) is None or mesh.is_shape:
        is_known = link.is_generated or model._spec.links[body].thickness is not None
        return link.plate.thickness if is_known else None
    x, y, z = mesh.vertices.T
    if at is not None:
        away = np.abs((x + 1j * y) * np.exp(1j * mesh.angle) + complex(*mesh.origin) - complex(*at))
        if bore := float(np.ptp(z[away <= 1.1 * away.min()])):
            return bore
    return float(np.ptp(z))
