"""Lays a linkage out as a machine: the size of each pin and guide, and the depth of each part."""

from __future__ import annotations

import math
import statistics
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely

from ...meshes import Plate, plate_outline
from ...meshes.plates.layers import BASE, Column, stack
from ...models import Model
from ...models.linkage.model import GROUND, XY, Link, LinkMesh, Slider
from ...models.linkage.parts import Weight, bored_plate, counterweights, mesh_vertices
from .cylinders import Cylinder, cylinders
from .poses import Array, Poses, cycle_poses
from .wheels import Piece, trains


class Span(NamedTuple):
    """The z of a part's back and front faces, in m."""

    back: float
    front: float


@dataclass(frozen=True)
class Way:
    """The frame in which a block or a stud runs. It is fixed to the guide by a post at each of its `ends`."""

    ends: tuple[XY, XY]  # in the guide's frame
    opening: float  # across the line: the width of the block or the stud
    runner: float  # along the line: the length of the block or the stud
    rail: float  # the width of the frame's sides


@dataclass(frozen=True, eq=False)
class Arrangement:
    """Sizes in m. The front of the back plate is at z = 0."""

    plates: Mapping[str, Plate]
    weights: Mapping[str, list[Weight]]  # one behind the other, behind their link's span
    pin_diameters: Mapping[str, float]
    ways: Mapping[str, Way]
    spans: Mapping[str, Span]  # of each body
    way_spans: Mapping[str, Span]
    width: float  # of a typical link
    gap: float  # between layers
    poses: Poses
    trains: list[tuple[Span, list[Piece]]]  # gears and cams, between the back plate and the links
    cylinders: list[tuple[Span, Cylinder]]  # before the links

    @property
    def front(self) -> float:
        """The z in front of every part."""
        spans = (*self.spans.values(), *self.way_spans.values(), *(span for span, _ in self.cylinders))
        return max(span.front for span in spans) + self.gap


class _Footprint(NamedTuple):
    """All that is within `radius` of the hull of `points` of `body`. It belongs to part number `part`."""

    part: int
    body: str
    points: tuple[XY, ...]
    radius: float


def arrange(model: Model, pin_diameters: Mapping[str, float] | None = None) -> Arrangement:
    """The layout. Diameters come from `pin_diameters`, else from the model, else from the plates."""
    stated = {name: pin.diameter for name, pin in model.pins.items() if pin.diameter}
    stated |= {name: size for name, size in (pin_diameters or {}).items() if 0 < size < math.inf}
    plates = {name: _bored(link, model, stated) for name, link in model.links.items()}
    diameters = {
        name: stated.get(name) or min(plates[body].width for body in pin.bodies if body != GROUND) / 2
        for name, pin in model.pins.items()
    }
    width = statistics.median(plate.width for plate in plates.values())
    poses = cycle_poses(model)
    # What stands on the frame and runs in a moving guide is sized like a block of that guide's width.
    runners = {
        name: plates.get(slider.link) or replace(plates[slider.guide], points=((0.0, 0.0),), holes=())
        for name, slider in model.sliders.items()
    }
    ways = {name: _way(model, slider, runners[name], stated.get(name), poses) for name, slider in model.sliders.items()}

    # The crank comes first, so that it gets the rear layer and nothing has to cross its shaft.
    order = sorted(model.links, key=lambda name: name != model.drive.link)
    parts = {name: number for number, name in enumerate(order)} | {GROUND: BASE}
    weights = {name: counterweights(link, plates[name]) for name, link in model.links.items()}
    behind = {parts[name]: sum(weight.thickness for weight in each) for name, each in weights.items()}
    thicknesses = [plates[name].thickness + behind[parts[name]] for name in order]
    way_parts: dict[str, int] = {}
    for name, slider in model.sliders.items():
        is_block = not slider.turns and slider.link != GROUND and len(set(runners[name].points)) == 1
        if is_block and parts[slider.link] not in way_parts.values():
            way_parts[name] = parts[slider.link]
        else:
            way_parts[name] = len(thicknesses)
            thicknesses.append(runners[name].thickness)

    prints = [_Footprint(parts[name], name, plate.points, _reach(plate)) for name, plate in plates.items()]
    prints += [_mesh_print(parts[name], name, link.mesh) for name, link in model.links.items() if link.mesh]
    prints += [
        _Footprint(parts[name], name, tuple(weight.outline.convex_hull.exterior.coords), 0.0)
        for name, each in weights.items()
        for weight in each
    ]
    posts = [
        (
            {parts[body] for body in pin.bodies},
            pin.carrier,
            model.point_on(pin.carrier, name),
            diameters[name],
        )
        for name, pin in model.pins.items()
    ]
    for name, slider in model.sliders.items():
        way, part = ways[name], way_parts[name]
        prints.append(_Footprint(part, slider.guide, way.ends, way.opening / 2 + 2 * way.rail))
        if slider.guide != GROUND:
            guide = plates[slider.guide]
            prints.append(_Footprint(parts[slider.guide], slider.guide, way.ends + guide.points, _reach(guide)))
        posts += [({part, parts[slider.guide]}, slider.guide, end, way.rail) for end in way.ends]
        posts.append(({part, parts[slider.link]}, slider.link, model.point_on(slider.link, slider.point), 0))
    layers = _layers(prints, posts, len(thicknesses), poses)

    gap = width / 8
    wheels = [(Span((2 + 4 * n) * gap, (5 + 4 * n) * gap), it) for n, it in enumerate(trains(model, poses, width))]
    backs = [(2 + 4 * len(wheels)) * gap]
    for layer in range(max(layers)):
        thickest = max(size for size, at in zip(thicknesses, layers, strict=True) if at == layer)
        backs.append(backs[-1] + thickest + gap)
    spans = {
        part: Span(backs[at] + behind.get(part, 0.0), backs[at] + thicknesses[part]) for part, at in enumerate(layers)
    }
    depths = {parts[name]: it.mesh.vertices[:, 2] for name, it in model.links.items() if it.mesh and it.mesh.is_shape}
    if len(depths) == len(model.links):  # an assembly from CAD, whose parts reach around each other
        shift = backs[0] + max(behind.values()) - min(float(each.min()) for each in depths.values())
        spans |= {part: Span(float(each.min()) + shift, float(each.max()) + shift) for part, each in depths.items()}
        for name, part in way_parts.items():
            spans[part] = spans[parts[model.sliders[name].link]]
    spans[BASE] = Span(-width / 3, 0.0)
    front = max(span.front for span in spans.values()) + gap
    rams = [(Span(front + 5 * n * gap, front + (5 * n + 4) * gap), it) for n, it in enumerate(cylinders(model, poses))]
    return Arrangement(
        plates,
        weights,
        diameters,
        ways,
        {name: spans[part] for name, part in parts.items()},
        {name: spans[part] for name, part in way_parts.items()},
        width,
        gap,
        poses,
        wheels,
        rams,
    )


