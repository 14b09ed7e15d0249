"""The outlines of gears, racks, belts, Geneva wheels and cams. They are pictures: the teeth are plain trapezoids."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ...models import Model
from ...models.linkage.cam_shapes import flank
from ...models.linkage.transmissions import Cam, Gear
from .poses import Array, Poses

_TOOTH = np.array([-0.36, -0.14, 0.14, 0.36]), np.array([-1.1, 0.9, 0.9, -1.1])  # in pitches along, and modules up
_PINION_TEETH = 20  # on a rack, for which the file gives none
_MOST_TEETH = 600  # more would not be seen
_CORNERS = 240


class Piece(NamedTuple):
    """An `outline` in the frame of `body`, in m. A shaft at `hub` joins it to that body."""

    body: str
    outline: shapely.Geometry
    hub: complex | None
    kind: Literal["wheel", "belt", "roller", "floor"] = "wheel"  # a floor lies behind the others


def trains(model: Model, poses: Poses, width: float) -> list[list[Piece]]:
    """The pieces that work together in one plane, the largest such train first. `width` is a typical link's."""
    found = list(_gear_trains(model, poses))
    for gear in model.gears.values():
        if draw := {"rack": _rack, "belt": _belt, "geneva": _geneva}.get(gear.kind):
            found.append(draw(model, poses, gear))
    found += [_cam(model, poses, cam, width) for cam in model.cams.values()]
    return sorted(found, key=lambda train: -max(piece.outline.convex_hull.area for piece in train))


def _polygon(corners: ArrayLike) -> shapely.Polygon:
    return shapely.Polygon(np.column_stack([np.real(corners), np.imag(corners)]))


def _disc(centre: complex, radius: float) -> shapely.Polygon:
    return shapely.Point(centre.real, centre.imag).buffer(radius, quad_segs=16)


def _bar(start: complex, end: complex, radius: float) -> shapely.Polygon:
    return shapely.LineString([(start.real, start.imag), (end.real, end.imag)]).buffer(radius, quad_segs=6)


def _spoked(wheel: shapely.Polygon, centre: complex, radius: float) -> shapely.Geometry:
    """With holes, by which it is seen to turn, and what is behind it is seen."""
    holes = [_disc(centre + cmath.rect(0.5 * radius, math.tau * (k + 0.5) / 3), 0.19 * radius) for k in range(3)]
    return wheel - shapely.MultiPolygon(holes)


def _toothed(centre: complex, radius: float, teeth: int, first: float) -> shapely.Polygon:
    """A wheel with a tooth at the angle `first`."""
    if teeth > _MOST_TEETH:
        return _disc(centre, radius)
    angles = first + math.tau / teeth * np.add.outer(np.arange(teeth), _TOOTH[0])
    return _polygon((centre + radius * (1 + 2 / max(teeth, 6) * _TOOTH[1]) * np.exp(1j * angles)).ravel())


def _centres(model: Model, gear: Gear) -> list[complex]:
    return [complex(*model.point_on(*end)) for end in zip(gear.links, gear.centres, strict=True)]


def _gear_trains(model: Model, poses: Poses) -> Iterator[list[Piece]]:
    """A wheel that meshes with several others is drawn once, and they are turned to fit its teeth."""

    def wheels(gear: Gear) -> list[tuple[str, str, int, bool]]:
        return list(zip(gear.links, gear.centres, gear.teeth or (), (False, gear.kind == "internal"), strict=True))

    waiting = [gear for gear in model.gears.values() if gear.kind in ("external", "internal")]
    while waiting:
        firsts, pieces = {wheels(waiting[0])[0]: 0.0}, {}
        while gear := next((gear for gear in waiting if firsts.keys() & set(wheels(gear))), None):
            waiting.remove(gear)
            pair, centres = wheels(gear), _centres(model, gear)
            near, far = (
                poses.origins[link][0] + poses.axes[link][0] * at for link, at in zip(gear.links, centres, strict=True)
            )
            is_internal = gear.kind == "internal"
            ways = (near - far if is_internal else far - near, near - far)  # from each centre to the pitch point
            facing = [cmath.phase(way / poses.axes[link][0]) for way, link in zip(ways, gear.links, strict=True)]
            known = 0 if pair[0] in firsts else 1
            passed = pair[known][2] * (facing[known] - firsts[pair[known]])
            # A ring is drawn by its hole, whose teeth are the ring's gaps.
            other = passed if is_internal else math.pi - passed
            firsts.setdefault(pair[1 - known], facing[1 - known] - other / pair[1 - known][2])
            for wheel, centre, radius in zip(pair, centres, gear.radii, strict=True):
                link, _, teeth, is_ring = wheel
                outline = _toothed(centre, radius, teeth, firsts[wheel])
                if is_ring:
                    rim = _disc(centre, radius * (1.06 + 4 / teeth))
                    pieces[wheel] = [Piece(link, rim - outline, None), Piece(link, rim, centre, "floor")]
                else:
                    pieces[wheel] = [Piece(link, _spoked(outline, centre, radius), centre)]
        yield [piece for each in pieces.values() for piece in each]


