"""Steady running: the speed at the start angle to which the crank returns after each cycle, of one turn or several."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...models import Model, ModelError
from ..errors import StallError
from ..kinematics.mechanism import Mechanism
from ..kinetostatics.scan import Scan
from .equation import Equation
from .integration import Trajectory, integrate

_TOLERANCE = 1e-10
_CLOSED = 1e-7  # of the speed


class Steady(NamedTuple):
    """The `speed` (rad/s) at the start angle, and the `period` (s) and `fluctuation` of a cycle.

    `torque` (N·m) is the constant one that stands in for a motor, in a model without one.
    """

    speed: float
    period: float
    fluctuation: float
    torque: float | None


def steady_running(mechanism: Mechanism) -> Steady:
    """Under the model's motor; or, with none, under the constant torque that keeps the drive's mean speed."""
    model = mechanism.chain.model
    require_a_cycle(mechanism)
    if model.motor is None and not model.drive.speed:
        raise ModelError("steady running needs a speed or a [motor]", file=model.file, key="drive.rpm")
    speed, turn, torque = _under_the_motor(mechanism) if model.motor else _at_the_mean_speed(mechanism)
    period = float(turn.times[-1])
    low, high = turn.speed_range(0, period)
    return Steady(speed, period, (high - low) * period / mechanism.period, torque)


def require_a_cycle(mechanism: Mechanism) -> None:
    """Refuse a machine whose motion or loads are not the same in the next cycle."""
    model = mechanism.chain.model
    if model.drive.end_angle is not None:
        raise ModelError("steady running needs a crank that turns fully; give a time", file=model.file, key="drive")
    if mechanism.repeats:
        knots = mechanism.knots["angle"][:, 1]
        angles = knots[:-1] + 0.37 * np.diff(knots)  # clear of the jumps of loads
        now, later = (mechanism.solve(angles + laps * mechanism.period) for laps in (0, 1))
        torque, floor = now.totals["torque"], 1e-3 * np.median(np.abs(now.ends)) * mechanism.program.size
        if np.abs(later.totals["torque"] - torque).max() <= 1e-4 * max(np.abs(torque).max(), floor, 1e-9):
            return
    turns = "one turn" if model.drive.turns == 1 else f"{model.drive.turns} turns"
    raise ModelError(
        f"steady running needs a cycle that repeats, and after {turns} the {'loads' if mechanism.repeats else 'links'} "
        "are not as they began; give the `turns` of the whole cycle, or a time",
        file=model.file,
        key="drive",
    )


def _one_turn(equation: Equation, speed: float, usual_speed: float) -> Trajectory | None:
    start, period = equation.model.drive.start_angle, equation.period
    bounds = (start - 1e-9, start + period) if speed > 0 else (start - period, start + 1e-9)
    turn = integrate(equation, speed, 8 * period / abs(usual_speed), _TOLERANCE, bounds)
    return turn if turn.ending == "bound" and (turn.states[1] * speed > 0).all() else None


def _stall(model: Model) -> StallError:
    drive = "" if model.motor else "with no [motor] the torque is constant, and "
    remedy = "a flywheel or more torque" if model.motor else "a flywheel or a [motor]"
    return StallError(f"{drive}the crank stalls within a turn; it needs {remedy}", file=model.file)


def balanced_speed(mechanism: Mechanism) -> float:
    """The constant speed (rad/s) at which the motor's torque meets the mean load; the drive's, with no motor."""
    from scipy.optimize import brentq

    model, equation, scan = mechanism.chain.model, Equation(mechanism), Scan(mechanism)
    if model.motor is None:
        return model.drive.speed
    sense = math.copysign(1, float(equation.motor_torque(0.0)) or model.drive.speed)

    def surplus(speed: float) -> float:
        load = scan.mean(mechanism.solve(scan.batch.crank[0], sense * speed).totals["torque"])
        return sense * (float(equation.motor_torque(sense * speed)) - load)

    if model.has_one_way_loads and sense != model.drive.sense:
        cause = "the motor turns the other way, which would put a load with `moving` on the wrong stroke"
        raise ModelError(cause, file=model.file, key="drive.rpm")
    stated = max(sense * model.drive.speed, 1e-3)
    speeds = np.union1d(np.geomspace(1e-3, 1e5, 25), [stated, *(it for it in sense * equation.curve[0] if it > 0)])
    drives = np.array([surplus(speed) > 0 for speed in speeds])
    if not drives.any():
        raise StallError("the motor stalls: at no speed does it give the mean torque of the load", file=model.file)
    # A curve with a dip meets the load more than once. The machine settles where the drive's speed takes it.
    falls, start = np.flatnonzero(drives[:-1] & ~drives[1:]), int(np.searchsorted(speeds, stated))
    reached = falls[falls >= start][:1] if drives[start] or not (falls < start).any() else falls[falls < start][-1:]
    if not len(reached):
        raise ModelError(
            "nothing takes up this torque, so the crank speeds up without end; give a time, a load or a curve",
            file=model.file,
            key="motor.torque",
        )
    return sense * float(brentq(surplus, *speeds[reached[0] : reached[0] + 2], rtol=1e-6))


def _under_the_motor(mechanism: Mechanism) -> tuple[float, Trajectory, None]:
    """The secant method on the gain of speed over a cycle."""
    equation, usual = Equation(mechanism), balanced_speed(mechanism)
    speed, before, stalls = usual, None, 0
    for _ in range(60):
        if (turn := _one_turn(equation, speed, usual)) is None:
            if (stalls := stalls + 1) > 4:
                break
            speed = (speed + before[0]) / 2 if before else 1.5 * speed
            continue
        gain = float(turn.states[1, -1]) - speed
        slope = (gain - before[1]) / (speed - before[0]) if before and speed != before[0] else 0.0
        if slope < 0 and abs(gain) <= _CLOSED * abs(speed) * max(-slope, 0.1):
            return speed, turn, None
        step = -gain / slope if slope < 0 else math.copysign(max(abs(gain), 1e-3 * abs(speed)), gain)
        speed, before = speed + float(np.clip(step, -abs(speed) / 2, abs(speed) / 2)), (speed, gain)
    raise _stall(equation.model)


def _at_the_mean_speed(mechanism: Mechanism) -> tuple[float, Trajectory, float]:
    """Each round mends the torque by the energy that the last cycle gained, and the energy by its mean speed."""
    model, scan = mechanism.chain.model, Scan(mechanism)
    wanted, inertia = model.drive.speed, float(scan.batch.totals["reduced_inertia"][0])
    torque, speed, sense = scan.mean(scan.batch.totals["torque"]), wanted, math.copysign(1, wanted)
    slope, before, slowest = 1.0, None, 0.0
    for _ in range(80):
        if (turn := _one_turn(Equation(mechanism, torque), speed, wanted)) is None:
            slowest = abs(speed)
            if before and 0 < abs(before[0]) - slowest < 1e-2 * slowest and abs(before[1]) > abs(wanted):
                break  # only a crank that all but stops would be slow enough
            speed = (speed + before[0]) / 2 if before and abs(before[0]) > slowest else 1.3 * speed
            continue
        end, mean = float(turn.states[1, -1]), sense * mechanism.period / float(turn.times[-1])
        if max(abs(end - speed), abs(mean - wanted)) <= _CLOSED * abs(wanted):
            is_noise = abs(torque) < 10 * _CLOSED * inertia * wanted**2 and not model.has_friction
            return speed, turn, 0.0 if is_noise else torque
        torque -= sense * inertia * (end**2 - speed**2) / 2 / mechanism.period
        if before is None or abs(speed - before[0]) > 1e-4 * abs(speed):
            slope = max((mean - before[1]) / (speed - before[0]), mean / speed / 2) if before else mean / speed
        # Without the gain, the turn would have been slower by half of it.
        speed, before = speed + (wanted - mean + (end - speed) / 2 * mean / speed) / slope, (speed, mean)
        speed = sense * max(sense * speed, (slowest + abs(before[0])) / 2 if slowest < abs(before[0]) else 0.0)
    raise _stall(model)
