"""The motion under a motor: start-up, steady running and coasting, with the reactions at the true speed."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Literal, NamedTuple

import numpy as np

from ...models import KinetostatError, Model
from ...models.base.frozen import Frozen
from ...models.base.limits import require_count
from ...models.files.variants import as_started
from ...models.linkage.model import Motor
from ..errors import MotionError
from ..extrema import maxima, passed_between
from ..kinematics.mechanism import Batch, prepare
from ..kinematics.singularities import change_points_passed, near_singular
from ..kinetostatics.cycle import joint_reactions, link_motions, point_motions
from ..kinetostatics.scan import TORQUE, Scan
from ..kinetostatics.warnings import doubts, open_reactions
from ..results import Array, DriveLoad, Effort, Peak, Solution, read_only
from .equation import Equation
from .integration import MAX_TURNS, Trajectory, integrate, too_long
from .scope import lift_off_words, lift_offs, require_one_crank
from .steady_running import steady_running
from .stride import jumps_of

State = Literal["steady", "speeding up", "slowing down", "at rest", "stalled", "swinging", "end of swing"]

_STEADY = 1e-4  # change of speed over a cycle, as a share of it
_STEADY_CYCLES = 3
MAX_SAMPLES = 100_000
MAX_SAMPLE_ITEMS = 2_000_000  # samples × (links + points); their JSON is built in memory
_SCAN_ITEMS = 200_000  # instants × links that are held in memory at once


@dataclass(frozen=True, eq=False)
class TimedSolution(Solution):
    """Motion and reactions at `time` (s), with the crank's speed and acceleration (rad/s, rad/s²), each (n,).

    Peaks are those of the whole time, whatever the samples. `reduced_inertia` (kg·m²) is that at the crank.
    """

    time: Array
    crank_speed: Array
    crank_acceleration: Array
    reduced_inertia: Array
    _scan: Scan = field(repr=False)


@dataclass(frozen=True, eq=False)
class Turn(TimedSolution):
    """One whole cycle, of one turn or several.

    It has its speeds (rad/s), and the motor's mean power (W) and RMS torque (N·m) at the crank.
    """

    mean_speed: float
    least_speed: float
    most_speed: float
    mean_power: float
    rms_torque: float

    @property
    def fluctuation(self) -> float:
        """The coefficient of fluctuation: (most - least) / mean."""
        return abs((self.most_speed - self.least_speed) / self.mean_speed)


class Swing(NamedTuple):
    """The last stroke between two reversals: its `ends` (rad), and the `period` (s) of it and the one before."""

    ends: tuple[float, float]
    period: float | None

    @property
    def amplitude(self) -> float:
        """Half of the stroke, in rad."""
        return abs(self.ends[1] - self.ends[0]) / 2


@dataclass(frozen=True, eq=False)
class Dynamics(TimedSolution):
    """A run. `state` is what the crank is doing at its end, and `stop_time` (s) when it stopped or stalled.

    `model` is the one that ran: for steady running it has the start speed, and any torque, that were found.
    `swing` is there if the crank went to and fro, and did not end by going round. `failures`, which are among
    the warnings too, say where the real machine would leave this motion.
    """

    state: State
    stop_time: float | None
    last_turn: Turn | None
    model: Model = field(repr=False)
    swing: Swing | None
    _path: Trajectory = field(repr=False)
    failures: tuple[str, ...] = ()


def dynamics(
    model: Model,
    time: float | None = None,
    *,
    samples: int | None = None,
    tolerance: float = 1e-12,
    progress: Callable[[float], None] | None = None,
) -> Dynamics:
    """Let the model's motor drive it for `time` seconds from the drive's speed; with no motor, it coasts.

    A harmonic swing starts from rest. The drive's law and acceleration play no part.
    Without a time, three cycles of steady running. A model with no motor is then driven by the constant torque
    that keeps its mean speed. `tolerance` is the integrator's, for one step.
    """
    require_one_crank(model, "motion under a motor")
    if time is not None and not 1e-12 < time < 1e12:
        raise KinetostatError(f"the time must be a positive number of seconds, not {time}", value=time)
    if not 1e-13 <= tolerance <= 1e-3:
        raise KinetostatError(f"the tolerance must be from 1e-13 to 1e-3, not {tolerance}", value=tolerance)
    most = min(MAX_SAMPLES, MAX_SAMPLE_ITEMS // (len(model.links) + len(model.anchors)))
    require_count("the number of samples", 2 if samples is None else samples, 2, most)
    model, warnings = as_started(model), []
    if model.motor and float(Equation(prepare(model)).motor_torque(0.0)) * model.drive.speed < 0:
        warnings.append("the motor's torque is against the drive's sense of rotation; counter-clockwise is positive")
    if time is None:
        steady = steady_running(prepare(model))
        motor = model.motor if steady.torque is None else Motor((steady.torque,))
        model = replace(model, drive=replace(model.drive, speed=steady.speed), motor=motor)
        time = _STEADY_CYCLES * steady.period
    elif (
        not (model.motor or model.has_friction or model.loads) and abs(model.drive.speed) * time > MAX_TURNS * math.tau
    ):
        raise too_long(model, MAX_TURNS * math.tau / abs(model.drive.speed))
    equation = Equation(prepare(model))
    path = integrate(equation, model.drive.speed, time, tolerance, progress=progress)
    end = float(path.times[-1]) if path.ending == "bound" else time
    turns = path.turned()[-1] / math.tau
    times = np.linspace(0, end, samples or min(int(np.clip(100 * math.ceil(0.6 * turns), 1000, 6000)) + 1, most))
    last_turn = _last_turn(equation, path)
    state, stop_time = _state(equation, path, last_turn)
    scan = _RunScan(equation, path, 0.0, end)
    failures = tuple(
        f"at the true speed {lift_off_words(equation.mechanism.chain, name, pull)}; these results keep it in contact"
        for name, pull in lift_offs(scan).items()
    )
    warnings += [*equation.mechanism.warnings, *_warnings(equation, path), *scan.warnings(), *failures]
    return Dynamics(
        **_timed(equation, path, times, tuple(warnings)),
        state=state,
        stop_time=stop_time,
        last_turn=last_turn,
        model=model,
        swing=None if last_turn else _swing(path),
        _path=path,
        failures=failures,
    )


class _RunScan(Scan):
    """Peaks over a stretch of time, which stands in for the phase."""

    def __init__(self, equation: Equation, path: Trajectory, start: float, end: float) -> None:
        super().__init__(equation.mechanism)
        self._equation, self._path, self._span = equation, path, (start, end)

    @cached_property
    def phases(self) -> Array:
        grid = self._path.grid(*self._span)
        if not (self.mechanism.chain.model.loads and len(jumps := jumps_of(self.mechanism))):
            return grid
        # The tip of a load's spike may lie between the points of the grid. At a jump itself rounding would decide.
        angles, period = self._path.at(grid)[0], self._equation.period if self.mechanism.repeats else None
        rows, passed = passed_between(angles, jumps + 1e-7, period)
        shares = (passed - angles[rows]) / (angles[rows + 1] - angles[rows])
        return np.union1d(grid, grid[rows] + shares * (grid[rows + 1] - grid[rows]))

    def solve(self, phases: Array) -> Batch:
        return self._equation.solve(*self._path.at(phases))

    def warnings(self) -> list[str]:
        """Those of a cycle, but of change points only if the run meets one."""
        meets = any(self._speed_at(angle) is not None for angle in self.mechanism.change_points.tolist())
        found = [*near_singular(self.mechanism), *(change_points_passed(self.mechanism) if meets else ())]
        found += open_reactions(self)
        if fastest := max(self._path.states[1].tolist(), key=abs):
            even = Scan(self.mechanism)
            even.drive = replace(self.drive, speed=fastest, acceleration=0.0)
            try:
                found += doubts(even)
            except MotionError as error:  # somewhere that the run does not reach
                found.append(error.cause)
        return found

    def _speed_at(self, angle: float) -> float | None:
        """About the highest at which the crank passes this place of its cycle, if it does."""
        angles, speeds = self._path.at(self.phases)
        passes = np.flatnonzero(np.diff((angles - angle) // self._equation.period))
        return max(speeds[passes + 1].tolist(), key=abs, default=None)

    def _at_angles(self, angles: Array) -> Batch:
        """Around one change point. One that the run does not meet shows no growth."""
        if (speed := self._speed_at(float(angles.mean()))) is None:
            return self.solve(np.full(len(angles), self._span[0]))
        return self._equation.solve(angles, np.full(len(angles), speed))

    def maxima(self, signals: Callable[[Batch], Array]) -> list[Peak]:
        grid, found = self.phases, []
        count = _SCAN_ITEMS // max(len(self._equation.model.links), 10)
        for first in range(0, len(grid) - 1, count):
            part = grid[first : first + count + 1]
            values, times = maxima(lambda at: signals(self.solve(at)), part, signals(self.solve(part)))
            found.append(list(map(Peak, values.tolist(), self._path.at(times)[0].tolist())))
        return [max(peaks) for peaks in zip(*found, strict=True)]


def _timed(equation: Equation, path: Trajectory, times: Array, warnings: tuple[str, ...] = ()) -> dict[str, Any]:
    """The fields of a `TimedSolution`."""
    scan, chain = _RunScan(equation, path, float(times[0]), float(times[-1])), equation.mechanism.chain
    batch = scan.solve(times)
    for array in batch:
        read_only(array)
    torque, peak = batch.totals["torque"], partial(scan.peak, TORQUE)
    return {
        "_scan": scan,
        "crank_angle": batch.crank[0],
        "points": point_motions(chain, batch),
        "links": link_motions(chain, batch),
        "joints": joint_reactions(scan, batch),
        "drive": DriveLoad(torque, read_only(torque * batch.crank[1]), peak),
        "drives": Frozen((name, Effort(batch.crank[0], batch.crank[1], torque, peak)) for name in chain.model.drives),
        "warnings": warnings,
        "time": read_only(times),
        "crank_speed": batch.crank[1],
        "crank_acceleration": batch.crank[2],
        "reduced_inertia": batch.totals["reduced_inertia"],
    }


def _last_turn(equation: Equation, path: Trajectory) -> Turn | None:
    end = float(path.times[-1])
    if path.ending != "time" or (start := path.cycle_before(end, equation.period)) is None:
        return None
    steps = 1440 * min(equation.model.drive.turns, 16)
    times = np.linspace(start, end, steps + 1)
    speeds = path.at(times)[1]
    torques, (low, high) = equation.motor_torque(speeds), path.speed_range(start, end)
    return Turn(
        **_timed(equation, path, times[::4]),
        mean_speed=math.copysign(equation.period / (end - start), speeds[-1]),
        least_speed=low,
        most_speed=high,
        mean_power=float(np.trapezoid(torques * speeds)) / steps,
        rms_torque=math.sqrt(np.trapezoid(torques**2) / steps),
    )


def _swing(path: Trajectory) -> Swing | None:
    if len(times := path.reversals()) < 2:
        return None
    first, last = path.at(times[-2:])[0].tolist()
    return Swing((first, last), float(times[-1] - times[-3]) if len(times) > 2 else None)


def _state(equation: Equation, path: Trajectory, turn: Turn | None) -> tuple[State, float | None]:
    end, sense = float(path.times[-1]), float(np.sign(equation.motor_torque(0.0)))
    forwards = sense * path.states[1]
    # The motor is overcome when the crank stops going its way, and does not get round afterwards.
    overcome = np.flatnonzero((forwards[:-1] >= 0) & (forwards[1:] < 0) | (forwards[:-1] > 0) & (forwards[1:] == 0))
    if sense and (path.ending == "rest" or len(overcome)) and not (turn and sense * turn.mean_speed > 0):
        return "stalled", float(path.times[overcome[0]]) if len(overcome) else end
    if path.ending != "time":
        return ("at rest" if path.ending == "rest" else "end of swing"), end
    first, last = np.abs(turn.crank_speed[[0, -1]] if turn else path.states[1, [0, -1]])
    if not turn and path.states[1].min() < 0 < path.states[1].max():
        return "swinging", None
    if abs(last - first) <= _STEADY * last:
        return ("steady" if last else "at rest"), None
    return ("speeding up" if last > first else "slowing down"), None


def _inertia_jumps(equation: Equation) -> bool:
    scan = Scan(equation.mechanism)
    inertia = scan.batch.totals["reduced_inertia"]
    return bool((np.abs(np.diff(inertia))[np.diff(scan.phases) < 1e-6] > 1e-4 * inertia.mean()).any())


def _warnings(equation: Equation, path: Trajectory) -> list[str]:
    model, cautions = equation.model, []
    if model.motor and model.motor.speeds:
        top, fastest = np.abs(model.motor.speeds).max(), np.abs(path.states[1]).max() * model.motor.ratio
        if fastest > 1.001 * top:
            cautions.append(
                f"the motor reaches {fastest * 60 / math.tau:.5g} rpm, beyond the last row of its curve, "
                "which is continued as a straight line and may brake"
            )
    forwards, has_tables = path.states[1] * model.drive.sense, any(len(set(load.values)) > 1 for load in model.loads)
    if forwards.min() < 0 and (model.has_one_way_loads or (has_tables and forwards.max() > 0)):
        cautions.append(
            "the crank turns back, and a load by table or stroke stays at its crank angles: one that stands for "
            "useful work, such as a cut or a compression, then drives the machine as the real one would not"
        )
    if model.cams and _inertia_jumps(equation):
        cautions.append(
            "a follower's speed jumps, and the crank's would jump with it; that blow is left out of this motion"
        )
    if path.ending == "bound":
        where = equation.mechanism.chain.where(path.states[0, -1])
        cautions.append(f"the run ends at {where}, where the crank leaves the drive's travel")
    if path.ending == "rest":
        cautions.append("while friction holds the crank, the reactions are given without friction")
    return cautions
