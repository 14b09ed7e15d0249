"""Builds a model in SI from a validated file."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import fields, replace
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from ..base.errors import ModelError, unknown
from ..base.frozen import Frozen
from ..base.limits import MAX_LINKS, MAX_POINTS
from ..base.units import Units
from ..format.schema import ModelFile
from ..linkage.model import GROUND, XY, Assembly, Drive, Load, Model
from ..readers.attachments import Attachments
from .additions import with_additions
from .cam_laws import Machine
from .cams import build_cam
from .dimensions import Geometry
from .drives import build_drives
from .gears import build_gear, mean_rates, unequal_modules, with_turns
from .joints import Bodies, build_pins, build_sliders
from .links import build_link, typical_length
from .loads import LoadBuilder
from .outputs import build_outputs
from .references import References

# No XML file can hold these, and a terminal would obey them.
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ufffe\uffff]")


class Unchanged(NamedTuple):
    """A `model` of the same file with other dimensions, and which of its `links`, and whether its `pins`, use none of
    those. A study builds thousands of copies, and need not build these again."""

    model: Model
    links: Collection[str]
    pins: bool


def build_model(
    spec: ModelFile, path: Path, file: str, attachments: Attachments, warnings: list[str], like: Unchanged | None = None
) -> Model:
    """The model of the file at `path`, which messages call `file`."""
    units = like.model.units if like else _checked_units(spec)
    geometry = Geometry(units, spec.dimensions, like.model.dimensions.values() if like else ())
    kept = {name: like.model.links[name] for name in like.links} if like else {}
    moving = {
        name: kept[name].points if name in kept else geometry.points(link.points, f"links.{name}.points")
        for name, link in spec.links.items()
    }
    bodies = {GROUND: geometry.points(spec.ground, "ground"), **moving}
    pins = like.model.pins if like and like.pins else build_pins(spec, bodies, geometry)
    sliders, outputs = build_sliders(spec, bodies, pins, geometry), build_outputs(spec.outputs, bodies, geometry)
    references = References(bodies, pins, geometry, attachments, warnings)
    drive, drives = build_drives(spec, sliders, references)
    gears = Frozen((name, build_gear(name, table, references)) for name, table in spec.gears.items())
    warnings += unequal_modules(gears.values())
    machine = Machine(sliders, drive, drives, gears, _assembly(spec, moving, drive, geometry))
    cams, assembly = {}, machine.assembly
    for name, cam in spec.cams.items():
        cams[name], places = build_cam(name, cam, references, machine)
        assembly = replace(assembly, points=Frozen({**assembly.points, **places}))
    size = typical_length(moving.values())
    if like and not (like.pins and size == typical_length([it.points for it in like.model.links.values()])):
        kept = {}  # a link's plate follows both
    links = {
        name: kept.get(name) or build_link(name, spec.links[name], points, pins, size, geometry, attachments, warnings)
        for name, points in moving.items()
    }
    wheels = [body for it in gears.values() for body in it.links[: 1 if it.kind == "rack" else 2]]
    for name in dict.fromkeys([*wheels, *(cam.link for cam in cams.values())]):
        if (table := spec.links.get(name)) and table.mass and table.inertia is None:
            warnings.append(f"links.{name}: it turns, and its `inertia` is taken as zero; give it, or write 0")
    loading = LoadBuilder(references, drive, drives, outputs)
    loads = (
        *(loading.load(table, f"loads[{n}]") for n, table in enumerate(spec.loads, 1)),
        *(loading.torsion_spring(table, f"torsion_springs[{n}]") for n, table in enumerate(spec.torsion_springs, 1)),
    )
    if like:  # a study holds dozens of copies at once, and a long table takes 50 MB
        before = dict(enumerate(like.model.loads))
        loads = tuple(before[n] if before.get(n) == load else load for n, load in enumerate(loads))
    if spec.motor and not drive.link:
        raise ModelError("turns a crank, and this machine's drives follow their motions in time", key="motor")
    rates = mean_rates(drives.values(), gears.values()) if gears or loads or len(drives) > 1 else {}
    periods = [it.period / abs(rate) for it in loads if it.period and (rate := _rate(it, rates))]
    drive = with_turns(drive, spec.crank.turns if spec.crank else None, rates, periods, warnings)
    return Model(
        name=spec.name,
        source=spec.source,
        gravity=(spec.gravity[0], spec.gravity[1]),
        drive=drive,
        ground=bodies[GROUND],
        links=Frozen((name, kept.get(name) or with_additions(link, spec, geometry)) for name, link in links.items()),
        pins=pins,
        sliders=sliders,
        loads=loads,
        struts=(
            *(loading.strut(table, f"springs[{n}]") for n, table in enumerate(spec.springs, 1)),
            *(loading.strut(table, f"dampers[{n}]") for n, table in enumerate(spec.dampers, 1)),
        ),
        motor=loading.motor(spec.motor) if spec.motor else None,
        assembly=assembly,
        outputs=outputs,
        dimensions=geometry.dimensions(),
        units=units,
        warnings=tuple(warnings),
        readings=tuple(dict.fromkeys(references.readings)),
        file=file,
        path=path,
        _spec=spec,
        _attachments=attachments,
        stress_links=_stress_links(spec),
        drives=drives,
        gears=gears,
        cams=Frozen(cams),
    )


def _checked_units(spec: ModelFile) -> Units:
    """The file's units, once its size and its names are found in order."""
    _check_size(spec)
    _check_names(spec)
    units = Units(**dict(spec.units or {}))
    for field in fields(units):
        units.size(field.name)
    return units


def _rate(load: Load, rates: Mapping[str, Fraction]) -> Fraction:
    """The turns of the angle that a load follows, for one of the input."""
    return (
        Fraction(1) if load.over is None else rates.get(load.over.on, Fraction()) - rates.get(load.over.by, Fraction())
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
        "drives": spec.drives,
        "gears": spec.gears,
        "cams": spec.cams,
        "outputs": spec.outputs,
        "dimensions": spec.dimensions,
        **{f"links.{name}.points": link.points for name, link in spec.links.items()},
    }
    for key, names in tables.items():
        for name in names:
            if not name.strip() or _UNPRINTABLE.search(name) or "\n" in name:
                raise ModelError(f"a name must be visible text, and {name!r} is not", key=key, value=name)
    shared = Counter(point for points in (spec.ground, *(it.points for it in spec.links.values())) for point in points)
    taken = {*spec.sliders, *spec.slots, *(point for point, count in shared.items() if count > 1)}
    for key in ("gears", "cams"):
        for name in taken.intersection(tables[key]):
            raise ModelError(f"another joint is already called '{name}'", key=f"{key}.{name}", value=name)
        taken.update(tables[key])
    for key, text in (("name", spec.name), ("source", spec.source)):
        if found := _UNPRINTABLE.search(text.replace("\t", " ")):
            raise ModelError(f"holds the control character {found[0]!r}; write a backslash as \\\\", key=key)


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
