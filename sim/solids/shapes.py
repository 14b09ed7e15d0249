"""The coloured solids that make a linkage look like a machine. They carry no mass and nothing collides."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import shapely
from shapely import affinity

from ...meshes import plate_outline
from ...meshes.solids.building import Solid, extrude, merge, turned
from ...models import Model
from ...models.linkage.colours import link_colours
from ...models.linkage.model import GROUND, XY, Slider
from ...models.linkage.parts import flywheel, mesh_vertices
from .arrangement import Arrangement, Span, arrange

if TYPE_CHECKING:
    from trimesh import Trimesh

Colour = tuple[float, float, float, float]
_Piece = tuple[str, Colour, Solid]

_BACK_PLATE: Colour = (0.84, 0.86, 0.88, 1.0)
_BRACKET: Colour = (0.56, 0.60, 0.65, 1.0)
_STEEL: Colour = (0.90, 0.91, 0.93, 1.0)
_BARREL: Colour = (0.95, 0.78, 0.25, 1.0)
_DARK: Colour = (0.17, 0.20, 0.25, 1.0)


@dataclass(frozen=True, eq=False)
class Shape:
    """A `solid` in its body's own frame, in m, and its `colour`: red, green, blue and alpha from 0 to 1."""

    solid: Solid
    colour: Colour

    @cached_property
    def mesh(self) -> Trimesh:
        """The solid for trimesh."""
        return self.solid.mesh()


def body_meshes(model: Model, pin_diameters: Mapping[str, float] | None = None) -> dict[str, list[Shape]]:
    """The shapes of the ground and of each link, whose own plate comes first.

    `pin_diameters` (m, by the pin's name) sizes pins and their holes.
    """
    return shapes_of(model, arrange(model, pin_diameters))


def shapes_of(model: Model, arrangement: Arrangement) -> dict[str, list[Shape]]:
    """The shapes of each body in a given layout."""
    colours = {name: _rgba(colour) for name, colour in link_colours(model).items()} | {GROUND: _BRACKET}
    outlines = {GROUND: _back_plate(model, arrangement)}
    outlines |= {name: plate_outline(plate) for name, plate in arrangement.plates.items()}

    pieces = [
        *_pins(model, arrangement),
        *_brackets(model, arrangement),
        *_markers(model, arrangement),
        *_weights(model, arrangement, colours),
        *_wheels(arrangement, colours),
    ]
    for name, plate in arrangement.plates.items():
        if model.links[name].mesh is None:
            pieces.append((name, _DARK, _edge(outlines[name], plate.width, arrangement.spans[name])))
    for slider in model.sliders.values():
        pieces += _slider(model, arrangement, slider, colours)
    groups: dict[tuple[str, Colour], list[Solid]] = {}
    for body, colour, mesh in pieces:
        groups.setdefault((body, colour), []).append(mesh)

    shapes = {
        body: [
            Shape(
                _solid(model, body, outline, arrangement.spans[body]), _BACK_PLATE if body == GROUND else colours[body]
            )
        ]
        for body, outline in outlines.items()
    }
    for (body, colour), meshes in groups.items():
        shapes[body].append(Shape(merge(meshes), colour))
    return shapes


def cylinder_shapes(model: Model, arrangement: Arrangement) -> Iterator[list[Shape]]:
    """The shapes of each cylinder's tubes, from the barrel to the rod. Each starts at its origin and lies along x."""
    width, gap = arrangement.width, arrangement.gap
    for span, cylinder in arrangement.cylinders:
        length, last = cylinder.length, cylinder.tubes - 1
        for number in range(cylinder.tubes):
            slimming = number / last
            half, inset = min(width, length / 4) * (0.6 - 0.35 * slimming), slimming * (span.front - span.back) / 4
            own, outline, dark = Span(span.back + inset, span.front - inset), shapely.box(0, -half, length, half), []
            if number in (0, last):
                eye, point = (length * slimming, 0.0), cylinder.points[number > 0]
                outline |= shapely.Point(eye).buffer(max(1.1 * half, 0.4 * width), quad_segs=8)
                dark.append(_post(eye, 0.2 * width, own, arrangement.spans[model.anchors[point].body], gap))
            yield [
                Shape(extrude(outline, *own), _STEEL if number else _BARREL),
                Shape(merge([_edge(outline, width, own), *dark]), _DARK),
            ]


