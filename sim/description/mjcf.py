"""Writes the linkage as MJCF, MuJoCo's format, with its loops closed, its crank driven and its constant loads."""

from __future__ import annotations

import math
import os
import xml.etree.ElementTree as xml
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path

from ...models.linkage.model import Anchor, Load, Model, Motor
from .tree import Names, Tree, build_tree, printable
from .visuals import Visual, numbers, vector, visuals_of, write_document

FILE_NAME, MOTOR_FILE_NAME = "model.xml", "motor.xml"
STEPS = 20_000  # a revolution, at least

# Of the heaviest driven link, for a body without mass. Less would be worse: a loop is as soft as its ends are light.
_LEAST_SHARE = 1e-4
_FLYWHEEL = 1e3  # times the inertia that would hold the linkage's energy at the crank's speed
_YIELD = 1e-2  # of the linkage's reach: the loads' acceleration of its lightest link, times the step squared
_SERVO_STEPS = 2  # the time constant of the drive and of each loop; MuJoCo allows a loop no less


def write_mjcf(
    model: Model,
    folder: str | os.PathLike[str],
    *,
    pin_diameters: Mapping[str, float] | None = None,
    meshes: bool = True,
) -> Path:
    """Write `model.xml` in `folder`, with its meshes under `meshes/`, and return its path.

    The assembled start pose is the zero of every joint. From the keyframe `start`, the actuator `drive` keeps
    the crank at the model's speed. A model with a motor also gets `motor.xml`, in which that motor turns a free
    crank. `pin_diameters` (m) shape the meshes only. A comment at the top says what of this model is left out.
    """
    tree = build_tree(model)
    visuals = list(visuals_of(model, tree, pin_diameters)) if meshes else []
    if model.motor:
        write_document(_document(model, tree, visuals, model.motor), [], folder, MOTOR_FILE_NAME)
    return write_document(_document(model, tree, visuals, None), visuals, folder, FILE_NAME)


def mjcf_omissions(model: Model) -> Iterator[str]:
    """What of `model` its MJCF does not hold, in sentences without the user's names."""
    drive = model.drive
    missing = [
        f"load {number} ({'it has only_when' if load.only_when else 'it varies with the crank angle'})"
        for number, load in enumerate(model.loads, 1)
        if not _is_constant(load)
    ]
    if model.has_friction:
        missing.append("friction (in a MuJoCo joint it does not grow with the reaction)")
    if drive.acceleration:
        missing.append("crank acceleration")
    if missing:
        yield f"the MJCF leaves out the model's {', '.join(missing)}, so MuJoCo's forces will differ from the model's"
    if drive.end_angle is not None:
        yield "the MJCF does not hold the swing: its crank turns steadily and does not stop at end_angle"


def _document(model: Model, tree: Tree, visuals: list[Visual], motor: Motor | None) -> xml.Element:
    """The whole file: with its crank under `motor`, or else held at the drive's speed."""
    speed = math.copysign(model.drive.speed, model.drive.travel)
    fastest = max(map(abs, motor.speeds), default=0.0) / motor.ratio if motor else 0.0
    pace = max(abs(speed), fastest) or math.tau  # a crank at rest still needs a time step
    size = _size(model, tree)
    step = _time_step(model, tree, size, pace)
    root = xml.Element("mujoco", model=printable(model.name))
    root.extend([xml.Comment(f" {omission} ") for omission in mjcf_omissions(model)])
    if model.motor and not motor:
        root.append(xml.Comment(f" here the crank turns steadily; in {MOTOR_FILE_NAME} the model's motor turns it "))
    xml.SubElement(root, "compiler", angle="radian", inertiafromgeom="false")
    # Not an implicit integrator: the loops' solver would not know of the servo's share in the mass matrix.
    xml.SubElement(
        root, "option", timestep=numbers(step), gravity=numbers(*model.gravity, 0), integrator="Euler", tolerance="0"
    )
    default = xml.SubElement(root, "default")
    xml.SubElement(default, "geom", contype="0", conaffinity="0")
    xml.SubElement(default, "site", size=numbers(size / 200))
    # As stiff as MuJoCo allows. Its default is 0.02 s, which is longer than a turn at 4000 rpm.
    xml.SubElement(default, "equality", solref=numbers(_SERVO_STEPS * step, 1), solimp="0.9999 0.9999 0.001")

    bodies = _bodies(root, tree, size)
    sites = _Sites(model, tree, bodies)
    _loops(root, tree, sites)
    _tendons(root, model, sites, size)
    _geoms(root, bodies, visuals)

    crank, actuators = bodies[1].findall("joint")[0], xml.SubElement(root, "actuator")
    if motor:
        _motor(actuators, crank.attrib["name"], *motor.at_the_crank(model.drive))
    else:
        flywheel = _flywheel(model, size, pace)
        crank.set("armature", numbers(flywheel))
        gain = numbers(flywheel / (_SERVO_STEPS * step))
        xml.SubElement(actuators, "velocity", name="drive", joint=crank.attrib["name"], kv=gain)
    _loads(actuators, model, tree, sites)

    # MuJoCo numbers its joints in the document's order, which is not the tree's.
    rates = dict(zip(bodies, (part.rate for part in tree.parts), strict=True))
    speeds = numbers(*(speed * rates[body] for body in bodies[0].iter("body")))
    start = xml.SubElement(xml.SubElement(root, "keyframe"), "key", name="start", qvel=speeds)
    if not motor:
        start.set("ctrl", numbers(speed, *[0] * (len(actuators) - 1)))
    return root


