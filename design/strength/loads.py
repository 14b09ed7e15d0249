"""Everything that acts on one link over the cycle, in the link's own frame. Vectors are complex numbers."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...analysis import analyze
from ...analysis.kernels.equilibrium import _STILL
from ...analysis.kinematics.mechanism import Batch
from ...analysis.kinetostatics.applied_loads import applied_load
from ...analysis.results import Array
from ...analysis.structure.chain import Chain
from ...models.base.frozen import Frozen
from ...models.linkage.masses import without_additions
from ...models.linkage.model import Anchor, Counterweight, Link, Load, Model

TORQUE = "the applied torque"


class Way(NamedTuple):
    """The line of the slot or slider `name` on its guide: its unit direction, and its block's `length` (m) if given."""

    name: str
    along: complex
    length: float | None


class Action(NamedTuple):
    """A `force` (N) and a `moment` (N·m) `at` a place (m), each a constant or one for each position.

    It acts in the hole of `point` if that has one, or travels along a `way`.
    """

    what: str
    point: str | None
    at: Any
    force: Any = 0j
    moment: Any = 0.0
    way: Way | None = None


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
    outer = [*_pins(chain, batch, link), *_sliders(chain, batch, link), *_applied(chain, batch, link)]
    actions = [each._replace(force=each.force / state["turn"]) for each in outer]
    if link.flywheel:
        # The shaft carries the flywheel's weight straight to the bearing.
        weight = bare.inertia_of(link.flywheel).force
        pivot = f"pin {chain.pairs[0].joint}"
        actions = [each._replace(force=each.force + weight) if each.what == pivot else each for each in actions]
    actions += map(bare.inertia_of, link.counterweights)
    if link.name == chain.model.drive.link:
        # The flywheel and the rotor sit on the shaft, and take their share before it reaches the link.
        pivot, torque = chain.pairs[0].joint, batch.totals["torque"] - link.added_inertia * spin_rate
        actions.append(Action("the drive's torque", pivot, _place(link, pivot), moment=torque))
    return Loading(tuple(actions), bare.body, field, spin, spin_rate)


def couple_on(model: Model, link: Link, angles: Array) -> Loading:
    """The reactions of the joints and the drive to 1 N·m on `link` alone, at rest at these crank `angles` (rad)."""
    bare = replace(
        model,
        gravity=(0.0, 0.0),
        loads=(Load(link.name, None, (0.0, math.tau), ((0.0, 0.0, 1.0),) * 2),),
        struts=(),
        pins=Frozen((name, replace(pin, friction=0.0)) for name, pin in model.pins.items()),
        sliders=Frozen((name, replace(slider, friction=0.0)) for name, slider in model.sliders.items()),
    )
    mechanism = analyze(bare)._scan.mechanism
    loading = loading_of(mechanism.chain, mechanism.solve(angles), link)
    return replace(loading, actions=tuple(each for each in loading.actions if each.what != TORQUE))


def _place(link: Link, point: str) -> complex:
    return complex(*link.points[point][:2])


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
        if pair.kind == "pin" or link.name not in (pair.on, pair.by):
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
        if load.link == link.name:
            force, torque = applied_load(chain, batch, number)
            # A torque has no place of its own. It comes in by a shaft in the frame, if the link has one.
            point = load.point or next((name for name in link.points if name in model.ground), None)
            at = _place(link, point) if point else complex(*link.com)
            yield Action(f"the load at {point}" if load.point else TORQUE, point, at, force, torque)
    for strut in model.struts:
        for near, far in (strut.ends, strut.ends[::-1]):
            if near.body == link.name:
                span = chain.positions(batch.states, far) - chain.positions(batch.states, near)
                along = span / np.maximum(np.abs(span), 1e-300)
                parting = (along.conj() * (_velocity(chain, batch, far) - _velocity(chain, batch, near))).real
                tension = strut.stiffness * (np.abs(span) - strut.free_length) + strut.damping * parting
                yield Action(
                    f"the spring or damper at {near.point}", near.point, _place(link, near.point), along * tension
                )


def _velocity(chain: Chain, batch: Batch, anchor: Anchor) -> Any:
    return chain.ratios(batch.states, anchor) * batch.crank[1]
