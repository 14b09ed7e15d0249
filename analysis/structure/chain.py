"""A model's structure and geometry, laid out in the tables that the kernels read."""

from __future__ import annotations

import cmath
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...models import KinetostatError, Model
from ...models.base.limits import MAX_LOAD_ROWS, MAX_ROW_ITEMS
from ...models.linkage.model import GROUND, Anchor
from ..kernels import records
from ..kernels.records import Program, Records
from .assur_groups import EQUATIONS, Group, Pair, assur_groups, joints_of
from .mobility import mobility_error

_KINDS = {"pin": records.PIN, "slider": records.SLIDER, "slot": records.SLOT}


@dataclass(frozen=True, eq=False)
class Chain:
    """A linkage before an assembly is chosen.

    `bodies` numbers the bodies, `ends` each (joint, body), and `pairs` lists the rows of `program.pairs`.
    """

    model: Model
    groups: tuple[Group, ...]
    bodies: Mapping[str, int]
    ends: Mapping[tuple[str, str], int]
    pairs: tuple[Pair, ...]
    program: Program

    def locate(self, anchor: Anchor) -> tuple[int, complex]:
        """A point's body and its place in that body's frame."""
        return self.bodies[anchor.body], complex(*self.model.point_on(anchor.body, anchor.point))

    def spans(self, index: int) -> list[float]:
        """For each link of a group, the greatest distance (m) between the points at which the group's pairs hold it."""
        group = self.program.groups[index]
        first, pairs = int(group["first_body"]), self.program.pairs[group["first_pair"] :][: group["pairs"]]
        held = [*pairs[["on", "at_on"]].tolist(), *pairs[pairs["kind"] == records.PIN][["by", "at_by"]].tolist()]
        links = ([at for on, at in held if on == body] for body in range(first, first + group["bodies"]))
        return [max((abs(a - b) for a in points for b in points), default=0.0) for points in links]

    def positions(self, states: Records, anchor: Anchor) -> Any:
        """A point's position, x + iy in m, in states of shape (..., bodies)."""
        body, at = self.locate(anchor)
        return states["origin"][..., body] + states["turn"][..., body] * at

    def ratios(self, states: Records, anchor: Anchor) -> Any:
        """The derivative of `positions` by the crank angle, in m/rad."""
        body, at = self.locate(anchor)
        return states["origin_ratio"][..., body] + 1j * states["ratio"][..., body] * states["turn"][..., body] * at


def build_chain(model: Model) -> Chain:
    """Find the Assur groups and fill the tables."""
    _require_room_for_tables(model)
    crank, joints = model.drive.link, joints_of(model)
    groups = assur_groups(tuple(model.links), crank, joints)
    if groups is None:
        raise mobility_error(model)
    order = [GROUND, crank, *(link for group in groups for link in group.links)]
    bodies = {body: index for index, body in enumerate(order)}
    ends = {end: n for n, end in enumerate((joint.name, body) for joint in joints for body in joint.bodies)}
    pivot = next(pin.name for pin in model.pins.values() if {GROUND, crank} <= set(pin.bodies))
    pairs = [Pair(pivot, "pin", GROUND, crank)]
    pair_rows, group_rows = [_pair_row(model, pairs[0], 0, bodies, ends)], []
    for group in groups:
        group_rows.append(
            (bodies[group.links[0]], len(group.links), len(pairs), len(group.pairs), group.is_pin_dyad, 1.0)
        )
        row = 0
        for pair in group.pairs:
            pairs.append(pair)
            pair_rows.append(_pair_row(model, pair, row, bodies, ends))
            row += EQUATIONS[pair.kind]
    links = [model.links[name] for name in order[1:]]
    pair_table = np.array(pair_rows, records.PAIR)
    program = Program(
        np.array([(0, 0, 0), *((complex(*link.com), link.mass, link.inertia) for link in links)], records.BODY),
        pair_table,
        np.array(group_rows, records.GROUP),
        _rubs(model, pairs, bodies, ends),
        *_loads(model, bodies),
        _struts(model, bodies),
        complex(*model.gravity),
        float(max(np.abs(pair_table["at_on"]).max(), np.abs(pair_table["at_by"]).max())) or 1.0,
    )
    return Chain(model, groups, bodies, ends, tuple(pairs), program)


