"""Whether the links as they would be made are those whose forces were computed."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator

from ..models import Model, parts
from ..models.parts import Diameters
from ..models.plausibility import reweighing
from .findings import Finding


def unlike_parts(model: Model, diameters: Diameters, cut: Collection[str], tolerance: float) -> Iterator[Finding]:
    """A warning for each link whose mass, inertia or centre differs by more than that share.

    The links in `cut` are cut to their generated plates, with holes of these `diameters`.
    """
    show = model.units.show
    for name, link in model.links.items():
        if name not in cut and not link.counterweights:
            continue
        plate = parts.bored_plate(model, link, diameters)
        made, analysed = parts.as_made(link, plate, name in cut), parts.as_analysed(link)
        apart, gyration = math.dist(made.at, analysed.at), math.sqrt(made.inertia / made.mass)
        if (
            max(abs(analysed.mass / made.mass - 1), abs(analysed.inertia / made.inertia - 1), apart / gyration)
            > tolerance
        ):
            centres = f", with centres {show(apart, 'length', 3)} apart" if apart > 1e-3 * gyration else ""
            arms = " with its counterweights and their arms" if link.counterweights else ""
            yield Finding(
                "warning",
                f"{name}: as made{arms} it has {show(made.mass, 'mass')} and {show(made.inertia, 'inertia')}, against "
                f"the model's {show(analysed.mass, 'mass')} and {show(analysed.inertia, 'inertia')}{centres}"
                f"{reweighing(link, model)}",
            )


def meeting_holes(model: Model, diameters: Diameters, bodies: Collection[str]) -> Iterator[Finding]:
    """A warning for each two holes of these bodies that run into each other."""
    for body in bodies:
        for first, second in parts.meeting_holes(model, body, diameters):
            yield Finding("warning", f"{body}: the holes at {first} and {second} run into each other")
