"""A cam's surface from the curve that its follower obeys, and back. Places are x + iy in m, in the cam's frame."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...meshes.solids.integration import Array
from .curves import Curve, curve_through
from .transmissions import Cam

Places = NDArray[Any]

_BESIDE = 1e-9  # rad from a corner


class Surface(NamedTuple):
    """Points of a closed curve, counter-clockwise about its centre, each (n,). `curvature` is 1/m, + where convex."""

    at: Places
    normal: Places  # outwards
    curvature: Array

    def offset(self, distance: float) -> Surface:
        """The parallel curve, so much farther out."""
        return Surface(self.at + distance * self.normal, self.normal, self.curvature / (1 + distance * self.curvature))


def polar_surface(direction: Array, values: Array) -> Surface:
    """The curve that has this distance from its centre, with two derivatives, (3, n), in each `direction`."""
    (r, r1, r2), way = values, np.exp(1j * direction)
    speed = np.hypot(r, r1)
    return Surface(r * way, way * (r - 1j * r1) / speed, (r**2 + 2 * r1**2 - r * r2) / speed**3)


def followed_curve(stretches: Iterable[Surface], roller: float | None) -> Curve:
    """A Cam's `curve` for a surface that is given in smooth stretches: for a `roller`, or else for a flat face."""
    found: list[tuple[Array, Array]] = []
    for surface in stretches:
        at, normal, curvature = surface.offset(roller or 0.0)
        seen = at / normal
        if roller is None:
            direction, values = np.angle(normal), [seen.real, seen.imag, 1 / curvature - seen.real]
        else:
            r = np.abs(at)
            r1 = r * seen.imag / seen.real
            direction, values = np.angle(at), [r, r1, (r**2 + 2 * r1**2 - curvature * np.hypot(r, r1) ** 3) / r]
        direction = np.unwrap(direction)
        if found:
            direction += math.tau * round((found[-1][0][-1] - direction[0]) / math.tau)
        found.append((direction, np.array(values)))
    return curve_through(found)


def directions(curve: Curve, count: int = 1440) -> Array:
    """A whole turn in at least so many rising steps, with every knot, and both sides of every corner."""
    first = curve.knots[0] if len(curve.knots) else 0.0
    marks = np.add.outer([*curve.corners, first + math.tau], [-_BESIDE, _BESIDE]).ravel()
    every = np.concatenate([curve.knots, first + np.linspace(0, math.tau, count + 1), marks])
    return np.unique(np.clip(every, first + _BESIDE, first + math.tau - _BESIDE).round(10))


def flank(cam: Cam, direction: Array, side: int = -1) -> Places:
    """Where the follower touches, at these arguments of the cam's curve. `side` is 1 for a groove's outer flank."""
    values = cam.curve.at(direction)
    if cam.roller is None:
        return np.asarray(complex(*cam.centre) + (values[0] + 1j * values[1]) * np.exp(1j * direction))
    pitch = polar_surface(direction, values)
    return np.asarray(complex(*cam.centre) + pitch.at + side * cam.roller * pitch.normal)


def kinks(curve: Curve) -> Array:
    """How much the slope jumps at each corner where it does, as a share of the value. It falls at a convex one."""
    corners = np.array(curve.corners)
    before, after = curve.at(corners - _BESIDE), curve.at(corners + _BESIDE)
    jumps = (after[1] - before[1]) / after[0]
    return np.asarray(jumps[np.abs(jumps) > 1e-4])
