"""What is bolted on to a link: counterweights, and on the crank a flywheel and the motor's rotor."""

from __future__ import annotations

from dataclasses import replace

from .geometry import Geometry
from .model import Counterweight, Link
from .schema import ModelFile


def with_additions(link: Link, spec: ModelFile, geometry: Geometry) -> Link:
    """The link with the mass, centre of mass and inertia of all that turns with it."""
    units, words = geometry.units, [link.mass_source]
    weights = tuple(
        Counterweight(
            table.mass * units.size("mass"),
            geometry.point(table.at, link.points, f"links.{link.name}.counterweights[{n}].at")[:2],
            table.inertia * units.size("inertia"),
        )
        for n, table in enumerate(spec.links[link.name].counterweights, 1)
    )
    spinning, geared = {}, 0.0
    if link.name == spec.drive.link:
        rotor = spec.motor.inertia * spec.motor.ratio**2 if spec.motor else 0.0
        geared = rotor * (1 - 1 / spec.motor.ratio) * units.size("inertia") if spec.motor else 0.0
        spinning = {"a flywheel": spec.drive.flywheel, "the motor's rotor": rotor}
    added = sum(spinning.values()) * units.size("inertia")
    if not weights and not added:
        return link
    parts = [Counterweight(link.mass, link.com, link.inertia), *weights]
    mass = sum(part.mass for part in parts)
    com = sum(part.mass * complex(*part.at) for part in parts) / mass if weights else complex(*link.com)
    inertia = sum(part.inertia + part.mass * abs(complex(*part.at) - com) ** 2 for part in parts)
    words += [f"a counterweight of {weight.mass:.4g} kg" for weight in weights]
    words += [f"{what} of {value * units.size('inertia'):.4g} kg·m²" for what, value in spinning.items() if value]
    return replace(
        link,
        mass=mass,
        com=(com.real, com.imag),
        inertia=inertia + added,
        mass_source=", plus ".join(words),
        counterweights=weights,
        added_inertia=added,
        geared_inertia=geared,
    )


def without_additions(link: Link) -> Counterweight:
    """The mass, centre of mass and inertia of the link's own part."""
    weights, whole = link.counterweights, complex(*link.com)
    mass = max(link.mass - sum(each.mass for each in weights), 0.0)
    first_moment = sum(each.mass * (complex(*each.at) - whole) for each in weights)
    com = whole - first_moment / mass if mass > 1e-12 * link.mass else whole
    inertia = link.inertia - link.added_inertia - mass * abs(com - whole) ** 2
    inertia -= sum(each.inertia + each.mass * abs(complex(*each.at) - whole) ** 2 for each in weights)
    return Counterweight(mass, (com.real, com.imag), max(inertia, 0.0))
