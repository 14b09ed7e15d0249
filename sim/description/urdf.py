"""Writes the tree and its loops as a URDF file, and reads them back."""

from __future__ import annotations

import math
import os
import xml.etree.ElementTree as xml
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from ...models.base.errors import KinetostatError
from ...models.linkage.model import Model
from .tree import Loop, Part, Tree, build_tree, printable
from .visuals import Visual, numbers, vector, visuals_of, write_document

FILE_NAME = "model.urdf"
DRAKE = "http://drake.mit.edu"
_BALL = "ball_constraint"
_ENDS = (("body_A", "p_AP"), ("body_B", "p_BQ"))


def write_urdf(
    model: Model,
    folder: str | os.PathLike[str],
    *,
    pin_diameters: Mapping[str, float] | None = None,
    meshes: bool = True,
) -> Path:
    """Write `model.urdf` in `folder`, with its meshes under `meshes/`, and return its path.

    The assembled start pose is the zero of every joint. `pin_diameters` (m) shape the meshes only.
    """
    tree = build_tree(model)
    robot = xml.Element("robot", {"name": printable(model.name), "xmlns:drake": DRAKE})
    if not all(part.mass and part.inertia for part in tree.parts[1:]):
        # MuJoCo refuses a moving body without mass unless it is told what to put in its place.
        xml.SubElement(xml.SubElement(robot, "mujoco"), "compiler", boundmass="1e-9", boundinertia="1e-14")
    links = [_link(robot, part) for part in tree.parts]
    for part in tree.parts:
        _joint(robot, tree, part)
    for loop in tree.loops:
        ball = xml.SubElement(robot, f"drake:{_BALL}")
        for (body, point), index, end in zip(
            _ENDS, (loop.coupling.first, loop.coupling.second), loop.ends, strict=True
        ):
            xml.SubElement(ball, f"drake:{_BALL}_{body}", name=tree.parts[index].name)
            xml.SubElement(ball, f"drake:{_BALL}_{point}", value=vector(end))
    visuals = list(visuals_of(model, tree, pin_diameters)) if meshes else []
    for visual in visuals:
        _visual(links[visual.placement.part], visual)
    return write_document(robot, visuals, folder, FILE_NAME)


def urdf_omissions(model: Model) -> Iterator[str]:
    """What of `model` another program will not find in its URDF, in sentences."""
    if build_tree(model).loops:
        yield "URDF has no loops: they are written as drake:ball_constraint, and most loaders leave them open"
    parts = {"loads": model.loads, "springs and dampers": model.struts, "friction": model.has_friction}
    parts |= {"gears": model.gears, "cams": model.cams}
    parts["cylinders"] = any(drive.coordinate.kind == "distance" for drive in model.drives.values())
    parts["drives' motions"] = model.drive.timed or len(model.drives) > 1
    if missing := [name for name, present in parts.items() if present]:
        yield f"the URDF leaves out the model's {', '.join(missing)}"


def _link(robot: xml.Element, part: Part) -> xml.Element:
    link = xml.SubElement(robot, "link", name=part.name)
    inertial = xml.SubElement(link, "inertial")
    xml.SubElement(inertial, "origin", xyz=vector(part.com), rpy="0 0 0")
    xml.SubElement(inertial, "mass", value=numbers(part.mass))
    # Plane motion feels only izz. The other two are a little above a thin disc's, so that rounding in a
    # loader cannot break the triangle inequality.
    across, about = numbers(0.51 * part.inertia), numbers(part.inertia)
    xml.SubElement(inertial, "inertia", ixx=across, ixy="0", ixz="0", iyy=across, iyz="0", izz=about)
    return link


def _joint(robot: xml.Element, tree: Tree, part: Part) -> None:
    if part.coupling is None:
        return
    parent = tree.parts[part.parent]
    kind = "continuous" if part.axis is None else "prismatic"
    joint = xml.SubElement(robot, "joint", name=part.coupling.name, type=kind)
    xml.SubElement(joint, "parent", link=parent.name)
    xml.SubElement(joint, "child", link=part.name)
    xml.SubElement(joint, "origin", xyz=vector(part.origin - parent.origin), rpy="0 0 0")
    xml.SubElement(joint, "axis", xyz="0 0 1" if part.axis is None else vector(part.axis))
    if part.axis is not None:  # the format demands limits; these are never reached
        xml.SubElement(joint, "limit", lower="-1e6", upper="1e6", effort="1e12", velocity="1e12")


