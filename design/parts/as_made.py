"""Whether the links as they would be made are those whose forces were computed."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator

import numpy as np

from ...analysis import Cycle
from ...models import Model
from ...models.linkage import parts
from ...models.linkage.model import Counterweight, Link
from ...models.linkage.parts import Diameters
from ...models.linkage.plausibility import reweighing
from ..findings import Finding, listed

_ALIKE = 0.01  # of the mass, the inertia and the radius of gyration
_NOTICEABLE = 0.02  # of the largest force on a link


def unlike_parts(
    model: Model, diameters: Diameters, cut: Collection[str], cycle: Cycle | None = None
) -> Iterator[Finding]:
    """A warning for each link that would not have the model's mass; given a `cycle`, only if its forces feel that.

    The links in `cut` are cut to their generated plates, with holes of these `diameters`.
    """
    show = model.units.show
    for name, link in model.links.items():
        if name not in cut and not link.counterweights:
            continue
        plate = parts.bored_plate(model, link, diameters)
        made, analysed = parts.as_made(link, plate, name in cut), parts.as_analysed(link)
        apart, gyration = math.dist(made.at, analysed.at), math.sqrt(made.inertia / made.mass)
        shares = abs(analysed.mass / made.mass - 1), abs(analysed.inertia / made.inertia - 1), apart / gyration
        if max(shares) > _ALIKE and (cycle is None or _is_felt(cycle, link, made, analysed)):
            centres = f", with centres {show(apart, 'length', 3)} apart" if apart > 1e-3 * gyration else ""
            arms = " with its counterweights and their arms" if link.counterweights else ""
            yield Finding(
                "warning",
                f"{name}: as made{arms} it has {show(made.mass, 'mass')} and {show(made.inertia, 'inertia')}, against "
                f"the model's {show(analysed.mass, 'mass')} and {show(analysed.inertia, 'inertia')}{centres}"
                f"{reweighing(link, model)}",
            )


def _is_felt(cycle: Cycle, link: Link, made: Counterweight, analysed: Counterweight) -> bool:
    """Whether the difference in weight and inertia is noticeable beside the link's reactions."""
    scan = cycle._scan
    chain, (_, speed, acceleration) = scan.mechanism.chain, scan.batch.crank
    state = scan.batch.states[:, chain.bodies[link.name]]
    spin_up = state["ratio2"] * speed**2 + state["ratio"] * acceleration
    carried = state["origin_ratio2"] * speed**2 + state["origin_ratio"] * acceleration - complex(*cycle.model.gravity)
    points = np.array([complex(*at[:2]) for at in link.points.values()])
    force, moment = np.zeros_like(carried), np.zeros_like(speed)
    for sign, part in ((1, made), (-1, analysed)):
        pull = part.mass * (
            carried + (1j * spin_up - (state["ratio"] * speed) ** 2) * state["turn"] * complex(*part.at)
        )
        arm = state["turn"] * (complex(*part.at) - points.mean())
        force, moment = force + sign * pull, moment + sign * (part.inertia * spin_up + (arm.conj() * pull).imag)
    reach = float(np.abs(points - points.mean()).max()) or scan.mechanism.program.size
    peaks = (scan.peak(end).value for (_, body), end in chain.ends.items() if body == link.name)
    largest = max(filter(math.isfinite, peaks), default=0.0)
    return bool((np.abs(force) + np.abs(moment) / reach).max() / 2 > _NOTICEABLE * largest)


def meeting_holes(model: Model, diameters: Diameters, bodies: Collection[str]) -> Iterator[Finding]:
    """A warning for each of these bodies in which holes run into each other."""
    for body in bodies:
        if points := list(dict.fromkeys(it for pair in parts.meeting_holes(model, body, diameters) for it in pair)):
            yield Finding("warning", f"{body}: the holes at {listed(points[:-1])} and {points[-1]} run into each other")
