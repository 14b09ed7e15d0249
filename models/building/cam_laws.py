"""Finds the cam that makes its follower obey a law, by turning the follower back into the cam's frame."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...meshes.solids.integration import Array
from ..base.errors import ModelError
from ..format.schema import CamTable
from ..linkage.curves import AT_A_CORNER, curve_through
from ..linkage.model import GROUND, XY, Assembly, Drive, Slider
from ..linkage.transmissions import Actuator, Cam, Gear
from .drives import Samples, moves_of, sampled, speed_jumps
from .references import References

Places = NDArray[Any]  # x + iy

_SHORTEST = 0.01  # degrees, for a move


class Machine(NamedTuple):
    """What a cam's law depends on."""

    sliders: Mapping[str, Slider]
    drive: Drive
    drives: Mapping[str, Actuator]
    gears: Mapping[str, Gear]
    assembly: Assembly


@dataclass(frozen=True)
class _Follower:
    """A link of one freedom q on the `carrier`, in whose axes all is measured from the cam's `pivot`.

    It swings by q about `at`, or slides by q from there along `line`; `own` is that place in its own frame.
    """

    carrier: str
    pivot: str
    at: complex
    own: complex
    line: complex | None

    def turn(self, q: Array) -> Places:
        return np.exp(1j * q) if self.line is None else np.full(np.shape(q), self.line)

    def place(self, point: complex, q: Array) -> Places:
        """Where one of its points is, with two derivatives by q, (3, ...)."""
        arm = (point - self.own) * self.turn(q)
        if self.line is None:
            return np.array([self.at + arm, 1j * arm, -arm])
        return np.array([self.at + arm + q * self.line, self.turn(q), 0 * arm])


def cam_from_law(cam: Cam, table: CamTable, references: References, machine: Machine) -> tuple[Cam, dict[str, XY]]:
    """`cam` with its centre and curve, and where its follower's points are at the start."""
    key, geometry, bodies = f"cams.{cam.name}", references.geometry, references.bodies
    follower = _follower(cam, references, machine.sliders, key)
    samples = _law(table, follower, references, key)
    angles, sense = _start(cam, follower.carrier, machine, key)
    point = complex(*bodies[cam.follower][cam.point][:2])
    reach = (geometry.positive_length(table.base, f"{key}.base") or 0.0) + (cam.roller or 0.0)
    zeros = _zeros(cam, follower, point, reach)
    if not zeros:
        raise ModelError(
            f"'{cam.follower}' cannot move away from a circle of this radius about {follower.pivot}: it does not "
            "reach it, or only grazes it",
            key=f"{key}.base",
        )
    zero, places = _hinted(zeros, cam, follower, angles[follower.carrier], references, machine.assembly)

    normal = 1j * cmath.rect(1, cam.face or 0.0)
    normal *= math.copysign(1, (follower.place(point, np.array(zero))[0] / follower.turn(np.array(zero)) / normal).real)
    away = math.copysign(1, _polar(cam, follower, point, normal, np.array([zero]))[0][1, 0])
    start, stretches, last = angles[cam.link] - angles[follower.carrier], [], None
    for turn, law in samples:
        q1, q2 = away * law[1:]
        by_q = _polar(cam, follower, point, normal, zero + away * law[0])
        if (wrong := (by_q[0][0] <= 0) | (away * by_q[0][1] <= 0)).any():
            raise ModelError(
                f"at {math.degrees(turn[wrong][0]):.4g}° '{cam.follower}' is past the place where it is nearest to "
                f"{follower.pivot}, or farthest from it; shorten its travel",
                key=f"{key}.motion",
            )
        (r, r1, r2), (b, b1, b2) = ((it[0], it[1] * q1, it[2] * q1**2 + it[1] * q2) for it in by_q)
        b, b1 = np.unwrap(b) - start - sense * turn, b1 - sense
        if (wrong := -sense * b1 < 0.02).any():
            raise ModelError(
                f"at {math.degrees(turn[wrong][0]):.4g}° '{cam.follower}' goes round {follower.pivot} as fast as the "
                "cam, so no profile can drive it; give that move more of the turn, or enlarge `base`",
                key=f"{key}.motion",
            )
        if last is not None:
            b += math.tau * round((last - b[0]) / math.tau)
        last = b[-1]
        # The shift makes the move that begins hold at a corner, as it does in a drive, in either sense of rotation.
        stretches.append((b + 10 * AT_A_CORNER * sense, np.array([r, r1 / b1, (r2 - r1 / b1 * b2) / b1**2])))
    if sense > 0:
        stretches = [(b[::-1], values[:, ::-1]) for b, values in reversed(stretches)]
    return replace(cam, centre=bodies[cam.link][follower.pivot][:2], curve=curve_through(stretches)), places


