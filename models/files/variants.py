"""Copies of a model with another speed, start angle or dimensions. The original is left as it is."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from pydantic import BaseModel

from ..base.errors import ModelError, unknown
from ..base.limits import MAX_MAGNITUDE
from ..building.drives import check_drive
from ..building.links import span
from ..building.model import Unchanged, build_model
from ..format.schema import CounterweightTable, DimensionTable, LinkTable, ModelFile
from ..linkage.model import Counterweight, Model
from .loading import naming_file


def vary(
    model: Model,
    *,
    speed: float | None = None,
    start_angle: float | None = None,
    dimensions: Mapping[str, float] | None = None,
) -> Model:
    """The model at another `speed` (rad/s) or `start_angle` (rad), or with other `dimensions` (m, rad).

    [assembly] still describes the file's own start angle, so a new start angle stays on the same assembly.
    """
    with naming_file(model.file):
        for key, value in {
            "drive.rpm": speed,
            "drive.start_angle": start_angle,
            **(dimensions or {}),
        }.items():
            if value is not None and not abs(value) <= MAX_MAGNITUDE:
                raise ModelError(f"expected a finite number within ±{MAX_MAGNITUDE:g}, not {value}", key=key)
        if dimensions:
            model = _resized(model, dimensions)
        if speed is None and start_angle is None:
            return model
        if model.drive.timed:
            raise ModelError(
                "this machine's drives follow their motions in time, so it has no one speed or start angle"
            )
        if len(model.drives) > 1 and (speed == 0 or start_angle is not None):
            raise ModelError("with several drives, only the speed can be changed, and not to zero")
        if start_angle is not None and any(cam.motion for cam in model._spec.cams.values()):
            raise ModelError("a cam's motion counts from the start angle, so change that in the file")
        if speed == 0:  # a start from rest keeps the sense in which the motor turns
            speed = math.copysign(0.0, model.drive.speed)
        drive = model.drive if speed is None else replace(model.drive, speed=float(speed))
        spec = model._spec
        if start_angle is not None:
            drive = replace(drive, start_angle=float(start_angle))
            spec = spec.with_crank(start_angle=math.degrees(start_angle))
        check_drive(drive)
        return replace(model, drive=drive, _spec=spec)


def as_started(model: Model) -> Model:
    """The model with what is left of its drive once forces move the crank: a start angle, a speed and a travel.

    A harmonic swing starts from rest, since its `speed` counts swings.
    """
    drive = model.drive
    speed = math.copysign(0.0 if drive.harmonic else drive.speed, drive.sense)
    if drive.end_angle is None and not drive.acceleration:
        return model
    return replace(model, drive=replace(drive, speed=speed, acceleration=0.0, harmonic=False))


def with_assembly(model: Model, hints: dict[str, Any]) -> Model:
    """The model with another [assembly] table, in the file's units, for its present start angle."""
    return _rebuilt(model, model._spec.model_copy(update={"assembly": hints}))


def with_counterweights(model: Model, weights: Mapping[str, Counterweight]) -> Model:
    """The model with one more counterweight on each of these links."""
    links, units = dict(model._spec.links), model.units
    for name, weight in weights.items():
        table = CounterweightTable(
            mass=weight.mass / units.size("mass"),
            at=[part / units.size("length") for part in weight.at],
            inertia=weight.inertia / units.size("inertia"),
        )
        links[name] = links[name].model_copy(update={"counterweights": [*links[name].counterweights, table]})
    return replace(_rebuilt(model, model._spec.model_copy(update={"links": links})), assembly=model.assembly)


def with_flywheel(model: Model, inertia: float, mass: float | None = None) -> Model:
    """The model with this flywheel (kg·m², kg) on its crank, in place of any that it has."""
    units = model.units
    weight = None if mass is None else mass / units.size("mass")
    spec = model._spec.with_crank(flywheel=inertia / units.size("inertia"), flywheel_mass=weight)
    return replace(_rebuilt(model, spec), assembly=model.assembly)


def _rebuilt(model: Model, spec: ModelFile, like: Unchanged | None = None) -> Model:
    new = build_model(spec, model.path, model.file, model._attachments, [], like)
    warnings = tuple(dict.fromkeys(model.warnings + new.warnings))
    return replace(
        new, drive=new.drive if new.drive.timed else replace(new.drive, speed=model.drive.speed), warnings=warnings
    )


def _resized(model: Model, dimensions: Mapping[str, float]) -> Model:
    entries = dict(model._spec.dimensions)
    for name, value in dimensions.items():
        if name not in entries:
            raise unknown("dimension", name, entries)
        is_angle = model.dimensions[name].kind == "angle"
        written = math.degrees(value) if is_angle else float(value) / model.units.size("length")
        entry = entries[name]
        entries[name] = entry.model_copy(update={"value": written}) if isinstance(entry, DimensionTable) else written
    spec = model._spec.model_copy(update={"dimensions": entries, "links": _with_their_widths(model)})
    new = _rebuilt(model, spec, _unchanged(model, frozenset(dimensions)))
    misfits = (
        f"links.{name}: the drawn outline stays as it is, and no longer fits the link's points"
        for name, link in model.links.items()
        if link.outline is not None
        and abs(span(new.links[name].points) - span(link.points)) > 0.005 * span(link.points)
    )
    return replace(new, assembly=model.assembly, warnings=tuple(dict.fromkeys((*new.warnings, *misfits))))


@lru_cache(maxsize=16)
def _unchanged(model: Model, dimensions: frozenset[str]) -> Unchanged:
    """Any text in a table is taken for a dimension's name, so no use of one can be overlooked."""

    def is_free(entry: object) -> bool:
        if isinstance(entry, str):
            return dimensions.isdisjoint((entry, entry.removeprefix("-")))
        entry = dict(entry) if isinstance(entry, BaseModel) else entry
        parts = entry.values() if isinstance(entry, dict) else entry if isinstance(entry, list | tuple) else ()
        return all(map(is_free, parts))

    spec = model._spec
    return Unchanged(model, [name for name, table in spec.links.items() if is_free(table)], is_free(spec.pins))


def _with_their_widths(model: Model) -> dict[str, LinkTable]:
    """A default width follows the median link's length, so one link's growth would change the mass of them all."""
    unit = model.units.size("length")
    return {
        name: table.model_copy(update={"width": model.links[name].plate.width / unit})
        if table.width is None and model.links[name].is_generated
        else table
        for name, table in model._spec.links.items()
    }
