"""Says under which conditions `dynamics` and `flywheel` ran, and which of the stated ones played no part."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ....analysis import Dynamics
from ....design.motors.duty import SAME_SPEED
from ....models import Model
from ...showing.sections import Block, Note
from ...showing.tables import rpm


def _speed_words(speed: float) -> str:
    return f"{abs(rpm(speed)):.5g} rpm {'clockwise' if speed < 0 else 'counter-clockwise'}"


def steady_condition(run: Dynamics, by_motor: bool) -> str:
    """For the heading of steady running."""
    speed = run.last_turn.mean_speed if run.last_turn else run.model.drive.speed
    return (
        f"steady running at a mean of {_speed_words(speed)}, under {'its motor' if by_motor else 'a constant torque'}"
    )


def timed_condition(run: Dynamics) -> str:
    """For the heading of a run over a given time."""
    drive = run.model.drive
    start = f"{_speed_words(drive.speed) if drive.speed else 'rest'} at {math.degrees(drive.start_angle):zg}°"
    return f"{run.time[-1]:.5g} s from {start}, {'under its motor' if run.model.motor else 'with no motor'}"


def steady_remarks(stated: Model, run: Dynamics, by_motor: bool, has_start_angle: bool) -> Iterator[Block]:
    """What drove the crank instead of the `stated` drive."""
    assert run.model.motor is not None
    speed = run.last_turn.mean_speed if run.last_turn else run.model.drive.speed
    if not by_motor:
        torque = stated.units.show(run.model.motor.torques[0], "torque", 5)
        keeps = f"a constant torque of {torque} keeps the mean speed at {abs(rpm(speed)):.5g} rpm"
        cause = "--rpm sets the motor's curve aside, but not its inertia" if stated.motor else "there is no [motor]"
        yield Note("assumed", f"{keeps}, since {cause}")
    elif f"{rpm(speed):.4g}" != f"{rpm(stated.drive.speed):.4g}":
        text = f"runs the crank at {rpm(speed):.5g} rpm, not at the stated {rpm(stated.drive.speed):zg} rpm"
        if stated.drive.speed and abs(speed - stated.drive.speed) > SAME_SPEED * abs(speed):
            yield Note("warning", f"the motor {text}; these results are for the speed at which it runs")
        else:
            yield f"The motor {text}."
    if has_start_angle:
        yield "--start-angle plays no part in steady running, except that each cycle is counted from there."
    yield from _acceleration(stated)


def timed_remarks(stated: Model) -> Iterator[Block]:
    """What of the `stated` drive plays no part in a run over a given time."""
    drive = stated.drive
    if drive.harmonic:
        yield (
            f"The harmonic law and its {abs(rpm(drive.speed)):g} swings a minute play no part: "
            "the crank starts from rest, as that swing does."
        )
    if drive.end_angle is not None:
        yield f"The end_angle of {math.degrees(drive.end_angle):zg}° is no buffer: the run just ends there."
    yield from _acceleration(stated)


def _acceleration(stated: Model) -> Iterator[Block]:
    if stated.drive.acceleration:
        yield f"The drive's acceleration of {stated.drive.acceleration:g} rad/s² plays no part in this motion."
