"""Builds the drives, and the one input of which all their motions are functions.

The input is the angle of the crank, where the first drive is one and all turn steadily. Otherwise it is an angle that
goes evenly from 0 to 360° in the time of the cycle.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...meshes.solids.integration import Array
from ..base.errors import ModelError, unknown
from ..base.frozen import Frozen
from ..format.schema import ActuatorTable, DriveTable, ModelFile, MoveTable
from ..linkage.curves import Curve, curve_through
from ..linkage.laws import LAWS, Move, stretches
from ..linkage.model import GROUND, Drive, Slider
from ..linkage.transmissions import Actuator, Coordinate
from .joints import require_point
from .references import References

Samples = list[tuple[Array, Array]]  # on each smooth stretch, times (n,) and the value with two derivatives (3, n)

Reader = Callable[[float | str, str], float]  # a quantity of the file and its key, to SI

_PIECES = 128  # to a stretch of a law, which leaves its acceleration within 1e-8
_FEWEST_FOR_QUINTICS = 20  # rows; through fewer, a quintic spline swings too far
_SHORTEST = 1e-6  # of the cycle, for a move or the step of a table


def build_drives(
    spec: ModelFile, sliders: Mapping[str, Slider], references: References
) -> tuple[Drive, Mapping[str, Actuator]]:
    """The input's law, and every drive. [drive] is the one called "drive"."""
    if spec.drive is not None:
        if spec.drives:
            raise ModelError("give either [drive] or [drives.NAME] for each drive", key="drives")
        drive = _crank(spec.drive, "drive", references)
        return drive, Frozen({"drive": Actuator("drive", Coordinate("angle", drive.link, GROUND), Curve(slope=1.0))})
    if not spec.drives:
        raise ModelError("is missing: give [drive] for a crank, or [drives.NAME] for each drive", key="drive")
    entries = [
        _Entry(name, table, references, *_coordinate(name, table, sliders, references))
        for name, table in spec.drives.items()
    ]
    for name, table in spec.drives.items():
        for field in table.model_fields_set & {"flywheel", "flywheel_mass", "turns"} if table is not spec.crank else ():
            cause = "applies only to the first drive, if that is a crank and all turn steadily"
            raise ModelError(cause, key=f"drives.{name}.{field}")
    if crank := spec.crank:
        drive = _crank(crank, f"drives.{entries[0].name}", references)
        if not drive.speed and len(entries) > 1:
            cause = "the first of several steady drives must turn: put one that turns before this one in the file"
            raise ModelError(cause, key=f"drives.{entries[0].name}.rpm")
        curves = [Curve(slope=1.0), *(entry.steady(drive) for entry in entries[1:])]
    else:
        drive, curves = _timed(entries)
    return drive, Frozen(
        (it.name, Actuator(it.name, it.coordinate, curve, it.points)) for it, curve in zip(entries, curves, strict=True)
    )


def _crank(table: DriveTable | ActuatorTable, key: str, references: References) -> Drive:
    link, geometry = table.link or "", references.geometry
    if link == GROUND or link not in references.bodies:
        raise unknown("link", link, list(references.bodies)[1:], key=f"{key}.link")
    pivots = [pin.name for pin in references.pins.values() if {GROUND, link} <= set(pin.bodies)]
    if len(pivots) != 1:
        found = f"shares {', '.join(pivots)} with it, so its mobility is nil" if pivots else "shares none"
        raise ModelError(
            f"the driven link must share exactly one point with the ground; '{link}' {found}", key=f"{key}.link"
        )
    speed, start = (table.rpm or 0.0) * math.tau / 60, geometry.angle(table.start_angle or 0.0, f"{key}.start_angle")
    if isinstance(table, ActuatorTable):
        return Drive(link, speed, start)
    end = None if table.end_angle is None else geometry.angle(table.end_angle, "drive.end_angle")
    drive = Drive(link, math.copysign(speed, table.rpm), start, table.acceleration, end, table.law == "harmonic")
    check_drive(drive)
    return drive


def check_drive(drive: Drive) -> None:
    """Refuse a drive whose values contradict each other."""
    if drive.end_angle is None:
        if drive.harmonic:
            raise ModelError("a harmonic swing needs its end_angle", key="drive.law")
    elif not 1e-6 < abs(drive.travel) <= math.tau * (1 + 1e-12):
        raise ModelError("must differ from start_angle, by at most 360°", key="drive.end_angle")
    elif drive.harmonic and drive.acceleration:
        raise ModelError("a harmonic swing sets its own acceleration", key="drive.acceleration")
    elif not drive.harmonic and drive.speed * drive.travel < 0:
        sense = (
            "counter-clockwise, so rpm must be positive" if drive.travel > 0 else "clockwise, so rpm must be negative"
        )
        raise ModelError(f"the swing from start_angle to end_angle is {sense}", key="drive.rpm")