def _wheels(arrangement: Arrangement, colours: Mapping[str, Colour]) -> Iterator[_Piece]:
    """Gears and cams in a paler shade of their links' colours, each on a shaft to its link."""
    gap = arrangement.gap
    for span, pieces in arrangement.trains:
        for body, outline, hub, kind in pieces:
            red, green, blue = (0.4 + 0.6 * part for part in colours[body][:3])
            colour = {"wheel": (red, green, blue, 1.0), "belt": _DARK}.get(kind, _STEEL)
            own = Span(span.back - gap / 2, span.back) if kind == "floor" else span
            link = arrangement.spans[body]
            for part in shapely.get_parts(outline):
                if part.is_empty:
                    continue
                yield body, colour, extrude(part, *own)
                if kind == "wheel":
                    rim = part.boundary.buffer(math.sqrt(part.area) / 150, quad_segs=1, join_style="bevel")
                    for ring in shapely.get_parts(rim):
                        yield body, _DARK, extrude(ring, own.front - gap / 5, own.front + gap / 20)
                elif kind == "roller" and body != GROUND:  # its twin on the link's face, since the link hides it
                    twin = Span(link.front, link.front + 0.3 * gap)
                    yield body, _STEEL, extrude(part, *twin)
                    yield body, _DARK, _edge(part, math.sqrt(part.area), twin)
            if hub is not None and body != GROUND:
                yield body, _STEEL, _rod((hub.real, hub.imag), arrangement.plates[body].width / 5, own.back, link.back)


def _rgba(colour: str) -> Colour:
    red, green, blue = (part / 255 for part in bytes.fromhex(colour[1:]))
    return red, green, blue, 1.0


def _weights(model: Model, arrangement: Arrangement, colours: Mapping[str, Colour]) -> Iterator[_Piece]:
    """Counterweights lie on the back of their link, and the flywheel behind the back plate."""
    for name, plate in arrangement.plates.items():
        front = arrangement.spans[name].back
        for weight in arrangement.weights[name]:
            span = Span(front - weight.thickness, front)
            yield name, colours[name], extrude(weight.outline, *span)
            yield name, _DARK, _edge(weight.outline, plate.width, span)
            front = span.back
        if wheel := flywheel(model.links[name], plate):
            front = arrangement.spans[GROUND].back - arrangement.gap
            yield name, _BRACKET, extrude(wheel.outline, front - wheel.thickness, front)


def _solid(model: Model, body: str, outline: shapely.Polygon, span: Span) -> Solid:
    """The user's mesh if the body has one, else its plate."""
    mesh = None if body == GROUND else model.links[body].mesh
    return extrude(outline, *span) if mesh is None else Solid(mesh_vertices(mesh, span.back), mesh.faces)


def _edge(outline: shapely.Polygon, width: float, span: Span) -> Solid:
    """A dark rim around a part. Seen square on, flat parts would otherwise run into each other."""
    solid = shapely.Polygon(outline.exterior)
    rim = solid.buffer(width / 18, quad_segs=2).simplify(width / 500) - solid.buffer(-width / 100)
    inset = (span.front - span.back) / 30
    return merge([extrude(part, span.front - 2 * inset, span.front - inset) for part in shapely.get_parts(rim)])


def _bracket_radius(model: Model, arrangement: Arrangement, pin: str) -> float:
    plates = [arrangement.plates[body] for body in model.pins[pin].bodies if body != GROUND]
    return max(1.2 * arrangement.pin_diameters[pin], *(0.9 * plate.width for plate in plates))


def _back_plate(model: Model, arrangement: Arrangement) -> shapely.Polygon:
    pads = [
        shapely.Point(at[:2]).buffer(
            2.1 * _bracket_radius(model, arrangement, name) if name in model.pins else arrangement.width
        )
        for name, at in model.ground.items()
    ]
    for name, way in arrangement.ways.items():
        if model.sliders[name].guide == GROUND:
            pads.append(shapely.LineString(way.ends).buffer(way.opening / 2 + 3 * way.rail))
    return shapely.GeometryCollection(pads).convex_hull


def _brackets(model: Model, arrangement: Arrangement) -> Iterator[_Piece]:
    """A flange with two bolts under each pivot of the frame."""
    for name in model.ground:
        if name in model.pins:
            x, y = model.point_on(GROUND, name)
            radius = _bracket_radius(model, arrangement, name)
            bolts = [(x - 1.35 * radius, y), (x + 1.35 * radius, y)]
            ears = shapely.MultiPoint(bolts).buffer(0.4 * radius, quad_segs=6)
            flange = (shapely.Point(x, y).buffer(radius, quad_segs=10) | ears).convex_hull
            yield GROUND, _BRACKET, extrude(flange, 0, arrangement.gap)
            for at in bolts:
                yield GROUND, _DARK, _rod(at, 0.17 * radius, arrangement.gap, 1.5 * arrangement.gap)


