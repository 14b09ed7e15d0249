"""Moves a point of the drawing, and writes down every length and angle that changes with it."""

from __future__ import annotations

import cmath
import math
from contextlib import suppress

from ...models.format.schema import PointOrName
from ...models.linkage.model import GROUND
from .sketch import Frame, Sketch


def move(sketch: Sketch, point: str, to: complex) -> list[str]:
    """All other points stay where they are. Gives the links whose shape changes and whose mass does not follow."""
    before, holders = sketch.copy(), sketch.holders(point)
    slides = list(sketch.entries("sliders", "slots"))
    for _, slide in slides:
        if slide.point == point and not isinstance(slide.through, list):  # its line hangs on another point
            with suppress(LookupError):
                line = line_of(sketch, slide.guide, slide.through, slide.angle)
                to = line.place(line.own(to).real)
    for body in holders:
        places, own = sketch.places(body) | {point: to}, sketch.bodies[body]
        if body != GROUND:
            first, second = [*own, *own][:2]
            angle, span = sketch.frames[body].angle, places[second] - places[first]
            if span and own[second] != own[first] and not any(it.link == body for _, it in sketch.entries("sliders")):
                angle += math.remainder(cmath.phase(span / (own[second] - own[first])) - angle, math.tau)
            sketch.frames[body] = Frame.holding(own[first], places[first], angle)
        sketch.express(body, {name: sketch.frames[body].own(at) for name, at in places.items()})
    for keys, slide in slides:
        if slide.point == point and isinstance(slide.through, list):
            with suppress(LookupError):
                line = line_of(sketch, slide.guide, slide.through, slide.angle)
                through = sketch.frames[slide.guide].own(line.place(1j * line.own(to).imag))
                sketch.adjust(sketch.table(keys)["through"], 0, through.real)
                sketch.adjust(sketch.table(keys)["through"], 1, through.imag)
    with suppress(LookupError):  # a part that names what is not there has its own error
        _follow(sketch, before)
    sketch.remember()
    links = sketch.document.get("links", {})
    reshaped = (link for link in holders if link != GROUND and len(sketch.bodies[link]) > 1)
    return [link for link in reshaped if links[link].keys() & {"mass", "report", "mesh", "outline"}]


def line_of(sketch: Sketch, guide: str, through: PointOrName, angle: float | str) -> Frame:
    """The axes of a slider's line."""
    frame = sketch.frames[guide]
    return Frame(frame.place(sketch.spot(guide, through)), frame.angle + math.radians(sketch.value(angle)))


def _follow(sketch: Sketch, before: Sketch) -> None:
    """Drives start, and gears mesh, where the links now are."""

    def turned(body: str) -> float:
        return math.degrees(sketch.frames[body].angle - before.frames[body].angle)

    for keys, drive in sketch.entries("drive", "drives"):
        table, digits = sketch.table(keys), sketch.digits
        if drive.link:
            gain, digits = turned(drive.link) - turned(table.get("against", GROUND)), 4
        elif drive.between:
            new, old = (
                abs(near - far)
                for it in (sketch, before)
                for near, far in [[it.frames[body].place(own) for body, own in map(it.end, drive.between)]]
            )
            gain = new - old
        else:
            gain = 0.0
            for _, slide in (each for each in sketch.entries("sliders", "slots") if each[0][1] == drive.slider):
                for it, sign in ((sketch, 1), (before, -1)):
                    line = line_of(it, slide.guide, slide.through, slide.angle)
                    gain += sign * line.own(it.points()[slide.point]).real
        if round(gain, digits):
            starts = ["start_angle"] if "rpm" in table else ["start"]
            places = [(table, key) for key in (*starts, "end_angle") if key in table or key == "start_angle"]
            for holder, key in (*places, *((it, "to") for it in table.get("motion", ()) if "to" in it)):
                sketch.write(holder, key, round(sketch.value(holder.get(key, 0)) + gain, digits))
    for keys, gear in sketch.entries("gears"):
        carriers = [it for it, points in sketch.bodies.items() if set(gear.centres) <= points.keys()]
        for carrier in [it for it in carriers if it not in gear.links and gear.kind not in ("geneva", "rack")][:1]:
            if any(round(turned(body), 4) for body in (*gear.links, carrier)):
                angles = sketch.table(keys).setdefault("angles", [0, 0])
                for place, link in enumerate(gear.links):
                    sketch.adjust(angles, place, sketch.frames[link].angle - sketch.frames[carrier].angle, True)