def _bored(link: Link, model: Model, diameters: Mapping[str, float]) -> Plate:
    thickness = link.plate.thickness if link.mesh is None else float(np.ptp(link.mesh.vertices[:, 2]))
    return replace(bored_plate(model, link, diameters), thickness=thickness)


def _mesh_print(part: int, body: str, mesh: LinkMesh) -> _Footprint:
    hull = shapely.linestrings(mesh_vertices(mesh)[:, :2]).convex_hull
    slack = hull.length / 300
    return _Footprint(part, body, tuple(hull.simplify(slack).exterior.coords), slack)


def _reach(plate: Plate) -> float:
    """How far the outline stands out from the hull of the plate's points."""
    hull = shapely.MultiPoint(plate.points).convex_hull
    return float(shapely.distance(hull, shapely.points(plate_outline(plate).exterior.coords)).max())


def _way(model: Model, slider: Slider, plate: Plate, stud: float | None, poses: Poses) -> Way:
    if slider.turns:
        opening = runner = stud or 0.7 * plate.width
    else:
        opening = 2.2 * _reach(plate)
        runner = max(slider.length or 1.5 * opening, opening)
    rail = plate.width / 3
    direction = np.array([math.cos(slider.angle), math.sin(slider.angle)])
    path = poses.track(slider.link, model.point_on(slider.link, slider.point), seen_from=slider.guide)
    travel = (path[:, 0] - slider.through) @ direction
    spare = runner / 2 + rail + 0.01 * np.ptp(travel)
    first, last = (slider.through + at * direction for at in (travel.min() - spare, travel.max() + spare))
    return Way(((first[0], first[1]), (last[0], last[1])), opening, runner, rail)


def _layers(
    prints: list[_Footprint], posts: list[tuple[set[int], str, XY, float]], count: int, poses: Poses
) -> list[int]:
    """The layer of each of `count` parts. A post is (the parts it joins, body, place, diameter)."""
    shapes = [*prints, *(_Footprint(BASE, body, (at,), size / 2) for _, body, at, size in posts)]
    tracks = [poses.track(shape.body, shape.points) for shape in shapes]
    hulls = [_hulls(track) for track in tracks]
    low = np.array([t.min(axis=(0, 1)) - s.radius for t, s in zip(tracks, shapes, strict=True)])
    high = np.array([t.max(axis=(0, 1)) + s.radius for t, s in zip(tracks, shapes, strict=True)])

    def met_by(index: int) -> set[int]:
        """The parts that come within reach of a shape at some moment."""
        nearby = ((low <= high[index]) & (high >= low[index])).all(axis=1)[: len(prints)]
        return {
            prints[other].part
            for other in np.flatnonzero(nearby)
            if shapely.dwithin(hulls[index], hulls[other], shapes[index].radius + shapes[other].radius).any()
        }

    overlaps: list[set[int]] = [set() for _ in range(count)]
    for index, shape in enumerate(prints):
        overlaps[shape.part] |= met_by(index) - {shape.part}
    columns = [Column(post[0], met_by(index) - post[0]) for index, post in enumerate(posts, len(prints))]
    return stack(overlaps, columns)


def _hulls(track: Array) -> Array:
    """The area that points cover from each position to the next, so that nothing slips between samples."""
    following = np.concatenate([track[1:], track[-1:]])
    hulls: Array = shapely.convex_hull(shapely.linestrings(np.concatenate([track, following], axis=1)))
    return hulls
