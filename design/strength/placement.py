"""Where a load does not meet the plate as it would meet the real part."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import shapely

from ...meshes.plates.triangulation import mean_width, xy
from ...models.base.units import Units
from ..findings import Finding
from .loads import TORQUE, Action, Loading, Way
from .plate import Part
from .walls import in_opening, slot_width, wall_ahead

_FITS = 0.98  # of the pin's diameter: a drawing's arcs are chords
_UNLOADED = 0.1  # of the applied torque


def placement_findings(part: Part, loading: Loading, units: Units) -> Iterator[Finding]:
    """What was assumed of the place of each load, and what that leaves unchecked."""
    loaded = [it for it in loading.actions if np.any(it.force) or np.any(it.moment)]
    if any(it.note for it in loaded) and len({it.point for it in loaded}) == 1 and loaded[0].point:
        yield Finding(
            "warning",
            f"all its loads are put on at {loaded[0].point}, so the stress is only that of its hub and its own inertia",
        )
    for action in loading.actions:
        if not (np.any(action.force) or np.any(action.moment)):
            continue
        if action.what == TORQUE:
            yield _torque_finding(action, loading)
        if action.note:
            yield action.note
        if action.point in part.holes:
            continue
        places = np.atleast_1d(action.at)
        if action.has_a_pin and not any(abs(places[0] - hole.centre) < hole.radius for hole in part.holes.values()):
            yield Finding(
                "warning",
                f"the hole for the pin at {action.point} is not checked, and may be far weaker: none is cut, "
                "and the force is spread over solid plate. Draw it in the link's outline",
            )
        if way := action.way:
            if width := slot_width(part, action):
                yield from _slot_findings(part, action, way, width, units)
                # The slot of a fork lies outside the outline, yet has a wall to bear on.
                pushes = 1j * way.along * np.where((action.force / way.along).imag < 0, -1, 1)
                places = places[[wall_ahead(part, at, push) is None for at, push in zip(places, pushes, strict=True)]]
            else:
                yield Finding(
                    "warning",
                    f"the walls of {action.what} are not checked, and may be far weaker: no slot is cut, and its force "
                    "is spread over solid plate. Draw the slot in the link's outline",
                )
        elif in_opening(part, places[0]) and np.any(action.force):
            yield Finding("assumed", f"{action.what} lies in an opening, and bears on the wall that it pushes")
        off = shapely.distance(shapely.Polygon(part.outline.exterior), shapely.points(xy(places))).max(initial=0.0)
        if off > 0.05 * mean_width(part.outline):
            yield Finding(
                "warning",
                f"{action.what} acts up to {units.show(off, 'length', 3)} outside the outline. It is moved to the "
                "nearest material with its moment; what carries it there is not checked",
            )


def _torque_finding(torque: Action, loading: Loading) -> Finding:
    advice = "give the load a `point` to put it elsewhere"
    net = sum(each.moment for each in loading.actions if each.point == torque.point)
    if torque.point and np.abs(net).max() < _UNLOADED * np.abs(torque.moment).max():
        return Finding(
            "warning",
            f"{TORQUE} is put on at the pivot {torque.point}, where it is taken straight off again, so the link "
            f"carries almost none of it; {advice}",
        )
    place = f"the pivot {torque.point}" if torque.point else "the centre of mass"
    return Finding("assumed", f"{TORQUE} is put on at {place}; {advice}")


def _slot_findings(part: Part, action: Action, way: Way, width: float, units: Units) -> Iterator[Finding]:
    ends = (way.length or 0.0) / 2 * _FITS * way.along
    places = np.concatenate([action.at - ends, action.at + ends])
    room, pin = 2 * shapely.distance(part.outline, shapely.points(xy(places))), part.slot_pins.get(way.name, 0.0)
    if width < _FITS * pin:
        drawn, needed = units.show(width, "length", 3), units.show(pin, "length")
        yield Finding("warning", f"{action.what} is drawn {drawn} wide about its line, and its pin is {needed}")
    if (room <= _FITS * min(width, pin)).any():
        first, last = places[(places / way.along).real.argsort()[[0, -1]]]
        travel = units.show(np.ptp((action.at / way.along).real) + (way.length or pin), "length", 3)
        x, y = (units.show(each, "length", 3) for each in np.round(xy(np.array([first + last]) / 2)[0], 7) + 0.0)
        yield Finding(
            "warning",
            f"{action.what} is not drawn clear over its whole travel, which needs {travel} centred on ({x}, {y}); "
            "a longer slot is weaker than the one checked",
        )
    if not way.length and np.abs(action.moment).max() > 1e-3 * width * np.abs(action.force).max():
        length = units.show(width, "length", 3)
        yield Finding("assumed", f"the block of {action.what} is {length} long, as its slot is wide; give its `length`")
