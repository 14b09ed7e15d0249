"""Laws of motion: how a coordinate gets from rest to rest. Each goes from 0 to 1 as its time does."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from ...meshes.solids.integration import Array
from .curves import Derivatives

Stretch = tuple[float, float, Derivatives]


class Move(NamedTuple):
    """To the value `to` within this `span` of time or angle, by a `law`. A dwell has none."""

    span: float
    to: float
    law: str | None


def _polynomial(*terms: float) -> list[Stretch]:
    return [(0.0, 1.0, lambda t: [Polynomial(terms).deriv(order)(t) for order in range(3)])]


def _by_acceleration(*parts: tuple[float, float, float]) -> list[Stretch]:
    """Each part is its share of the time, and the first and last angle (°) whose sine is the acceleration."""

    def motion(t: Array, start: float, place: float, speed: float, angle: float, rate: float, size: float) -> Array:
        t, now = t - start, angle + rate * (t - start)
        if not rate:
            gained, moved = math.sin(angle) * t, math.sin(angle) * t**2 / 2
        else:
            gained = (math.cos(angle) - np.cos(now)) / rate
            moved = (math.cos(angle) * t - (np.sin(now) - math.sin(angle)) / rate) / rate
        return np.asarray(np.array([place + speed * t + moved, speed + gained, np.sin(now)]) / size)

    start, place, speed, found = 0.0, 0.0, 0.0, []
    for share, first, last in parts:
        rate = math.radians(last - first) / share
        part = partial(motion, start=start, place=place, speed=speed, angle=math.radians(first), rate=rate)
        found.append((start, start + share, part))
        place, speed, _ = part(np.array(start + share), size=1.0).tolist()
        start += share
    return [(begin, end, partial(part, size=place)) for begin, end, part in found]


LAWS: dict[str, list[Stretch]] = {
    "uniform": _polynomial(0, 1),
    "parabolic": _by_acceleration((1 / 2, 90, 90), (1 / 2, -90, -90)),
    "trapezoidal": _by_acceleration((1 / 3, 90, 90), (1 / 3, 0, 0), (1 / 3, -90, -90)),
    "harmonic": _by_acceleration((1, 90, 270)),
    "cycloidal": _by_acceleration((1, 0, 360)),
    "modified sine": _by_acceleration((1 / 8, 0, 90), (3 / 4, 90, 270), (1 / 8, 270, 360)),
    "modified trapezoid": _by_acceleration(
        (1 / 8, 0, 90), (1 / 4, 90, 90), (1 / 4, 90, 270), (1 / 4, 270, 270), (1 / 8, 270, 360)
    ),
    "2-3": _polynomial(0, 0, 3, -2),
    "3-4-5": _polynomial(0, 0, 0, 10, -15, 6),
    "4-5-6-7": _polynomial(0, 0, 0, 0, 35, -84, 70, -20),
}


def stretches(value: float, moves: Sequence[Move], start: float = 0.0) -> Iterator[Stretch]:
    """The smooth stretches of the `moves`, which begin at `start` with this `value`."""

    def scaled(x: Array, law: Derivatives, start: float, span: float, value: float, rise: float) -> Array:
        place, speed, acceleration = np.asarray(law((x - start) / span))
        return np.array([value + rise * place, rise * speed / span, rise * acceleration / span**2])

    for span, to, name in moves:
        for first, last, law in LAWS[name or "uniform"]:
            motion = partial(scaled, law=law, start=start, span=span, value=value, rise=to - value)
            yield start + first * span, start + last * span, motion
        start, value = start + span, to
