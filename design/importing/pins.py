"""A pin as it is built: its diameter, the length that bears, and how it is held."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .bodies import FRAME, Bodies, Joint
from .contacts import TOUCHING, Fit, Round, Slot

Span = tuple[float, float]


class BuiltPin(NamedTuple):
    """The keys of [pins], in m. None where the file does not show it."""

    diameter: float
    width: float | None = None
    length: float | None = None
    support: str | None = None
    fixed_in: int | None = None


def joint_pin(bodies: Bodies, name: str, joint: Joint) -> BuiltPin:
    """The pin of the joint called `name`."""
    if not joint.fits:
        return BuiltPin(2 * next(iter(joint.seats.values())).radius)
    axis, body, shown = bodies.axis, bodies.body, bodies.assembly.shown
    running = [fit for fit in joint.fits if body[fit.inner.solid] != body[fit.outer.solid]]
    shafts = [fit.inner for fit in running if not fit.inner.is_hole]
    pin = min(shafts, key=lambda it: it.radius, default=None)
    seats: dict[int, list[Span]] = defaultdict(list)
    for fit in running:
        if fit.inner.is_hole:
            for hole in (fit.inner, fit.outer):
                seats[body[hole.solid]] += [hole.span(axis)] * (pin is None or body[hole.solid] != body[pin.solid])
        else:
            seats[body[fit.outer.solid]].append(_shared(fit.inner.span(axis), fit.outer.span(axis)))
    places = [bodies.flat(seat.ends[0]) for seat in joint.seats.values()]
    if (off := max(abs(place - places[0]) for place in places)) > TOUCHING:
        text = f"The holes and the pin of {name} are {shown(off)} out of line; each link keeps its own dimensions."
        bodies.ask(f"offset:{name}", text, ["one axis"])
    if pin is None:
        holder = max(seats, key=lambda it: (len(_merged(seats[it])), it == FRAME))
        supports, diameter = _merged(seats[holder]), 2 * min(fit.inner.radius for fit in running)
        held = _held([_merged(spans) for other, spans in seats.items() if other != holder], supports)
        return held._replace(diameter=diameter, width=min(_width(_merged(spans)) for spans in seats.values()))
    seats.pop(body[pin.solid], None)
    diameter = 2 * pin.radius
    # A wide hole in the pin's own body is a washer's, or gives a bolt room.
    fits = [it for it in joint.fits if it.inner is pin and it.kind == "fit"]
    holes = [it.outer for it in fits if it in running or it.outer.radius < pin.radius]
    if odd := [it.radius for it in holes if not 0.995 < it.radius / pin.radius < 1.05]:
        options = {shown(2 * radius): 2 * radius for radius in sorted([pin.radius, *odd])}
        text = f"The pin of {name} is {shown(diameter)} thick, in a hole of {shown(2 * odd[0])}. Which is meant?"
        diameter = options[bodies.ask(f"diameter:{name}", text, options, like=tuple(options))]
    return _on_shaft(bodies, name, pin, diameter, [_merged(spans) for spans in seats.values()], FRAME in seats)


def slot_pin(bodies: Bodies, name: str, slot: Slot) -> BuiltPin:
    """The pin that runs in the slot called `name`. Under a roller, that is the roller's own pin."""
    low, high = sorted(end * float(slot.pin.axis @ bodies.axis) for end in slot.span)
    fits = (it for it in bodies.assembly.contacts.fits if it.kind == "fit" and it.inner.line == slot.pin.line)
    pin = next(
        (it.inner for it in fits if it.outer.solid == slot.pin.solid and it.inner.solid in bodies.body), slot.pin
    )
    return _on_shaft(bodies, name, pin, 2 * pin.radius, [[(low, high)]])._replace(fixed_in=None)


