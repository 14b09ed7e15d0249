"""Everything that acts on one link over the cycle, in the link's own frame. Vectors are complex numbers."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...analysis.kernels.equilibrium import _STILL
from ...analysis.kinematics.mechanism import Batch, prepare
from ...analysis.kinetostatics.applied_loads import applied_load, strut_pull
from ...analysis.kinetostatics.contacts import contact, unit_reaction
from ...analysis.kinetostatics.duties import drive_signals
from ...analysis.kinetostatics.scan import Scan
from ...analysis.results import Array
from ...analysis.structure.assur_groups import drive_joint
from ...analysis.structure.chain import Chain
from ...models.base.frozen import Frozen
from ...models.linkage.masses import without_additions
from ...models.linkage.model import GROUND, Anchor, Counterweight, Link, Load, Model
from ..findings import Finding

TORQUE = "the applied torque"


class Way(NamedTuple):
    """The line of the slot or slider `name` on its guide: its unit direction, and its block's `length` (m) if given."""

    name: str
    along: complex
    length: float | None


class Action(NamedTuple):
    """A `force` (N) and a `moment` (N·m) `at` a place (m), each a constant or one for each position.

    It acts in the hole of `point` if that has one, or travels along a `way`. A `note` says where it stands in for
    what the real part feels. If it `has_a_pin` of its own, the real part has a hole there.
    """

    what: str
    point: str | None
    at: Any
    force: Any = 0j
    moment: Any = 0.0
    way: Way | None = None
    note: Finding | None = None
    has_a_pin: bool = False


@dataclass(frozen=True)
class Loading:
    """The `actions` on a link, and its motion at each position.

    `body` is its mass without counterweights and flywheel, which are among the actions. `field` is gravity
    less the acceleration of the link's origin (m/s²); `spin` and `spin_rate` are rad/s and rad/s².
    """

    actions: tuple[Action, ...]
    body: Counterweight
    field: Any
    spin: Array
    spin_rate: Array

    def inertia_of(self, body: Counterweight) -> Action:
        """The weight and inertia of a mass that moves with the link."""
        at = complex(*body.at)
        force = body.mass * (self.field + (self.spin**2 - 1j * self.spin_rate) * at)
        return Action("a counterweight", None, at, force, -body.inertia * self.spin_rate)

    def unbalance(self, body: Counterweight, size: float, on_mesh: Array | None = None) -> float:
        """What the actions and the inertia of `body` leave over, as a share of the largest load.

        Moments count as forces at an arm of `size` (m). `on_mesh` (3, n) stands in for the actions: their
        force x, force y and moment about the body's centre as the mesh received them.
        """
        centre, actions = complex(*body.at), (*self.actions, self.inertia_of(body))
        force = sum(each.force for each in actions)
        moment = sum(each.moment + (np.conj(each.at - centre) * each.force).imag for each in actions)
        if on_mesh is not None:
            force, moment = on_mesh[0] + 1j * on_mesh[1] + actions[-1].force, on_mesh[2] + actions[-1].moment
        largest = max(max(np.abs(each.force).max(), np.abs(each.moment).max() / size) for each in actions)
        return float(max(np.abs(force).max(), np.abs(moment).max() / size) / max(largest, 1e-6))


def loading_of(chain: Chain, batch: Batch, link: Link) -> Loading:
    """The loads on `link` at the positions of `batch`."""
    state, (_, speed, rate) = batch.states[:, chain.bodies[link.name]], batch.crank
    acceleration = state["origin_ratio2"] * speed**2 + state["origin_ratio"] * rate
    field = (complex(*chain.model.gravity) - acceleration) / state["turn"]
    spin, spin_rate = state["ratio"] * speed, state["ratio2"] * speed**2 + state["ratio"] * rate
    bare = Loading((), without_additions(link), field, spin, spin_rate)
    outer = [
        each for source in (_pins, _sliders, _applied, _drives, _gears, _cams) for each in source(chain, batch, link)
    ]
    actions = [each._replace(force=each.force / state["turn"]) for each in outer]
    if link.flywheel:
        # The shaft carries the flywheel's weight straight to the bearing.
        weight = bare.inertia_of(link.flywheel).force
        pivot = f"pin {_pin_between(chain.model, link.name, GROUND)}"
        actions = [each._replace(force=each.force + weight) if each.what == pivot else each for each in actions]
    actions += map(bare.inertia_of, link.counterweights)
    return Loading(tuple(actions), bare.body, field, spin, spin_rate)


def unbounded_on(scan: Scan, link: str) -> str | None:
    """Where reactions on `link` grow without bound, in words; None if they do not."""
    chain, (ends, pairs) = scan.mechanism.chain, scan.unbounded
    peaks = {joint: ends[end] for (joint, body), end in chain.ends.items() if body == link and end in ends}
    peaks |= {chain.pairs[row].joint: peak for row, peak in pairs.items() if link in chain.pairs[row][2:]}
    if not peaks:
        return None
    return f"{', '.join(peaks)} at the change point at {chain.where(next(iter(peaks.values())).angle)}"


