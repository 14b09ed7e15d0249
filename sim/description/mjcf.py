"""Writes the linkage as MJCF, MuJoCo's format, with its loops closed, its gears, its drives and its constant loads."""

from __future__ import annotations

import math
import os
import xml.etree.ElementTree as xml
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

from ...models.linkage.model import GROUND, Anchor, Load, Model, Motor
from ...models.linkage.transmissions import Actuator
from . import linear
from .tree import Names, Tree, build_tree, printable
from .visuals import Visual, numbers, vector, visuals_of, write_document

if TYPE_CHECKING:
    from ...analysis.kinematics.mechanism import Mechanism

FILE_NAME, MOTOR_FILE_NAME = "model.xml", "motor.xml"
STEPS = 20_000  # a revolution, at least

# Of the heaviest driven link, for a body without mass. Less would be worse: a loop is as soft as its ends are light.
_LEAST_SHARE = 1e-4
_FLYWHEEL = 1e3  # times the inertia that would hold the linkage's energy at the crank's speed
_YIELD = 1e-2  # of the linkage's reach: the loads' acceleration of its lightest link, times the step squared
_LONGEST_TIMED_STEP = 1e-4  # s; a position servo is as stiff as the step is short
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
    crank. Drives that move in time are position servos, named as the drives, for the user to command.
    `pin_diameters` (m) shape the meshes only. A comment at the top says what of this model is left out.
    """
    tree = build_tree(model)
    visuals = list(visuals_of(model, tree, pin_diameters)) if meshes else []
    if model.motor:
        write_document(_document(model, tree, visuals, model.motor), [], folder, MOTOR_FILE_NAME)
    return write_document(_document(model, tree, visuals, None), visuals, folder, FILE_NAME)


def mjcf_omissions(model: Model) -> Iterator[str]:
    """What of `model` its MJCF does not hold, in sentences without the user's names."""
    drive, tree = model.drive, build_tree(model)
    missing = [
        f"load {number} ({'it has only_when' if load.only_when else f'it varies with {_argument(model, load)}'})"
        for number, load in enumerate(model.loads, 1)
        if not (_is_constant(load) or _is_spring(load))
    ]
    if model.has_friction:
        missing.append("friction (in a MuJoCo joint it does not grow with the reaction)")
    if drive.acceleration:
        missing.append("crank acceleration")
    if missing:
        yield f"the MJCF leaves out the model's {', '.join(missing)}, so MuJoCo's forces will differ from the model's"
    gears = [linear.mesh(model, tree, gear) for gear in model.gears.values()]
    loose = [f"gear {number}" for number, terms in enumerate(gears, 1) if terms is None]
    loose += [f"cam {number}" for number in range(1, len(model.cams) + 1)]
    if loose:
        yield (
            f"the MJCF leaves out {', '.join(loose)}, since it holds only constant ratios between joints: "
            "what they move is loose, so MuJoCo's motion will differ from the model's"
        )
    if any(gears):
        yield "the MJCF holds gears, racks and belts as ratios alone: their forces do not load the bearings"
    if drive.timed:
        yield "the MJCF does not hold the drives' motions: each is a position servo for you to command"
    elif len(model.drives) > 1:
        yield "in the MJCF the other drives are geared to the first, whose actuator gives the power of all"
    if drive.end_angle is not None and not drive.timed:
        yield "the MJCF does not hold the swing: its crank turns steadily and does not stop at end_angle"
    if len(_mechanism(model).change_points):
        yield "nothing in the MJCF chooses the assembly at a change point, so MuJoCo may go on in the other one"


def _mechanism(model: Model) -> Mechanism:
    from ...analysis.kinematics.mechanism import prepare  # late, since importing the solver is slow

    return prepare(model)