def _pins(model: Model, arrangement: Arrangement) -> Iterator[_Piece]:
    """Each pin runs from its rearmost body to a washer and a head in the gap before the foremost."""
    for name, pin in model.pins.items():
        if pin.carrier != GROUND and (mesh := model.links[pin.carrier].mesh) and mesh.is_shape:
            continue  # it has the real one
        at, radius, gap = model.point_on(pin.carrier, name), arrangement.pin_diameters[name] / 2, arrangement.gap
        back = min(arrangement.spans[body].back for body in pin.bodies)
        foremost = max(pin.bodies, key=lambda body: arrangement.spans[body].front)
        front = arrangement.spans[foremost].front
        washer = max(1.35 * radius, 0.3 * arrangement.plates[foremost].width)
        yield pin.carrier, _STEEL, _rod(at, radius, back + gap / 8, front + 0.8 * gap)
        yield pin.carrier, _DARK, _rod(at, washer, front, front + 0.4 * gap)


def _markers(model: Model, arrangement: Arrangement) -> Iterator[_Piece]:
    """A dark eye at each point of interest."""
    for name, anchor in model.anchors.items():
        if name not in model.pins:
            at, front = model.point_on(anchor.body, name), arrangement.spans[anchor.body].front
            width = arrangement.width if anchor.body == GROUND else arrangement.plates[anchor.body].width
            yield anchor.body, _DARK, _rod(at, 0.17 * width, front, front + 0.5 * arrangement.gap)


def _slider(model: Model, arrangement: Arrangement, slider: Slider, colours: Mapping[str, Colour]) -> Iterator[_Piece]:
    """The guide's frame with its posts, and the block or stud that runs in it."""
    way, span, guide = (
        arrangement.ways[slider.name],
        arrangement.way_spans[slider.name],
        arrangement.spans[slider.guide],
    )
    line = shapely.LineString(way.ends)
    length, half, rail = line.length, 0.53 * way.opening, way.rail
    if slider.turns:
        inset = rail / 2 + half
        opening = shapely.LineString([(inset, 0), (length - inset, 0)]).buffer(half, quad_segs=6)
    else:
        opening = shapely.box(rail / 2, -half, length - rail / 2, half)
    frame = affinity.rotate(opening.buffer(rail, quad_segs=6) - opening, slider.angle, (0, 0), use_radians=True)
    frame = affinity.translate(frame, *way.ends[0])
    yield slider.guide, colours[slider.guide], extrude(frame, *span)
    yield slider.guide, _DARK, _edge(frame, 3 * rail, span)
    for end in way.ends:
        yield slider.guide, _DARK, _post(end, 0.35 * rail, span, guide, arrangement.gap)
    if slider.guide != GROUND:
        # An arm from the guide's plate carries the posts, which may stand far from any of its points.
        plate = arrangement.plates[slider.guide]
        root = shapely.shortest_line(line, shapely.MultiPoint(plate.points).convex_hull)
        arm = shapely.GeometryCollection([line, root]).buffer(0.4 * plate.width, quad_segs=6)
        yield (
            slider.guide,
            colours[slider.guide],
            extrude(arm, guide.back, guide.back + 0.6 * plate.thickness),
        )

    x, y = at = model.point_on(slider.link, slider.point)
    own = arrangement.spans[slider.link]
    if guide.front > span.front:
        # The guide hides what runs behind it, so its face shows a slot with the end of the stud in it.
        groove = line.buffer(0.7 * rail, quad_segs=6)
        yield slider.guide, _DARK, extrude(groove, guide.back, guide.front + 0.1 * arrangement.gap)
        yield slider.link, _STEEL, _post(at, 0.6 * rail, span, guide, arrangement.gap)
    if slider.turns:
        yield slider.link, _STEEL, _post(at, way.opening / 2, span, own, arrangement.gap / 2)
        return
    block = shapely.box(x - way.runner / 2, y - way.opening / 2, x + way.runner / 2, y + way.opening / 2)
    face = Span(span.back, span.front - (span.front - span.back) / 10)
    yield slider.link, colours[slider.link], extrude(block, *face)
    yield slider.link, _DARK, _edge(block, 3 * rail, face)
    if span != own:
        yield slider.link, _STEEL, _post(at, rail / 2, span, own, arrangement.gap / 2)


def _post(at: XY, radius: float, one: Span, other: Span, gap: float) -> Solid:
    return _rod(at, radius, min(one.back, other.back) + gap / 8, max(one.front, other.front) + 0.6 * gap)


def _rod(at: XY, radius: float, back: float, front: float) -> Solid:
    """A cylinder with a chamfer at the front."""
    chamfer = min(radius, math.fabs(front - back)) / 8
    return turned(at, [(radius, back), (radius, front - chamfer), (radius - chamfer, front)])
