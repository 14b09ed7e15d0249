"""What `dynamics` and `flywheel` show."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..analysis import Dynamics, analyze
from ..analysis.running import Turn
from ..design import Flywheel
from .charts import Chart, Curve
from .cycle_tables import named_forces
from .documents import Document, pick, solution_document
from .sections import Block, Note, Plots, Section, warning_notes
from .tables import Cell, Column, Table, crank_degrees, percent, rpm, table_of

if TYPE_CHECKING:
    from .motion_check import MotionCheck

_TURN = "angle turned in the last turn (°)"
_STEEL = 7850.0


def dynamics_document(run: Dynamics, check: MotionCheck | None = None) -> Document:
    """The document of `dynamics`."""
    turn = run.last_turn
    figures = "mean_speed least_speed most_speed fluctuation mean_power rms_torque"
    peaks = {name: joint.peak_force for name, joint in turn.joints.items()} if turn else {}
    return (
        pick(run, "time crank_speed crank_acceleration reduced_inertia state")
        | solution_document(run.model, run)
        | {"stalled": run.state == "stalled", "stop_time": run.stop_time}
        | {"last_turn": pick(turn, figures) | {"peak_force": peaks} if turn else None}
        | ({"cross_check": pick(check, "passed time angle_error speed_error")} if check else {})
    )


def flywheel_document(found: Flywheel, check: MotionCheck | None = None) -> Document:
    """The document of `flywheel`."""
    turn = found.without and found.without.last_turn
    return (
        pick(found, "inertia wanted estimate fluctuation")
        | {"fluctuation_without": turn.fluctuation if turn else None}
        | {
            key: value
            for key, value in dynamics_document(found.run, check).items()
            if key in ("last_turn", "cross_check")
        }
    )


def _check_notes(check: MotionCheck | None) -> Iterator[Block]:
    if check:
        yield Note(
            "passed" if check.passed else "failed",
            f"pybullet, driven by torque for {check.time:.4g} s, {'agrees' if check.passed else 'DOES NOT AGREE'}: "
            f"{percent(check.angle_error)} % of the angle turned, and {percent(check.speed_error)} % of the top speed.",
        )
        yield from warning_notes(check.warnings)


def _outcome(run: Dynamics) -> Block:
    angle, speed = crank_degrees(float(run.crank_angle[-1])), rpm(float(run.crank_speed[-1]))
    turned = np.abs(np.diff(run.crank_angle)).sum() / math.tau
    if run.state == "stalled":
        at = crank_degrees(float(np.interp(run.stop_time or 0, run.time, run.crank_angle)))
        return Note("failed", f"The motor stalls after {run.stop_time:.4g} s, at a crank angle of {at:.1f}°.")
    if run.stop_time is not None:
        what = "comes to rest" if run.state == "at rest" else f"reaches the end of its swing at {speed:.5g} rpm"
        return f"The crank {what} after {run.stop_time:.5g} s and {turned:.4g} turns, at {angle:.1f}°."
    state = f"{run.state}, at {speed:.5g} rpm"
    if run.state == "steady":
        state = f"running steadily, at a mean of {rpm(run.last_turn.mean_speed) if run.last_turn else speed:.5g} rpm"
    start = "" if run.crank_speed[0] else " from rest"
    return f"After {run.time[-1]:.5g} s and {turned:.4g} turns{start} the crank is {state}."


def _turn_words(turn: Turn, is_steady: bool) -> str:
    low, high = sorted(abs(rpm(speed)) for speed in (turn.least_speed, turn.most_speed))
    power = 0 if abs(turn.mean_power) < 1e-9 else turn.mean_power
    return (
        f"Last turn: mean {abs(rpm(turn.mean_speed)):.5g} rpm, from {low:.5g} to {high:.5g}; fluctuation "
        f"{turn.fluctuation:.4g}{'' if is_steady else ', which includes the trend'}. "
        f"Motor: mean power {power:.5g} W, RMS torque at the crank {turn.rms_torque:.5g} N·m."
    )


def _peaks(run: Dynamics) -> Table:
    columns = [Column("joint"), Column("peak of the run", "N", "digits")]
    rows: list[list[Cell]] = [[name, joint.peak_force] for name, joint in run.joints.items()]
    if turn := run.last_turn:
        even = replace(run.model.drive, speed=turn.mean_speed, acceleration=0.0)
        constant = analyze(replace(run.model, drive=even), 1)
        columns += [Column("of the last turn", "N", "digits"), Column("at constant mean speed", "N", "digits")]
        for row, name in zip(rows, run.joints, strict=True):
            row += [turn.joints[name].peak_force, constant.joints[name].peak_force]
    return Table("", columns, rows)


def _turned(turn: Turn) -> np.ndarray:
    return np.asarray(np.degrees(np.abs(turn.crank_angle - turn.crank_angle[0])))


def _in_rpm(speeds: np.ndarray) -> np.ndarray:
    return np.asarray(speeds * rpm(1))


def dynamics_section(run: Dynamics, check: MotionCheck | None = None, remark: str = "") -> Section:
    """The outcome of a run, its peaks and its plots."""
    turn, speeds = run.last_turn, [Curve("analytic", run.time, _in_rpm(run.crank_speed))]
    if check:
        speeds.append(Curve("pybullet", check.times[::20], _in_rpm(check.speeds[::20]), "dots"))
    charts = {
        "speed": Chart("Crank speed", "time (s)", "rpm", speeds),
        "power": Chart("Motor power", "time (s)", "power (W)", [Curve("", run.time, run.drive.power)]),
    }
    label, x = (_TURN, _turned(turn)) if turn else ("time (s)", run.time)
    forces = [Curve(name, x, np.hypot(*force.T)) for name, force in named_forces(turn or run).items()]
    if turn:
        charts["last-turn"] = Chart(
            "Speed in the last turn", label, "rpm", [Curve("", x, abs(_in_rpm(turn.crank_speed)))]
        )
    charts["reaction"] = Chart("Reactions at the true speed", label, "force (N)", forces[:10])
    blocks: list[Block] = [
        *filter(None, [remark]),
        _outcome(run),
        *([_turn_words(turn, run.state == "steady")] if turn else []),
        *_check_notes(check),
        *warning_notes(run.warnings),
        _peaks(run),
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
    return Section("Motion under the motor", blocks, {"dynamics": table_of("", series)})


def flywheel_section(found: Flywheel, check: MotionCheck | None = None) -> Section:
    """The flywheel, and the speed with it and without."""
    runs = {"with the flywheel": found.run, "without": found.without}
    turns = {name: run.last_turn for name, run in runs.items() if run and run.last_turn}
    bare = f"{turns['without'].fluctuation:.4g}" if "without" in turns else "the crank does not keep turning"
    units, holds = found.model.units, found.fluctuation <= found.wanted * 1.001
    # A disc whose thickness is a fifth of its diameter has J = π ρ d⁵ / 160.
    diameter = (160 * found.inertia / (math.pi * _STEEL)) ** 0.2
    blocks: list[Block] = [
        f"A fluctuation of {found.wanted:g} needs a flywheel of {found.inertia:.4g} kg·m² on the crank, such as a "
        f"steel disc {diameter * 1e3:.0f} mm across and {diameter * 200:.0f} mm thick. "
        f"The energy method estimates {found.estimate:.4g} kg·m²."
        if found.inertia
        else f"A fluctuation of {found.wanted:g} needs no flywheel.",
        Note("passed" if holds else "failed", f"Running with it gives {found.fluctuation:.4g}; without, {bare}."),
        *_check_notes(check),
        *warning_notes(found.run.warnings),
        *([] if found.model.motor else ["The model has no [motor], so a constant torque keeps its mean speed."]),
    ]
    if found.inertia:
        inertia = found.inertia / units.size("inertia")
        blocks.append(f"To fit it, write under [drive]: flywheel = {inertia:.6g}  # {units.inertia}")
    curves = [Curve(name, _turned(turn), abs(_in_rpm(turn.crank_speed))) for name, turn in turns.items()]
    return Section("Flywheel", [*blocks, Plots({"speed": Chart("Speed in steady running", _TURN, "rpm", curves)})])
