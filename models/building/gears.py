"""Builds gears, belts, racks and Geneva wheels, and finds after how many turns a machine with them repeats."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ...meshes.solids.integration import Array
from ..base.errors import ModelError, unknown
from ..format.schema import GearTable
from ..linkage.curves import Curve, curve_of, curve_through
from ..linkage.model import GROUND, Drive
from ..linkage.transmissions import Actuator, Gear
from .joints import require_point
from .references import References

MOST_TURNS = 120

# The keys that each kind needs, and those that it may have.
GEAR_KEYS = {
    "external": ({"teeth"}, {"pressure_angle", "angles"}),
    "internal": ({"teeth"}, {"pressure_angle", "angles"}),
    "belt": ({"diameters"}, {"teeth", "tension", "angles"}),
    "rack": ({"radius"}, {"pressure_angle", "angles", "side"}),
    "geneva": ({"pin", "slots"}, {"slot_angle"}),
}


def build_gear(name: str, table: GearTable, references: References) -> Gear:
    """One [gears.NAME]."""
    key, bodies, geometry = f"gears.{name}", references.bodies, references.geometry
    needed, optional = GEAR_KEYS[table.kind]
    given = table.model_fields_set - {"kind", "links", "centres"}
    for field in sorted(needed - given):
        raise ModelError(f"is missing: the kind '{table.kind}' needs it", key=f"{key}.{field}")
    for field in sorted(given - needed - optional):
        raise ModelError(f"has no meaning for the kind '{table.kind}'", key=f"{key}.{field}")
    (first, second), (here, there) = table.links, table.centres
    for link, centre in zip(table.links, table.centres, strict=True):
        if link not in bodies:
            raise unknown("link", link, bodies, key=f"{key}.links")
        if centre not in bodies[link]:
            raise unknown(f"point of '{link}'", centre, bodies[link], key=f"{key}.centres")
    if first == second:
        raise ModelError("needs two different links", key=f"{key}.links")
    if not 0 <= (pressure_angle := geometry.angle(table.pressure_angle, f"{key}.pressure_angle")) <= math.pi / 4:
        raise ModelError("must be from 0° to 45°", key=f"{key}.pressure_angle")
    one, other = (geometry.angle(angle, f"{key}.angles") for angle in table.angles)
    teeth = (table.teeth[0], table.teeth[1]) if table.teeth else None
    gear = Gear(name, table.kind, (first, second), (here, there), None, Curve(), (0.0, 0.0), teeth, pressure_angle)
    gear = replace(gear, first_angle=one)
    if table.kind == "rack":
        radius = (geometry.positive_length(table.radius, f"{key}.radius") or 0.0) * (1 if table.side == "left" else -1)
        return replace(gear, curve=Curve(radius * (one - other), -radius), radii=(radius, math.inf))

    carriers = [body for body, points in bodies.items() if {here, there} <= points.keys() and body not in table.links]
    if not carriers:
        raise ModelError(f"a third body must hold both {here} and {there}, to keep them apart", key=f"{key}.centres")
    line = complex(*bodies[carriers[0]][there][:2]) - complex(*bodies[carriers[0]][here][:2])
    if not line:
        raise ModelError("the two centres are at one place", key=f"{key}.centres")
    gear = replace(gear, carrier=carriers[0])
    if table.kind == "geneva":
        return _geneva(gear, table, line, references)
    sizes = teeth or (1, 1)
    if table.kind == "belt":
        near, far = ((geometry.positive_length(it, f"{key}.diameters") or 0.0) / 2 for it in table.diameters or ())
        if teeth and not math.isclose(near * teeth[1], far * teeth[0], rel_tol=0.02):
            raise ModelError("are not in the ratio of the teeth", key=f"{key}.diameters")
        if abs(near - far) >= abs(line):
            raise ModelError("one pulley lies within the other", key=f"{key}.diameters")
        ratio, tension = sizes[0] / sizes[1] if teeth else near / far, table.tension * geometry.units.size("force")
        gear = replace(gear, radii=(far * ratio, far), pressure_angle=0.0, tension=tension)
    else:
        if table.kind == "internal" and sizes[1] <= sizes[0]:
            raise ModelError("the ring comes second, and has more teeth than its pinion", key=f"{key}.teeth")
        ratio = sizes[0] / sizes[1] * (1 if table.kind == "internal" else -1)
        gear = replace(gear, radii=(abs(line * ratio / (1 - ratio)), abs(line / (1 - ratio))))
    return replace(gear, curve=Curve(other - ratio * one, ratio))


def _geneva(gear: Gear, table: GearTable, line: complex, references: References) -> Gear:
    """The pin enters each slot along it, and a locking disc holds the wheel until it comes round again."""
    key, slots, geometry = f"gears.{gear.name}", table.slots or 3, references.geometry
    require_point(references.bodies, gear.links[0], table.pin, key)
    pin, centre = (complex(*references.bodies[gear.links[0]][it][:2]) for it in (table.pin or "", gear.centres[0]))
    half, share = math.pi / 2 - math.pi / slots, math.sin(math.pi / slots)
    if not math.isclose(abs(pin - centre), share * abs(line), rel_tol=1e-3):
        raise ModelError(
            f"is {geometry.shown(abs(pin - centre))} from {gear.centres[0]}. To enter {slots} slots without a blow it "
            f"must be {geometry.shown(share * abs(line))} from it",
            key=f"{key}.pin",
        )
    middle = cmath.phase(line / (pin - centre))  # the driver's angle when the pin is deepest in its slot
    facing = cmath.phase(line) + math.pi - geometry.angle(table.slot_angle, f"{key}.slot_angle")

    def seen(angle: Array) -> Array:
        """The logarithm of the way from the wheel's centre to the pin, with its two derivatives."""
        arm = share * np.exp(1j * (angle - middle))
        return np.array([np.log(1 - arm), -1j * arm / (1 - arm), arm / (1 - arm) ** 2])

    def engaged(angle: Array) -> Array:
        return np.asarray(seen(angle).imag + np.array([[facing], [0], [0]]))

    def locked(angle: Array) -> Array:
        return np.outer([facing - math.pi / slots, 0, 0], np.ones_like(angle))

    def slant(angle: Array) -> Array:
        turn, rate, bend = seen(angle).imag
        tangent, secant = np.tan(turn), 1 / np.cos(turn) ** 2
        return -np.array([tangent, secant * rate, secant * (bend + 2 * tangent * rate**2)])

    entry, leaving, again = middle - half, middle + half, middle - half + math.tau
    in_slot = np.linspace(entry, leaving, 257)
    slants = curve_through([(in_slot, slant(in_slot)), (np.array([leaving, again]), np.zeros((3, 2)))])
    # It falls back to its first value as the pin enters, so it gains nothing in a turn.
    periodic = slants.coefficients.copy()
    periodic[:, :2] += slants.slope * np.column_stack([slants.knots[:-1], np.ones(len(periodic))])
    return replace(
        gear,
        curve=curve_of([(entry, leaving, engaged), (leaving, again, locked)], 512),
        radii=(share * abs(line), math.cos(math.pi / slots) * abs(line)),
        teeth=(1, slots),
        pressure_angle=0.0,
        pin=table.pin,
        slant=replace(slants, slope=0.0, coefficients=periodic),
    )


