"""Builds the cams."""

from __future__ import annotations

from dataclasses import replace

from ..base.errors import ModelError, unknown
from ..format.schema import CamTable
from ..linkage.curves import Curve
from ..linkage.model import XY
from ..linkage.transmissions import Cam
from .cam_laws import Machine, cam_from_law
from .cam_profiles import cam_from_points
from .references import References


def build_cam(name: str, table: CamTable, references: References, machine: Machine) -> tuple[Cam, dict[str, XY]]:
    """One [cams.NAME], and where its law puts the follower's points at the start."""
    key, bodies, geometry = f"cams.{name}", references.bodies, references.geometry
    for field in ("link", "follower"):
        if getattr(table, field) not in bodies:
            raise unknown("link", getattr(table, field), bodies, key=f"{key}.{field}")
    if table.point not in bodies[table.follower]:
        raise unknown(f"point of '{table.follower}'", table.point, bodies[table.follower], key=f"{key}.point")
    if table.link == table.follower:
        raise ModelError("a cam cannot be its own follower", key=f"{key}.follower")
    if (table.roller is None) == (table.face is None):
        raise ModelError("give either `roller`, its radius, or `face`, its angle", key=key)
    if table.groove and table.roller is None:
        raise ModelError("only a roller can run in a groove", key=f"{key}.groove")
    if [table.circle, table.profile, table.motion].count(None) != 2:
        raise ModelError("give exactly one of circle, profile and motion", key=key)
    roller = None if table.roller is None else geometry.length(table.roller, f"{key}.roller")
    if roller is not None and roller < 0:
        raise ModelError("must not be negative", key=f"{key}.roller")
    needs = {"base": "motion", "motion": "base"} | dict.fromkeys(
        ("smoothing", "columns", "sheet", "decimal"), "profile"
    )
    for field, other in needs.items():
        if getattr(table, field) is not None and getattr(table, other) is None:
            raise ModelError(f"goes with `{other}`, which is missing", key=f"{key}.{field}")
    cam = Cam(
        *(name, table.link, table.follower, table.point, (0.0, 0.0), Curve(), roller),
        face=None if table.face is None else geometry.angle(table.face, f"{key}.face"),
        groove=table.groove,
        width=geometry.positive_length(table.width, f"{key}.width"),
        contact_stress=table.contact_stress and table.contact_stress * geometry.units.size("stress"),
    )
    if table.motion is not None:
        return cam_from_law(cam, table, references, machine)
    if table.circle is None:
        return cam_from_points(cam, table, references), {}
    centre = geometry.point(table.circle.centre, bodies[table.link], f"{key}.circle.centre")[:2]
    radius = geometry.positive_length(table.circle.radius, f"{key}.circle.radius") or 0.0
    return replace(cam, centre=centre, curve=Curve(radius + (roller or 0.0))), {}
