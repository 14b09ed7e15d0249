"""The tables of a solution, with a row for each position."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...analysis import Cycle
from ...analysis.results import Array, Force, Solution
from ...sim import Simulation
from ...sim.engines import title
from ..showing.axis import Axis
from ..showing.tables import Table, table_of
from .drives import effort_name, efforts, has_one_crank, measures
from .poles import for_a_table

Series = tuple[str, str, Array]


def named_reactions(solution: Solution) -> dict[str, Force]:
    """Every force: one for a joint of two bodies, and one for each body at a shared pin."""
    forces: dict[str, Force] = {}
    for name, joint in solution.joints.items():
        if joint.forces_on_pin:
            forces |= {f"{name}, {body} on pin": each for body, each in joint.forces_on_pin.items()}
        else:
            forces[f"{name}, {joint.by} on {joint.on}"] = joint
    return forces


def named_forces(solution: Solution) -> dict[str, Array]:
    """The values of those, each (n, 2)."""
    return {name: each.force for name, each in named_reactions(solution).items()}


def cycle_tables(cycle: Cycle, simulation: Simulation | None = None) -> dict[str, Table]:
    """The tables, by the names of their files."""
    columns = {
        "points": ("Motion of points", _points(cycle)),
        "links": ("Motion of links", _links(cycle)),
        "reactions": ("Reactions", _reactions(cycle, cycle)),
        "frame": ("Power and shaking", _frame(cycle)),
    }
    if not has_one_crank(cycle.model):
        columns["drives"] = ("Drives", _drives(cycle))
    if simulation:
        columns[f"reactions-{simulation.engine}"] = (
            f"Reactions in {title(simulation.engine)}",
            _reactions(cycle, simulation),
        )
    axis = Axis(cycle.model.drive)
    first = (axis.name, axis.unit, axis.values(cycle.crank_angle))
    return {name: table_of(caption, [first, *series]) for name, (caption, series) in columns.items()}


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


def _reactions(cycle: Cycle, solution: Solution) -> Iterator[Series]:
    model, exact = cycle.model, named_reactions(cycle)
    for name, values in named_forces(solution).items():
        force = for_a_table(cycle, values, exact[name].peak_force)
        yield f"{name}: Fx", "N", force[:, 0]
        yield f"{name}: Fy", "N", force[:, 1]
        yield f"{name}: |F|", "N", np.hypot(*force.T)
    for name, joint in solution.joints.items():
        if joint.normal_force is not None:
            yield f"{name}: normal force", "N", for_a_table(cycle, joint.normal_force, cycle.joints[name].peak_force)
        if joint.moment is not None:
            yield f"{name}: moment", "N·m", for_a_table(cycle, joint.moment, cycle.joints[name].peak_moment)
    for name, effort in efforts(model, solution).items():
        yield effort_name(model, name), measures(model.drives[name]).effort_unit, effort


def _drives(cycle: Cycle) -> Iterator[Series]:
    for name, duty in cycle.drives.items():
        kind = measures(cycle.model.drives[name])
        yield f"{name}: {kind.position}", kind.position_unit, kind.scale * duty.position
        yield f"{name}: speed", kind.speed_unit, duty.velocity
        yield f"{name}: {kind.effort}", kind.effort_unit, duty.effort
        yield f"{name}: power", "W", duty.power


def _frame(cycle: Cycle) -> Iterator[Series]:
    yield "drive power" if len(cycle.drives) == 1 else "power of all drives", "W", cycle.drive.power
    yield "friction power", "W", cycle.drive.friction_power
    yield "shaking force x", "N", cycle.shaking.force[:, 0]
    yield "shaking force y", "N", cycle.shaking.force[:, 1]
    yield "shaking moment", "N·m", cycle.shaking.moment