def _is_constant(load: Load) -> bool:
    return load.only_when is None and len(set(load.values)) == 1


def _load_force(model: Model, size: float) -> float:
    """The sum of the loads that the file holds, in N, with each torque as a force at the linkage's reach."""
    values = [load.values[0] for load in model.loads if _is_constant(load)]
    return sum(math.hypot(x, y) + abs(torque) / size for x, y, torque in values)


def _time_step(model: Model, tree: Tree, size: float, pace: float) -> float:
    """A whole share of a turn, in s. A loop yields by its force over its ends' mass, times the step squared."""
    step = math.tau / pace / STEPS
    lightest = min(mass for mass, _ in _masses(tree, size)[1:] or [(math.inf, 0)])
    return step / max(math.ceil(step * math.sqrt(_load_force(model, size) / (_YIELD * lightest * size))), 1)


def _size(model: Model, tree: Tree) -> float:
    """The reach of the linkage from the crank's pivot, in m."""
    places = [part.origin + part.com for part in tree.parts[1:]]
    for body, points in model.bodies.items():
        placement = tree.placements[body]
        places += [tree.parts[placement.part].origin + placement.place(at) for at in points.values()]
    return max(abs(place - tree.parts[1].origin) for place in places) or 1.0


def _flywheel(model: Model, size: float, pace: float) -> float:
    """An inertia (kg·m²) beside which the linkage hardly disturbs the crank.

    A servo can be only as stiff as the inertia that it drives allows, and a crank may have none.
    """
    mass = sum(link.mass for link in model.links.values()) or 1.0
    inertia = mass * size**2 + sum(link.inertia for link in model.links.values())
    force = mass * math.hypot(*model.gravity) + _load_force(model, size)
    force += sum(each.stiffness * (size + each.free_length) + each.damping * size * pace for each in model.struts)
    return _FLYWHEEL * (inertia + force * size / pace**2)


def _masses(tree: Tree, size: float) -> list[tuple[float, float]]:
    """The mass (kg) and inertia (kg·m²) of each moving part. MuJoCo refuses one that lacks either."""
    heaviest = max((part.mass for part in tree.parts[2:]), default=0.0) or tree.parts[1].mass or 1.0
    least_mass = _LEAST_SHARE * heaviest
    least_inertia = least_mass * (size / 10) ** 2
    return [(part.mass or least_mass, part.inertia or least_inertia) for part in tree.parts[1:]]


def _bodies(root: xml.Element, tree: Tree, size: float) -> list[xml.Element]:
    """The element of each part, by its number."""
    bodies = [xml.SubElement(root, "worldbody")]
    for part, (mass, inertia) in zip(tree.parts[1:], _masses(tree, size), strict=True):
        assert part.coupling is not None
        offset = vector(part.origin - tree.parts[part.parent].origin)
        body = xml.SubElement(bodies[part.parent], "body", name=part.name, pos=offset)
        # Plane motion feels only the last of the three.
        moments = numbers(0.51 * inertia, 0.51 * inertia, inertia)
        xml.SubElement(body, "inertial", pos=vector(part.com), mass=numbers(mass), diaginertia=moments)
        kind, axis = ("hinge", "0 0 1") if part.axis is None else ("slide", vector(part.axis))
        xml.SubElement(body, "joint", name=part.coupling.name, type=kind, axis=axis)
        bodies.append(body)
    return bodies


