"""Compares a run under a motor with an engine driven by the same torque."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..analysis import Dynamics, dynamics
from ..analysis.kinematics.mechanism import prepare
from ..analysis.kinetostatics.applied_loads import applied_load
from ..analysis.kinetostatics.scan import Scan
from ..analysis.results import Array
from ..models import Model
from .runs.limits import BeyondEngine
from .runs.under_motor import simulate_motor

ANGLE_TOLERANCE = 1e-3  # of the angle turned
SPEED_TOLERANCE = 5e-3  # of the top speed; a small lag in angle shows much larger in a speed that fluctuates
_MOST_TURNS = 5
_SAMPLES = 1001
_FEWEST_STEPS = 4  # of an engine within a load's stroke; with fewer, chance decides how much of it is felt


@dataclass(frozen=True, eq=False)
class MotionCheck:
    """The worst differences in the first `time` seconds, as shares, and the `engine`'s `speeds` at `times`."""

    time: float
    angle_error: float
    speed_error: float
    times: Array
    speeds: Array
    warnings: tuple[str, ...]
    engine: str

    @property
    def passed(self) -> bool:
        """Whether both errors are within their tolerances."""
        return self.angle_error <= ANGLE_TOLERANCE and self.speed_error <= SPEED_TOLERANCE


def check_motion(
    run: Dynamics, progress: Callable[[float], None] | None = None, engine: str | None = None
) -> MotionCheck | None:
    """Check the first few turns or swings, all that the engine does in seconds. None if the run has no length."""
    turned, time = run._path.turned(), float(run.time[-1])
    # Counted by strokes too, since a small swing takes very many to add up to a turn.
    time = min([time, *run._path.reversals()[2 * _MOST_TURNS :][:1].tolist()])
    if turned[-1] > _MOST_TURNS * math.tau:
        time = min(time, float(np.interp(_MOST_TURNS * math.tau, turned, run._path.times)))
    if time < 1e-9:
        return None
    exact = dynamics(run.model, time, samples=_SAMPLES)
    measured = simulate_motor(run.model, float(exact.time[-1]), samples=_SAMPLES, progress=progress, engine=engine)
    # A crank that hardly moves is measured against a degree.
    angle = max(float(np.ptp(exact.crank_angle)), math.radians(1))
    speed = max(float(np.abs(exact.crank_speed).max()), angle / time)
    check = MotionCheck(
        time,
        float(np.abs(measured.crank_angle - exact.crank_angle).max()) / angle,
        float(np.abs(measured.crank_speed - exact.crank_speed).max()) / speed,
        measured.time,
        measured.crank_speed,
        measured.warnings,
        measured.engine,
    )
    if not check.passed and (brief := _briefest_load(run.model)) < _FEWEST_STEPS * speed * time / measured.steps:
        raise BeyondEngine(
            f"a load acts for only about {math.degrees(brief):.2g}° of the crank, which the engine's steps do not "
            f"resolve; its speed differs by {100 * check.speed_error:.2g} %",
            file=run.model.file,
        )
    return check


def _briefest_load(model: Model) -> float:
    """The least angle (rad) in which a load's peak would add up to what that load does in a whole cycle."""
    scan, widths = Scan(prepare(model)), [math.inf]
    for number in range(len(model.loads)):
        force, torque = applied_load(scan.mechanism.chain, scan.batch, number)
        if (size := np.abs(force) + np.abs(torque)).any():
            widths.append(scan.mean(size) / size.max() * scan.mechanism.period)
    return min(widths)
