"""guide-bar at 360 positions, against one turn of Exudyn in 360 steps."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import exudyn

from kinetostat.analysis import analyze
from kinetostat.models import load

from .agreement import require_agreement
from .exudyn_model import build, settings_for
from .ours import race
from .rows import Row

POSITIONS = 360
SETTLING = 30  # steps in which the integrator damps out the error of its starting forces


def run() -> Iterator[Row]:
    """Check the joint forces, then time both."""
    model = load("guide-bar")
    cycle = analyze(model, POSITIONS)
    container: Any = exudyn.SystemContainer()
    system = container.AddSystem()
    sensors, _ = build(system, cycle)
    settings = settings_for(math.tau / abs(model.drive.speed), POSITIONS)

    def solve() -> None:
        exudyn.SolveDynamic(system, settings)

    solve()
    # Exudyn gives the force on the joint's first body.
    forces = {name: -system.GetSensorStoredData(sensor)[SETTLING:POSITIONS, 1:3] for name, sensor in sensors.items()}
    yield require_agreement({name: (cycle.joints[name].force[SETTLING:], forces[name]) for name in forces}, 1e-3)
    yield from race(model, POSITIONS, solve, least=10)
