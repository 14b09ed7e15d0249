"""The verdict of a solution in a table and a few sentences."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Literal

import numpy as np

from ...analysis import Cycle, analyze
from ...analysis.results import Peak, Solution
from ...design import PinSize
from ...design.findings import Finding, findings_of
from ...design.verdict import is_unloaded
from ...models import KinetostatError, Model
from ...sim.engines import title
from ..showing.axis import Axis
from ..showing.tables import Cell, Column, Table, percent, rpm
from .drives import duty_tables, has_one_crank, unless_noise

if TYPE_CHECKING:
    from ...sim import CrossCheck

Pins = Mapping[str, PinSize]
_Row = tuple[Literal["joint", "moment", "drive"], str, Literal["force", "torque"]]  # with the name between


def drive_words(model: Model) -> str:
    """How the machine is driven."""
    drive = model.drive
    if drive.timed:
        return f"a {'cycle' if drive.end_angle is None else 'motion'} of {math.tau / drive.speed:g} s"
    if drive.harmonic:
        words = f"{abs(rpm(drive.speed)):g} harmonic swings a minute"
    elif drive.speed:
        words = f"{abs(rpm(drive.speed)):g} rpm {'clockwise' if drive.speed < 0 else 'counter-clockwise'}"
    else:
        words = "at rest"
    if len(model.drives) > 1:
        words = f"'{next(iter(model.drives))}' at {words}"
    if drive.turns > 1:
        words += f", a cycle of {drive.turns} turns"
    if drive.end_angle is not None:
        words += f", from {math.degrees(drive.start_angle):g}° to {math.degrees(drive.end_angle):g}°"
    return words + (f", accelerating at {drive.acceleration:g} rad/s²" if drive.acceleration else "")


def heading(model: Model, condition: str | None = None) -> str:
    """The machine and its speed, or the `condition` under which a study ran it instead."""
    return f"{model.name}: {condition or drive_words(model)}"


def main_tables(
    cycle: Cycle, pins: Pins, simulation: Solution | None = None, check: CrossCheck | None = None
) -> list[Table]:
    """The peaks and pins, or the motion of a model that has no forces; and the drives' duties."""
    duties = duty_tables(cycle).values()
    if is_unloaded(cycle.model):
        return [*_motion_tables(cycle), *duties]
    return [peak_table(cycle.model, cycle, pins, simulation, check), *duties, *endurance_tables(pins)]


def _motion_tables(cycle: Cycle) -> Iterator[Table]:
    model = cycle.model
    fine = analyze(model, phases=cycle._scan.phases)
    rates = Column("top speed", "rad/s", "digits"), Column("top acceleration", "rad/s²", "digits")
    yield Table(
        "Motion of links",
        (Column("link"), Column("swing", "°", ".2f"), *rates),
        [
            [name, math.degrees(np.ptp(it.angle)), *np.abs([it.angular_velocity, it.angular_acceleration]).max(axis=1)]
            for name, it in fine.links.items()
        ],
    )
    ranges = (Column(f"range of {axis}", "mm", "digits") for axis in "xy")
    rates = Column("top speed", "m/s", "digits"), Column("top acceleration", "m/s²", "digits")
    yield Table(
        "Motion of points",
        (Column("point"), *ranges, *rates),
        [
            [name, *1e3 * np.ptp(it.position, axis=0), *np.linalg.norm([it.velocity, it.acceleration], axis=2).max(1)]
            for name, it in fine.points.items()
            if name not in model.ground
        ],
    )


def peak_table(
    model: Model,
    solution: Solution,
    pins: Pins | None = None,
    simulation: Solution | None = None,
    check: CrossCheck | None = None,
) -> Table:
    """A row for each joint, each slider's moment and each drive, with the columns that the arguments allow."""
    axis, units = Axis(model.drive), model.units
    columns = [Column("joint"), Column("peak", units.shown_in("force")[0], "digits"), axis.column(minor=True)]
    peaks = _peaks(model, solution)
    # A guide that must hold a block against tipping is sized by that moment, however small its force.
    sizes = (it.value * (1e-3 if kind == "force" else 1) for (of, _, kind), it in peaks.items() if of != "moment")
    noticeable = 1e-4 * max(filter(math.isfinite, sizes), default=0.0)
    shown = {key: it for key, it in peaks.items() if key[0] != "moment" or it.value > noticeable}
    rows: dict[_Row, list[Cell]] = {
        (of, name, kind): [name if of == "joint" else f"{name}, {unit}", it.value / size, axis.at(it.angle)]
        for (of, name, kind), it in shown.items()
        for unit, size in [units.shown_in(kind)]
    }
    if simulation and check:
        columns += [
            Column(title(check.engine), columns[1].unit, "digits", minor=True),
            Column("difference", "%", ".5f", minor=True),
        ]
        measured = _peaks(model, simulation)
        for (of, name, kind), row in rows.items():
            errors = (
                check.joints if of != "drive" else {name: check.drive_error} if has_one_crank(model) else check.drives
            )
            peak, error = measured.get((of, name, kind)), errors.get(name)
            has_bound = math.isfinite(shown[of, name, kind].value)  # or the engine's peak is only that of its steps
            row.append(peak.value / units.shown_in(kind)[1] if peak and has_bound and error is not None else None)
            row.append(None if error is None else 100 * error)
    for name, pin in (pins or {}).items():  # those of cylinders' eyes and rollers, which are at no joint
        blank: list[Cell] = [None] * (len(columns) - 2)
        rows.setdefault(("joint", name, "force"), [name, pin.force / units.shown_in("force")[1], *blank])
    for column, cells in _pin_columns(pins or {}):
        columns.append(column)
        for (of, name, _), row in rows.items():
            row.append(cells.get(name) if of == "joint" else None)
    return Table("", columns, list(rows.values()))


