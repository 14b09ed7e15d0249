"""A pin-jointed model of ours, built in Exudyn."""

from __future__ import annotations

import cmath
from typing import Any

import exudyn
import numpy as np
from exudyn import itemInterface as items

from kinetostat.analysis import Cycle
from kinetostat.models.linkage.model import GROUND


def settings_for(period: float, steps: int) -> Any:
    """A run of `period` s, with no file and no printing."""
    settings: Any = exudyn.SimulationSettings()
    settings.timeIntegration.endTime = period
    settings.timeIntegration.numberOfSteps = steps
    settings.timeIntegration.verboseMode = 0
    settings.timeIntegration.newton.useModifiedNewton = True
    settings.timeIntegration.generalizedAlpha.spectralRadius = 0.6
    settings.solution.file.write = False
    settings.solution.sensors.writePeriod = period / steps
    return settings


def build(system: Any, cycle: Cycle) -> tuple[dict[str, Any], Any]:
    """Add the linkage, in our starting state, to `system`. Returns each joint's force sensor, and the crank's node."""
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
        for other in pin.bodies[1:]:
            ends = [marker(body, name) for body in (pin.bodies[0], other)]
            joint = system.AddObject(items.ObjectJointRevolute2D(markerNumbers=ends))
        sensors[name] = system.AddSensor(
            items.SensorObject(objectNumber=joint, outputVariableType=force, storeInternal=True, writeToFile=False)
        )
    for strut in model.struts:
        ends = [marker(end.body, end.point) for end in strut.ends]
        spring = {"referenceLength": strut.free_length, "stiffness": strut.stiffness, "damping": strut.damping}
        system.AddObject(items.SpringDamper(markerNumbers=ends, **spring))
    crank = nodes[model.drive.link]
    turning = system.AddMarker(items.MarkerNodeCoordinate(nodeNumber=crank, coordinate=2))
    if model.motor:
        system.AddLoad(items.LoadCoordinate(markerNumber=turning, load=model.motor.torques[0]))
    else:  # a constraint on the speed needs no Python callback, which would slow every step
        still = system.AddMarker(
            items.MarkerNodeCoordinate(nodeNumber=system.AddNode(items.NodePointGround()), coordinate=0)
        )
        system.AddObject(
            items.CoordinateConstraint(markerNumbers=[still, turning], offset=model.drive.speed, velocityLevel=True)
        )
    system.Assemble()
    return sensors, crank
