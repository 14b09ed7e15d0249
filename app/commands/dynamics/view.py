"""What `dynamics` and `flywheel` show."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ....analysis import Dynamics, analyze
from ....analysis.dynamics.runs import Turn
from ....design import Flywheel, size_pins
from ....models import Model, vary
from ....models.linkage.masses import flywheel_disc
from ....sim.engines import title
from ...cycle.documents import Document, pick, solution_document
from ...cycle.tables import named_forces
from ...showing.axis import Axis
from ...showing.charts import Chart, Curve
from ...showing.sections import Block, Note, Plots, Section, section_of, warning_notes
from ...showing.tables import Cell, Column, Table, percent, rpm, table_of

if TYPE_CHECKING:
    from ....sim.motion_check import MotionCheck


def _lap(run: Dynamics) -> str:
    """What the run repeats."""
    return "turn" if run.model.drive.turns == 1 else f"cycle of {run.model.drive.turns} turns"


def _run_notes(run: Dynamics) -> list[Note]:
    return [Note("failed" if text in run.failures else "warning", text) for text in run.warnings]


def dynamics_document(run: Dynamics, check: MotionCheck | None = None) -> Document:
    """The document of `dynamics`."""
    turn = run.last_turn
    figures = "mean_speed least_speed most_speed fluctuation mean_power rms_torque"
    peaks = {name: joint.peak_force for name, joint in turn.joints.items()} if turn else {}
    return (
        solution_document(run.model, run)
        | pick(run, "time crank_speed crank_acceleration reduced_inertia state")
        | {"stalled": run.state == "stalled", "stop_time": run.stop_time}
        | {"last_turn": pick(turn, figures) | {"peak_force": peaks} if turn else None}
        | ({"swing": pick(run.swing, "ends amplitude period")} if run.swing else {})
        | (
            {"cross_check": pick(check, "passed time angle_error speed_error engine"), "engine": check.engine}
            if check
            else {}
        )
    )


def flywheel_document(found: Flywheel, check: MotionCheck | None = None) -> Document:
    """The document of `flywheel`."""
    turn = found.without and found.without.last_turn
    return (
        pick(found, "inertia mass own_inertia wanted estimate fluctuation")
        | {"fluctuation_without": turn.fluctuation if turn else None}
        | {
            key: value
            for key, value in dynamics_document(found.run, check).items()
            if key in ("last_turn", "cross_check", "engine")
        }
    )


def check_notes(run: Dynamics, check: MotionCheck | None, why_not: str = "") -> Iterator[Note]:
    """What the engine says of the run, and what of it was not checked."""
    if check is None:
        if run.time[-1] >= 1e-9:
            yield Note("not checked", "the motion, in an engine" + (why_not and f": {why_not}"))
        return
    yield Note(
        "passed" if check.passed else "failed",
        f"{title(check.engine)}, driven by torque for {check.time:.4g} s, "
        f"{'agrees' if check.passed else 'DOES NOT AGREE'}: "
        f"{percent(check.angle_error)} % of the crank's travel, and {percent(check.speed_error)} % of the top speed.",
    )
    if check.time < 0.999 * min(run.time[-1], run._path.times[-1]):
        yield Note(
            "not checked", f"the motion from {check.time:.4g} s to {run.time[-1]:.4g} s, in {title(check.engine)}"
        )
    yield from warning_notes(check.warnings)


def _speed_words(speed: float) -> str:
    """From rpm."""
    return f"{abs(speed):.5g} rpm{' clockwise' * (speed < 0)}"


def _outcome(run: Dynamics) -> Iterator[Block]:
    axis = Axis(run.model.drive)
    angle, speed = axis.at(float(run.crank_angle[-1])), rpm(float(run.crank_speed[-1]))
    covered, swing = float(run._path.turned()[-1]), run.swing
    moved = f" and {covered / math.tau:.4g} turns" if covered >= math.tau else f" and {math.degrees(covered):.4g}°"
    moved = "" if swing else moved
    if run.state == "stalled":
        at = axis.at(float(run._path.at(np.array([run.stop_time or 0.0]))[0, 0]))
        yield Note("failed", f"The motor stalls after {run.stop_time:.4g} s, at a crank angle of {at:.1f}°.")
    elif run.state == "at rest" and not covered:
        yield f"The crank stays at rest, at {angle:.1f}°."
    elif run.stop_time is not None:
        what = "comes to rest" if run.state == "at rest" else f"leaves its swing at {_speed_words(speed)}"
        yield f"The crank {what} after {run.stop_time:.5g} s{moved}, at {angle:.1f}°."
    elif swing:
        low, high = sorted(map(math.degrees, swing.ends))
        period = f"a period of {swing.period:.5g} s" if swing.period else "no whole period yet"
        yield (
            f"After {run.time[-1]:.5g} s '{run.model.drive.link}' is swinging, last between {low:z.1f}° and "
            f"{high:z.1f}°: an amplitude of {math.degrees(swing.amplitude):.4g}°, and {period}."
        )
    else:
        state = f"is {run.state}, at {_speed_words(speed)}"
        if run.state == "steady":
            mean = rpm(run.last_turn.mean_speed) if run.last_turn else speed
            state = f"is running steadily, at a mean of {_speed_words(mean)}"
        elif run.state == "swinging":
            state = f"has turned back, and is at {_speed_words(speed)}"
        yield f"After {run.time[-1]:.5g} s{moved}{'' if run.crank_speed[0] else ' from rest'} the crank {state}."


def _turn_words(turn: Turn, run: Dynamics) -> str:
    low, high = sorted(abs(rpm(speed)) for speed in (turn.least_speed, turn.most_speed))
    power = 0 if abs(turn.mean_power) < 1e-9 else turn.mean_power
    torque = run.model.units.show(turn.rms_torque, "torque", 5)
    return (
        f"Last {_lap(run)}: mean {abs(rpm(turn.mean_speed)):.5g} rpm, from {low:.5g} to {high:.5g}; fluctuation "
        f"{turn.fluctuation:.4g}{'' if run.state == 'steady' else ', which includes the trend'}."
        + (f" Motor: mean power {power:.5g} W, RMS torque at the crank {torque}." if run.model.motor else "")
    )


def _peaks(run: Dynamics) -> Table:
    columns = [Column("joint"), Column("peak of the run", "N", "digits")]
    rows: list[list[Cell]] = [[name, joint.peak_force] for name, joint in run.joints.items()]
    if turn := run.last_turn:
        even = replace(run.model.drive, speed=turn.mean_speed, acceleration=0.0)
        constant = analyze(replace(run.model, drive=even), 1)
        columns += [Column(f"of the last {_lap(run)}", "N", "digits"), Column("at constant mean speed", "N", "digits")]
        for row, name in zip(rows, run.joints, strict=True):
            row += [turn.joints[name].peak_force, constant.joints[name].peak_force]
    return Table("", columns, rows)


def _turned(turn: Turn) -> np.ndarray:
    return np.asarray(np.degrees(np.abs(turn.crank_angle - turn.crank_angle[0])))


def _in_rpm(speeds: np.ndarray) -> np.ndarray:
    return np.asarray(speeds * rpm(1))


@section_of.register(Dynamics)
def dynamics_section(
    run: Dynamics, check: MotionCheck | None = None, remarks: Sequence[Block] = (), why_not: str = ""
) -> Section:
    """The outcome of a run with the `remarks` on it, its peaks and its plots."""
    turn, speeds = run.last_turn, [Curve("analytic", run.time, _in_rpm(run.crank_speed))]
    if check:
        speeds.append(Curve(title(check.engine), check.times[::20], _in_rpm(check.speeds[::20]), "dots"))
    charts = {"speed": Chart("Crank speed", "time (s)", "rpm", speeds)}
    if run.model.motor:
        charts["power"] = Chart("Motor power", "time (s)", "power (W)", [Curve("", run.time, run.drive.power)])
    if not turn:
        angles = [Curve("", run.time, np.degrees(run.crank_angle))]
        charts["angle"] = Chart("Crank angle", "time (s)", "angle (°)", angles)
    label, x = (f"angle turned in the last {_lap(run)} (°)", _turned(turn)) if turn else ("time (s)", run.time)
    forces = [Curve(name, x, np.hypot(*force.T)) for name, force in named_forces(turn or run).items()]
    if turn:
        charts["last-turn"] = Chart(
            f"Speed in the last {_lap(run)}", label, "rpm", [Curve("", x, abs(_in_rpm(turn.crank_speed)))]
        )
    charts["reaction"] = Chart("Reactions at the true speed", label, "force (N)", forces[:10])
    torque = run.model.units.show(run.drive.peak_torque, "torque", 5)
    blocks: list[Block] = [
        *_outcome(run),
        *([_turn_words(turn, run)] if turn else []),
        *remarks,
        *check_notes(run, check, why_not),
        *_run_notes(run),
        _peaks(run),
        *([f"The torque on the crank peaks at {torque}."] if run.model.motor and any(run.model.motor.torques) else []),
        Plots(charts),
    ]
    series = [
        ("time", "s", run.time),
        ("crank angle", "°", np.degrees(run.crank_angle)),
        ("crank speed", "rpm", _in_rpm(run.crank_speed)),
        ("crank acceleration", "rad/s²", run.crank_acceleration),
        ("motor torque at the crank", "N·m", run.drive.torque),
        ("power", "W", run.drive.power),
        *((f"{name}: |F|", "N", np.hypot(*force.T)) for name, force in named_forces(run).items()),
    ]
    return Section(
        "Motion under the motor" if run.model.motor else "Free motion", blocks, {"dynamics": table_of("", series)}
    )


@section_of.register(Flywheel)
def flywheel_section(
    found: Flywheel,
    check: MotionCheck | None = None,
    remarks: Sequence[Block] = (),
    before: Model | None = None,
    why_not: str = "",
) -> Section:
    """The flywheel, what it costs at the pins of the model `before`, and the speed with it and without."""
    runs = {"with the flywheel": found.run, "without": found.without}
    turns = {name: run.last_turn for name, run in runs.items() if run and run.last_turn}
    bare = f"{turns['without'].fluctuation:.4g}" if "without" in turns else "the crank does not keep turning"
    holds = found.fluctuation <= found.wanted * 1.001
    blocks: list[Block] = [
        *_advice(found),
        Note("passed" if holds else "failed", f"Running with it gives {found.fluctuation:.4g}; without, {bare}.")
        if found.inertia
        else Note("passed" if holds else "failed", f"Running without one gives {found.fluctuation:.4g}."),
        *check_notes(found.run, check, why_not),
        *_run_notes(found.run),
        *([_cost(before, found.model)] if before and found.inertia else []),
        *remarks,
    ]
    shown = turns if found.inertia else {name: turn for name, turn in turns.items() if name == "without"}
    curves = [Curve(name, _turned(turn), abs(_in_rpm(turn.crank_speed))) for name, turn in shown.items()]
    chart = Chart("Speed in steady running", f"angle turned in the last {_lap(found.run)} (°)", "rpm", curves)
    return Section("Flywheel", [*blocks, Plots({"speed": chart})])


def _advice(found: Flywheel) -> Iterator[str]:
    units, turn, disc = found.model.units, found.run.last_turn, flywheel_disc(found.inertia)
    aim = f"A fluctuation of {found.wanted:g}" + (f" at {abs(rpm(turn.mean_speed)):.5g} rpm" if turn else "")
    if not found.inertia:
        yield f"{aim} needs no flywheel."
        return
    table = "drive" if found.model._spec.drive else f"drives.{next(iter(found.model.drives))}"
    yield (
        f"{aim} needs a flywheel of {units.show(found.inertia, 'inertia')} on the crank, "
        f"{units.show(found.inertia + found.own_inertia, 'inertia')} in all with the machine's own. "
        f"The energy method estimates a flywheel of {units.show(found.estimate, 'inertia')}."
    )
    yield (
        f"It is taken as a steel disc of {units.show(found.mass, 'mass')} on the crank's pivot, "
        f"{units.show(disc.diameter, 'length', 3)} across and {units.show(disc.thickness, 'length', 3)} thick. "
        f"To fit it, write under [{table}]:"
    )
    yield f"flywheel = {found.inertia / units.size('inertia'):.6g}  # {units.inertia}"
    yield f"flywheel_mass = {found.mass / units.size('mass'):.6g}  # {units.mass}"


def _cost(before: Model, after: Model) -> Table:
    """Both at the speed of `after`, so that the flywheel is all that differs."""
    cycles = [analyze(model, 1) for model in (vary(before, speed=after.drive.speed), after)]
    sizes = [size_pins(cycle.model, cycle) for cycle in cycles]
    rows: list[list[Cell]] = [
        [
            name,
            *(cycle.joints[name].peak_force for cycle in cycles),
            *(pins[name].diameter * 1e3 if name in pins else None for pins in sizes),
        ]
        for name in cycles[0].joints
    ]
    peaks = Column("peak before", "N", "digits"), Column("peak after", "N", "digits")
    columns = Column("joint"), *peaks, Column("pin before", "mm", "g"), Column("pin after", "mm", "g")
    return Table(f"At a constant {abs(rpm(after.drive.speed)):g} rpm", columns, rows)