def _coordinate(
    name: str, table: ActuatorTable, sliders: Mapping[str, Slider], references: References
) -> tuple[Coordinate, tuple[str, ...]]:
    key, bodies = f"drives.{name}", references.bodies
    if [table.link, table.slider, table.between].count(None) != 2:
        raise ModelError("give exactly one of link, slider and between", key=key)
    if [table.rpm, table.motion, table.table].count(None) != 2:
        raise ModelError("give exactly one of rpm, motion and table", key=key)
    needs = {"against": "link", "rpm": "link", "start_angle": "rpm", "start": "motion", "motion": "start"}
    for field, other in (needs | dict.fromkeys(("columns", "sheet", "decimal"), "table")).items():
        if getattr(table, field) is not None and getattr(table, other) is None:
            raise ModelError(f"goes with `{other}`, which is missing", key=f"{key}.{field}")
    if table.link is not None:
        require_point(bodies, table.link, None, key)
        if (against := table.against or GROUND) not in bodies:
            raise unknown("link", against, bodies, key=f"{key}.against")
        if against == table.link:
            raise ModelError("a link cannot be driven against itself", key=f"{key}.link")
        return Coordinate("angle", table.link, against), ()
    if table.slider is not None:
        if (slider := sliders.get(table.slider)) is None:
            raise unknown("slider or slot", table.slider, sliders, key=f"{key}.slider")
        at = bodies[slider.link][slider.point][:2]
        return Coordinate("travel", slider.link, slider.guide, at, slider.through, slider.angle), (slider.point,)
    base, rod = references.ends(table.between or [], f"{key}.between")
    at_base, at_rod = (bodies[end.body][end.point][:2] for end in (base, rod))
    return Coordinate("distance", rod.body, base.body, at_rod, at_base), (base.point, rod.point)


def moves_of(tables: list[MoveTable], start: float, span_key: str, unit: float, value: Reader, key: str) -> list[Move]:
    """A `motion`, whose spans stand under `span_key` in this `unit`."""
    moves: list[Move] = []
    for number, table in enumerate(tables, 1):
        here, given = f"{key}[{number}]", table.model_fields_set
        if given == {"dwell"}:
            moves.append(Move((table.dwell or 0.0) * unit, moves[-1].to if moves else start, None))
        elif given == {"to", span_key, "law"}:
            law = " ".join((table.law or "").casefold().replace("_", " ").split()).replace("modified-", "modified ")
            if law not in LAWS:
                raise unknown("law", table.law or "", LAWS, key=f"{here}.law")
            moves.append(Move(getattr(table, span_key) * unit, value(table.to or 0.0, f"{here}.to"), law))
        else:
            raise ModelError(f"expected {{ to, {span_key}, law }} or {{ dwell }}", key=here)
    return moves


def sampled(start: float, moves: list[Move], first: float = 0.0) -> Samples:
    """The moves, finely enough for a curve."""
    places = ((np.linspace(a, b, _PIECES + 1), law) for a, b, law in stretches(start, moves, first))
    return [(x, np.asarray(law(x), float)) for x, law in places]


def speed_jumps(samples: Samples, repeats: bool) -> Iterator[float]:
    """The places where the speed jumps. A motion that does not repeat starts from rest and ends there."""
    top = max(float(np.abs(values[1]).max()) for _, values in samples)
    speeds = [(x[0], values[1, 0], values[1, -1]) for x, values in samples]
    around = [speeds[-1], *speeds] if repeats else [(0.0, 0.0, 0.0), *speeds, (samples[-1][0][-1], 0.0, 0.0)]
    return (float(at) for (_, _, before), (at, after, _) in pairwise(around) if abs(after - before) > 0.02 * top)


