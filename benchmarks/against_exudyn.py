"""guide-bar at 360 positions, against one turn of Exudyn in 360 steps."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from typing import Any

import exudyn
import numpy as np
from exudyn import itemInterface as items

from kinetostat.analysis import Cycle, analyze
from kinetostat.models import load
from kinetostat.models.model import GROUND

from .agreement import require_agreement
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
    sensors = _build(system, cycle)
    settings = _settings(math.tau / abs(model.drive.speed))

    def solve() -> None:
        exudyn.SolveDynamic(system, settings)

    solve()
    # Exudyn gives the force on the joint's first body.
    forces = {name: -system.GetSensorStoredData(sensor)[SETTLING:POSITIONS, 1:3] for name, sensor in sensors.items()}
    yield require_agreement({name: (cycle.joints[name].force[SETTLING:], forces[name]) for name in forces}, 1e-3)
    yield from race(model, POSITIONS, solve, least=30)


def _settings(period: float) -> Any:
    """One turn of `period` s, with no file and no printing."""
    settings: Any = exudyn.SimulationSettings()
    settings.timeIntegration.endTime = period
    settings.timeIntegration.numberOfSteps = POSITIONS
    settings.timeIntegration.verboseMode = 0
    settings.timeIntegration.newton.useModifiedNewton = True
    settings.timeIntegration.generalizedAlpha.spectralRadius = 0.6
    settings.solution.file.write = False
    settings.solution.sensors.writePeriod = period / POSITIONS
    return settings


def _build(system: Any, cycle: Cycle) -> dict[str, Any]:
    """Add the linkage, in our starting state, to `system`. Returns a sensor of each joint's force."""
    model, nodes = cycle.model, {}
    bodies, centres = {GROUND: system.AddObject(items.ObjectGround())}, {GROUND: 0j}
    for name, link in model.links.items():
        centres[name] = complex(*link.com)  # Exudyn's planar body has its origin there
        point, motion = next(iter(link.points)), cycle.links[name]
        angle, speed = motion.angle[0], motion.angular_velocity[0]
        arm = (centres[name] - complex(*model.point_on(name, point))) * cmath.exp(1j * angle)
        at = complex(*cycle.points[point].position[0]) + arm
        velocity = complex(*cycle.points[point].velocity[0]) + 1j * speed * arm
        nodes[name] = system.AddNode(
            items.NodeRigidBody2D(
                referenceCoordinates=[at.real, at.imag, angle], initialVelocities=[velocity.real, velocity.imag, speed]
            )
        )
        bodies[name] = system.AddObject(
            items.ObjectRigidBody2D(mass=link.mass, inertia=link.inertia, nodeNumber=nodes[name])
        )
        centre = system.AddMarker(items.MarkerBodyPosition(bodyNumber=bodies[name]))
        weight = [*np.multiply(link.mass, model.gravity), 0]
        system.AddLoad(items.LoadForceVector(markerNumber=centre, loadVector=weight))

    def marker(body: str, point: str) -> Any:
        at = complex(*model.point_on(body, point)) - centres[body]
        return system.AddMarker(items.MarkerBodyPosition(bodyNumber=bodies[body], localPosition=[at.real, at.imag, 0]))

    sensors, force = {}, exudyn.OutputVariableType.Force
    for name, pin in model.pins.items():
        joint = system.AddObject(items.ObjectJointRevolute2D(markerNumbers=[marker(body, name) for body in pin.bodies]))
        sensors[name] = system.AddSensor(
            items.SensorObject(objectNumber=joint, outputVariableType=force, storeInternal=True, writeToFile=False)
        )
    # A constraint on the speed needs no Python callback, which would slow every step.
    ends = ((system.AddNode(items.NodePointGround()), 0), (nodes[model.drive.link], 2))
    markers = [system.AddMarker(items.MarkerNodeCoordinate(nodeNumber=node, coordinate=axis)) for node, axis in ends]
    system.AddObject(items.CoordinateConstraint(markerNumbers=markers, offset=model.drive.speed, velocityLevel=True))
    system.Assemble()
    return sensors