def _rack(model: Model, poses: Poses, gear: Gear) -> list[Piece]:
    (pinion, rack), (centre, origin) = gear.links, _centres(model, gear)
    radius, side = abs(gear.radii[0]), math.copysign(1, gear.radii[0])
    module = 2 * radius / _PINION_TEETH
    pitch, along = math.pi * module, poses.track(pinion, (centre.real, centre.imag), rack)[:, 0, 0] - origin.real
    facing = cmath.phase(-1j * side * poses.axes[rack][0] / poses.axes[pinion][0])
    tooth = along[0] - side * facing * radius + pitch / 2
    first, last = (round((end - tooth) / pitch) for end in (min(along.min(), 0), max(along.max(), 0)))
    middles = tooth + pitch * np.arange(first - 3, last + 4)
    edge = (np.add.outer(middles, pitch * _TOOTH[0]) + 1j * side * module * _TOOTH[1]).ravel()
    if len(middles) > _MOST_TEETH:
        edge = edge[[0, -1]].real
    return [
        Piece(pinion, _spoked(_toothed(centre, radius, _PINION_TEETH, 0.0), centre, radius), centre),
        Piece(rack, _polygon(origin + np.append(edge, edge[[-1, 0]] - 3j * side * module)), origin),
    ]


def _belt(model: Model, _: Poses, gear: Gear) -> list[Piece]:
    assert gear.carrier is not None
    pulleys = [
        Piece(link, _spoked(_disc(centre, radius), centre, radius), centre)
        for link, centre, radius in zip(gear.links, _centres(model, gear), gear.radii, strict=True)
    ]
    ends = zip(gear.centres, gear.radii, strict=True)
    inside = shapely.GeometryCollection(
        [_disc(complex(*model.point_on(gear.carrier, centre)), radius) for centre, radius in ends]
    ).convex_hull
    return [*pulleys, Piece(gear.carrier, inside.buffer(sum(gear.radii) / 25, quad_segs=1) - inside, None, "belt")]


def _geneva(model: Model, _: Poses, gear: Gear) -> list[Piece]:
    assert gear.carrier and gear.teeth and gear.pin
    (driver, wheel), (hub, centre), slots, (arm, radius) = gear.links, _centres(model, gear), gear.teeth[1], gear.radii
    near, far = (complex(*model.point_on(gear.carrier, name)) for name in gear.centres)
    pin, distance, stud = complex(*model.point_on(driver, gear.pin)), abs(far - near), 0.09 * min(arm, radius)
    deepest = cmath.phase((far - near) / (pin - hub))  # the driver's angle when the pin points at the wheel's centre
    ways = np.exp(1j * (cmath.phase(near - far) - gear.curve.at(deepest)[0] + math.tau / slots * np.arange(slots)))
    lock, between = arm - 2.5 * stud, cmath.rect(distance, math.pi / slots)
    cuts = [_bar(centre + (distance - arm) * way, centre + distance * way, 1.1 * stud) for way in ways]
    cuts += [_disc(centre + between * way, 1.02 * lock) for way in ways]
    relief = _disc(hub + (pin - hub) * distance / arm, 1.02 * radius)
    return [
        Piece(wheel, _disc(centre, radius) - shapely.union_all(cuts), centre),
        Piece(driver, _disc(hub, lock) - relief, hub),
        Piece(driver, _disc(pin, stud), pin, "roller"),
    ]


def _cam(model: Model, poses: Poses, cam: Cam, width: float) -> list[Piece]:
    turn, point = np.linspace(0, math.tau, _CORNERS, endpoint=False), complex(*model.point_on(cam.follower, cam.point))
    centre = complex(*cam.centre)
    pivots = [complex(*at[:2]) for name, at in model.bodies[cam.link].items() if name in model.pins]
    hub = min(pivots, key=lambda at: abs(at - centre), default=centre)
    if cam.roller is None:
        surface, along = flank(cam, turn), cmath.rect(1, cam.face or 0.0)
        seen = (poses.track(cam.link, cam.centre, cam.follower)[:, 0] @ [1, 1j] - point) / along
        reach: Array = seen.real + cam.curve.at(turn)[1][:, None] * np.sign(seen.imag)
        low, high = min(reach.min(), 0) - width, max(reach.max(), 0) + width
        back = -0.6j * math.copysign(width, seen[0].imag)
        face = _polygon(point + along * np.array([low, high, high + back, low + back]))
        return [Piece(cam.link, _polygon(surface).buffer(0), hub), Piece(cam.follower, face, point)]
    # What the roller leaves of the disc, which is a proper outline even where the cam is undercut.
    pitch = _polygon(centre + cam.curve.at(turn)[0] * np.exp(1j * turn))
    pieces = [
        Piece(cam.link, pitch.buffer(-cam.roller, quad_segs=4), hub),
        Piece(cam.follower, _disc(point, cam.roller or width / 4), point, "roller"),
    ]
    if cam.groove:
        rim = _disc(hub, shapely.hausdorff_distance(shapely.Point(hub.real, hub.imag), pitch) + cam.roller + width / 2)
        pieces += [
            Piece(cam.link, rim - pitch.buffer(cam.roller, quad_segs=4), None),
            Piece(cam.link, rim, None, "floor"),
        ]
    return pieces