def under_a_couple(model: Model, link: Link) -> Scan:
    """The machine without mass or friction, with 1 N·m on `link` and no other load."""
    bare = replace(
        model,
        gravity=(0.0, 0.0),
        loads=(Load(link.name, None, (0.0, math.tau), ((0.0, 0.0, 1.0),) * 2),),
        struts=(),
        pins=Frozen((name, replace(pin, friction=0.0)) for name, pin in model.pins.items()),
        sliders=Frozen((name, replace(slider, friction=0.0)) for name, slider in model.sliders.items()),
        gears=Frozen((name, replace(gear, pressure_angle=0.0, tension=0.0)) for name, gear in model.gears.items()),
        links=Frozen((name, replace(each, mass=0.0, inertia=0.0)) for name, each in model.links.items()),
    )
    return Scan(prepare(bare))


def couple_on(scan: Scan, link: Link, angles: Array) -> Loading:
    """The reactions of the joints and the drives to the couple of `under_a_couple`, at these inputs (rad)."""
    loading = loading_of(scan.mechanism.chain, scan.mechanism.solve(angles), link)
    return replace(loading, actions=tuple(each for each in loading.actions if each.what != TORQUE))


def _place(link: Link, point: str) -> complex:
    return complex(*link.points[point][:2])


def _pin_between(model: Model, one: str, other: str) -> str | None:
    return next((name for name, pin in model.pins.items() if {one, other} <= set(pin.bodies)), None)


def _couple(model: Model, link: Link, other: str, what: str, torque: Array, is_at_a_hub: bool) -> Action:
    """A torque between two bodies acts at their pin, else at the link's pivot in the frame or its centre of mass."""
    shared = _pin_between(model, link.name, other)
    point = shared or _pin_between(model, link.name, GROUND)
    place = f"the pivot {point}" if point else "the centre of mass"
    note = None if shared and is_at_a_hub else Finding("assumed", f"{what} is put on at {place}")
    return Action(what, point, _place(link, point) if point else complex(*link.com), moment=torque, note=note)


def _moved(chain: Chain, batch: Batch, link: Link, joint: str, at: Any) -> tuple[Any, Array]:
    """The force of a drive, gear or cam on `link`, and its moment about a place `at` in the link's frame."""
    row, state = chain.rows[joint], batch.states[:, chain.bodies[link.name]]
    (force, place, moment), sign = contact(chain, batch, row), 1 if chain.pairs[row].on == link.name else -1
    return sign * force, sign * (moment + ((place - state["origin"] - state["turn"] * at).conj() * force).imag)


def _drives(chain: Chain, batch: Batch, link: Link) -> Iterator[Action]:
    model = chain.model
    for name, drive in model.drives.items():
        kind, on, by, at_on, at_by, _ = drive.coordinate
        if link.name not in (on, by):
            continue
        is_driven = link.name == on
        if kind == "angle":
            what = "the drive's torque" if len(model.drives) == 1 else f"the torque of the drive '{name}'"
            # The flywheel and the rotor sit on the shaft, and take their share before it reaches the link.
            effort = drive_signals(chain, batch, name)[2]
            torque = effort - link.added_inertia * batch.crank[2] if is_driven else -effort
            yield _couple(model, link, by if is_driven else on, what, torque, is_at_a_hub=True)
            continue
        at, force = complex(*(at_on if is_driven else at_by)), batch.ends[:, chain.ends[drive_joint(name), link.name]]
        if kind == "distance":
            yield Action(f"the cylinder '{name}'", drive.points[is_driven], at, force, has_a_pin=True)
        elif is_driven:
            in_a_slot = model._spec.drives[name].slider in model._spec.slots
            yield Action(f"the drive '{name}'", drive.points[0] if in_a_slot else None, at, force)
        else:
            note = Finding("assumed", f"the drive '{name}' pushes back on it at its slider's `through`")
            yield Action(f"the drive '{name}'", None, at, force, note=note)


def _gears(chain: Chain, batch: Batch, link: Link) -> Iterator[Action]:
    for name, gear in chain.model.gears.items():
        if link.name not in gear.links:
            continue
        what, centre = f"the force of gears.{name}", gear.centres[gear.links.index(link.name)]
        at = _place(link, centre)
        if gear.kind == "rack" and link.name == gear.links[1]:
            state = batch.states[:, chain.bodies[link.name]]
            pinion = chain.positions(batch.states, Anchor(gear.links[0], gear.centres[0]))
            pitch_point = ((pinion - state["origin"]) / state["turn"]).real + 1j * at.imag
            note = Finding("not checked", f"the teeth of gears.{name}, whose force is spread along the pitch line")
            yield Action(what, None, pitch_point, *_moved(chain, batch, link, name, pitch_point), note=note)
            continue
        force, moment = _moved(chain, batch, link, name, at)
        if gear.pin is not None and link.name == gear.links[0]:
            # In a slot the force passes through the pin. For the rest of the turn it is on the locking disc.
            on_pin = _moved(chain, batch, link, name, _place(link, gear.pin))[1]
            engaged = np.abs(on_pin) <= 0.01 * gear.radii[0] * np.abs(force)
            yield Action(what, gear.pin, _place(link, gear.pin), force * engaged, on_pin * engaged)
            force, moment = force * ~engaged, moment * ~engaged
        rim = {"belt": "rim", "geneva": "slots or locking disc"}.get(gear.kind, "teeth and rim")
        yield Action(what, centre, at, force, moment, note=_at_the_hub(f"the {rim} of gears.{name}", centre))