def _on_shaft(
    bodies: Bodies, name: str, pin: Round, diameter: float, journals: list[list[Span]], is_overhung: bool = False
) -> BuiltPin:
    """`journals` are the stretches of the pin on which each other body bears. A shaft in one bearing `is_overhung`."""
    contacts, axis, shown = bodies.assembly.contacts, bodies.axis, bodies.assembly.shown
    carrier, loaded = bodies.body[pin.solid], [span for spans in journals for span in spans]
    seats = _seats(bodies, pin)
    supports = [_shared(it.inner.span(axis), it.outer.span(axis)) for it in seats]
    # A web of the pin's own solid holds it too.
    triangles = bodies.assembly.solids[pin.solid].triangles
    is_out = np.linalg.norm(np.cross(triangles - pin.ends[0], axis), axis=2) > 2.5 * pin.radius
    supports += [(depth, depth) for depth in np.unique((triangles[is_out] @ axis).round(7)).tolist()]
    supports = _merged([it for it in supports if not any(_within(it, span) for span in loaded)])
    held = _held(journals, supports, is_overhung)
    bores = [it for it in contacts.rounds if (it.solid, it.line) == (pin.solid, pin.line) and it.is_hole]
    bores = [
        it
        for it in bores
        if it.radius < pin.radius and any(_width([_shared(it.span(axis), span)]) > 0 for span in loaded)
    ]
    if bores and (bore := 2 * max(it.radius for it in bores)) < diameter:
        equal = round(diameter * (1 - (bore / diameter) ** 4) ** (1 / 3), 7)
        text = (
            f"The pin of {name} is hollow ({shown(diameter, bore)}), and pins are checked as solid. "
            f"One of {shown(equal)} is as strong in bending, though stronger in shear. Which is checked?"
        )
        diameter = (
            equal if bodies.ask(f"hollow:{name}", text, ["as strong", "outer"], like=equal) == "as strong" else diameter
        )
    if (neck := 2 * _neck(bodies, pin, seats, supports, loaded)) < 0.99 * diameter:
        text = (
            f"The pin of {name} bears on {shown(2 * pin.radius)}, but is held by a neck or a bolt of {shown(neck)}. "
            "A shoulder takes some of the bending only while it is clamped tight. Which diameter is checked?"
        )
        options = {shown(size): size for size in (neck, diameter)}
        diameter = options[bodies.ask(f"neck:{name}", text, options, like=("neck", *options))]
    return held._replace(diameter=diameter, width=min(map(_width, journals)), fixed_in=carrier)


def _seats(bodies: Bodies, pin: Round) -> list[Fit]:
    """Where the pin, or a bolt through it, sits in a link of its body or in that link's bush; a washer is no seat."""
    fits = [it for it in bodies.assembly.contacts.fits if it.kind == "fit"]
    attached = {solid for it in fits if it.inner.line != pin.line for solid in it.solids}
    own = set(bodies.solids(bodies.body[pin.solid]))
    fits = [it for it in fits if it.inner.line == pin.line and set(it.solids) <= own]
    shafts = {pin.solid} | {it.inner.solid for it in fits if it.outer.solid == pin.solid}
    holders = {
        solid
        for solid in own - shafts
        if solid in attached or abs(bodies.flat(bodies.assembly.solids[solid].centre - pin.ends[0])) > pin.radius / 4
    }
    holders |= {it.inner.solid for it in fits if it.outer.solid in holders} - shafts
    return [it for it in fits if it.inner.solid in shafts and it.outer.solid in holders]


def _neck(bodies: Bodies, pin: Round, seats: list[Fit], supports: list[Span], loaded: list[Span]) -> float:
    """The least radius through which the load passes, from a journal to the nearest support on either side."""
    shafts = [it for it in bodies.assembly.rounds[pin.solid] if it.line == pin.line and not it.is_hole and it.is_whole]
    radii = [pin.radius]
    for middle in (sum(span) / 2 for span in loaded):
        low = max((it[1] - TOUCHING for it in supports if it[1] < middle), default=middle)
        high = min((it[0] + TOUCHING for it in supports if it[0] > middle), default=middle)
        for it in (*shafts, *(seat.inner for seat in seats)):
            start, end = it.span(bodies.axis)
            radii += [it.radius] * (start < high and end > low)
    return min(radii)


def _within(support: Span, span: Span) -> bool:
    """Whether a support is level with a journal, as a rib around a fork is, and so does not hold the pin beside it."""
    return span[0] + TOUCHING < sum(support) / 2 < span[1] - TOUCHING


def _held(journals: list[list[Span]], supports: list[Span], is_overhung: bool = False) -> BuiltPin:
    """The longest arm or span. A span is between the middles of two seats, and an arm from a seat's face."""
    arms, spans = [], []
    for stretches in journals:
        middles = [sum(span) / 2 for span in stretches]
        forks = [(a, b) for a, b in pairwise(middles) if any(a < sum(it) / 2 < b for it in supports)]
        spans += [b - a for a, b in forks]
        if not supports:
            arms.append(_width(stretches) / 2)
        elif not forks:
            for middle in middles:
                below, above = ([it for it in supports if (sum(it) / 2 < middle) == side] for side in (True, False))
                if below and above and not (is_overhung and len(middles) == 1):
                    spans.append((sum(above[0]) - sum(below[-1])) / 2)
                else:
                    faces = [it[1] for it in below[-1:]] + [it[0] for it in above[:1]]
                    arms.append(max(_width(stretches) / 2 / len(middles), *(abs(middle - face) for face in faces)))
    if arms and max(arms) > max(spans, default=0.0) / 4:
        return BuiltPin(0.0, length=max(arms), support="cantilever")
    return BuiltPin(0.0, length=max(spans), support="both ends")


def _shared(one: Span, other: Span) -> Span:
    return max(one[0], other[0]), min(one[1], other[1])


def _merged(spans: list[Span]) -> list[Span]:
    merged: list[Span] = []
    for low, high in sorted(spans):
        if merged and low < merged[-1][1] + TOUCHING:
            low, high = merged[-1][0], max(high, merged.pop()[1])
        merged.append((low, high))
    return merged


def _width(spans: list[Span]) -> float:
    return sum(high - low for low, high in spans)