def _argument(model: Model, load: Load) -> str:
    return "a position" if load.over else "time" if model.drive.timed else "the crank angle"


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
    equality, tendons = _loops(root, tree, sites), _Tendons(root, tree, sites, size)
    _springs(tendons, model)
    _ratios(equality, tendons, model, tree)
    _geoms(root, bodies, visuals)

    crank, actuators = bodies[1].findall("joint")[0], xml.SubElement(root, "actuator")
    commands = [speed]
    if model.drive.timed:
        commands = [_servo(actuators, tendons, model, tree, drive, step) for drive in model.drives.values()]
    elif motor:
        _motor(actuators, crank.attrib["name"], *motor.at_the_crank(model.drive))
    else:
        flywheel = _flywheel(model, size, pace)
        crank.set("armature", numbers(flywheel))
        gain = numbers(flywheel / (_SERVO_STEPS * step))
        xml.SubElement(actuators, "velocity", name="drive", joint=crank.attrib["name"], kv=gain)
    _loads(actuators, model, tree, sites, tendons)

    # MuJoCo numbers its joints in the document's order, which is not the tree's.
    rates = dict(zip(bodies, (part.rate for part in tree.parts), strict=True))
    speeds = numbers(*(speed * rates[body] for body in bodies[0].iter("body")))
    start = xml.SubElement(xml.SubElement(root, "keyframe"), "key", name="start", qvel=speeds)
    if not motor:
        start.set("ctrl", numbers(*commands, *[0] * (len(actuators) - len(commands))))
    return root


def _is_constant(load: Load) -> bool:
    return load.only_when is None and len(set(load.values)) == 1 and load.against is None


def _is_spring(load: Load) -> bool:
    """Whether it is a torsion spring, the one load that acts between two bodies."""
    return load.against is not None


def _load_force(model: Model, size: float) -> float:
    """The sum of the loads that the file holds, in N, with each torque as a force at the linkage's reach."""
    values = [load.values[0] for load in model.loads if _is_constant(load)]
    return sum(math.hypot(x, y) + abs(torque) / size for x, y, torque in values)


def _time_step(model: Model, tree: Tree, size: float, pace: float) -> float:
    """A whole share of a turn, in s. A loop yields by its force over its ends' mass, times the step squared."""
    step = math.tau / pace / STEPS
    if model.drive.timed:
        step /= math.ceil(step / _LONGEST_TIMED_STEP)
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


def _loops(root: xml.Element, tree: Tree, sites: _Sites) -> xml.Element:
    equality = xml.SubElement(root, "equality")
    for loop in tree.loops:
        cut = loop.coupling
        first, second = (
            sites.add(f"{cut.name} on {tree.parts[part].name}", part, end)
            for part, end in zip((cut.first, cut.second), loop.ends, strict=True)
        )
        xml.SubElement(equality, "connect", name=cut.name, site1=first, site2=second)
    return equality


class _Tendons:
    """Adds tendons, each under a name of its own, which it returns."""

    def __init__(self, root: xml.Element, tree: Tree, sites: _Sites, size: float) -> None:
        self._element, self._tree, self._sites, self.size = xml.SubElement(root, "tendon"), tree, sites, size
        self._name = Names(reserved=())

    def between(self, wish: str, ends: Sequence[Anchor], width: float = 1, **attributes: str) -> str:
        """The distance of two points."""
        name, shown = self._name(wish), numbers(width * self.size / 300)
        tendon = xml.SubElement(self._element, "spatial", {"name": name, **attributes}, width=shown)
        for end in ends:
            xml.SubElement(tendon, "site", site=self._sites.at(end))
        return name

    def sum_of(self, wish: str, terms: linear.Terms, **attributes: str) -> str:
        name = self._name(wish)
        tendon = xml.SubElement(self._element, "fixed", {"name": name, **attributes})
        for part, factor in terms.items():
            coupling = self._tree.parts[part].coupling
            assert coupling is not None
            xml.SubElement(tendon, "joint", joint=coupling.name, coef=numbers(factor))
        return name


