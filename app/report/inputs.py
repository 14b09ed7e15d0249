"""The section that lists all that the results rest on."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...models import Model
from ...models.linkage.model import Load
from ...models.linkage.transmissions import Actuator, Coordinate
from ..cycle.drives import has_one_crank, measures
from ..cycle.summary import drive_words
from ..showing.axis import Axis
from ..showing.sections import Block, Section
from ..showing.tables import Cell, Column, Table, rpm

_MOST_LOAD_ROWS = 80


def _number(name: str, unit: str = "") -> Column:
    return Column(name, unit, "z.6g")


def _mm(length: float | None) -> float | None:
    return None if length is None else round(length * 1e3, 9)


def inputs_section(model: Model) -> Section:
    """Geometry, masses with their sources, and loads."""
    gravity = ", ".join(f"{part:g}" for part in model.gravity)
    blocks: list[Block] = [
        f"{_driving(model)} Gravity is ({gravity}) m/s².",
        *([f"Source: {model.source}"] if model.source else []),
        *(table for table in (*_tables(model), *_transmissions(model)) if table.rows),
        *(block for number, load in enumerate(model.loads, 1) for block in _load(number, load, model)),
    ]
    return Section("Inputs", blocks)


def _driving(model: Model) -> str:
    if not has_one_crank(model):
        return (
            f"The machine is driven through {drive_words(model)}."
            if model.drive.timed
            else f"The drives turn steadily, {drive_words(model)}."
        )
    start = math.degrees(model.drive.start_angle)
    return f"The link '{model.drive.link}' is driven, {drive_words(model)}, from a start angle of {start:g}°."


def _coordinate(of: Coordinate) -> str:
    return f"the {of.kind} of '{of.on}' {'on' if of.kind == 'travel' else 'from'} '{of.by}'"


def _motion(model: Model, drive: Actuator) -> Table:
    """The moves of a drive, or the rows of its table."""
    axis, kind, stated = Axis(model.drive), measures(drive), model._spec.drives[drive.name]
    title = f"Drive '{drive.name}' sets {_coordinate(drive.coordinate)}"
    if drive.coordinate.kind == "distance":
        title = f"Drive '{drive.name}' sets the distance from {' to '.join(drive.points)}"
    if stated.motion:
        angles = model.drive.speed * np.cumsum([0, *(move.dwell or move.time or 0 for move in stated.motion)])
        laws = [move.law or "dwell" for move in stated.motion]
    elif stated.table:
        angles = drive.curve.knots[np.unique(np.linspace(0, len(drive.curve.knots) - 1, _MOST_LOAD_ROWS).astype(int))]
        laws = ["spline"] * (len(angles) - 1)
        title += "" if len(angles) == len(drive.curve.knots) else f" ({len(angles)} of its rows)"
    else:
        angles = model.drive.start_angle + np.array([0, model.drive.travel])
        laws = [f"steady, {drive.curve.slope * model.drive.speed:.6g} rad/s"]
    values = (kind.scale * drive.curve.at(angles)[0]).round(9)
    columns = _number(axis.name, axis.unit), _number(kind.position, kind.position_unit), Column("reached by")
    return Table(title, columns, list(zip(axis.values(angles).tolist(), values.tolist(), ["", *laws], strict=True)))


def _transmissions(model: Model) -> Iterator[Table]:
    if not has_one_crank(model):
        yield from (_motion(model, drive) for drive in model.drives.values())
    sizes = _number("pitch radius", "mm"), _number("and", "mm"), _number("pressure angle", "°"), _number("tension", "N")
    yield Table(
        "Gears and belts",
        (Column("name"), Column("kind"), Column("wheels"), Column("teeth"), *sizes),
        [
            (
                *(name, it.kind, " and ".join(f"{a} at {b}" for a, b in zip(it.links, it.centres, strict=True))),
                f"{it.teeth[1]} slots" if it.pin and it.teeth else " : ".join(map(str, it.teeth or ())),
                *(_mm(abs(radius)) if math.isfinite(radius) else None for radius in it.radii),
                None if it.kind in ("belt", "geneva") else math.degrees(it.pressure_angle),
                it.tension if it.kind == "belt" else None,
            )
            for name, it in model.gears.items()
        ],
    )
    follower = _number("roller radius", "mm"), _number("face", "°"), _number("width", "mm")
    yield Table(
        "Cams",
        (Column("name"), Column("on"), Column("follower"), Column("kind"), *follower),
        [
            (
                *(name, it.link, f"{it.point} of {it.follower}", "groove" if it.groove else "disc"),
                *(_mm(it.roller), None if it.face is None else math.degrees(it.face), _mm(it.width)),
            )
            for name, it in model.cams.items()
        ],
    )


def _tables(model: Model) -> Iterator[Table]:
    columns = (_number("mass", "kg"), _number("centre x", "mm"), _number("centre y", "mm"), _number("inertia", "kg·m²"))
    yield Table(
        "Masses, with the inertia about the centre of mass",
        (Column("link"), *columns, Column("taken from")),
        [(name, k.mass, *map(_mm, k.com), k.inertia, k.mass_source) for name, k in model.links.items()],
    )
    yield Table(
        "Points, each in its body's own frame",
        (Column("body"), Column("point"), _number("x", "mm"), _number("y", "mm"), _number("z", "mm")),
        [
            (body, name, _mm(x), _mm(y), _mm(z or None))
            for body, points in model.bodies.items()
            for name, (x, y, z) in points.items()
        ],
    )
    rows: list[list[Cell]] = []
    for name, each in model.dimensions.items():
        size, unit = (1e3, "mm") if each.kind == "length" else (180 / math.pi, "°")
        rows.append([name, each.value * size, each.tolerance and each.tolerance * size, unit, each.grade])
    yield Table("Dimensions", (Column("name"), _number("value"), _number("±"), Column("unit"), Column("grade")), rows)
    columns = (_number("through x", "mm"), _number("y", "mm"), _number("angle", "°"), _number("friction"))
    yield Table(
        "Sliders and slots",
        (Column("name"), Column("what slides"), *columns, _number("block", "mm")),
        [
            (
                f"{name} ({'slot' if s.turns else 'slider'})",
                f"{s.point} of {s.link} on {s.guide}",
                *(*map(_mm, s.through), math.degrees(s.angle), s.friction, _mm(s.length)),
            )
            for name, s in model.sliders.items()
        ],
    )
    yield Table(
        "Pins of a stated diameter",
        (Column("pin"), _number("diameter", "mm"), _number("friction"), Column("fixed in")),
        [(name, _mm(pin.diameter), pin.friction, pin.carrier) for name, pin in model.pins.items() if pin.diameter],
    )
    yield Table(
        "Springs and dampers",
        (Column("between"), _number("stiffness", "N/m"), _number("free length", "mm"), _number("damping", "N·s/m")),
        [
            (" and ".join(f"{end.point} of {end.body}" for end in s.ends), s.stiffness, _mm(s.free_length), s.damping)
            for s in model.struts
        ],
    )
    if motor := model.motor:
        speeds: list[Cell] = [rpm(speed) for speed in motor.speeds] or ["any"]
        rows = [[speed, torque] for speed, torque in zip(speeds, motor.torques, strict=True)]
        yield Table("Motor", (_number("speed", "rpm"), _number("torque", "N·m")), rows)


def _load(number: int, load: Load, model: Model) -> Iterator[Block]:
    words = f"Load {number} acts on '{load.link}'" + (f" at {load.point}" if load.point else "")
    words += f", against '{load.against}'" if load.against else ""
    units, axis = model.units, Axis(model.drive)
    over, places = _number(axis.name, axis.unit), axis.values(load.angles)
    if load.over:
        words += f", by {_coordinate(load.over)}"
        over = _number(load.over.kind, "°" if load.over.kind == "angle" else "mm")
        places = np.degrees(load.angles) if load.over.kind == "angle" else 1e3 * np.array(load.angles)
    if when := load.only_when:
        bounds = [(word, at) for word, at in (("above", when.above), ("below", when.below)) if math.isfinite(at)]
        words += f" while {'xy'[when.axis]} of {when.point.point} is "
        stroke = [] if not when.heading else ["rising" if when.heading > 0 else "falling"]
        words += " and ".join([*stroke, *(f"{word} {units.show(at, 'length', 6)}" for word, at in bounds)])
    rows: list[tuple[Cell, ...]] = [(at, *row) for at, row in zip(places.tolist(), load.values, strict=True)]
    if len(set(load.values)) == 1:
        rows = [("any", *load.values[0])]
    every = math.ceil(len(rows) / _MOST_LOAD_ROWS)
    if every > 1:
        yield f"One in {every} of the {len(rows)} rows of load {number} is shown."
    columns = (over, _number("Fx", "N"), _number("Fy", "N"), _number("torque", "N·m"))
    yield Table(words, columns, rows[::every])