def _cams(chain: Chain, batch: Batch, link: Link) -> Iterator[Action]:
    for name, cam in chain.model.cams.items():
        what = f"the force of cams.{name}"
        if link.name == cam.link:
            pins = [point for point in link.points if point in chain.model.pins]
            hub = _pin_between(chain.model, link.name, GROUND) or min(
                pins or link.points, key=lambda point: abs(_place(link, point) - complex(*cam.centre))
            )
            at, note = _place(link, hub), _at_the_hub(f"the surface and body of cams.{name}", hub)
            yield Action(what, hub, at, *_moved(chain, batch, link, name, at), note=note)
        elif link.name == cam.follower and cam.face is None:
            force = batch.ends[:, chain.ends[name, link.name]]
            yield Action(what, cam.point, _place(link, cam.point), force, has_a_pin=bool(cam.roller))
        elif link.name == cam.follower:
            unit, along = unit_reaction(chain, batch.states, chain.rows[name]), cmath.rect(1, cam.face or 0.0)
            across = (unit.force / (along * batch.states["turn"][:, chain.bodies[link.name]])).imag
            touch = _place(link, cam.point) + along * unit.moment / across
            note = Finding("not checked", f"the contact stress in the face on cams.{name}, whose force is spread")
            yield Action(what, None, touch, batch.ends[:, chain.ends[name, link.name]], note=note)


def _at_the_hub(what: str, hub: str) -> Finding:
    return Finding("not checked", f"{what}: the force and its torque are put on at {hub}, as from a hub fixed there")


def _pins(chain: Chain, batch: Batch, link: Link) -> Iterator[Action]:
    ratios, speed = batch.states["ratio"], batch.crank[1]
    for name, pin in chain.model.pins.items():
        if link.name not in pin.bodies:
            continue
        moment = np.zeros(len(ratios))
        for body in pin.bodies:
            if body != pin.carrier and link.name in (body, pin.carrier):
                slip = ratios[:, chain.bodies[body]] - ratios[:, chain.bodies[pin.carrier]]
                drag = pin.friction_radius * np.abs(batch.ends[:, chain.ends[name, body]])
                moment += drag * np.sign(slip * speed) * (np.abs(slip) > _STILL) * (-1 if body == link.name else 1)
        yield Action(f"pin {name}", name, _place(link, name), batch.ends[:, chain.ends[name, link.name]], moment)


def _sliders(chain: Chain, batch: Batch, link: Link) -> Iterator[Action]:
    state = batch.states[:, chain.bodies[link.name]]
    for index, pair in enumerate(chain.pairs):
        if pair.kind not in ("slider", "slot") or link.name not in (pair.on, pair.by):
            continue
        slider, what = chain.model.sliders[pair.joint], f"{pair.kind} {pair.joint}"
        force = batch.ends[:, chain.ends[pair.joint, link.name]]
        moment = 0.0 if slider.turns else batch.moments[:, index]
        if link.name == slider.link:
            yield Action(what, slider.point if slider.turns else None, _place(link, slider.point), force, moment)
        else:
            at = chain.positions(batch.states, Anchor(slider.link, slider.point))
            way = Way(pair.joint, cmath.rect(1, slider.angle), None if slider.turns else slider.length)
            yield Action(what, None, (at - state["origin"]) / state["turn"], force, -moment, way)


def _applied(chain: Chain, batch: Batch, link: Link) -> Iterator[Action]:
    model = chain.model
    for number, load in enumerate(model.loads):
        if load.against is not None and link.name in (load.link, load.against):
            other, sign = (load.against, 1) if link.name == load.link else (load.link, -1)
            torque = sign * applied_load(chain, batch, number)[1]
            yield _couple(model, link, other, "a torsion spring's torque", torque, is_at_a_hub=False)
        elif load.link == link.name:
            force, torque = applied_load(chain, batch, number)
            # A torque has no place of its own. It comes in by a shaft in the frame, if the link has one.
            point = load.point or next((name for name in link.points if name in model.ground), None)
            at = _place(link, point) if point else complex(*link.com)
            yield Action(f"the load at {point}" if load.point else TORQUE, point, at, force, torque)
    for strut in model.struts:
        for end, sign in zip(strut.ends, (1, -1), strict=True):
            if end.body == link.name:
                pull = sign * strut_pull(chain, batch, strut)
                yield Action(f"the spring or damper at {end.point}", end.point, _place(link, end.point), pull)
