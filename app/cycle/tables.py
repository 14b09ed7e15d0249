"""The tables of a solution, with a row for each position."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...analysis import Cycle
from ...analysis.results import Array, Solution
from ...sim import Simulation
from ...sim.engines import title
from ..showing.tables import Table, table_of

Series = tuple[str, str, Array]


def named_forces(solution: Solution) -> dict[str, Array]:
    """Every force, (n, 2): one for a joint of two bodies, and one for each body at a shared pin."""
    forces: dict[str, Array] = {}
    for name, joint in solution.joints.items():
        if joint.forces_on_pin:
            forces |= {f"{name}, {body} on pin": each.force for body, each in joint.forces_on_pin.items()}
        else:
            forces[f"{name}, {joint.by} on {joint.on}"] = joint.force
    return forces


def cycle_tables(cycle: Cycle, simulation: Simulation | None = None) -> dict[str, Table]:
    """The tables, by the names of their files."""
    columns = {
        "points": ("Motion of points", _points(cycle)),
        "links": ("Motion of links", _links(cycle)),
        "reactions": ("Reactions", _reactions(cycle)),
        "frame": ("Power and shaking", _frame(cycle)),
    }
    if simulation:
        columns[f"reactions-{simulation.engine}"] = (f"Reactions in {title(simulation.engine)}", _reactions(simulation))
    angle = ("crank angle", "°", np.degrees(cycle.crank_angle))
    return {name: table_of(caption, [angle, *series]) for name, (caption, series) in columns.items()}


def _points(cycle: Cycle) -> Iterator[Series]:
    for name, point in cycle.points.items():
        if name not in cycle.model.ground:
            for symbol, unit, vectors in (
                ("", "mm", point.position * 1e3),
                ("v", "m/s", point.velocity),
                ("a", "m/s²", point.acceleration),
            ):
                yield f"{name} {symbol}x", unit, vectors[:, 0]
                yield f"{name} {symbol}y", unit, vectors[:, 1]


def _links(cycle: Cycle) -> Iterator[Series]:
    for name, link in cycle.links.items():
        yield f"{name}: angle", "°", np.degrees(link.angle)
        yield f"{name}: ω", "rad/s", link.angular_velocity
        yield f"{name}: ε", "rad/s²", link.angular_acceleration


def _reactions(solution: Solution) -> Iterator[Series]:
    for name, force in named_forces(solution).items():
        yield f"{name}: Fx", "N", force[:, 0]
        yield f"{name}: Fy", "N", force[:, 1]
        yield f"{name}: |F|", "N", np.hypot(*force.T)
    for name, joint in solution.joints.items():
        if joint.normal_force is not None:
            yield f"{name}: normal force", "N", joint.normal_force
        if joint.moment is not None:
            yield f"{name}: moment", "N·m", joint.moment
    yield "drive torque", "N·m", solution.drive.torque


def _frame(cycle: Cycle) -> Iterator[Series]:
    yield "drive power", "W", cycle.drive.power
    yield "friction power", "W", cycle.drive.friction_power
    yield "shaking force x", "N", cycle.shaking.force[:, 0]
    yield "shaking force y", "N", cycle.shaking.force[:, 1]
    yield "shaking moment", "N·m", cycle.shaking.moment
