"""Builds a model in SI from a validated file."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import fields
from pathlib import Path

from ..base.errors import ModelError, unknown
from ..base.frozen import Frozen
from ..base.limits import MAX_LINKS, MAX_POINTS
from ..base.units import Units
from ..format.schema import ModelFile
from ..linkage.model import GROUND, XY, Assembly, Drive, Model, Pin
from ..readers.attachments import Attachments
from .additions import with_additions
from .dimensions import Geometry
from .joints import Bodies, build_pins, build_sliders
from .links import build_link, typical_length
from .loads import LoadBuilder
from .outputs import build_outputs

# No XML file can hold these, and a terminal would obey them.
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ufffe\uffff]")


def build_model(spec: ModelFile, path: Path, file: str, attachments: Attachments, warnings: list[str]) -> Model:
    """The model of the file at `path`, which messages call `file`."""
    _check_size(spec)
    _check_names(spec)
    units = Units(**dict(spec.units or {}))
    for field in fields(units):
        units.size(field.name)
    geometry = Geometry(units, spec.dimensions)
    moving = {name: geometry.points(link.points, f"links.{name}.points") for name, link in spec.links.items()}
    bodies = {GROUND: geometry.points(spec.ground, "ground"), **moving}
    pins = build_pins(spec, bodies, geometry)
    drive = _drive(spec, pins, geometry)
    size = typical_length(moving.values())
    links = {
        name: build_link(name, spec.links[name], moving[name], pins, size, geometry, attachments, warnings)
        for name in moving
    }
    loading = LoadBuilder(bodies, pins, drive, geometry, attachments, warnings)
    return Model(
        name=spec.name,
        source=spec.source,
        gravity=(spec.gravity[0], spec.gravity[1]),
        drive=drive,
        ground=bodies[GROUND],
        links=Frozen((name, with_additions(link, spec, geometry)) for name, link in links.items()),
        pins=pins,
        sliders=build_sliders(spec, bodies, pins, geometry),
        loads=tuple(loading.load(table, f"loads[{n}]") for n, table in enumerate(spec.loads, 1)),
        struts=(
            *(loading.strut(table, f"springs[{n}]") for n, table in enumerate(spec.springs, 1)),
            *(loading.strut(table, f"dampers[{n}]") for n, table in enumerate(spec.dampers, 1)),
        ),
        motor=loading.motor(spec.motor) if spec.motor else None,
        assembly=_assembly(spec, moving, drive, geometry),
        outputs=build_outputs(spec.outputs, bodies, geometry),
        dimensions=geometry.dimensions(),
        units=units,
        warnings=tuple(warnings),
        readings=tuple(dict.fromkeys(loading.readings)),
        file=file,
        path=path,
        _spec=spec,
        _attachments=attachments,
        stress_links=_stress_links(spec),
    )


def _stress_links(spec: ModelFile) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(spec.stress.links)) if spec.stress else ()
    for name in names:
        if name not in spec.links:
            raise unknown("link", name, spec.links, key="stress.links")
    return names


def _check_size(spec: ModelFile) -> None:
    if GROUND in spec.links:
        raise ModelError("this name is taken by the frame; its points go under [ground]", key="links.ground")
    points = len(spec.ground) + sum(len(link.points) for link in spec.links.values())
    for what, count, limit in (("links", len(spec.links), MAX_LINKS), ("points", points, MAX_POINTS)):
        if count > limit:
            raise ModelError(f"{count:,} {what} are more than the limit of {limit:,}", key="links", value=count)


def _check_names(spec: ModelFile) -> None:
    tables: dict[str, Iterable[str]] = {
        "links": spec.links,
        "ground": spec.ground,
        "sliders": spec.sliders,
        "slots": spec.slots,
        "outputs": spec.outputs,
        "dimensions": spec.dimensions,
        **{f"links.{name}.points": link.points for name, link in spec.links.items()},
    }
    for key, names in tables.items():
        for name in names:
            if not name.strip() or _UNPRINTABLE.search(name) or "\n" in name:
                raise ModelError(f"a name must be visible text, and {name!r} is not", key=key, value=name)
    for key, text in (("name", spec.name), ("source", spec.source)):
        if found := _UNPRINTABLE.search(text.replace("\t", " ")):
            raise ModelError(f"holds the control character {found[0]!r}; write a backslash as \\\\", key=key)


def _drive(spec: ModelFile, pins: Mapping[str, Pin], geometry: Geometry) -> Drive:
    table = spec.drive
    if table.link not in spec.links:
        raise unknown("link", table.link, spec.links, key="drive.link")
    pivots = [pin.name for pin in pins.values() if {GROUND, table.link} <= set(pin.bodies)]
    if len(pivots) != 1:
        found = f"shares {', '.join(pivots)} with it, so its mobility is nil" if pivots else "shares none"
        raise ModelError(
            f"the driven link must share exactly one point with the ground; '{table.link}' {found}",
            key="drive.link",
        )
    drive = Drive(
        table.link,
        table.rpm * math.tau / 60,
        geometry.angle(table.start_angle, "drive.start_angle"),
        table.acceleration,
        None if table.end_angle is None else geometry.angle(table.end_angle, "drive.end_angle"),
        table.law == "harmonic",
    )
    check_drive(drive)
    return drive


def check_drive(drive: Drive) -> None:
    """Refuse a drive whose values contradict each other."""
    if drive.end_angle is None:
        if drive.harmonic:
            raise ModelError("a harmonic swing needs its end_angle", key="drive.law")
    elif not 1e-6 < abs(drive.travel) <= math.tau * (1 + 1e-12):
        raise ModelError("must differ from start_angle, by at most 360°", key="drive.end_angle")
    elif drive.harmonic and drive.acceleration:
        raise ModelError("a harmonic swing sets its own acceleration", key="drive.acceleration")
    elif not drive.harmonic and drive.speed * drive.travel < 0:
        sense = (
            "counter-clockwise, so rpm must be positive" if drive.travel > 0 else "clockwise, so rpm must be negative"
        )
        raise ModelError(f"the swing from start_angle to end_angle is {sense}", key="drive.rpm")


def _assembly(spec: ModelFile, moving: Bodies, drive: Drive, geometry: Geometry) -> Assembly:
    names = dict.fromkeys(point for points in moving.values() for point in points)
    points: dict[str, XY] = {}
    angles: dict[str, float] = {}
    for name, hint in spec.assembly.items():
        key = f"assembly.{name}"
        if isinstance(hint, list):
            if name not in names:
                raise unknown("moving point", name, names, key=key)
            points[name] = geometry.point(hint, {}, key)[:2]
        elif name in moving:
            angles[name] = math.radians(hint)
        else:
            raise unknown("link (a single number is a link's angle)", name, moving, key=key)
    return Assembly(drive.start_angle, Frozen(points), Frozen(angles))
