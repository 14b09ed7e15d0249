"""Lays a model out in the tables that the kernels read."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping, Sequence
from typing import Any, get_args

import numpy as np

from ...models import Model
from ...models.linkage.curves import Curve
from ...models.linkage.model import GROUND
from ...models.linkage.transmissions import Coordinate, Gear
from ..kernels import records
from ..kernels.records import Program, Records
from .assur_groups import DRIVES, EQUATIONS, Group, Kind, Pair, drive_joint

_KINDS = {kind: number for number, kind in enumerate(get_args(Kind))}  # in the order of the kernels' constants


class Tables:
    """`bodies` numbers the bodies, and `ends` each (joint, body)."""

    def __init__(self, model: Model, bodies: Mapping[str, int], ends: Mapping[tuple[str, str], int]) -> None:
        self.model, self.bodies, self.ends = model, bodies, ends
        self.drives = {drive_joint(name): drive for name, drive in model.drives.items()}
        self.curves = [Curve()]

    def program(self, groups: Sequence[Group]) -> Program:
        """All the tables."""
        group_rows: list[tuple[int, ...]] = []
        pair_rows: list[tuple[Any, ...]] = []
        first_row = 0
        for group in groups:
            first_pair, row = len(pair_rows), 0
            for pair in group.pairs:
                pair_rows.append(self._pair(pair, row))
                row += EQUATIONS[pair.kind]
            places = (self.bodies[group.links[0]], len(group.links), first_pair, len(group.pairs), first_row, row)
            group_rows.append((*places, group.is_pin_dyad, group.is_crank, group.winds))
            first_row += row
        pairs, table = [pair for group in groups for pair in group.pairs], np.array(pair_rows, records.PAIR)
        radii = [abs(gear.radii[0]) for gear in self.model.gears.values()]
        radii += [cam.curve.extent for cam in self.model.cams.values()]
        radii += [drive.curve.extent for drive in self.model.drives.values() if drive.coordinate.kind == "distance"]
        size = float(max(np.abs(table["at_on"]).max(), np.abs(table["at_by"]).max(), *radii)) or 1.0
        links = [self.model.links[name] for name in list(self.bodies)[2:]]
        masses = [(0, 0, 0), (0, 0, 0), *((complex(*link.com), link.mass, link.inertia) for link in links)]
        loads, load_rows, coordinates = self._loads()
        return Program(
            *(np.array(masses, records.BODY), table, np.array(group_rows, records.GROUP), self._rubs(pairs)),
            *(loads, load_rows, self._struts(), coordinates, *self._curves()),
            np.array([weight for pair in pairs for weight in self._weights(pair, size)]),
            complex(*self.model.gravity),
            size,
        )

    def _weights(self, pair: Pair, size: float) -> tuple[float, ...]:
        if pair.kind == "mesh":
            return (self.model.gears[pair.joint].radii[1],)
        return {"pin": (1.0, 1.0), "slider": (1.0, size), "angle": (size,)}.get(pair.kind, (1.0,))

    def _curve(self, curve: Curve | None) -> int:
        if curve is None:
            return 0
        self.curves.append(curve)
        return len(self.curves) - 1

    def _curves(self) -> tuple[Records, Records]:
        rows, pieces, first = [], [np.empty((0, 7))], 0
        for curve in self.curves:
            count = len(curve.coefficients)
            rows.append((first, count, curve.offset, curve.slope, curve.knots[-1] - curve.knots[0] if count else 0.0))
            if count:
                pieces.append(np.column_stack([curve.knots[:-1], curve.coefficients]))
            first += count
        return np.array(rows, records.CURVE), np.concatenate(pieces)

    def _pair(self, pair: Pair, row: int) -> tuple[Any, ...]:
        model, angle, curve, slant, carrier, spreading = self.model, 0.0, None, None, GROUND, (0.0, 0.0)
        if pair.kind == "pin":
            at_on, at_by = model.point_on(pair.on, pair.joint), model.point_on(pair.by, pair.joint)
        elif pair.kind in DRIVES:
            drive = self.drives[pair.joint]
            at_on, at_by, angle, curve = *drive.coordinate[3:], drive.curve
        elif pair.kind in ("mesh", "rack"):
            gear = model.gears[pair.joint]
            centres = dict(zip(gear.links, gear.centres, strict=True))
            at_on, at_by = (model.point_on(body, centres[body]) for body in (pair.on, pair.by))
            curve, slant, line = gear.curve, gear.slant, 1 + 0j
            if gear.carrier is not None:
                carrier = gear.carrier
                near, far = (complex(*model.point_on(carrier, centre)) for centre in gear.centres)
                line = far - near
            angle, spreading = cmath.phase(line), _spreading(gear, abs(line))
        elif pair.kind in ("roller", "face"):
            cam = model.cams[pair.joint]
            at_on, at_by, angle, curve = model.point_on(pair.on, cam.point), cam.centre, cam.face or 0.0, cam.curve
        else:
            slider = model.sliders[pair.joint]
            at_on, at_by, angle = model.point_on(pair.on, slider.point), slider.through, slider.angle
        return (
            *(_KINDS[pair.kind], self.bodies[pair.on], self.bodies[pair.by], row),
            *(self.ends.get((pair.joint, pair.on), -1), self.ends.get((pair.joint, pair.by), -1)),
            *(self.bodies[carrier], self._curve(curve), self._curve(slant)),
            *(complex(*at_on), complex(*at_by), cmath.rect(1, angle), angle, *spreading),
        )

    def _coordinate(self, it: Coordinate) -> tuple[Any, ...]:
        numbers = (_KINDS[it.kind], self.bodies[it.on], self.bodies[it.by], 0, -1, -1, 0, 0, 0)
        return (*numbers, complex(*it.at_on), complex(*it.at_by), cmath.rect(1, it.angle), it.angle, 0.0, 0.0)

    def _rubs(self, pairs: list[Pair]) -> Records:
        model, bodies, ends = self.model, self.bodies, self.ends
        rows = [
            (bodies[body], bodies[pin.carrier], ends[pin.name, body], -1, pin.friction_radius, 0.0)
            for pin in model.pins.values()
            for body in pin.bodies
            if pin.friction and body != pin.carrier
        ]
        for index, pair in enumerate(pairs):
            if pair.kind in ("slider", "slot") and (slider := model.sliders[pair.joint]).friction:
                factors = slider.friction, 2 / slider.length if slider.length else 0.0
            elif pair.kind in ("mesh", "rack"):
                factors = 1 / self._weights(pair, 1.0)[0], 0.0
            else:
                continue
            rows.append((bodies[pair.on], bodies[pair.by], ends[pair.joint, pair.on], index, *factors))
        return np.array(rows, records.RUB)

    def _loads(self) -> tuple[Records, Records, Records]:
        model, bodies = self.model, self.bodies
        loads: list[tuple[complex, ...]] = []
        rows: list[tuple[complex, float, float]] = []
        coordinates: list[tuple[Any, ...]] = []
        for load in model.loads:
            at = 0j if load.point is None else complex(*model.point_on(load.link, load.point))
            watched_body, watched, axis, above, below, heading = 0, 0j, 1 + 0j, -np.inf, np.inf, 0.0
            if when := load.only_when:
                watched_body = bodies[when.point.body]
                watched = complex(*model.point_on(when.point.body, when.point.point))
                axis, above, below = 1j**when.axis, when.above, when.below
                heading = when.heading * model.drive.sense
            if load.over is not None:
                coordinates.append(self._coordinate(load.over))
            numbers = [bodies[load.link], len(rows), len(rows) + len(load.angles) - 1, watched_body]
            numbers += [bodies[load.against or GROUND], -1 if load.over is None else len(coordinates) - 1]
            loads.append((*numbers, at, watched, axis, above, below, heading, load.period or 0.0))
            rows += [(complex(x, y), at, torque) for at, (x, y, torque) in zip(load.angles, load.values, strict=True)]
        return np.array(loads, records.LOAD), np.array(rows, records.LOAD_ROW), np.array(coordinates, records.PAIR)

    def _struts(self) -> Records:
        rows = [
            (
                *(self.bodies[end.body] for end in strut.ends),
                *(complex(*self.model.point_on(end.body, end.point)) for end in strut.ends),
                *(strut.stiffness, strut.free_length, strut.damping),
            )
            for strut in self.model.struts
        ]
        return np.array(rows, records.STRUT)


def _spreading(gear: Gear, distance: float) -> tuple[float, float]:
    """The force along the line of centres for a unit of the reaction, positive apart, and its least size (N)."""
    near, far = gear.radii
    if gear.kind == "rack":
        return math.copysign(math.tan(gear.pressure_angle), near), 0.0
    if gear.kind == "belt":
        cosine = math.sqrt(max(1 - ((near - far) / distance) ** 2, 0.0))  # of each span's slope
        return -cosine / far, 2 * gear.tension * cosine
    return math.tan(gear.pressure_angle) / far * (-1 if gear.kind == "internal" else 1), 0.0