def _visual(link: xml.Element, visual: Visual) -> None:
    element = xml.SubElement(link, "visual")
    xml.SubElement(element, "origin", xyz=vector(visual.placement.origin), rpy=numbers(0, 0, visual.placement.angle))
    xml.SubElement(xml.SubElement(element, "geometry"), "mesh", filename=visual.file)
    xml.SubElement(xml.SubElement(element, "material", name=visual.name), "color", rgba=numbers(*visual.colour))


def read_urdf(model: Model, path: Path) -> Tree:
    """The model's tree, with the joints, masses, inertias and loops that the file at `path` holds."""
    tree = build_tree(model)
    try:
        return _read(tree, xml.parse(path).getroot())
    except OSError as error:
        raise KinetostatError(f"cannot be read: {error.strerror}", file=str(path)) from None
    except (xml.ParseError, ValueError) as error:
        raise KinetostatError(f"is not a URDF of this model: {error}", file=str(path)) from None


def _read(tree: Tree, robot: xml.Element) -> Tree:
    links = {link.get("name"): link for link in robot.findall("link")}
    joints = {_text(joint, "child", "link"): joint for joint in robot.findall("joint")}
    names = [part.name for part in tree.parts]
    if set(links) != set(names) or set(joints) != set(names[1:]):
        raise ValueError("its links should be " + ", ".join(names))
    parts = [tree.parts[0]]
    for part in tree.parts[1:]:
        link, joint = links[part.name], joints[part.name]
        kind = "continuous" if part.axis is None else "prismatic"
        if joint.get("type") != kind or _text(joint, "parent", "link") != names[part.parent]:
            raise ValueError(f"'{part.name}' should have a {kind} joint to '{names[part.parent]}'")
        axis = _floats(joint, "axis", "xyz")
        if axis != [0, 0, 1] if part.axis is None else axis[2:] != [0] or not any(axis):
            raise ValueError(f"the joint of '{part.name}' leaves the plane")
        (mass,), (inertia,) = (
            _floats(link, "inertial/mass", "value"),
            _floats(link, "inertial/inertia", "izz"),
        )
        if min(mass, inertia) < 0:
            raise ValueError(f"'{part.name}' has a negative mass or inertia")
        parts.append(
            replace(
                part,
                origin=parts[part.parent].origin + _origin(joint, "origin"),
                com=_origin(link, "inertial/origin"),
                mass=mass,
                inertia=inertia,
                axis=None if part.axis is None else complex(*axis[:2]) / math.hypot(*axis),
            )
        )
    prefix = f"{{{DRAKE}}}{_BALL}"
    balls = robot.findall(prefix)
    if len(balls) != len(tree.loops):
        raise ValueError(f"it closes {len(balls)} loops with drake:{_BALL}, and should close {len(tree.loops)}")
    loops: list[Loop] = []
    for loop, ball in zip(tree.loops, balls, strict=True):
        expected = [names[loop.coupling.first], names[loop.coupling.second]]
        if [_text(ball, f"{prefix}_{body}", "name") for body, _ in _ENDS] != expected:
            raise ValueError(f"loop {len(loops) + 1} should join '{expected[0]}' to '{expected[1]}'")
        first, second = (_point(ball, f"{prefix}_{point}", "value") for _, point in _ENDS)
        loops.append(Loop(loop.coupling, (first, second)))
    return replace(tree, parts=tuple(parts), loops=tuple(loops))


def _text(element: xml.Element, path: str, attribute: str) -> str:
    child = element.find(path)
    if child is None or attribute not in child.attrib:
        raise ValueError(f"a <{element.tag}> lacks <{path} {attribute}>")
    return child.attrib[attribute]


def _floats(element: xml.Element, path: str, attribute: str) -> list[float]:
    values = [float(word) for word in _text(element, path, attribute).split()]
    if not all(map(math.isfinite, values)):
        raise ValueError(f"<{path} {attribute}> is not finite")
    return values


def _point(element: xml.Element, path: str, attribute: str) -> complex:
    x, y, z = _floats(element, path, attribute)
    if z:
        raise ValueError(f"<{path} {attribute}> leaves the plane")
    return complex(x, y)


def _origin(element: xml.Element, path: str) -> complex:
    if any(_floats(element, path, "rpy")):
        raise ValueError(f"the <{path}> of '{element.get('name')}' is turned")
    return _point(element, path, "xyz")
