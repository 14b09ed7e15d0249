"""What is bolted on to a link: counterweights, and on the crank a flywheel and the motor's rotor."""

from __future__ import annotations

from dataclasses import replace

from ..base.errors import ModelError
from ..format.schema import ModelFile
from ..linkage.masses import together
from ..linkage.model import Counterweight, Link
from .dimensions import Geometry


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
    flywheel, rotor, geared = None, 0.0, 0.0
    if link.name == spec.crank_link:
        flywheel = _flywheel(link, spec, geometry)
        if spec.motor:
            rotor = spec.motor.inertia * spec.motor.ratio**2 * units.size("inertia")
            geared = rotor * (1 - 1 / spec.motor.ratio)
    if not (weights or flywheel or rotor):
        return link

    parts = [Counterweight(link.mass, link.com, link.inertia), *weights, *([flywheel] if flywheel else [])]
    whole = together(parts)
    words += [f"a counterweight of {units.show(weight.mass, 'mass')}" for weight in weights]
    if flywheel:
        heavy = f" and {units.show(flywheel.mass, 'mass')}" if flywheel.mass else ""
        words.append(f"a flywheel of {units.show(flywheel.inertia, 'inertia')}{heavy}")
    if rotor:
        words.append(f"the motor's rotor of {units.show(rotor, 'inertia')}")
    return replace(
        link,
        mass=whole.mass,
        com=whole.at,
        inertia=whole.inertia + rotor,
        mass_source=", plus ".join(words),
        counterweights=weights,
        flywheel=flywheel,
        added_inertia=rotor + (flywheel.inertia if flywheel else 0.0),
        geared_inertia=geared,
    )


def _flywheel(crank: Link, spec: ModelFile, geometry: Geometry) -> Counterweight | None:
    drive, units = spec.crank, geometry.units
    assert drive is not None
    if not drive.flywheel:
        if drive.flywheel_mass:
            raise ModelError("needs the flywheel's inertia, as `flywheel`", key="drive.flywheel_mass")
        return None
    pivot = next(at[:2] for name, at in crank.points.items() if name in spec.ground)
    return Counterweight(
        (drive.flywheel_mass or 0.0) * units.size("mass"), pivot, drive.flywheel * units.size("inertia")
    )