def unequal_modules(gears: Iterable[Gear]) -> Iterator[str]:
    """Warnings for a wheel that is in two meshes, as a planet is, with a different size in each."""
    wheels: dict[tuple[str, str, int], tuple[str, float]] = {}
    for gear in gears:
        if gear.teeth and gear.kind in ("external", "internal"):
            for link, centre, teeth, radius in zip(gear.links, gear.centres, gear.teeth, gear.radii, strict=True):
                name, other = wheels.setdefault((link, centre, teeth), (gear.name, radius))
                if not math.isclose(radius, other, rel_tol=0.03):
                    yield (
                        f"gears.{gear.name}: the {teeth} teeth of {link} have a module of {2e3 * radius / teeth:.3g} "
                        f"mm here and of {2e3 * other / teeth:.3g} mm in gears.{name}. It is taken as two wheels on "
                        "one shaft; if it is one, check the teeth and the centres"
                    )


def mean_rates(drives: Iterable[Actuator], gears: Iterable[Gear]) -> dict[str, Fraction]:
    """The turns that each link makes for one of the input, as far as drives and gears tell. Others only rock."""
    rows: list[tuple[dict[str, Fraction], Fraction]] = [({GROUND: Fraction(1)}, Fraction(0))]
    for drive in drives:
        if drive.turns:
            rows.append(
                ({drive.coordinate.on: Fraction(1), drive.coordinate.by: Fraction(-1)}, _exact(drive.curve.slope))
            )
    for gear in gears:
        if gear.carrier is not None:
            ratio = _exact(gear.curve.slope)
            rows.append(({gear.links[1]: Fraction(1), gear.links[0]: -ratio, gear.carrier: ratio - 1}, Fraction(0)))
    solved: list[tuple[str, dict[str, Fraction], Fraction]] = []
    for terms, total in rows:  # Gauss's elimination, in fractions
        for name, others, value in solved:
            factor = terms.pop(name, Fraction(0))
            total -= factor * value
            terms |= {other: terms.get(other, 0) - factor * part for other, part in others.items()}
        if name := next((name for name, part in terms.items() if part), ""):
            pivot = terms.pop(name)
            solved.append((name, {other: part / pivot for other, part in terms.items()}, total / pivot))
    rates: dict[str, Fraction] = {}
    for name, others, value in reversed(solved):
        rates[name] = value - sum(part * rates.get(other, 0) for other, part in others.items())
    return rates


def _exact(ratio: float) -> Fraction:
    return Fraction(ratio).limit_denominator(100_000)


def with_turns(
    drive: Drive, stated: int | None, rates: Mapping[str, Fraction], periods: Iterable[float], warnings: list[str]
) -> Drive:
    """The drive with the turns of its cycle: those `stated`, or as many as all links and load `periods` (rad) take."""
    if drive.end_angle is not None:
        return drive
    needed = math.lcm(
        *(rate.denominator for rate in rates.values()), *(_exact(it / math.tau).numerator for it in periods)
    )
    if stated is None and needed > MOST_TURNS:
        warnings.append(
            f"the machine repeats only after {needed:,} turns, and the results are those of the first {MOST_TURNS}; "
            "a peak that comes later is missed"
        )
    elif stated is not None and stated % needed:
        warnings.append(f"the machine repeats after {needed:,} turns, and the results are those of the first {stated}")
    return replace(drive, turns=stated or min(needed, MOST_TURNS))
