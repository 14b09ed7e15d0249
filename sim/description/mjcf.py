"""Writes the linkage as MJCF, MuJoCo's format, with its loops closed and its crank driven."""

from __future__ import annotations

import math
import os
import xml.etree.ElementTree as xml
from collections.abc import Iterator, Mapping
from pathlib import Path

from ...models.linkage.model import Anchor, Model
from .tree import Names, Tree, build_tree, printable
from .visuals import Visual, numbers, vector, visuals_of, write_document

FILE_NAME = "model.xml"
STEPS = 20_000  # a revolution

# Of the heaviest driven link, for a body without mass. Less would be worse: a loop is as soft as its ends are light.
_LEAST_SHARE = 1e-4
_FLYWHEEL = 1e3  # times the inertia that would hold the linkage's energy at the crank's speed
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
    the crank at the model's speed. `pin_diameters` (m) shape the meshes only. Loads and friction are not in
    the file; a comment at its top says what of this model is left out.
    """
    tree = build_tree(model)
    speed = math.copysign(model.drive.speed, model.drive.travel)
    pace = abs(speed) or math.tau  # a crank at rest still needs a time step
    step, size = math.tau / pace / STEPS, _size(model, tree)
    root = xml.Element("mujoco", model=printable(model.name))
    root.extend([xml.Comment(f" {omission} ") for omission in mjcf_omissions(model)])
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

    flywheel = _flywheel(model, size, pace)
    bodies = _bodies(root, tree, size, flywheel)
    sites = _Sites(model, tree, bodies)
    _loops(root, tree, sites)
    _tendons(root, model, sites, size)
    visuals = list(visuals_of(model, tree, pin_diameters)) if meshes else []
    _geoms(root, bodies, visuals)

    crank = bodies[1].findall("joint")[0].attrib["name"]
    gain = numbers(flywheel / (_SERVO_STEPS * step))
    xml.SubElement(xml.SubElement(root, "actuator"), "velocity", name="drive", joint=crank, kv=gain)
    # MuJoCo numbers its joints in the document's order, which is not the tree's.
    rates = dict(zip(bodies, (part.rate for part in tree.parts), strict=True))
    speeds = numbers(*(speed * rates[body] for body in bodies[0].iter("body")))
    xml.SubElement(xml.SubElement(root, "keyframe"), "key", name="start", qvel=speeds, ctrl=numbers(speed))
    return write_document(root, visuals, folder, FILE_NAME)


def mjcf_omissions(model: Model) -> Iterator[str]:
    """What of `model` its MJCF does not hold, in sentences without the user's names."""
    drive = model.drive
    parts = {
        "loads": model.loads,
        "friction": model.has_friction,
        "crank acceleration": drive.acceleration,
        "motor": model.motor,
    }
    if missing := [name for name, present in parts.items() if present]:
        yield f"the MJCF leaves out the model's {', '.join(missing)}, so MuJoCo's forces will differ from the model's"
    if drive.end_angle is not None:
        yield "the MJCF does not hold the swing: its crank turns steadily and does not stop at end_angle"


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
    force = mass * math.hypot(*model.gravity)
    force += sum(each.stiffness * (size + each.free_length) + each.damping * size * pace for each in model.struts)
    return _FLYWHEEL * (inertia + force * size / pace**2)


def _bodies(root: xml.Element, tree: Tree, size: float, flywheel: float) -> list[xml.Element]:
    """The element of each part, by its number."""
    heaviest = max((part.mass for part in tree.parts[2:]), default=0.0) or tree.parts[1].mass or 1.0
    least_mass = _LEAST_SHARE * heaviest
    least_inertia = least_mass * (size / 10) ** 2
    bodies = [xml.SubElement(root, "worldbody")]
    for part in tree.parts[1:]:
        assert part.coupling is not None
        offset = vector(part.origin - tree.parts[part.parent].origin)
        body = xml.SubElement(bodies[part.parent], "body", name=part.name, pos=offset)
        # MuJoCo refuses a moving body without mass or inertia. Plane motion feels only the last of the three.
        mass, inertia = part.mass or least_mass, part.inertia or least_inertia
        moments = numbers(0.51 * inertia, 0.51 * inertia, inertia)
        xml.SubElement(body, "inertial", pos=vector(part.com), mass=numbers(mass), diaginertia=moments)
        kind, axis = ("hinge", "0 0 1") if part.axis is None else ("slide", vector(part.axis))
        joint = xml.SubElement(body, "joint", name=part.coupling.name, type=kind, axis=axis)
        if len(bodies) == 1:
            joint.set("armature", numbers(flywheel))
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
