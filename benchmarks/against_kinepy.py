"""take-up at 3,600 positions, against kinepy's `solve_dynamics`."""

from __future__ import annotations

import contextlib
import io
import itertools
import math
from collections.abc import Iterator
from typing import Any

import kinepy
import kinepy.units
import numpy as np

from kinetostat.analysis import Cycle, analyze
from kinetostat.models import Model, load
from kinetostat.models.linkage.model import GROUND

from .agreement import Disagreement, require_agreement
from .ours import race
from .rows import Row

POSITIONS = 3600


def run() -> Iterator[Row]:
    """Check the joint forces and the drive's torque, then time both."""
    model = load("take-up")
    cycle = analyze(model, POSITIONS)
    with contextlib.redirect_stdout(io.StringIO()):  # kinepy prints as it is set up
        system, joints, pivot = _build(model)
        _choose_assembly(system, joints, cycle)

    def solve() -> None:
        system.solve_dynamics(cycle.crank_angle, math.tau / abs(model.drive.speed))

    solve()
    # kinepy gives what the second body applies to the first. Its finite differences leave both ends undefined.
    pairs = {name: (cycle.joints[name].force[1:-1], -joint.force.T[1:-1]) for name, joint in joints.items()}
    yield require_agreement(pairs | {"torque": (cycle.drive.torque[1:-1], -pivot.torque[1:-1])}, 1e-4)
    yield from race(model, POSITIONS, solve)


def _build(model: Model) -> tuple[Any, dict[str, Any], Any]:
    """The system, its joints by name, and the driven one."""
    kinepy.units.set_unit_system(kinepy.units.SI)
    system = kinepy.System()
    solids = {name: system.add_solid(name, link.mass, link.inertia, link.com) for name, link in model.links.items()}
    solids[GROUND] = system.ground
    joints = {
        name: system.add_revolute(*(solids[b] for b in pin.bodies), *(model.point_on(b, name) for b in pin.bodies))
        for name, pin in model.pins.items()
    }
    pivot = next(joints[name] for name, pin in model.pins.items() if pin.bodies == (GROUND, model.drive.link))
    system.add_gravity(model.gravity)
    system.pilot(pivot)
    system.compile()
    return system, joints, pivot


def _choose_assembly(system: Any, joints: dict[str, Any], cycle: Cycle) -> None:
    """Try each dyad's two signs until the pins are where ours are."""
    for signs in itertools.product((1, -1), repeat=len(cycle.links) // 2):
        system.change_signs(signs)
        system.solve_kinematics(cycle.crank_angle)
        if all(np.allclose(joint.point.T, cycle.points[name].position, atol=1e-9) for name, joint in joints.items()):
            return
    raise Disagreement("none of kinepy's assemblies moves as ours does")