class _Sites:
    """Adds sites, each under a name of its own. The model's points come first, and so keep theirs."""

    def __init__(self, model: Model, tree: Tree, bodies: list[xml.Element]) -> None:
        self._model, self._tree, self._bodies = model, tree, bodies
        self._name = Names(reserved=())
        self._anchors: dict[Anchor, str] = {}
        for anchor in model.anchors.values():
            self.at(anchor)

    def add(self, wish: str, part: int, place: complex) -> str:
        name = self._name(wish)
        xml.SubElement(self._bodies[part], "site", name=name, pos=vector(place))
        return name

    def at(self, anchor: Anchor) -> str:
        if anchor not in self._anchors:
            placement = self._tree.placements[anchor.body]
            place = placement.place(self._model.point_on(anchor.body, anchor.point))
            self._anchors[anchor] = self.add(anchor.point, placement.part, place)
        return self._anchors[anchor]


def _loops(root: xml.Element, tree: Tree, sites: _Sites) -> None:
    equality = xml.SubElement(root, "equality")
    for loop in tree.loops:
        cut = loop.coupling
        first, second = (
            sites.add(f"{cut.name} on {tree.parts[part].name}", part, end)
            for part, end in zip((cut.first, cut.second), loop.ends, strict=True)
        )
        xml.SubElement(equality, "connect", name=cut.name, site1=first, site2=second)


def _tendons(root: xml.Element, model: Model, sites: _Sites, size: float) -> None:
    tendons = xml.SubElement(root, "tendon")
    for number, strut in enumerate(model.struts, 1):
        tendon = xml.SubElement(
            tendons,
            "spatial",
            name=f"{'spring' if strut.stiffness else 'damper'} {number}",
            stiffness=numbers(strut.stiffness),
            springlength=numbers(strut.free_length),
            damping=numbers(strut.damping),
            width=numbers(size / 300),
        )
        for end in strut.ends:
            xml.SubElement(tendon, "site", site=sites.at(end))


def _actuator(actuators: xml.Element, name: str, constant: float, slope: float = 0.0, **attributes: str) -> None:
    """One whose force is `constant` + `slope` × its velocity, while its command is left at zero."""
    # The gain stays 1: at 0, MuJoCo would read a rising slope as a damping ratio.
    bias = numbers(constant, 0, slope)
    xml.SubElement(actuators, "general", {"name": name, **attributes}, biastype="affine", biasprm=bias)


def _loads(actuators: xml.Element, model: Model, tree: Tree, sites: _Sites) -> None:
    for number, load in enumerate(model.loads, 1):
        if not _is_constant(load):
            continue
        x, y, torque = load.values[0]
        if load.point is not None and (force := math.hypot(x, y)):
            # Without a reference site the force would turn with its link.
            site, axes = sites.at(Anchor(load.link, load.point)), sites.add(f"axes of load {number}", 0, 0j)
            gear = numbers(x / force, y / force, 0, 0, 0, 0)
            _actuator(actuators, f"load {number} force", force, site=site, refsite=axes, gear=gear)
        if torque:
            site = sites.add(f"load {number}", tree.placements[load.link].part, 0j)
            _actuator(actuators, f"load {number} torque", torque, site=site, gear="0 0 0 0 0 1")


def _motor(actuators: xml.Element, joint: str, speeds: Sequence[float], torques: Sequence[float]) -> None:
    """An actuator holds one straight line between two limits, so a curve is its first torque plus a ramp a row."""
    _actuator(actuators, "motor", torques[0], joint=joint)
    for number, ((speed, torque), (faster, then)) in enumerate(pairwise(zip(speeds, torques, strict=True)), 1):
        if rise := then - torque:
            slope, limits = rise / (faster - speed), numbers(*sorted((0, rise)))
            _actuator(actuators, f"motor {number}", -slope * speed, slope, joint=joint, forcerange=limits)


def _geoms(root: xml.Element, bodies: list[xml.Element], visuals: list[Visual]) -> None:
    asset = xml.SubElement(root, "asset")
    for visual in visuals:
        # A shell, since MuJoCo refuses a solid of very small volume even when its mass is not used.
        xml.SubElement(asset, "mesh", name=visual.name, file=visual.file, inertia="shell")
        xml.SubElement(
            bodies[visual.placement.part],
            "geom",
            type="mesh",
            mesh=visual.name,
            pos=vector(visual.placement.origin),
            euler=numbers(0, 0, visual.placement.angle),
            rgba=numbers(*visual.colour),
        )