def _follower(cam: Cam, references: References, sliders: Mapping[str, Slider], key: str) -> _Follower:
    def at(body: str, point: str) -> complex:
        return complex(*references.bodies[body][point][:2])

    pins = references.pins.values()
    for pivot in (pin for pin in pins if cam.link in pin.bodies and cam.follower not in pin.bodies):
        for body in (body for body in pivot.bodies if body != cam.link):
            centre = at(body, pivot.name)
            for pin in (pin for pin in pins if {body, cam.follower} <= set(pin.bodies)):
                return _Follower(body, pivot.name, at(body, pin.name) - centre, at(cam.follower, pin.name), None)
            for it in (it for it in sliders.values() if (it.link, it.guide, it.turns) == (cam.follower, body, False)):
                through, line = complex(*it.through) - centre, cmath.rect(1, it.angle)
                return _Follower(body, pivot.name, through, at(cam.follower, it.point), line)
    raise ModelError(
        f"needs '{cam.follower}' to swing or slide on the body that '{cam.link}' turns on; otherwise give a `profile`",
        key=f"{key}.motion",
    )


def _law(table: CamTable, follower: _Follower, references: References, key: str) -> Samples:
    """The follower's travel over the cam's turn."""
    key, geometry = f"{key}.motion", references.geometry
    value = geometry.angle if follower.line is None else geometry.length
    moves = moves_of(table.motion or [], 0.0, "over", math.pi / 180, value, key)
    total = sum(move.span for move in moves)
    if abs(total / math.tau - 1) > 1e-5:
        raise ModelError(f"its parts add up to {math.degrees(total):.6g}°, and must fill the cam's 360°", key=key)
    if moves[-1].to:
        raise ModelError("must come back to 0, where it began", key=key)
    if min(move.span for move in moves) < math.radians(_SHORTEST):
        raise ModelError(f"each part must last at least {_SHORTEST}°", key=key)
    samples = sampled(0.0, [move._replace(span=move.span * math.tau / total) for move in moves])
    if jumps := ", ".join(f"{math.degrees(at):.4g}°" for at in speed_jumps(samples, True)):
        references.warnings.append(
            f"{key}: the follower's speed jumps at {jumps} of the cam's turn, which takes a force without bound; the "
            "forces leave those blows out. Use a law that starts and ends at rest, such as cycloidal"
        )
    return samples


def _start(cam: Cam, carrier: str, machine: Machine, key: str) -> tuple[dict[str, float], float]:
    """The angles of the cam and its carrier at the start, and the sense in which the one turns on the other."""
    rows: list[tuple[dict[str, float], float, float]] = [({GROUND: 1.0}, 0.0, 0.0)]
    for drive in (drive for drive in machine.drives.values() if drive.turns):
        values = drive.curve.at(machine.drive.start_angle + np.linspace(0, math.tau, 721))[0]
        farthest = (values - values[0])[np.abs(values - values[0]).argmax()]
        rows.append(({drive.coordinate.on: 1.0, drive.coordinate.by: -1.0}, values[0], farthest * machine.drive.sense))
    for gear in machine.gears.values():
        if gear.carrier is not None and not len(gear.curve.knots):
            ratio = gear.curve.slope
            rows.append(({gear.links[1]: 1.0, gear.links[0]: -ratio, gear.carrier: ratio - 1}, gear.curve.offset, 0.0))
    names = list(dict.fromkeys([cam.link, carrier, *(name for terms, _, _ in rows for name in terms)]))
    matrix = np.array([[terms.get(name, 0.0) for name in names] for terms, _, _ in rows])
    inverse = np.linalg.pinv(matrix)
    angles, rates = (inverse @ [row[1:] for row in rows]).T
    if (np.diag(inverse @ matrix)[:2] < 1 - 1e-9).any() or abs(rates[0] - rates[1]) < 1e-9:
        raise ModelError(
            f"counts the turn of '{cam.link}' from the start, so a drive must turn that link, directly or through "
            "gears or belts; otherwise give a `profile`",
            key=f"{key}.motion",
        )
    return {cam.link: angles[0], carrier: angles[1]}, math.copysign(1, rates[0] - rates[1])