@dataclass
class _Entry:
    """One [drives.NAME]."""

    name: str
    table: ActuatorTable
    references: References
    coordinate: Coordinate
    points: tuple[str, ...]

    def value(self, quantity: float | str, key: str) -> float:
        geometry = self.references.geometry
        return (geometry.angle if self.coordinate.kind == "angle" else geometry.length)(quantity, key)

    def steady(self, drive: Drive) -> Curve:
        slope = (self.table.rpm or 0.0) * math.tau / 60 / drive.speed
        start = self.value(self.table.start_angle or 0.0, f"drives.{self.name}.start_angle")
        return Curve(start - slope * drive.start_angle, slope)

    def samples(self) -> Samples:
        """Its motion over time, in s; none for a steady one."""
        table, key = self.table, f"drives.{self.name}"
        if table.motion is not None:
            start = self.value(table.start or 0.0, f"{key}.start")
            return sampled(start, moves_of(table.motion, start, "time", 1.0, self.value, f"{key}.motion"))
        return [] if table.table is None else [self._spline(f"{key}.table")]

    def _spline(self, key: str) -> tuple[Array, Array]:
        from scipy.interpolate import make_interp_spline

        columns = ("time", "angle" if self.coordinate.kind == "angle" else "length")
        times, values = np.transpose(self.references.rows(self.table, self.table.table or [], columns, key))
        if times[0] != 0 or not (np.diff(times) > _SHORTEST * times[-1]).all():
            raise ModelError("the times must start at 0 and rise from row to row", key=key)
        values, degree = (
            values * self.value(1.0, key),
            5 if len(times) >= _FEWEST_FOR_QUINTICS else min(len(times) - 1, 3),
        )
        spline, how = make_interp_spline(times, values, degree), "with free ends"
        speeds = spline(times, 1)
        if degree > 2 and values[0] == values[-1] and abs(speeds[0] - speeds[-1]) < 0.05 * np.abs(speeds).max():
            spline, how = make_interp_spline(times, values, degree, bc_type="periodic"), "that repeats"
        self.references.readings.append(f"{key}: its rows are joined by a spline of degree {degree} {how}, unsmoothed")
        accelerations = spline(times, 2)
        if degree == 5 and np.abs(np.diff(accelerations, 2)).mean() > 0.2 * np.abs(accelerations).mean():
            self.references.warnings.append(
                f"{key}: the acceleration swings from row to row, as that of rounded or measured values does, and the "
                "forces with it; give more digits or fewer rows, or a `motion`"
            )
        if np.ptp(spline(np.linspace(times[:-1], times[1:], 9))) > 1.05 * np.ptp(values):
            self.references.warnings.append(f"{key}: the spline swings beyond the rows; give more rows, or a `motion`")
        return times, np.array([spline(times, order) for order in range(3)])


def _timed(entries: list[_Entry]) -> tuple[Drive, list[Curve]]:
    """The cycle is the longest motion, in which shorter ones hold their end."""
    motions = [entry.samples() for entry in entries]
    turning = [abs(entry.table.rpm) for entry in entries if entry.table.rpm]
    if not any(motions) and not turning:
        raise ModelError("nothing moves; give a drive a speed or a motion", key="drives")
    time = max(float(samples[-1][0][-1]) for samples in motions if samples) if any(motions) else 60 / turning[0]
    pace, curves, repeats = math.tau / time, [], True
    for entry, samples in zip(entries, motions, strict=True):
        if not samples:
            curves.append(entry.steady(Drive("", pace, 0.0)))
            if any(motions) and abs(math.remainder(turns := abs(curves[-1].slope), 1)) >= 1e-9:
                repeats = False
                entry.references.warnings.append(
                    f"drives.{entry.name}: makes {turns:.4g} turns in the {time:.4g} s of the longest motion, and the "
                    "results hold for that time only, so a peak that comes later is missed. For whole turns, let "
                    f"that motion last {math.ceil(turns) * time / turns:.12g} s, with a `dwell` at its end"
                )
            continue
        end, (first, last) = float(samples[-1][0][-1]), (samples[0][1][0, 0], samples[-1][1][0, -1])
        if end < time * (1 - 1e-9):
            samples.append((np.array([end, time]), np.array([[last] * 2, [0, 0], [0, 0]])))
        if min(x[-1] - x[0] for x, _ in samples) < _SHORTEST * time:
            raise ModelError("a part of its motion lasts under a millionth of the cycle", key=f"drives.{entry.name}")
        if entry.coordinate.kind == "distance" and min(values[0].min() for _, values in samples) <= 0:
            raise ModelError("a cylinder's length must stay positive", key=f"drives.{entry.name}")
        gain = math.remainder(last - first, math.tau) if entry.coordinate.kind == "angle" else last - first
        repeats &= (returns := bool(abs(gain) <= 1e-9 * max(abs(first), abs(last), 1e-3)))
        if jumps := ", ".join(f"{at:.4g} s" for at in speed_jumps(samples, returns)):
            entry.references.warnings.append(
                f"drives.{entry.name}: its speed jumps at {jumps}, which takes an effort without bound; the forces "
                "leave those blows out. Use a law that starts and ends at rest, such as cycloidal"
            )
        curves.append(curve_through((x * pace, it / pace ** np.arange(3)[:, None]) for x, it in samples))
    return Drive("", pace, 0.0, end_angle=None if repeats else math.tau, timed=True), curves