def _springs(tendons: _Tendons, model: Model) -> None:
    for number, strut in enumerate(model.struts, 1):
        tendons.between(
            f"{'spring' if strut.stiffness else 'damper'} {number}",
            strut.ends,
            stiffness=numbers(strut.stiffness),
            springlength=numbers(strut.free_length),
            damping=numbers(strut.damping),
        )


def _ratios(equality: xml.Element, tendons: _Tendons, model: Model, tree: Tree) -> None:
    """Gears, and steady drives after the first. A tendon holds a planet's three joints, which two could not."""
    ratios = [(name, linear.mesh(model, tree, gear)) for name, gear in model.gears.items()]
    for name, drive in [] if model.drive.timed else list(model.drives.items())[1:]:
        own, crank = linear.angle(tree, *drive.coordinate[1:3]), linear.angle(tree, model.drive.link)
        ratios.append((name, linear.combined((1, own), (-drive.curve.slope, crank))))
    for name, terms in ratios:
        if terms:
            xml.SubElement(equality, "tendon", tendon1=tendons.sum_of(name, terms))


def _servo(actuators: xml.Element, tendons: _Tendons, model: Model, tree: Tree, drive: Actuator, step: float) -> float:
    """Add one whose command is the drive's position (rad or m), and return that at the start."""
    it, start = drive.coordinate, float(drive.curve.at(model.drive.start_angle)[0])
    if it.kind == "distance":
        ends = [Anchor(body, point) for body, point in zip((it.by, it.on), drive.points, strict=True)]
        tendon, offset = tendons.between(drive.name, ends, width=6), 0.0
    else:
        terms = linear.coordinate(tree, it)
        assert terms, "the tree holds every rail"
        tendon, offset = tendons.sum_of(drive.name, terms), start
    # It is stable if it would be so between its two bodies alone, since their joints only add inertia.
    mobility, masses = 0.0, _masses(tree, tendons.size)
    for placement, at in ((tree.placements[it.on], it.at_on), (tree.placements[it.by], it.at_by)):
        if placement.part:
            mass, inertia = masses[placement.part - 1]
            arm = abs(placement.place(at) - tree.parts[placement.part].com)
            mobility += 1 / inertia if drive.turns else 1 / mass + arm**2 / inertia
    damping = 1 / (_SERVO_STEPS * step * mobility * len(model.drives))
    stiffness = damping / (_SERVO_STEPS * step)
    xml.SubElement(
        actuators,
        "general",
        name=printable(drive.name),
        tendon=tendon,
        gainprm=numbers(stiffness),
        biastype="affine",
        biasprm=numbers(-stiffness * offset, -stiffness, -damping),
    )
    return start


def _torsion_spring(actuators: xml.Element, tendons: _Tendons, tree: Tree, name: str, load: Load) -> None:
    """An actuator, since a tendon's spring has no preload."""
    (low, high), (first, last) = load.angles, (torque for _, _, torque in load.values)
    slope = (last - first) / (high - low)
    start = tree.placements[load.link].angle - tree.placements[load.against or GROUND].angle
    if terms := linear.angle(tree, load.link, load.against or GROUND):
        bias = numbers(first + slope * (start - low), slope, 0)
        xml.SubElement(
            actuators, "general", name=name, tendon=tendons.sum_of(name, terms), biastype="affine", biasprm=bias
        )


def _actuator(actuators: xml.Element, name: str, constant: float, slope: float = 0.0, **attributes: str) -> None:
    """One whose force is `constant` + `slope` × its velocity, while its command is left at zero."""
    # The gain stays 1: at 0, MuJoCo would read a rising slope as a damping ratio.
    bias = numbers(constant, 0, slope)
    xml.SubElement(actuators, "general", {"name": name, **attributes}, biastype="affine", biasprm=bias)


def _loads(actuators: xml.Element, model: Model, tree: Tree, sites: _Sites, tendons: _Tendons) -> None:
    for number, load in enumerate(model.loads, 1):
        if _is_spring(load):
            _torsion_spring(actuators, tendons, tree, f"load {number} spring", load)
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
