"""The plate that stands for a link in the check of its strength: outline, holes, thickness and material."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from ...meshes import plate_outline
from ...models import KinetostatError, Model
from ...models.base.materials import STRENGTH_KEYS
from ...models.linkage import parts
from ...models.linkage.model import Link
from ..findings import Finding

_QUARTER_SEGMENTS = 96
_OUT_OF_ROUND = 0.02
_OFF_CENTRE = 0.05  # of the radius


class UncheckableLink(KinetostatError):
    """The model does not say enough of a link to check it, or its generated plate cannot stand for it."""


class Hole(NamedTuple):
    """A round hole, in m."""

    centre: complex
    radius: float
    edge: shapely.LinearRing


@dataclass(frozen=True)
class Part:
    """In SI and in the link's frame. `holes` are by the names of their points, `material` by STRENGTH_KEYS.

    `slot_pins` are the diameters of the pins that run in slots, by the slots' names.
    """

    outline: shapely.Polygon
    holes: Mapping[str, Hole]
    thickness: float
    density: float
    material: Mapping[str, float]
    defaults: tuple[str, ...]
    findings: tuple[Finding, ...]
    is_drawn: bool
    slot_pins: Mapping[str, float]


def part_of(model: Model, link: Link, diameters: Mapping[str, float]) -> Part:
    """The link as a plate, for pins of these `diameters` (m)."""
    table, key = model._spec.links[link.name], f"links.{link.name}"
    show = model.units.show
    if link.outline is None and len({at[:2] for at in link.points.values()}) == 1:
        raise UncheckableLink("has one point, which gives no shape; give its outline", file=model.file, key=key)
    if link.material is None:
        raise UncheckableLink('has no material; give one, such as material = "steel"', file=model.file, key=key)
    material = {name: getattr(link.material, name) for name in STRENGTH_KEYS}
    if missing := [name for name, value in material.items() if value is None]:
        raise UncheckableLink(
            f"its material '{link.material.name}' needs {', '.join(missing)}", file=model.file, key=key
        )
    for name in ("yield_strength", "fatigue_strength"):
        if material[name] > material["tensile_strength"]:
            values = f"{show(material[name], 'stress')} against {show(material['tensile_strength'], 'stress')}"
            raise KinetostatError(f"{name} exceeds tensile_strength, {values}; give both", file=model.file, key=key)
    bores, outline = parts.bores(model, link.name, diameters), link.outline
    if outline is None:
        outline = plate_outline(parts.bored_plate(model, link, diameters), _QUARTER_SEGMENTS)
    holes, findings = {}, []
    for name, at in link.points.items():
        hole = _round_hole(outline, complex(*at[:2]))
        if hole:
            holes[name] = hole
            if 2 * hole.radius < 0.99 * bores.get(name, 0.0):
                drawn, pin = show(2 * hole.radius, "length"), show(bores[name], "length")
                findings.append(Finding("warning", f"the hole at {name} is {drawn}, and its pin {pin}"))
        elif name in bores and link.outline is None:
            raise UncheckableLink(f"the hole at {name} runs into another; give its outline", file=model.file, key=key)
        elif name in bores:
            raise KinetostatError(
                f"has no round hole centred at {name}, ({show(at[0], 'length', 6)}, {show(at[1], 'length', 6)}) "
                "in the link's frame; draw it, or set outline_points or outline_unit",
                file=model.file,
                key=f"{key}.outline",
            )
    if link.outline is None:
        sizes = {"width": link.plate.width, "thickness": link.plate.thickness}
        if assumed := [
            f"{name} = {show(size, 'length')}" for name, size in sizes.items() if getattr(table, name) is None
        ]:
            findings.append(Finding("assumed", f"its section is not given, and is taken as {', '.join(assumed)}"))
        if eyes := [f"Ø{show(link.plate.boss(2 * hole.radius), 'length', 3)} at {at}" for at, hole in holes.items()]:
            text = f"its eyes are wider than its web, {', '.join(eyes)}; a plain bar is weaker, and needs its `outline`"
            findings.append(Finding("assumed", text))
        if table.mesh or table.report or table.shape:
            text = "the generated plate is checked, and not the CAD part; give that part's outline"
            findings.append(Finding("warning", text))
    defaults = tuple(name for name in STRENGTH_KEYS if name not in link.material.stated)
    if weak := [f"{name} = {show(material[name], 'stress')}" for name in defaults if name.endswith("strength")]:
        findings.append(Finding("assumed", f"a weak common grade of {link.material.name}, with {', '.join(weak)}"))
    in_slots = {name: diameters[name] for name, slot in model.sliders.items() if slot.turns}
    thickness, density, is_drawn = link.plate.thickness, link.material.density, link.outline is not None
    return Part(outline, holes, thickness, density, material, defaults, tuple(findings), is_drawn, in_slots)


def _round_hole(outline: shapely.Polygon, at: complex) -> Hole | None:
    for ring in outline.interiors:
        centre = complex(*ring.centroid.coords[0])
        corners = np.asarray(ring.coords) @ [1, 1j]
        radii = np.abs(np.append(corners, (corners[1:] + corners[:-1]) / 2) - centre)
        if np.ptp(radii) < _OUT_OF_ROUND * radii.max() and abs(centre - at) < _OFF_CENTRE * radii.max():
            return Hole(centre, float(radii.max()), ring)
    return None
