"""Each link as a part to make: an STL solid or a DXF drawing, with holes for the chosen pins."""

from __future__ import annotations

import cmath
import math
import sys
import unicodedata
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...analysis import Cycle
from ...meshes import plate_outline
from ...meshes.dxf.writer import Drawing, Guide, Mark, write_dxf
from ...meshes.solids.building import Solid, extrude, united
from ...models import Model
from ...models.base.materials import STEEL
from ...models.linkage import parts
from ...models.linkage.cam_shapes import flank
from ...models.linkage.model import GROUND, Link, Slider
from ...models.linkage.parts import Diameters
from ...models.linkage.transmissions import Cam
from ..cams.study import least_radii
from ..findings import Finding
from ..pins.riders import riders_of
from .as_made import meeting_holes, unlike_parts

_FLYWHEEL = "flywheel"  # a body's file starts with a number, so this name is free
_CAM_CORNERS = 3600  # the chords of a cam of 100 mm radius stay within 0.04 µm of it


def write_stls(model: Model, diameters: Diameters, folder: Path) -> dict[str, str]:
    """Write each link's solid with its counterweights, in mm in its own frame, and return the files by link."""

    def write(solid: Solid, file: str) -> None:
        (folder / file).write_bytes(Solid(1e3 * solid.vertices, solid.faces).stl())

    files = {body: f"{stem}.stl" for body, stem in _stems(model).items() if body != GROUND}
    for name, link in model.links.items():
        plate, solids, back = parts.bored_plate(model, link, diameters), [_own_solid(link, model, diameters)], 0.0
        for weight in parts.counterweights(link, plate):
            solids.append(extrude(weight.outline, back - weight.thickness, back))
            back -= weight.thickness
        write(united(solids), files[name])
        if wheel := parts.flywheel(link, plate):
            write(extrude(wheel.outline, 0, wheel.thickness), f"{_FLYWHEEL}.stl")
    return files


def _own_solid(link: Link, model: Model, diameters: Diameters) -> Solid:
    """The user's mesh or drawing, else the generated plate: in m, with its back at z = 0."""
    if link.mesh is not None:
        return Solid(parts.mesh_vertices(link.mesh), link.mesh.faces)
    if link.outline is not None:
        return extrude(link.outline, 0, link.plate.thickness)
    return extrude(plate_outline(parts.bored_plate(model, link, diameters)), 0, link.plate.thickness)


def write_dxfs(model: Model, cycle: Cycle, diameters: Diameters, folder: Path) -> dict[str, str]:
    """Write a drawing of each link, weight and cam, and the frame's pattern of holes. Returns the files by body."""
    files: dict[str, str] = {}
    for body, stem in _stems(model).items():
        guides = tuple(_guide(model, cycle, each, diameters) for each in model.sliders.values() if each.guide == body)
        bores = parts.bores(model, body, diameters)
        if body == GROUND:
            bores |= {point: diameters[point] for point in unbored(model, body, diameters) if point in diameters}
        marks = tuple(Mark(name, at[:2], bores.get(name)) for name, at in model.bodies[body].items())
        if body == GROUND:
            write_dxf(
                Drawing(f"{body}: holes only; mm", (), marks, guides), folder / files.setdefault(body, f"{stem}.dxf")
            )
            continue
        link = model.links[body]
        plate = parts.bored_plate(model, link, diameters)
        weights = {f"{stem}-weight-{n}": weight for n, weight in enumerate(parts.counterweights(link, plate), 1)}
        if link.outline is None:
            title = f"{body}: {plate.thickness * 1e3:.4g} thick; mm"
            title += "".join(f"; with {file}.dxf on its face" for file in weights)
            outline = tuple(plate_outline(plate).exterior.coords)[:-1]
            write_dxf(Drawing(title, outline, marks, guides), folder / files.setdefault(body, f"{stem}.dxf"))
        if wheel := parts.flywheel(link, plate):
            weights[_FLYWHEEL] = wheel
        for file, weight in weights.items():
            write_dxf(_weight_drawing(body, weight, marks), folder / f"{file}.dxf")
    for file, cam in _cam_files(model).items():
        write_dxf(_cam_drawing(model, cam, diameters), folder / file)
    return files


def _cam_files(model: Model) -> dict[str, Cam]:
    """The cams that can be cut, by the names of their drawings."""
    cams = ((n, cam) for n, cam in enumerate(model.cams.values(), 1) if least_radii(cam)[0] >= 0)
    return {"-".join([f"cam-{n}", *_words(cam.name)])[:40] + ".dxf": cam for n, cam in cams}


def _cam_drawing(model: Model, cam: Cam, diameters: Diameters) -> Drawing:
    """In its link's frame, with the holes that the cam covers."""
    from shapely import Point, Polygon

    turn = np.linspace(0, math.tau, _CAM_CORNERS, endpoint=False)
    inner, outer = (tuple((at.real, at.imag) for at in flank(cam, turn, side).tolist()) for side in (-1, 1))
    bores, solid = parts.bores(model, cam.link, diameters), Polygon(inner)
    marks = tuple(
        Mark(name, at[:2], bores.get(name) if solid.contains(Point(at[:2])) else None)
        for name, at in model.bodies[cam.link].items()
    )
    touching = "a flat face" if cam.roller is None else f"a roller of Ø{2e3 * cam.roller:.6g}"
    if cam.groove:
        return Drawing(f"{cam.name} on {cam.link}: a groove for {touching}, no play; mm", outer, marks, (), inner)
    return Drawing(f"{cam.name} on {cam.link}: for {touching}; mm", inner, marks)


