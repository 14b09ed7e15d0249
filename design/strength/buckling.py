"""Buckling of a slender rod between its outermost pins."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Literal

import numpy as np

if TYPE_CHECKING:
    from .loads import Loading
    from .part import Hole, Part

_STOCKY = 10  # the slenderness under which a strut only yields
_ROUGH_SAFETY = 3  # under which an estimate for a cranked link is worth a warning


@dataclass(frozen=True)
class Buckling:
    """In one plane: the largest `compression` of the cycle against the `critical_force`, both in N."""

    compression: float
    critical_force: float
    slenderness: float
    formula: Literal["Euler", "Johnson"]

    @property
    def safety(self) -> float:
        """Infinite for a rod that is never compressed."""
        return self.critical_force / self.compression if self.compression > 0 else math.inf


def check_buckling(part: Part, loading: Loading, pins: list[str]) -> tuple[dict[str, Buckling], list[str]]:
    """A straight rod's buckling, by "in_plane" and "out_of_plane", and doubts about any other shape."""
    holes = [part.holes[name] for name in pins]
    if len(holes) < 2:
        return {}, []
    first, second = max(combinations(holes, 2), key=lambda pair: abs(pair[0].centre - pair[1].centre))
    if not (found := _between(part, loading, first, second)):
        return {}, []
    base = second.centre - first.centre
    if all(abs(((hole.centre - first.centre) / base).imag * base) <= hole.radius for hole in holes):
        return found, []
    if (rough := min(each.safety for each in found.values())) > _ROUGH_SAFETY:
        return {}, []
    return {}, [f"may buckle: it is no straight rod, but as one it would have a safety factor of {rough:.2g}"]


def _between(part: Part, loading: Loading, first: Hole, second: Hole) -> dict[str, Buckling]:
    """For pinned ends, no support between them and the weakest section all along. Empty if it is stocky."""
    import shapely

    length = abs(second.centre - first.centre)
    if length <= 1.5 * (first.radius + second.radius):
        return {}
    along, sections = (second.centre - first.centre) / length, []
    for distance in np.linspace(1.21 * first.radius, length - 1.21 * second.radius, 101):
        if any(abs(first.centre + along * distance - hole.centre) < 1.2 * hole.radius for hole in part.holes.values()):
            continue  # a hole is too short to bend in
        ends = first.centre + along * (distance + np.array([1j, -1j]) * part.outline.length)
        cut = part.outline.intersection(shapely.LineString(np.column_stack([ends.real, ends.imag])))
        sections.append(shapely.length(shapely.get_parts(cut)))
    if not sections:
        return {}
    width, thickness = min(float(pieces.sum()) for pieces in sections), part.thickness
    # Strips beside a window are taken to bend each on its own.
    moments = {
        "in_plane": thickness * min(float((pieces**3).sum()) for pieces in sections) / 12,
        "out_of_plane": width * thickness**3 / 12,
    }
    area = width * thickness
    if length / math.sqrt(min(moments.values()) / area) < _STOCKY:
        return {}
    compression = _compression(loading, first.centre, along, length)
    modulus, strength, found = part.material["modulus"], part.material["yield_strength"], {}
    for plane, moment in moments.items():
        slenderness = length / math.sqrt(moment / area)
        euler = math.pi**2 * modulus / slenderness**2
        if euler <= strength / 2:
            found[plane] = Buckling(compression, area * euler, slenderness, "Euler")
        else:
            found[plane] = Buckling(compression, area * strength * (1 - strength / (4 * euler)), slenderness, "Johnson")
    return found


def _compression(loading: Loading, start: complex, along: complex, length: float) -> float:
    """The largest thrust in any section, in N, with the rod's own mass spread evenly between its pins."""
    shares = np.linspace(0.01, 0.99, 25)[:, None]
    thrust = shares * (loading.inertia_of(loading.body).force / along).real
    for action in loading.actions:
        thrust = thrust + (np.real((action.at - start) / along) < shares * length) * np.real(action.force / along)
    return max(float(thrust.max()), 0.0)
