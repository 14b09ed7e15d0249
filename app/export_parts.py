"""Each link as a part to make: an STL solid or a DXF drawing, with holes for the chosen pins."""

from __future__ import annotations

import cmath
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import combinations
from math import dist
from pathlib import Path

import numpy as np
from trimesh import Trimesh
from trimesh.exchange.stl import export_stl

from ..analysis import Cycle
from ..meshes import Plate, plate_mass, plate_outline, plate_solid
from ..meshes.dxf import Drawing, Guide, Mark, write_dxf
from ..meshes.solid import extrude
from ..models import Model
from ..models.model import GROUND, Counterweight, Link, Slider
from ..models.plausibility import reweighing, unlike_the_link
from ..sim.layout import lay_out
from ..sim.shapes import shapes_of

Diameters = Mapping[str, float]  # m, by the name of the pin or the slot

_MASS_TOLERANCE = 0.01


def own_meshes(model: Model) -> dict[str, Trimesh]:
    """The solid of each link that has its own mesh or drawing: in m, with its back at z = 0."""
    layout = lay_out(model)
    shapes, found = shapes_of(model, layout), {}
    for name, link in model.links.items():
        mesh = shapes[name][0].mesh
        if link.mesh is not None:
            found[name] = Trimesh(mesh.vertices - [0, 0, mesh.bounds[0, 2]], mesh.faces, process=False)
        elif link.outline is not None:
            found[name] = extrude(link.outline, 0, link.plate.thickness)
    return found


def write_stls(model: Model, diameters: Diameters, own: Mapping[str, Trimesh], folder: Path) -> dict[str, str]:
    """Write each link's solid, in mm in its own frame, and return the files' names by link."""
    files = _file_names(model, "stl")
    del files[GROUND]
    for name, link in model.links.items():
        solid = own[name] if name in own else plate_solid(_plate(model, link, diameters))
        (folder / files[name]).write_bytes(export_stl(Trimesh(1e3 * solid.vertices, solid.faces, process=False)))
    return files


def write_dxfs(model: Model, cycle: Cycle, diameters: Diameters, folder: Path) -> dict[str, str]:
    """Write each link's drawing and the frame's pattern of holes, and return the files' names by body."""
    drawn = [name for name, link in model.links.items() if link.outline is not None]
    files = {body: file for body, file in _file_names(model, "dxf").items() if body not in drawn}
    for body in files:
        guides = tuple(_guide(model, cycle, each, diameters) for each in model.sliders.values() if each.guide == body)
        marks = _marks(model, body, diameters)
        if body == GROUND:
            drawing = Drawing(f"{body}: holes only; mm", (), marks, guides)
        else:
            plate = _plate(model, model.links[body], diameters)
            outline = tuple(plate_outline(plate).exterior.coords)[:-1]
            drawing = Drawing(f"{body}: {plate.thickness * 1e3:.4g} thick; mm", outline, marks, guides)
        write_dxf(drawing, folder / files[body])
    return files


def part_warnings(model: Model, diameters: Diameters, own: Collection[str] = ()) -> Iterator[str]:
    """Where a part made from these files would not be the link whose forces were computed."""
    unlike = []
    for name, link in model.links.items():
        if name in own:
            yield f"{name} is exported as its own shape, whose holes are not changed to the sized diameters"
            continue
        if link.outline is not None:
            yield f"{name} has its own drawing, and gets no other; check its holes against the sized diameters"
            continue
        plate = _plate(model, link, diameters)
        if link.material is None:
            unlike.append(name)
            continue
        cut = Counterweight(*plate_mass(plate_outline(plate), plate.thickness, link.material.density))
        if difference := unlike_the_link(cut, link, _MASS_TOLERANCE):
            yield f"{name}: as exported it has {difference}{reweighing(link, model)}"
    if unlike:
        yield (
            f"{', '.join(unlike)}: a generated outline only joins the link's points, so a part cut to it "
            "will not have the mass and inertia that the pins were sized for"
        )
    for body in model.bodies:
        holes = [(mark.name, mark.at, mark.diameter) for mark in _marks(model, body, diameters) if mark.diameter]
        for (first, here, one), (second, there, other) in combinations(holes, 2):
            if dist(here, there) <= (one + other) / 2:
                yield f"{body}: the holes at {first} and {second} run into each other"
    if guides := [name for name, slider in model.sliders.items() if slider.guide != GROUND]:
        yield f"no slot or way is cut for {', '.join(guides)}; the DXF shows the travel on its layer GUIDES"


def _file_names(model: Model, suffix: str) -> dict[str, str]:
    # The number keeps names apart and off Windows' devices; only letters and digits of the user's name follow.
    stems = ("-".join([f"{n:02}", *re.findall(r"[^\W_]+", body)])[:40] for n, body in enumerate(model.bodies))
    return {body: f"{stem}.{suffix}" for body, stem in zip(model.bodies, stems, strict=True)}


def _marks(model: Model, body: str, diameters: Diameters) -> tuple[Mark, ...]:
    """Every point of a body. One pin may serve both a joint and a slot, and then needs the larger diameter."""
    bores = {name: diameters[name] for name in model.pins}
    for name, slider in model.sliders.items():
        if slider.turns:
            bores[slider.point] = max(bores.get(slider.point, 0.0), diameters[name])
    return tuple(Mark(name, at[:2], bores.get(name)) for name, at in model.bodies[body].items())


def _plate(model: Model, link: Link, diameters: Diameters) -> Plate:
    marks = _marks(model, link.name, diameters)
    return replace(link.plate, holes=tuple((mark.at, mark.diameter) for mark in marks if mark.diameter))


def _guide(model: Model, cycle: Cycle, slider: Slider, diameters: Diameters) -> Guide:
    """The stretch of the guide's line that the point covers in `cycle`."""
    path = cycle.points[slider.point].position @ np.array([1, 1j])
    if slider.guide != GROUND:
        name, at = next(iter(model.bodies[slider.guide].items()))
        arm = path - cycle.points[name].position @ np.array([1, 1j])
        path = complex(*at[:2]) + arm * np.exp(-1j * cycle.links[slider.guide].angle)
    through, direction = complex(*slider.through), cmath.rect(1, slider.angle)
    travel = ((path - through) / direction).real
    first, last = (through + float(each) * direction for each in (travel.min(), travel.max()))
    width = diameters[slider.name] if slider.turns else None
    return Guide(slider.name, ((first.real, first.imag), (last.real, last.imag)), width)
