"""Andrews' squeezer for 0.03 s, against Exudyn at equal accuracy."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import exudyn

from kinetostat.analysis import analyze, dynamics
from kinetostat.models import load

from .agreement import Disagreement
from .exudyn_model import build, settings_for
from .rows import Row, speedup
from .timing import best_times

MODEL = Path(__file__).parent.parent / "tests" / "data" / "andrews-squeezer.toml"
TIME = 0.03
PUBLISHED = (15.8107712, 1139.92030)  # the crank's angle and speed at that time
ACCURACY = 1e-6

Solver = Callable[[float], tuple[float, float]]


def run() -> Iterator[Row]:
    """Give each side the coarsest setting that reaches the accuracy, then time both."""
    model = load(MODEL)
    container: Any = exudyn.SystemContainer()
    system = container.AddSystem()
    crank = build(system, analyze(model, 1))[1]

    def ours(tolerance: float) -> tuple[float, float]:
        result = dynamics(model, TIME, tolerance=tolerance)
        return result.crank_angle[-1], result.crank_speed[-1]

    def theirs(steps: float) -> tuple[float, float]:
        settings = settings_for(TIME, int(steps))
        settings.timeIntegration.generalizedAlpha.spectralRadius = 0.9  # its default, with less error than 0.6
        settings.solution.sensors.writePeriod = TIME / 1000
        exudyn.SolveDynamic(system, settings)
        kinds = exudyn.OutputVariableType
        angle, speed = (system.GetNodeOutput(crank, kind)[2] for kind in (kinds.Coordinates, kinds.Coordinates_t))
        return model.drive.start_angle + angle, speed

    tolerance, our_error = _coarsest(ours, (10.0**-power for power in range(4, 14)))
    steps, their_error = _coarsest(theirs, (round(2000 * 1.3**power) for power in range(18)))
    yield Row("error of ours", f"{our_error:.1e} at a tolerance of {tolerance:g}")
    yield Row("error of Exudyn", f"{their_error:.1e} in {steps:,} steps")
    times = best_times(partial(ours, tolerance), partial(theirs, steps), partial(ours, 1e-12), rounds=3, repeats=1)
    yield speedup("0.03 s of motion", times[0], times[1], least=1)
    yield speedup("the same at our default tolerance", times[2], times[1])


def _coarsest(solver: Solver, settings: Iterable[float]) -> tuple[float, float]:
    for setting in settings:
        error = max(abs(found / known - 1) for found, known in zip(solver(setting), PUBLISHED, strict=True))
        if error <= ACCURACY:
            return setting, error
    raise Disagreement(f"a solver stays {error:.1e} from the published result")