def _cam_findings(model: Model, diameters: Diameters, as_solids: bool) -> Iterator[Finding]:
    from shapely import Point, Polygon

    files = {cam.name: file for file, cam in _cam_files(model).items()}
    for name, cam in model.cams.items():
        if as_solids:
            yield Finding("warning", f"cams.{name}: its profile is not cut into any solid; export it as DXF")
        elif name not in files:
            yield Finding("warning", f"cams.{name} is undercut, so it gets no drawing")
        else:
            yield Finding("assumed", f"cams.{name} is cut to {files[name]}, and is counted in the mass of {cam.link}")
            drawing = _cam_drawing(model, cam, diameters)
            edge = Polygon(drawing.island or drawing.outline).exterior
            for mark in drawing.marks:
                if mark.diameter and edge.distance(Point(mark.at)) <= mark.diameter / 2:
                    yield Finding("warning", f"the hole at {mark.name} breaks through the profile of cams.{name}")


def _weight_drawing(body: str, weight: parts.Weight, marks: tuple[Mark, ...]) -> Drawing:
    """In its link's frame, whose points place it."""
    from shapely import Point, Polygon

    solid = Polygon(weight.outline.exterior)
    placed = tuple(mark if solid.contains(Point(mark.at)) else Mark(mark.name, mark.at) for mark in marks)
    title = f"weight on {body}: steel, {weight.mass.mass:.4g} kg, {weight.thickness * 1e3:.4g} thick; mm"
    return Drawing(title, tuple(solid.exterior.coords)[:-1], placed)


def unbored(model: Model, body: str, diameters: Diameters) -> list[str]:
    """The points of a body that take the pin of a cylinder or a roller, and have no hole in its generated plate."""
    holes = {model.point_on(body, point) for point in parts.bores(model, body, diameters)}
    points = dict.fromkeys(rider.point for rider in riders_of(model) if rider.body == body)
    return [point for point in points if model.point_on(body, point) not in holes]


def part_findings(model: Model, diameters: Diameters, as_solids: bool) -> Iterator[Finding]:
    """Where a part made from these files would not be the link whose forces were computed."""
    cut, bare = list[str](), list[str]()
    for name, link in model.links.items():
        if as_solids and (link.mesh is not None or link.outline is not None):
            yield Finding(
                "warning", f"{name} is exported as its own shape, whose holes are not changed to the sized diameters"
            )
        elif link.outline is not None:
            yield Finding(
                "warning", f"{name} has its own drawing, and gets no other; check its holes against the sized diameters"
            )
        else:
            (bare if link.material is None else cut).append(name)
        if name in (*cut, *bare) and (points := unbored(model, name, diameters)):
            yield Finding("warning", f"{name}: no hole is cut for the pin at {', '.join(points)}")
        if link.counterweights:
            mass, how = (
                model.units.show(parts.as_analysed(link).mass, "mass"),
                "in its solid" if as_solids else "drawn apart",
            )
            is_mixed = as_solids and link.material and link.material.density != STEEL.density
            text = f"{name} has {mass} with its counterweights, which are {how} and of steel"
            yield Finding("warning", f"{text}, unlike the link itself") if is_mixed else Finding("assumed", text)
        if link.flywheel and not link.flywheel.mass:
            yield Finding("warning", "the flywheel is not exported, since it has no `flywheel_mass` to shape it by")
    yield from _cam_findings(model, diameters, as_solids)
    yield from unlike_parts(model, diameters, cut)
    yield from meeting_holes(model, diameters, model.bodies)
    if bare:
        yield Finding(
            "warning",
            f"{', '.join(bare)}: a generated outline only joins the link's points, so a part cut to it "
            "will not have the mass and inertia that the pins were sized for",
        )
    if contacts := [*(f"gears.{name}" for name in model.gears), *(f"cams.{name}" for name in model.cams)]:
        yield Finding("warning", f"the links' plates have no teeth, rims or cam surfaces for {', '.join(contacts)}")
    if guides := [name for name, slider in model.sliders.items() if slider.guide != GROUND]:
        yield Finding(
            "warning", f"no slot or way is cut for {', '.join(guides)}; the DXF shows the travel on its layer GUIDES"
        )


def _stems(model: Model) -> dict[str, str]:
    # The number keeps names apart and off Windows' devices; only letters and digits of the user's name follow.
    return {body: "-".join([f"{n:02}", *_words(body)])[:40] for n, body in enumerate(model.bodies)}


def _words(name: str) -> list[str]:
    """The runs of letters, their marks and digits that this computer can have in a file's name."""
    encoding = sys.getfilesystemencoding()
    kept = (c if unicodedata.category(c)[0] in "LMN" and c.encode(encoding, "ignore") else " " for c in name)
    return "".join(kept).split()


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
