"""A link as it is made: its plate with the holes for the real pins, and the weights that are fixed to it.

The solids, the exports and the verdict all take their shapes from here.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...meshes import Plate, plate_mass, plate_outline
from ...meshes.plates.weights import weight_outline
from ...meshes.solids.integration import Array
from ..base.materials import STEEL
from .masses import together, without_additions
from .model import XY, Counterweight, Link, LinkMesh, Model

if TYPE_CHECKING:
    from shapely import Polygon

Diameters = Mapping[str, float]  # m, by the name of the pin or the slot


class Weight(NamedTuple):
    """A flat steel part: its `outline` in its link's frame, and its `thickness`, in m."""

    outline: Polygon
    thickness: float

    @property
    def mass(self) -> Counterweight:
        """What it weighs, where, and its inertia about that place."""
        return Counterweight(*plate_mass(self.outline, self.thickness, STEEL.density))


def bores(model: Model, body: str, diameters: Diameters) -> dict[str, float]:
    """The diameter of the hole at each point of a body that has one."""
    at_points = {name: diameters[name] for name in model.pins if name in diameters}
    for name, slider in model.sliders.items():
        if slider.turns and name in diameters:
            at_points[slider.point] = max(at_points.get(slider.point, 0.0), diameters[name])
    return {point: at_points[point] for point in model.bodies[body] if point in at_points}


def bored_plate(model: Model, link: Link, diameters: Diameters) -> Plate:
    """The generated plate with holes of these diameters. A pin that has none keeps the hole that it had."""
    holes = dict(link.plate.holes) | {
        link.points[point][:2]: size for point, size in bores(model, link.name, diameters).items()
    }
    return replace(link.plate, holes=tuple(holes.items()))


def mesh_vertices(mesh: LinkMesh, back: float = 0.0) -> Array:
    """The vertices of a user's mesh in its link's frame, the rearmost at z = `back`."""
    x, y, z = mesh.vertices.T
    flat = (x + 1j * y) * np.exp(1j * mesh.angle) + complex(*mesh.origin)
    return np.column_stack([flat.real, flat.imag, z - z.min() + back])


def meeting_holes(model: Model, body: str, diameters: Diameters) -> list[tuple[str, str]]:
    """The pairs of points whose holes run into each other."""
    holes = [(point, model.point_on(body, point), size) for point, size in bores(model, body, diameters).items()]
    return [
        (first, second)
        for (first, here, one), (second, there, other) in combinations(holes, 2)
        if 1e-9 < math.dist(here, there) <= (one + other) / 2
    ]


def counterweights(link: Link, plate: Plate) -> list[Weight]:
    """The link's counterweights, each of its own mass and centre, to lie on the face of `plate`."""
    return [_of_mass(weight_outline(plate, weight.at, weight.diameter), weight.mass) for weight in link.counterweights]


def flywheel(link: Link, plate: Plate) -> Weight | None:
    """The flywheel of the stated mass and inertia, bored for the crank's pivot. None if it has no stated mass."""
    import shapely

    if not (wheel := link.flywheel) or not wheel.mass:
        return None

    def disc(at: XY, diameter: float) -> Polygon:
        return shapely.Point(at).buffer(diameter / 2, quad_segs=48)

    bore = min(dict(plate.holes)[wheel.at], wheel.diameter / 2)
    return _of_mass(disc(wheel.at, math.sqrt(wheel.diameter**2 - bore**2)) - disc(wheel.at, bore), wheel.mass)


def _of_mass(outline: Polygon, mass: float) -> Weight:
    return Weight(outline, mass / (STEEL.density * outline.area))


def as_analysed(link: Link) -> Counterweight:
    """The link with its counterweights, as the forces have it, less what sits on the crank's shaft."""
    return together([without_additions(link), *link.counterweights])


def as_made(link: Link, plate: Plate, is_cut_to_it: bool) -> Counterweight:
    """The same with the counterweights' real shapes, and, if it `is_cut_to_it`, with the mass of `plate`."""
    own = without_additions(link)
    if is_cut_to_it and link.material:
        own = Counterweight(*plate_mass(plate_outline(plate), plate.thickness, link.material.density))
    return together([own, *(weight.mass for weight in counterweights(link, plate))])
