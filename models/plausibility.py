"""Doubts about a link whose mass, inertia and size do not fit together, which is how a wrong unit shows."""

from __future__ import annotations

import math

from .model import Link

_DENSEST = 22_600  # kg/m³, osmium


def mass_doubts(link: Link, span: float, machine_size: float) -> list[str]:
    """`span` is the link's own length, in m. The bounds are wide, since a flywheel dwarfs its crank."""
    if link.mass <= 0:
        return []
    size = max(span, machine_size)
    gyration = math.sqrt(link.inertia / link.mass)
    away = min(math.dist(link.com, at[:2]) for at in link.points.values())
    # No body of this radius of gyration is heavier than a dense cylinder ten diameters long.
    most = _DENSEST * 20 * math.pi * (math.sqrt(2) * (gyration or size)) ** 3
    stated = f"{link.mass:.4g} kg with {link.inertia:.4g} kg·m² is a radius of gyration of {gyration * 1e3:.4g} mm"
    if gyration > 12 * size or 0 < gyration < span / 50:
        doubt = f"{stated}, implausible for a length of {(span or size) * 1e3:.4g} mm"
    elif link.mass > most:
        doubt = f"{stated}, implausibly dense for any metal"
    elif link.mass < 0.05 * min(gyration, span) ** 3 * 10:
        doubt = f"{stated}, implausibly light for its size"
    elif away > 5 * size:
        doubt = f"the centre of mass is {away * 1e3:.4g} mm from the nearest point, implausibly far"
    else:
        return []
    return [f"{doubt}; check the units"]
