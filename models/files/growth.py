"""Masses that follow a link as a study changes its lengths.

A mass that is stated, or comes from CAD or a drawing, belongs to one size of the part. For another size it can
only be estimated: the part is taken as a uniform bar of its mass and inertia, and lengthened at that section.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache

from ..base.frozen import Frozen
from ..building.links import span
from ..linkage.masses import together, without_additions
from ..linkage.model import XY, Counterweight, Link, Model

_CAD_KEYS = ("report", "mesh", "mesh_unit", "axis", "cad_points")


def outgrown(varied: Model, nominal: Model) -> tuple[str, ...]:
    """The links of `varied` whose points have moved, while their mass is still that of the `nominal` part."""
    return tuple(
        name
        for name, link in nominal.links.items()
        if not link.is_generated
        and link.points is not varied.links[name].points
        and span(link.points) > 0
        and without_additions(link).mass > 1e-12 * link.mass
        and any(math.dist(at[:2], varied.links[name].points[point][:2]) > 1e-12 for point, at in link.points.items())
    )


def with_grown_masses(varied: Model, nominal: Model) -> Model:
    """`varied`, with the mass, centre and inertia of each `outgrown` link stated anew for its new points.

    Counterweights and a flywheel stay as they are.
    """
    if not (names := outgrown(varied, nominal)):
        return varied
    tables, links, size = dict(varied._spec.links), dict(varied.links), varied.units.size
    for name in names:
        old, new, table = nominal.links[name], varied.links[name], tables[name]
        part = _grown(old, new)
        stated = {"mass": part.mass / size("mass"), "inertia": part.inertia / size("inertia")}
        # A centre that the file ties to a point or a dimension has followed already.
        at = without_additions(new).at
        follows = isinstance(table.com, str) or (table.com and math.dist(without_additions(old).at, at) > 1e-12)
        centre = {} if follows else {"com": [x / size("length") for x in part.at]}
        tables[name] = table.model_copy(update={**dict.fromkeys(_CAD_KEYS), **stated, **centre})
        links[name] = _with_own_mass(new, replace(part, at=at) if follows else part)
    return replace(varied, links=Frozen(links), _spec=varied._spec.model_copy(update={"links": tables}))


def _with_own_mass(link: Link, part: Counterweight) -> Link:
    """What building the link again would give, which is too slow for the thousands of designs of a search."""
    flywheel = [replace(link.flywheel, inertia=0.0)] if link.flywheel else []
    whole = together([part, *link.counterweights, *flywheel])
    return replace(
        link,
        mass=whole.mass,
        com=whole.at,
        inertia=whole.inertia + link.added_inertia,
        mass_source="grown with its lengths",
        mesh=link.mesh if link.mesh and link.mesh.is_shape else None,
    )


def _grown(old: Link, new: Link) -> Counterweight:
    part = without_additions(old)
    before, after = (tuple(at[:2] for at in link.points.values()) for link in (old, new))
    centre = _carried(part.at, before, after)
    if part.inertia <= 1e-12 * part.mass * span(old.points) ** 2:  # a point mass has no section
        return Counterweight(part.mass, centre)
    # What the bar has beyond its outer points stands for the bosses, and does not grow.
    beyond = max(math.sqrt(12 * part.inertia / part.mass) - span(old.points), 0.0)
    heavier = (_girth(after) + beyond) / (_girth(before) + beyond)
    longer = (span(new.points) + beyond) / (span(old.points) + beyond)
    return Counterweight(part.mass * heavier, centre, part.inertia * heavier * longer**2)


@lru_cache(maxsize=256)
def _girth(points: tuple[XY, ...]) -> float:
    """Half the way round the points (m), which for two is their distance."""
    if len(points) <= 3:
        return sum(map(math.dist, points, (*points[1:], points[0]))) / 2
    import shapely

    hull = shapely.convex_hull(shapely.multipoints(points))
    return float(hull.length / 2 if hull.geom_type == "Polygon" else hull.length)


def _carried(place: XY, before: tuple[XY, ...], after: tuple[XY, ...]) -> XY:
    """Where the shift, turn and scaling that best take the old points to the new ones take a place."""
    old, new = ([complex(*at) for at in points] for points in (before, after))
    was, now = sum(old) / len(old), sum(new) / len(new)
    factor = sum((a - was).conjugate() * (b - now) for a, b in zip(old, new, strict=True))
    moved = now + (complex(*place) - was) * factor / sum(abs(a - was) ** 2 for a in old)
    return moved.real, moved.imag
