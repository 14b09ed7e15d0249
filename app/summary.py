"""The verdict of a solution in a table and a few sentences."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from ..analysis import Cycle
from ..analysis.results import Solution
from ..design import PinSize
from ..design.pins import DEFAULT_BENDING_STRESS, DEFAULT_LENGTH
from ..models import Model
from .tables import Cell, Column, Table, crank_degrees, percent, rpm

if TYPE_CHECKING:
    from ..sim import CrossCheck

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


def peak_table(
    solution: Solution,
    pins: Pins | None = None,
    simulation: Solution | None = None,
    check: CrossCheck | None = None,
) -> Table:
    """A row for each joint, each slider's moment and the drive, with the columns that the arguments allow."""
    columns = [Column("joint"), Column("peak", "N", "digits"), Column("at", "°", ".1f")]
    rows: list[list[Cell]] = [
        [name, joint.peak_force, crank_degrees(joint.peak_angle)] for name, joint in solution.joints.items()
    ]
    drive: list[Cell] = ["drive, N·m", solution.drive.peak_torque, crank_degrees(solution.drive.peak_angle)]
    # A guide that must hold a block against tipping is sized by that moment, however small its force.
    noticeable = 1e-4 * max(solution.drive.peak_torque, *(1e-3 * it.peak_force for it in solution.joints.values()))
    tipped = {
        name: peak
        for name, joint in solution.joints.items()
        if joint.moment is not None and joint._peak_moment and (peak := joint._peak_moment()).value > noticeable
    }
    moments: list[list[Cell]] = [[f"{name}, N·m", it.value, crank_degrees(it.angle)] for name, it in tipped.items()]
    if simulation and check:
        for row, name in zip(moments, tipped, strict=True):
            row += [simulation.joints[name].peak_moment, 100 * check.joints[name]]
        columns += [Column("pybullet", "N", "digits"), Column("difference", "%", ".5f")]
        for row, name in zip(rows, solution.joints, strict=True):
            row += [simulation.joints[name].peak_force, 100 * check.joints[name]]
        drive += [simulation.drive.peak_torque, 100 * check.drive_error]
    if pins:
        columns += [Column("least d", "mm", ".2f"), Column("pin", "mm", "g"), Column("governed by")]
        for row, name in zip(rows, solution.joints, strict=True):
            pin = pins.get(name)
            row += [pin.min_diameter * 1e3, pin.diameter * 1e3, pin.governed_by] if pin else [None] * 3
        for row in (*moments, drive):
            row += [None] * 3
    return Table("", columns, [*rows, *moments, drive])


def own_unit_tables(cycle: Cycle, pins: Pins) -> Iterator[Table]:
    """The peaks and pins once more, for a file whose lengths, forces or torques are not decimal SI units."""
    units = cycle.model.units
    length, force, torque = sizes = [units.size(kind) for kind in ("length", "force", "torque")]
    if all(math.isclose(size, 10 ** round(math.log10(size))) for size in sizes):
        return
    rows: list[list[Cell]] = [
        [name, joint.peak_force / force, *((pin.min_diameter / length, pin.diameter / length) if pin else [None] * 2)]
        for name, joint in cycle.joints.items()
        for pin in [pins.get(name)]
    ]
    rows.append([f"drive, {units.torque}", cycle.drive.peak_torque / torque, None, None])
    diameters = (Column(name, units.length, "auto") for name in ("least d", "pin"))
    yield Table("In the file's units", (Column("joint"), Column("peak", units.force, "digits"), *diameters), rows)


def endurance_tables(pins: Pins) -> Iterator[Table]:
    """The fatigue of the pins and the ratings of their rolling bearings, where the model asks for them."""
    fibres: list[list[Cell]] = [
        [name, it.fixed_in, it.diameter * 1e3, it.amplitude / 1e6, it.mean / 1e6, 100 * it.usage]
        for name, pin in pins.items()
        if (it := pin.fatigue)
    ]
    if fibres:
        stresses = Column("amplitude", "MPa", ".1f"), Column("mean", "MPa", ".1f"), Column("of allowed", "%", ".0f")
        columns = Column("pin"), Column("fixed in"), Column("d", "mm", "g"), *stresses
        yield Table("Fatigue of the worst fibre", columns, fibres)
    bearings: list[list[Cell]] = [
        [name, body, it.kind, it.life / 3600, swing, it.equivalent_load, it.dynamic_rating, it.peak_load]
        for name, pin in pins.items()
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
        f"({100 * check.tolerance:g} % allowed), loop gap {check.loop_gap * 1e6:.3f} µm.{skipped}"
    )


def drive_lines(cycle: Cycle) -> Iterator[str]:
    """Torque, power and shaking."""
    drive, shaking = cycle.drive, cycle.shaking

    def mean(value: float, peak: float) -> str:
        return "0" if abs(value) <= 1e-9 * peak else f"{value:.5g}"

    yield (
        f"Torque: mean {mean(drive.mean_torque, drive.peak_torque)}, RMS {drive.rms_torque:.5g} N·m. "
        f"Power: mean {mean(drive.mean_power, drive.peak_power)}, peak {drive.peak_power:.5g} W."
    )
    if cycle.model.has_friction:
        yield f"Friction takes {drive.mean_friction_power:.5g} W on average."
    yield f"Shaking of the frame: peak force {shaking.peak_force:.5g} N, peak moment {shaking.peak_moment:.5g} N·m."


def default_lines(pins: Pins) -> Iterator[str]:
    """Which pins were sized with values that the model does not give."""
    for key, value in (
        ("bending_stress", f"{DEFAULT_BENDING_STRESS / 1e6:g} MPa"),
        ("length", f"{DEFAULT_LENGTH * 1e3:g} mm"),
        ("tensile_stress", "the pin's bending_stress"),
    ):
        if names := [name for name, pin in pins.items() if key in pin.defaults]:
            which = "all pins" if len(names) == len(pins) else ", ".join(names)
            yield f"Default used for {which}: {key} = {value}. Set yours under [pins]."


def all_warnings(cycle: Cycle, pins: Pins, simulation: Solution | None = None) -> list[str]:
    """The warnings of each part, once."""
    of_pins = [warning for pin in pins.values() for warning in pin.warnings]
    return list(dict.fromkeys([*cycle.warnings, *of_pins, *(simulation.warnings if simulation else ())]))


def pin_failures(pins: Pins) -> list[str]:
    """The checks that pins fail."""
    return [failure for pin in pins.values() for failure in pin.failures]