def _require_room_for_tables(model: Model) -> None:
    """The search for peaks solves the whole linkage at every row."""
    rows = sum(len(load.angles) - 1 for load in model.loads)  # the last row only closes the turn
    items = len(model.links) + len(model.anchors)
    if rows > (most := min(MAX_LOAD_ROWS, MAX_ROW_ITEMS // items)):
        raise KinetostatError(
            f"the load tables have {rows:,} rows in all, and with {items:,} links and points the limit is {most:,}; "
            "leave out rows where the load is smooth",
            key="loads",
            value=rows,
        )


def _pair_row(
    model: Model, pair: Pair, row: int, bodies: Mapping[str, int], ends: Mapping[tuple[str, str], int]
) -> tuple[complex, ...]:
    if pair.kind == "pin":
        at_on, at_by, angle = model.point_on(pair.on, pair.joint), model.point_on(pair.by, pair.joint), 0.0
    else:
        slider = model.sliders[pair.joint]
        at_on, at_by, angle = model.point_on(pair.on, slider.point), slider.through, slider.angle
    return (
        *(_KINDS[pair.kind], bodies[pair.on], bodies[pair.by], row),
        *(ends[pair.joint, pair.on], ends[pair.joint, pair.by]),
        *(complex(*at_on), complex(*at_by), cmath.rect(1, angle), angle),
    )


def _rubs(model: Model, pairs: list[Pair], bodies: Mapping[str, int], ends: Mapping[tuple[str, str], int]) -> Records:
    rows = [
        (bodies[body], bodies[pin.carrier], ends[pin.name, body], -1, pin.friction_radius, 0.0)
        for pin in model.pins.values()
        for body in pin.bodies
        if pin.friction and body != pin.carrier
    ]
    for index, pair in enumerate(pairs):
        if pair.kind != "pin" and (slider := model.sliders[pair.joint]).friction:
            couple = 2 / slider.length if slider.length else 0.0
            rows.append((bodies[pair.on], bodies[pair.by], ends[pair.joint, pair.on], index, slider.friction, couple))
    return np.array(rows, records.RUB)


def _loads(model: Model, bodies: Mapping[str, int]) -> tuple[Records, Records]:
    loads: list[tuple[complex, ...]] = []
    rows: list[tuple[complex, float, float]] = []
    for load in model.loads:
        at = 0j if load.point is None else complex(*model.point_on(load.link, load.point))
        watched_body, watched, axis, above, below, heading = 0, 0j, 1 + 0j, -np.inf, np.inf, 0.0
        if when := load.only_when:
            watched_body = bodies[when.point.body]
            watched = complex(*model.point_on(when.point.body, when.point.point))
            axis, above, below = 1j**when.axis, when.above, when.below
            heading = when.heading * model.drive.sense
        last_row = len(rows) + len(load.angles) - 1
        loads.append((bodies[load.link], len(rows), last_row, watched_body, at, watched, axis, above, below, heading))
        rows += [(complex(x, y), angle, torque) for angle, (x, y, torque) in zip(load.angles, load.values, strict=True)]
    return np.array(loads, records.LOAD), np.array(rows, records.LOAD_ROW)


def _struts(model: Model, bodies: Mapping[str, int]) -> Records:
    rows = [
        (
            *(bodies[end.body] for end in strut.ends),
            *(complex(*model.point_on(end.body, end.point)) for end in strut.ends),
            *(strut.stiffness, strut.free_length, strut.damping),
        )
        for strut in model.struts
    ]
    return np.array(rows, records.STRUT)
