"""Masses put together and taken apart."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from ..base.materials import STEEL
from .model import Counterweight, Link


def together(parts: Sequence[Counterweight]) -> Counterweight:
    """The mass, centre and inertia of parts that are fixed to each other."""
    mass, first = sum(part.mass for part in parts), complex(*parts[0].at)
    com = first + sum(part.mass * (complex(*part.at) - first) for part in parts) / (mass or 1.0)
    inertia = sum(part.inertia + part.mass * abs(complex(*part.at) - com) ** 2 for part in parts)
    return Counterweight(mass, (com.real, com.imag), inertia)


def flywheel_disc(inertia: float) -> Counterweight:
    """The steel disc of this `inertia` (kg·m²) that is a fifth as thick as it is wide: J = π ρ d⁵ / 160."""
    diameter = (160 * inertia / (math.pi * STEEL.density)) ** 0.2
    return Counterweight(math.pi * STEEL.density * diameter**3 / 20, (0.0, 0.0), inertia)


def without_additions(link: Link) -> Counterweight:
    """The mass, centre of mass and inertia of the link's own part."""
    if not (link.counterweights or link.flywheel or link.added_inertia):
        return Counterweight(link.mass, link.com, link.inertia)
    whole = complex(*link.com)
    weights = [*link.counterweights, *([replace(link.flywheel, inertia=0.0)] if link.flywheel else [])]
    mass = max(link.mass - sum(each.mass for each in weights), 0.0)
    first_moment = sum(each.mass * (complex(*each.at) - whole) for each in weights)
    com = whole - first_moment / mass if mass > 1e-12 * link.mass else whole
    inertia = link.inertia - link.added_inertia - mass * abs(com - whole) ** 2
    inertia -= sum(each.inertia + each.mass * abs(complex(*each.at) - whole) ** 2 for each in weights)
    return Counterweight(mass, (com.real, com.imag), max(inertia, 0.0))
