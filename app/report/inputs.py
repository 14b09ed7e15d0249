"""The section that lists all that the results rest on."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ...models import Model
from ...models.base.units import Units
from ...models.linkage.model import Load
from ..cycle.summary import drive_words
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
        f"The link '{model.drive.link}' is driven, {drive_words(model)}, from a start angle of "
        f"{math.degrees(model.drive.start_angle):g}°. Gravity is ({gravity}) m/s².",
        *([f"Source: {model.source}"] if model.source else []),
        *(table for table in _tables(model) if table.rows),
        *(block for number, load in enumerate(model.loads, 1) for block in _load(number, load, model.units)),
    ]
    return Section("Inputs", blocks)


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


def _load(number: int, load: Load, units: Units) -> Iterator[Block]:
    words = f"Load {number} acts on '{load.link}'" + (f" at {load.point}" if load.point else "")
    if when := load.only_when:
        bounds = [(word, at) for word, at in (("above", when.above), ("below", when.below)) if math.isfinite(at)]
        words += f" while {'xy'[when.axis]} of {when.point.point} is "
        stroke = [] if not when.heading else ["rising" if when.heading > 0 else "falling"]
        words += " and ".join([*stroke, *(f"{word} {units.show(at, 'length', 6)}" for word, at in bounds)])
    rows: list[tuple[Cell, ...]] = [(math.degrees(a), *row) for a, row in zip(load.angles, load.values, strict=True)]
    if len(set(load.values)) == 1:
        rows = [("any", *load.values[0])]
    every = math.ceil(len(rows) / _MOST_LOAD_ROWS)
    if every > 1:
        yield f"One in {every} of the {len(rows)} rows of load {number} is shown."
    columns = (_number("crank angle", "°"), _number("Fx", "N"), _number("Fy", "N"), _number("torque", "N·m"))
    yield Table(words, columns, rows[::every])
