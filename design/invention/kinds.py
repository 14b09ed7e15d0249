"""The kinds of linkage that are tried, and the motion of many of one kind at once, in closed form.

A linkage is the places of its points, as x + iy, at the task's first position. So it always assembles there, and it
keeps the branch that it has there.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[Any]  # real or complex

TRACER, WAY = "P", "W"  # the guided point; the direction of a slider's line, which is kept among the places


@dataclass(frozen=True, eq=False)
class Kind:
    """`bodies` gives each body's pins, a letter each: the ground, the crank, and then the two links of each dyad.

    A dyad's link has its outer pin first and the middle one second. The last link is the output, and the one before
    it is the one that is guided.
    """

    name: str
    bodies: Mapping[str, str]

    @property
    def family(self) -> str:
        """Its name in a task file."""
        return self.name.split()[0].lower()

    @property
    def slides(self) -> bool:
        """Whether the last link is a slider."""
        return "slider" in self.bodies

    @property
    def output(self) -> str:
        """The last link."""
        return list(self.bodies)[-1]

    @property
    def guided(self) -> str:
        """The link that carries the tracer."""
        return list(self.bodies)[-2]

    @cached_property
    def points(self) -> str:
        """The order of the places: the pins, the tracer, and a slider's direction."""
        return "".join(dict.fromkeys("".join(self.bodies.values()))) + TRACER + WAY * self.slides

    @cached_property
    def pins(self) -> int:
        """How many of the places are pins."""
        return self.points.index(TRACER)

    @cached_property
    def sides(self) -> Numbers:
        """(2, s): each two pins of one body."""
        pairs = [pair for pins in self.bodies.values() for pair in combinations(map(self.points.index, pins), 2)]
        return np.array(pairs).T


def _kind(name: str, **bodies: str) -> Kind:
    return Kind(name, bodies)


KINDS = (
    _kind("four-bar", ground="OC", crank="OA", coupler="AB", rocker="CB"),
    _kind("slider-crank", ground="O", crank="OA", rod="AB", slider="B"),
    _kind("Watt I six-bar", ground="OC", crank="OA", coupler="ABD", rocker="CBF", rod="DE", lever="FE"),
    _kind("Watt II six-bar", ground="OCF", crank="OA", coupler="AB", rocker="CBD", rod="DE", lever="FE"),
    _kind("Watt six-bar with a slider", ground="OC", crank="OA", coupler="AB", rocker="CBD", rod="DE", slider="E"),
    _kind("Stephenson I six-bar", ground="OC", crank="OAD", coupler="AB", rocker="CBF", rod="DE", lever="FE"),
    _kind("Stephenson III six-bar", ground="OCF", crank="OA", coupler="ABD", rocker="CB", rod="DE", lever="FE"),
    _kind(
        "Stephenson six-bar with a slider", ground="OC", crank="OA", coupler="ABD", rocker="CB", rod="DE", slider="E"
    ),
)


class Motion(NamedTuple):
    """The points' places and the links' rotations from the first position, as e^(i angle), each (..., n).

    `sines` are those of each dyad's pressure angle. Beyond ±1 it does not close, and the places mean nothing.
    """

    at: dict[str, Numbers]
    turn: dict[str, Numbers]
    sines: list[Numbers]


def square(vector: Numbers) -> Numbers:
    """The square of its length."""
    return np.asarray(vector.real**2 + vector.imag**2)


def move(kind: Kind, places: Numbers, crank: Numbers) -> Motion:
    """Linkages with `places` (..., points), at the rotations `crank` (..., n)."""
    first = {name: places[..., n, None] for n, name in enumerate(kind.points)}
    at, turn, sines = {name: first[name] for name in kind.bodies["ground"]}, {}, []

    def carry(link: str, rotation: Numbers) -> None:
        turn[link], (origin, *others) = rotation, list(kind.bodies[link] + TRACER * (link == kind.guided))
        at.update({name: at[origin] + rotation * (first[name] - first[origin]) for name in others if name not in at})

    carry("crank", crank)
    links = list(kind.bodies)[2:]
    for near, far in zip(links[::2], links[1::2], strict=True):
        start, joint, end = kind.bodies[near][0], kind.bodies[near][1], kind.bodies[far][0]
        arm = first[joint] - first[start]
        if far == "slider":
            way, length = first[WAY] / np.abs(first[WAY]), np.abs(arm)
            sines.append(((first[joint] - at[start]) * way.conj()).imag / length)
            along = np.copysign(np.sqrt(np.maximum(1 - sines[-1] ** 2, 0)), (arm * way.conj()).real)
            carry(near, (along + 1j * sines[-1]) * (way * length / arm))
            continue
        other, apart = first[joint] - first[end], at[end] - at[start]
        a, b, c = square(arm), square(other), square(apart)
        sines.append((a + b - c) / (2 * np.sqrt(a * b)))
        along = (a - b + c) / (2 * c)
        across = np.copysign(np.sqrt(np.maximum(a / c - along**2, 0)), (arm.conj() * other).imag)
        carry(near, apart * (along + 1j * across) * (1 / arm))
        carry(far, (at[joint] - at[end]) * (1 / other))
    return Motion(at, turn, sines)
