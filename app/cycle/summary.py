"""The verdict of a solution in a table and a few sentences."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from ...analysis import Cycle, analyze
from ...analysis.results import Solution
from ...design import PinSize
from ...design.findings import Finding, findings_of
from ...design.verdict import is_unloaded
from ...models import Model
from ...models.base.units import Units
from ...sim.engines import title
from ..showing.tables import Cell, Column, Table, crank_degrees, percent, rpm

if TYPE_CHECKING:
    from ...sim import CrossCheck

Pins = Mapping[str, PinSize]


def drive_words(model: Model) -> str:
    """How the crank is driven."""
    drive = model.drive
    if drive.harmonic:
        words = f"{abs(rpm(drive.speed)):g} harmonic swings a minute"
    elif drive.speed:
        words = f"{abs(rpm(drive.speed)):g} rpm {'clockwise' if drive.speed < 0 else 'counter-clockwise'}"
    else:
        words = "at rest"
    if drive.end_angle is not None:
        words += f", from {math.degrees(drive.start_angle):g}° to {math.degrees(drive.end_angle):g}°"
    return words + (f", accelerating at {drive.acceleration:g} rad/s²" if drive.acceleration else "")


def heading(model: Model, condition: str | None = None) -> str:
    """The machine and its speed, or the `condition` under which a study ran it instead."""
    return f"{model.name}: {condition or drive_words(model)}"


def main_tables(
    cycle: Cycle, pins: Pins, simulation: Solution | None = None, check: CrossCheck | None = None
) -> list[Table]:
    """The peaks and pins, or the motion of a model that has no forces."""
    if is_unloaded(cycle.model):
        return list(_motion_tables(cycle))
    return [peak_table(cycle.model.units, cycle, pins, simulation, check), *endurance_tables(pins)]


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
    units: Units,
    solution: Solution,
    pins: Pins | None = None,
    simulation: Solution | None = None,
    check: CrossCheck | None = None,
) -> Table:
    """A row for each joint, each slider's moment and the drive, with the columns that the arguments allow."""
    (force, newtons), (torque, newton_metres) = units.shown_in("force"), units.shown_in("torque")
    columns = [Column("joint"), Column("peak", force, "digits"), Column("at", "°", ".1f", minor=True)]
    rows: list[list[Cell]] = [
        [name, joint.peak_force / newtons, crank_degrees(joint.peak_angle)] for name, joint in solution.joints.items()
    ]
    peak_torque = solution.drive.peak_torque
    drive: list[Cell] = [f"drive, {torque}", peak_torque / newton_metres, crank_degrees(solution.drive.peak_angle)]
    # A guide that must hold a block against tipping is sized by that moment, however small its force.
    noticeable = 1e-4 * max(peak_torque, *(1e-3 * it.peak_force for it in solution.joints.values()))
    tipped = {
        name: peak
        for name, joint in solution.joints.items()
        if joint.moment is not None and joint._peak_moment and (peak := joint._peak_moment()).value > noticeable
    }
    moments: list[list[Cell]] = [
        [f"{name}, {torque}", it.value / newton_metres, crank_degrees(it.angle)] for name, it in tipped.items()
    ]
    if simulation and check:
        columns += [
            Column(title(check.engine), force, "digits", minor=True),
            Column("difference", "%", ".5f", minor=True),
        ]
        for row, name in zip(rows, solution.joints, strict=True):
            row += [simulation.joints[name].peak_force / newtons, 100 * check.joints[name]]
        for row, name in zip(moments, tipped, strict=True):
            row += [(simulation.joints[name].peak_moment or 0.0) / newton_metres, 100 * check.joints[name]]
        drive += [simulation.drive.peak_torque / newton_metres, 100 * check.drive_error]
    for column, cells in _pin_columns(pins or {}):
        columns.append(column)
        for row, name in zip([*rows, *moments, drive], [*solution.joints, *[""] * (len(moments) + 1)], strict=True):
            row.append(cells.get(name))
    return Table("", columns, [*rows, *moments, drive])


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
    verdict = "agree" if check.passed else "DO NOT AGREE"
    skipped = f" Positions on a jump of a force, and so not compared: {check.skipped}." if check.skipped else ""
    return (
        f"The two solutions {verdict}: worst difference {percent(check.worst_error)} % of a peak "
        f"in {title(check.engine)} ({100 * check.tolerance:g} % allowed), "
        f"loop gap {check.loop_gap * 1e6:.3f} µm.{skipped}"
    )


def second_opinion(simulation: Solution, check: CrossCheck) -> list[Finding]:
    """An engine's part of the verdict."""
    return [
        Finding("passed" if check.passed else "failed", agreement(check)),
        *findings_of("warning", simulation.warnings),
    ]


def drive_lines(cycle: Cycle) -> Iterator[str]:
    """Torque, power and shaking."""
    drive, shaking, show = cycle.drive, cycle.shaking, cycle.model.units.show

    def mean(value: float, peak: float) -> float:
        return 0.0 if abs(value) <= 1e-9 * peak else value

    yield (
        f"Torque: mean {show(mean(drive.mean_torque, drive.peak_torque), 'torque', 5)}, "
        f"RMS {show(drive.rms_torque, 'torque', 5)}. "
        f"Power: mean {mean(drive.mean_power, drive.peak_power):.5g}, peak {drive.peak_power:.5g} W."
    )
    if cycle.model.has_friction:
        yield f"Friction takes {drive.mean_friction_power:.5g} W on average."
    yield (
        f"Shaking of the frame: peak force {show(shaking.peak_force, 'force', 5)}, "
        f"peak moment {show(shaking.peak_moment, 'torque', 5)}."
    )
