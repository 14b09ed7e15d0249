"""take-up at 3,600 positions, against pylinkage's `step_fast_with_kinematics`, which has no forces."""

from __future__ import annotations

import cmath
from collections.abc import Iterator
from typing import Any

import numpy as np
from pylinkage.actuators import Crank
from pylinkage.components import Ground
from pylinkage.dyads import FixedDyad, RRRDyad
from pylinkage.simulation import Linkage

from kinetostat.analysis import Cycle, analyze
from kinetostat.models import load

from .agreement import require_agreement
from .ours import race
from .rows import Row, speedup
from .timing import best_times

POSITIONS = 3600


def run() -> Iterator[Row]:
    """Check the position, velocity and acceleration of every moving point, then time both."""
    model = load("take-up")
    cycle = analyze(model, POSITIONS)
    linkage = _build(cycle, pins_only=False)

    def solve() -> Any:
        return linkage.step_fast_with_kinematics(POSITIONS)

    # pylinkage steps before it records, so its last row is our first.
    motion = dict(zip(("position", "velocity", "acceleration"), np.roll(solve(), 1, axis=1), strict=True))
    pairs = {
        f"{part.name} {kind}": (getattr(cycle.points[part.name], kind), values[:, index])
        for index, part in enumerate(linkage.components)
        for kind, values in motion.items()
        if part.name not in model.ground
    }
    yield require_agreement(pairs, 1e-9)
    yield from race(model, POSITIONS, solve, least=2)
    bare = _build(cycle, pins_only=True)
    ours, theirs = best_times(lambda: analyze(model, POSITIONS), lambda: bare.step_fast_with_kinematics(POSITIONS))
    yield speedup("with pylinkage tracing the pins alone", ours, theirs)


def _build(cycle: Cycle, *, pins_only: bool) -> Any:
    """A four-bar with all its moving points, or its pins only. Of the ground's points it gets only the pivots."""
    model, drive = cycle.model, cycle.model.drive
    parts: dict[str, Any] = {
        name: Ground(*point[:2], name=name) for name, point in model.ground.items() if name in model.pins
    }

    def span(link: str, start: str, end: str) -> complex:
        return complex(*model.point_on(link, end)) - complex(*model.point_on(link, start))

    def placed(link: str) -> list[str]:
        return [name for name in model.links[link].points if name in parts]

    (pivot,) = placed(drive.link)
    (tip,) = model.links[drive.link].points.keys() - {pivot}
    radius, offset = cmath.polar(span(drive.link, pivot, tip))
    crank = parts[tip] = Crank(parts[pivot], radius, drive.travel / POSITIONS, drive.start_angle + offset, name=tip)
    (middle,) = model.pins.keys() - parts.keys()
    outer = {link: placed(link)[0] for link in model.pins[middle].bodies}
    first, second = (parts[end] for end in outer.values())
    to_first, to_second = (abs(span(link, end, middle)) for link, end in outer.items())
    x, y = cycle.points[middle].position[0]
    parts[middle] = RRRDyad(first, second, to_first, to_second, x, y, name=middle)
    for link, end in () if pins_only else outer.items():
        for name in sorted(model.links[link].points.keys() - parts.keys()):
            arm = span(link, end, name)
            angle = cmath.phase(arm / span(link, end, middle))
            parts[name] = FixedDyad(parts[end], parts[middle], abs(arm), angle, name=name)
    linkage = Linkage(parts.values())
    linkage.set_input_velocity(crank, drive.speed)
    return linkage