def _zeros(cam: Cam, follower: _Follower, point: complex, reach: float) -> list[float]:
    """Each q at which the roller's middle, or the face, is `reach` from the cam's pivot. A slider's is ahead first."""
    arm, normal, clear = point - follower.own, 1j * cmath.rect(1, cam.face or 0.0), 1 - 1e-9
    if follower.line is not None:
        there = follower.at / follower.line + arm
        if cam.roller is not None:
            along = math.sqrt(max(reach**2 - there.imag**2, 0))
            return [side * along - there.real for side in (1, -1) if abs(there.imag) < clear * reach]
        if abs(normal.real) < 1e-6:
            return []
        return sorted(((side * reach - (there / normal).real) / normal.real for side in (1, -1)), reverse=True)
    span = abs(follower.at)
    if cam.roller is not None:  # each is a direction in the follower's frame, and its cosine to the line of centres
        cosines = [(arm, (reach**2 - span**2 - abs(arm) ** 2) / (2 * span * abs(arm)))] if span * abs(arm) else []
    else:
        cosines = [(way, (reach - (arm / way).real) / span) for way in (normal, -normal) if span]
    return [
        cmath.phase(follower.at / way) + side * math.acos(cosine)
        for way, cosine in cosines
        for side in (1, -1)
        if abs(cosine) < clear
    ]


def _hinted(
    zeros: list[float], cam: Cam, follower: _Follower, angle: float, references: References, hints: Assembly
) -> tuple[float, dict[str, XY]]:
    """The one of `zeros` that is nearest to the hints, and its points in the frame. The carrier is at `angle`."""
    bodies, turn, key = references.bodies, cmath.rect(1, angle), f"cams.{cam.name}.motion"
    if not (fixed := [name for name in bodies[follower.carrier] if name in bodies[GROUND]]):
        raise ModelError(f"needs '{follower.carrier}' to turn on the frame; otherwise give a `profile`", key=key)
    own, pivot = (complex(*bodies[follower.carrier][name][:2]) for name in (fixed[0], follower.pivot))
    centre, q = complex(*bodies[GROUND][fixed[0]][:2]) + (pivot - own) * turn, np.array(zeros)
    places = {
        name: centre + turn * follower.place(complex(*at[:2]), q)[0]
        for name, at in bodies[cam.follower].items()
        if name not in bodies[follower.carrier]
    }
    misses = [np.abs(at - complex(*hints.points[name])) ** 2 for name, at in places.items() if name in hints.points]
    if cam.follower in hints.link_angles:
        misses.append(
            np.abs(follower.at * (turn * follower.turn(q) - cmath.rect(1, hints.link_angles[cam.follower]))) ** 2
        )
    if not misses and follower.line is None:
        unit = references.geometry.units.size("length")
        options = [f"{cam.follower} = {it:z.1f}" for it in np.degrees(np.angle(turn * follower.turn(q)))]
        if cam.point in places:
            options = [f"{cam.point} = [{at.real:z.4g}, {at.imag:z.4g}]" for at in places[cam.point] / unit]
        raise ModelError(
            f"the cam '{cam.name}' depends on the side on which '{cam.follower}' lies, and the file does not say. "
            f"Add to [assembly] one of: {'; '.join(options)}",
            key="assembly",
        )
    best = int(np.argmin(np.sum(misses, axis=0))) if misses else 0
    return zeros[best], {name: (float(at[best].real), float(at[best].imag)) for name, at in places.items()}


def _polar(cam: Cam, follower: _Follower, point: complex, normal: complex, q: Array) -> tuple[Array, Array]:
    """The distance and direction of the roller's middle or of the face, each with two derivatives by q, (3, n)."""
    z, z1, z2 = follower.place(point, q)
    if cam.roller is None:
        way, swings = normal * follower.turn(q), float(follower.line is None)
        z, z1, z2 = z / way, z1 / way, z2 / way
        height = np.real([z, z1 - 1j * swings * z, z2 - 2j * swings * z1 - swings * z])
        return height, np.array([np.angle(way), swings + 0 * q, 0 * q])
    w1 = z1 / z  # by the derivatives of the logarithm
    w2 = z2 / z - w1**2
    return np.abs(z) * np.array([1 + 0 * q, w1.real, w2.real + w1.real**2]), np.array([np.angle(z), w1.imag, w2.imag])
