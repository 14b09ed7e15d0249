"""Turns the engine's steps into joint reactions.

Bullet's joint force sensor is wrong on a chain of moving links. The forces in the cut pins and the motor are
the solver's own; those in the tree follow from them and from the change of the engine's speeds over the step,
by Newton's second law from the leaves to the root.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...analysis.results import Array
from ...models.base.errors import KinetostatError
from ...models.linkage.model import Anchor, Model
from ..description.tree import Tree
from ..engines import Engine
from ..mechanics.applied_loads import AppliedLoads, Key, Wrenches
from ..mechanics.tree_motion import Mask, Motion, Vectors, cross, tree_motion

FRICTION_ROUNDS = 300
FRICTION_TOLERANCE = 1e-7  # of the largest reaction


@dataclass
class Steps:
    """n steps of the engine. The forces of a step belong to the pose before it."""

    coordinates: Array  # (n, parts - 1), before the step
    before: Array  # their rates before it
    after: Array  # and after it
    rates: Array  # the best value of their rates in that pose
    torque: Array  # (n,), of the motor
    loop_forces: Vectors  # (n, loops)
    close_gaps: bool


@dataclass(frozen=True)
class Readings:
    """All that is measured at n instants: a complex `table` (rows of `Channels`, n), and the widest gap (m)."""

    table: Vectors
    on_edge: Mask
    gap: float


class Channels:
    """The rows of a table of readings: forces, then moments, and then motion.

    A force is that of a body on a pin, or that of a guide on its link. Motion takes three rows: the value and
    its two derivatives in time.
    """

    def __init__(self, model: Model) -> None:
        keys = [(pin.name, body) for pin in model.pins.values() for body in pin.bodies]
        keys += [(slider.name, slider.guide) for slider in model.sliders.values()]
        self.forces = {key: row for row, key in enumerate(keys)}
        rigid = [name for name, slider in model.sliders.items() if not slider.turns]
        self.moments = {name: row for row, name in enumerate(rigid, len(keys))}
        self.torque = len(keys) + len(rigid)
        self.loads = self.torque + 1  # the number of rows of forces and moments
        self.points = {name: self.loads + 3 * index for index, name in enumerate(model.anchors)}
        first = self.loads + 3 * len(self.points)
        self.links = {name: first + 3 * index for index, name in enumerate(model.links)}
        self.rows = first + 3 * len(self.links)


def measure(engine: Engine, channels: Channels, steps: Steps) -> Readings:
    """The readings of steps that were taken with gravity alone.

    Where more acts, each step is taken again from the same state with those forces. The crank dictates the
    motion, so only the reactions change; friction depends on them, and is repeated until it settles.
    """
    model, tree = engine.model, engine.tree
    accelerations = (steps.after - steps.before) / engine.time_step
    # the engine works out centripetal and Coriolis terms from the speeds before the step.
    felt = tree_motion(tree, steps.coordinates, steps.before, accelerations)
    motion = tree_motion(tree, steps.coordinates, steps.rates, accelerations)
    forces = AppliedLoads(model, tree, engine.scales, motion)
    applied, drags = forces.applied, dict[str, Vectors]()
    pending = np.ones(len(steps.torque), bool)
    if model.loads or model.struts or engine.ballast_mass.any() or engine.ballast_inertia.any():
        _repeat(engine, steps, felt, applied, pending)
    on_bodies, moments = reactions(engine, steps.loop_forces, felt, forces, applied)
    least = np.full(len(pending), np.inf)
    for rounds in range(FRICTION_ROUNDS + 1 if model.has_friction else 0):
        friction, new_drags = forces.friction(on_bodies, moments)
        wanted = Wrenches(forces.applied.force + friction.force, forces.applied.moment + friction.moment)
        change = np.abs(wanted.force - applied.force) + np.abs(wanted.moment - applied.moment) / engine.scales.crank
        largest = np.max(np.abs(list(on_bodies.values())), axis=0)
        if not rounds:
            # Every force of these few steps may be passing zero, while the engine's noise is that of the machine.
            usual = engine.scales.mass * engine.scales.acceleration + engine.scales.load
            frictionless = largest + engine.scales.force_floor(max(float(largest.max()), usual))
        share = change[1:].max(axis=0) / np.maximum(largest, frictionless)
        # A tiny change that no longer shrinks is the solver's noise.
        pending &= (share > FRICTION_TOLERANCE) & ((share < least) | (share > 10 * FRICTION_TOLERANCE))
        least = np.minimum(least, share)
        if not pending.any():
            break
        if rounds == FRICTION_ROUNDS or (largest > 1e6 * frictionless).any():
            worst = np.argmax(pending * largest / frictionless)
            angle = math.degrees(model.drive.start_angle + motion.angle[1, worst]) % 360
            raise KinetostatError(
                f"friction does not settle in the simulation at a crank angle of {angle:.1f}°: "
                "the linkage locks itself there, or nearly",
                file=model.file,
            )
        applied = Wrenches(
            np.where(pending, wanted.force, applied.force), np.where(pending, wanted.moment, applied.moment)
        )
        drags = {name: np.where(pending, drag, drags.get(name, 0)) for name, drag in new_drags.items()}
        _repeat(engine, steps, felt, applied, pending)
        on_bodies, moments = reactions(engine, steps.loop_forces, felt, forces, applied)

    table = np.empty((channels.rows, len(pending)), complex)
    for (joint, body), row in channels.forces.items():
        if joint in model.pins:
            table[row] = -on_bodies[joint, body]
        else:
            table[row] = on_bodies[joint, model.sliders[joint].link] + drags.get(joint, 0)
    for name, row in channels.moments.items():
        table[row] = moments[name]
    table[channels.torque] = steps.torque
    for name, row in channels.points.items():
        part, at = forces.locate(model.anchors[name])
        table[row : row + 3] = at, motion.velocity_at(part, at), motion.acceleration_at(part, at)
    for name, row in channels.links.items():
        part = tree.placements[name].part
        table[row : row + 3] = (
            motion.angle[part] + tree.placements[name].angle,
            motion.spin[part],
            motion.spin_rate[part],
        )
    return Readings(table, forces.on_edge, widest_gap(tree, motion))


def widest_gap(tree: Tree, motion: Motion) -> float:
    """The farthest (m) that the two ends of any cut pin come apart."""
    gaps = [
        motion.position_of(loop.coupling.first, loop.ends[0]) - motion.position_of(loop.coupling.second, loop.ends[1])
        for loop in tree.loops
    ]
    return float(np.max(np.abs(gaps), initial=0.0))


def inertia_loads(engine: Engine, felt: Motion, mass: Array, inertia: Array) -> Wrenches:
    """What it takes to carry these masses and inertias, one for each part, through the motion."""
    arm = felt.turn * np.array([part.com for part in engine.tree.parts])[:, None]
    acceleration = felt.acceleration + (1j * felt.spin_rate - felt.spin**2) * arm
    force = mass[:, None] * (acceleration - complex(*engine.model.gravity))
    return Wrenches(force, inertia[:, None] * felt.spin_rate + cross(arm, force))


def _repeat(engine: Engine, steps: Steps, felt: Motion, applied: Wrenches, which: Mask) -> None:
    """Take `which` steps again with the `applied` forces, and with those that carry the ballast."""
    carried = inertia_loads(engine, felt, engine.ballast_mass, engine.ballast_inertia)
    force, moment = applied.force + carried.force, applied.moment + carried.moment
    loaded = [part for part in range(1, len(force)) if force[part].any() or moment[part].any()]
    masses = (np.array([part.mass for part in engine.tree.parts]) + engine.ballast_mass)[1:, None]
    engine.set_solver(
        close_gaps=steps.close_gaps,
        crank_speed=float(np.abs(steps.after[:, 0]).max()),
        acceleration=float(((np.abs(force) + np.abs(moment) / engine.scales.longest)[1:] / masses).max()),
    )
    pushes = [array[loaded].T for array in (force, felt.position, moment)]
    for index in np.flatnonzero(which).tolist():
        engine.place(steps.coordinates[index].tolist(), steps.before[index].tolist())
        for push in zip(loaded, *(array[index].tolist() for array in pushes), strict=True):
            engine.push(*push)
        steps.torque[index] = engine.step(float(steps.after[index, 0]))[2]
        steps.loop_forces[index] = engine.loop_forces()


def reactions(
    engine: Engine, loop_forces: Vectors, felt: Motion, forces: AppliedLoads, applied: Wrenches
) -> tuple[dict[Key, Vectors], dict[str, Array]]:
    """The constraint force of each joint on each of its bodies, and each slider's moment on its link."""
    model, parts = engine.model, engine.tree.parts
    masses, inertias = np.array([(part.mass, part.inertia) for part in parts]).T
    needed = inertia_loads(engine, felt, masses, inertias)
    force, moment = needed.force - applied.force, needed.moment - applied.moment
    # (coupling, force on its second part, where that acts, moment)
    passed = []
    for loop, pull in zip(engine.tree.loops, loop_forces.T, strict=True):
        coupling = loop.coupling
        for part, end, sign in ((coupling.first, loop.ends[0], -1), (coupling.second, loop.ends[1], 1)):
            force[part] -= sign * pull
            moment[part] -= sign * cross(felt.turn[part] * end, pull)
        passed.append((coupling, pull, felt.position_of(coupling.second, loop.ends[1]), np.zeros(len(pull))))
    for index in range(len(parts) - 1, 0, -1):
        parent, branch = parts[index].parent, parts[index].coupling
        assert branch is not None
        force[parent] += force[index]
        moment[parent] += moment[index] + cross(felt.position[index] - felt.position[parent], force[index])
        sign = 1 if branch.second == index else -1
        passed.append((branch, sign * force[index], felt.position[index], sign * moment[index]))

    bodies = {placement.part: name for name, placement in engine.tree.placements.items()}
    on_bodies: dict[Key, Vectors] = {}
    moments: dict[str, Array] = {}
    for coupling, pull, at, twist in passed:
        if coupling.joint is None:
            continue
        for part, sign in ((coupling.first, -1), (coupling.second, 1)):
            if part in bodies:
                key = coupling.joint, bodies[part]
                on_bodies[key] = on_bodies.get(key, 0) + sign * pull
        if slider := model.sliders.get(coupling.joint):
            point = forces.locate(Anchor(slider.link, slider.point))[1]
            moments[slider.name] = moments.get(slider.name, 0) + twist + cross(at - point, pull)
    return on_bodies, moments
