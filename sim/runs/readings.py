"""Turns the engine's steps into joint reactions.

Bullet's joint force sensor is wrong on a chain of moving links. The forces in the cut pins and the motor are
the solver's own; those in the tree follow from them and from the change of the engine's speeds over the step,
by Newton's second law from the leaves to the root.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...analysis.results import Array
from ...models.base.errors import KinetostatError
from ...models.linkage.model import Anchor, Model
from ..description.tree import Tree
from ..engines import Engine
from ..mechanics.applied_loads import AppliedLoads, Key
from ..mechanics.ties import Tie, tied_drives
from ..mechanics.tree_motion import Mask, Motion, Vectors, Wrenches, cross, tree_motion
from .limits import Limits
from .tied_steps import take_steps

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
    clock: Array | None = None  # (3, n): the input's turn, speed and acceleration, if these are not the crank's
    ties: Sequence[Tie] = ()


@dataclass(frozen=True)
class Readings:
    """All that is measured at n instants: a complex `table` (rows of `Channels`, n), and the widest gap (m)."""

    table: Vectors
    on_edge: Mask
    gap: float


class Channels:
    """The rows of a table of readings: forces, then moments, and then motion.

    A force is that of a body on a pin, or that of a guide on its link, or that of the first of the `contacts`
    on the second. `torque` is that of the crank's motor. Motion takes three rows: the value and
    its two derivatives in time.
    """

    def __init__(self, model: Model) -> None:
        keys = [(pin.name, body) for pin in model.pins.values() for body in pin.bodies]
        keys += [(slider.name, slider.guide) for slider in model.sliders.values()]
        self.contacts = {name: gear.links[:: -1 if gear.kind == "rack" else 1] for name, gear in model.gears.items()}
        self.contacts |= {name: (cam.link, cam.follower) for name, cam in model.cams.items()}
        keys += [(name, by) for name, (by, _) in self.contacts.items()]
        self.forces = {key: row for row, key in enumerate(keys)}
        rigid = [name for name, slider in model.sliders.items() if not slider.turns]
        self.moments = {name: row for row, name in enumerate(rigid, len(keys))}
        self.torque = len(keys) + len(rigid)
        self.efforts = dict.fromkeys(model.drives, self.torque)
        self.efforts |= {name: row for row, name in enumerate(tied_drives(model), self.torque + 1)}
        self.normals = {name: row for row, name in enumerate(model.cams, max(self.efforts.values()) + 1)}
        self.loads = max(self.efforts.values()) + 1 + len(model.cams)  # the number of rows of forces and moments
        pushing = [*self.normals.values(), *(row for name, row in self.efforts.items() if not model.drives[name].turns)]
        self.is_force = np.isin(np.arange(self.loads), [*self.forces.values(), *pushing])
        # The joints whose sharing of a load is left to the engine.
        loose = Limits(model).indeterminate
        rows = [row for (name, _), row in self.forces.items() if name in loose]
        rows += [row for name, row in (self.moments | self.normals).items() if name in loose]
        self.is_determinate = ~np.isin(np.arange(self.loads), rows)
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
    forces = AppliedLoads(model, tree, engine.scales, motion, steps.clock)
    applied, drags = forces.applied, dict[str, Vectors]()
    pending = np.ones(len(steps.torque), bool)
    held = np.zeros((len(pending), len(steps.ties)))

    def balance() -> tuple[dict[Key, Vectors], dict[str, Array]]:
        tied = (tie.wrenches(felt, reaction) for tie, reaction in zip(steps.ties, held.T, strict=True))
        return reactions(engine, steps.loop_forces, felt, forces, sum(tied, applied))

    if steps.ties or model.loads or model.struts or engine.ballast_mass.any() or engine.ballast_inertia.any():
        _repeat(engine, steps, felt, applied, pending, held)
    on_bodies, moments = balance()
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
            turn = motion.angle[1, worst] if steps.clock is None else steps.clock[0, worst]
            raise KinetostatError(
                f"friction does not settle in the simulation at {Limits(model).where(model.drive.start_angle + turn)}: "
                "the linkage locks itself there, or nearly",
                file=model.file,
            )
        applied = Wrenches(
            np.where(pending, wanted.force, applied.force), np.where(pending, wanted.moment, applied.moment)
        )
        drags = {name: np.where(pending, drag, drags.get(name, 0)) for name, drag in new_drags.items()}
        _repeat(engine, steps, felt, applied, pending, held)
        on_bodies, moments = balance()

    table = np.empty((channels.rows, len(pending)), complex)
    for (joint, body), row in channels.forces.items():
        if joint in model.pins:
            table[row] = -on_bodies[joint, body]
        elif joint in model.sliders:
            table[row] = on_bodies[joint, model.sliders[joint].link] + drags.get(joint, 0)
    for name, row in channels.moments.items():
        table[row] = moments[name]
    table[channels.torque] = steps.torque if engine.has_motor else 0
    driven = tied_drives(model)
    table[[channels.efforts[name] for name in driven]] = held.T[: len(driven)]
    contacts = zip(channels.contacts.items(), steps.ties[len(driven) :], held.T[len(driven) :], strict=True)
    for (name, (by, _)), tie, reaction in contacts:
        table[channels.forces[name, by]] = tie.whole_force(reaction)
        if name in channels.normals:
            table[channels.normals[name]] = reaction
        forces.on_edge |= tie.is_on_a_jump()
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


def _repeat(engine: Engine, steps: Steps, felt: Motion, applied: Wrenches, which: Mask, held: Array) -> None:
    """Take `which` steps again with the `applied` forces, and with those that carry the ballast.

    The ties' reactions go into `held`, (n, ties).
    """
    carried = inertia_loads(engine, felt, engine.ballast_mass, engine.ballast_inertia)
    force, moment = applied.force + carried.force, applied.moment + carried.moment
    masses = (np.array([part.mass for part in engine.tree.parts]) + engine.ballast_mass)[1:, None]
    speeds = steps.after[:, 0] if engine.has_motor or steps.clock is None else steps.clock[1]
    taken = take_steps(
        *(engine, steps.coordinates, steps.before, speeds, steps.ties),
        close_gaps=steps.close_gaps,
        paces=np.full(len(speeds), np.abs(speeds).max()),
        acceleration=float(((np.abs(force) + np.abs(moment) / engine.scales.longest)[1:] / masses).max()),
        applied=Wrenches(force, moment),
        which=np.flatnonzero(which).tolist(),
    )
    steps.torque[which], steps.loop_forces[which] = taken.torque[which], taken.loop_forces[which]
    held[which] = taken.reactions[which]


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