def _peaks(model: Model, solution: Solution) -> dict[_Row, Peak]:
    peaks: dict[_Row, Peak] = {("joint", name, "force"): joint._peak() for name, joint in solution.joints.items()}
    for name, joint in solution.joints.items():
        if joint.moment is not None and joint._peak_moment:
            peaks["moment", name, "torque"] = joint._peak_moment()
    if has_one_crank(model):
        return peaks | {("drive", "drive", "torque"): solution.drive._peak()}
    for name, drive in solution.drives.items():
        peaks["drive", name, "torque" if model.drives[name].turns else "force"] = drive._peak()
    return peaks


def _pin_columns(pins: Pins) -> Iterator[tuple[Column, Mapping[str, Cell]]]:
    """Each column that has something to say, with its cells by joint."""
    unsure = {name: pin.shaft for name, pin in pins.items() if pin.shaft and not pin._part.pin.shaft}
    columns: dict[Column, Mapping[str, Cell]] = {
        Column("least d", "mm", ".2f"): {name: pin.min_diameter * 1e3 for name, pin in pins.items()},
        Column("pin", "mm", "g"): {name: pin.diameter * 1e3 for name, pin in pins.items()},
        Column("stated", "mm", "g"): {name: pin._built * 1e3 for name, pin in pins.items() if pin._part.pin.diameter},
        Column("governed by"): {name: pin.governed_by for name, pin in pins.items()},
        Column("if a shaft", "mm", "g"): {name: shaft.diameter * 1e3 for name, shaft in unsure.items()},
    }
    return ((column, cells) for column, cells in columns.items() if cells)


def endurance_tables(pins: Pins) -> Iterator[Table]:
    """The fatigue of the pins and the ratings of their rolling bearings, where the model asks for them."""
    fibres: list[list[Cell]] = [
        [name, it.fixed_in, it.diameter * 1e3, it.amplitude / 1e6, it.mean / 1e6, 100 * it.usage]
        for name, pin in pins.items()
        if (it := pin.fatigue) and name == pin.joints[0]
    ]
    if fibres:
        stresses = Column("amplitude", "MPa", ".1f"), Column("mean", "MPa", ".1f"), Column("of allowed", "%", ".0f")
        columns = Column("pin"), Column("fixed in"), Column("d", "mm", "g"), *stresses
        yield Table("Fatigue of the worst fibre", columns, fibres)
    bearings: list[list[Cell]] = [
        [name, body, it.kind, it.life / 3600, swing, it.equivalent_load, it.dynamic_rating, it.peak_load]
        for name, pin in pins.items()
        if name == pin.joints[0]
        for body, it in pin.bearings.items()
        for swing in ["turns" if it.swing is None else f"{math.degrees(it.swing):.1f}°"]
    ]
    if bearings:
        loads = (Column(name, "N", "digits") for name in ("equivalent", "rating C", "static peak"))
        words = Column("pin"), Column("in"), Column("kind"), Column("life", "h", "g"), Column("swing")
        yield Table("Rolling bearings", (*words, *loads), bearings)


def agreement(check: CrossCheck) -> str:
    """Whether the two solutions agree."""
    verdict = "DO NOT AGREE" if not check.passed else "agree where they were compared" if check.unchecked else "agree"
    advice = f" {check.advice}" if check.advice and not check.passed else ""
    skipped = f" Positions on a jump of a force, and so not compared: {check.skipped}." if check.skipped else ""
    return (
        f"The two solutions {verdict}: worst difference {percent(check.worst_error)} % of a peak "
        f"in {title(check.engine)} ({100 * check.tolerance:g} % allowed), "
        f"loop gap {check.loop_gap * 1e6:.3f} µm.{skipped}{advice}"
    )


def second_opinion(simulation: Solution, check: CrossCheck) -> list[Finding]:
    """An engine's part of the verdict."""
    return [
        Finding("passed" if check.passed else "failed", agreement(check)),
        *findings_of("warning", simulation.warnings),
        *findings_of("not checked", check.unchecked),
    ]


def no_second_opinion(error: KinetostatError) -> list[Finding]:
    """The same, for a machine that the engine cannot run."""
    return [Finding("not checked", f"the forces, in an engine: {error.cause}")]


def drive_lines(cycle: Cycle) -> Iterator[str]:
    """Torque, power and shaking."""
    drive, shaking, show = cycle.drive, cycle.shaking, cycle.model.units.show

    power = f"mean {unless_noise(drive.mean_power, drive.peak_power):.5g}, peak {drive.peak_power:.5g} W."
    if has_one_crank(cycle.model):
        mean, rms = unless_noise(drive.mean_torque, drive.peak_torque), drive.rms_torque
        yield f"Torque: mean {show(mean, 'torque', 5)}, RMS {show(rms, 'torque', 5)}. Power: {power}"
    elif len(cycle.drives) > 1:
        yield f"Power of all drives together: {power}"
    if cycle.model.has_friction:
        yield f"Friction takes {drive.mean_friction_power:.5g} W on average."
    yield (
        f"Shaking of the frame: peak force {show(shaking.peak_force, 'force', 5)}, "
        f"peak moment {show(shaking.peak_moment, 'torque', 5)}."
    )
